//! The commands for the user's own files: `project`, `reconstruct` and `deblur`.

mod batch;
mod deblur;
mod geometry_args;
mod input;
mod method_args;
mod output;
mod project;
mod reconstruct;
mod solve;
mod summary;

pub use deblur::Deblur;
pub use project::Project;
pub use reconstruct::Reconstruct;
