//! Experiment files, sweeps, the cache and stored results.
//!
//! This crate is the inside of the `irmgl` command. Its stable interface is that
//! command and the files it reads and writes, not these items.
#![doc(hidden)]

mod cache;
pub mod diff;
mod error;
mod execute;
mod experiment;
mod folder;
mod instance;
mod manifest;
mod record;
mod results;
mod selection;
pub mod slurm;
mod sweep;
pub mod table;

pub use cache::is_problem_key;
pub use error::{Error, Result};
pub use experiment::{Experiment, Layout, MAX_RUNS, Published, Run, camera};
pub use folder::{Folder, Publication};
pub use manifest::Manifest;
pub use record::{CurvePoint, Measures, Record};
pub use results::{Results, Row, Settings, describe, naming_keys, varying_keys};
pub use selection::{Filter, Shard};
pub use sweep::Sweep;
