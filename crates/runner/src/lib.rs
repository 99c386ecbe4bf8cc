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
mod export;
mod folder;
mod manifest;
mod measures;
mod memory;
mod paths;
mod presentation;
pub mod prune;
mod publication;
mod record;
mod results;
mod row;
mod run;
mod selection;
mod settings;
pub mod slurm;
pub mod statistics;
mod sweep;
pub mod table;
pub mod tuning;
mod workers;

pub use error::{Error, Result};
pub use experiment::{Context, Experiment};
pub use export::export;
pub use folder::Folder;
pub use manifest::{Manifest, MeasureStyle};
pub use measures::{Ending, Measures};
pub use presentation::{Crop, FigureChoice, Layout, Presentation, Published};
pub use publication::Publication;
pub use record::{CurvePoint, Record};
pub use results::Results;
pub use row::{Row, STAND_IN};
pub use run::{MAX_RUNS, Run};
pub use selection::{Filter, Shard};
pub use settings::{Keyed, Settings, describe, differing_keys, naming_keys, varying_keys};
pub use sweep::{Sweep, Tally, Work};
pub use workers::Watcher;
