//! The commands for the user's own files: `project`, `reconstruct` and `deblur`.

mod deblur;
mod geometry_args;
mod given;
mod method_args;
mod output;
mod project;
mod reconstruct;
mod residual_picture;
mod summary;
mod terminal;
mod volume_args;

pub use deblur::Deblur;
pub use project::Project;
pub use reconstruct::Reconstruct;
