//! Solving for the user's own files, as `irmgl reconstruct`, `irmgl deblur` and their Python twins do.
//!
//! This crate is the inside of those, not a stable interface.
#![doc(hidden)]

mod batch;
mod choice;
mod deblur;
mod deblur_volume;
mod matrix;
mod pages;
mod reconstruct;
mod slabs;
mod summary;

pub use batch::Listener;
pub use choice::Choice;
pub use deblur::Deblurring;
pub use deblur_volume::VolumeDeblurring;
pub use matrix::MatrixInversion;
pub use pages::Pages;
pub use reconstruct::{Reconstruction, Slice};
pub use summary::{MethodSummary, PlaneSummary, ScanSummary, Summary};
