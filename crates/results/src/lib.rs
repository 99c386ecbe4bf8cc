//! Stored results: the rows of `runs.csv`, the manifest and the cache, and `diff` and `export` on them.
//!
//! Nothing here solves a problem. This crate is the inside of the `irmgl` command, whose stable
//! interface is that command and the files it reads and writes, not these items.
#![doc(hidden)]

pub mod diff;
mod error;
mod export;
mod manifest;
mod measures;
mod presentation;
mod provenance;
mod published;
mod results;
mod row;
mod setting;
mod settings;
pub mod statistics;
mod storage;
pub mod table;
pub mod tuning;

pub use error::{Cause, Error, Result};
pub use export::{PATH_COLUMNS, export};
pub use manifest::{Better, FORMAT, Manifest, MeasureStyle, common_problem_keys, display_name};
pub use measures::{Ending, Measures, RESIDUAL_MEASURES};
pub use presentation::{Crop, Direction, FigureChoice, Layout, Presentation, TableChoice, label};
pub use provenance::{ABSENT, Dependency, Provenance, PythonVersions};
pub use published::Published;
pub use results::Results;
pub use row::{BEST_ITERATE, CHOICE, FIRST_CALL, INIT_DIGEST, METHOD_PREFIX, Row, STAND_IN, TUNED};
pub use setting::Setting;
pub use settings::{Keyed, Settings, describe, differing_keys, gather, naming_keys, varying_keys};
pub use storage::cache::{Cache, CacheEntry, FINGERPRINT_LEN};
pub use storage::folder::Folder;
pub use storage::prune;
pub use storage::publication::Publication;
pub use storage::record::{CurvePoint, Record, Score};
