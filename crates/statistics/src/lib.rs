//! What scans and photographs are judged with: robust summaries, least squares, and shared tolerances.
//!
//! This crate is the inside of the crates that prepare data, not a stable interface.
#![doc(hidden)]

pub mod regression;
pub mod smoothing;
pub mod summaries;
pub mod tolerances;
