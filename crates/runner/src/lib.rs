//! Experiment files, the sweeps that compute them, and their submission to Slurm.
//!
//! This crate is the inside of the `irmgl` command. Its stable interface is that
//! command and the files it reads and writes, not these items.
#![doc(hidden)]

mod experiment;
pub mod slurm;
mod sweep;

pub use experiment::cases::{Cases, Example};
pub use experiment::run::{MAX_RUNS, Run};
pub use experiment::selection::{Filter, Shard};
pub use experiment::{Context, Experiment, Source};
pub use sweep::workers::Watcher;
pub use sweep::{Sweep, Tally, Work};
