//! Preparing a blurred photograph: which pixels to trust, what its noise is, and whether the
//! point-spread function suits it.
//!
//! This crate is the inside of `irmgl deblur`, not a stable interface.
#![doc(hidden)]

mod hot;
mod kernel;
mod mask;
mod noise_floor;
mod orientation;
mod photograph;
mod photons;
mod tile;
mod untrusted;

pub use kernel::{centre_note, remove_offset};
pub use photograph::{Light, Options, Photograph};
