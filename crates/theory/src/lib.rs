//! The claims of the IRMGL paper, run as experiments: on a problem that its
//! theorems cover, and on its own problems, which they do not.
//!
//! This crate is the inside of `irmgl theory`, not a stable interface.
#![doc(hidden)]

mod measure;
mod present;
pub mod protocol;
mod setting;

pub use measure::Findings;
pub use present::chapter;
pub use setting::Setting;
