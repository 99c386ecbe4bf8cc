//! The commands for experiments.

mod built_in;
mod cluster;
mod diff;
mod methods;
mod report;
mod run;
mod stored;

pub use built_in::{Init, Paper};
pub use cluster::{Merge, Submit};
pub use diff::Diff;
pub use methods::Methods;
pub use report::{Report, Theory};
pub use run::{RunArgs, Stored, write_results};
pub use stored::{Export, Prune};
