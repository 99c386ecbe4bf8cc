//! Solving for the user's own files, as `irmgl reconstruct`, `irmgl deblur` and their Python twins do.

mod batch;
mod choice;
mod deblur;
mod pages;
mod plane;
mod reconstruct;
mod summary;

pub use batch::Listener;
pub use choice::Choice;
pub use deblur::Deblurring;
pub use pages::Pages;
pub use reconstruct::{Reconstruction, Slice};
pub use summary::{MethodSummary, Run, ScanSummary, Summary, rounded};
