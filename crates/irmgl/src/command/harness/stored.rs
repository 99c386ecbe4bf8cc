//! `irmgl export` and `irmgl prune`.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use irmgl_results::{Folder, prune};

use super::run::waiting;
use crate::command::progress::say;

const MEGABYTE: u64 = 1_000_000;

/// Write each run's result, data and truth as .npy files, with an index.csv; nothing is solved
#[derive(clap::Args)]
pub struct Export {
    /// A folder that `irmgl run` wrote
    #[arg(value_name = "DIR")]
    folder: PathBuf,

    /// The folder for the arrays
    #[arg(short, long, value_name = "FOLDER")]
    output: PathBuf,
}

impl Export {
    pub fn run(self) -> Result<()> {
        let runs = irmgl_results::export(&self.folder, &self.output)?;
        say(format_args!(
            "Wrote {runs} runs; {} lists them",
            self.output.join("index.csv").display()
        ));
        Ok(())
    }
}

/// Remove the cached runs that a folder's results do not use
#[derive(clap::Args)]
pub struct Prune {
    /// Folders that `irmgl run` wrote
    #[arg(value_name = "DIR", required = true)]
    folders: Vec<PathBuf>,

    /// Remove only other builds, the longest unused first, until they fit in this size
    #[arg(long, value_name = "MB")]
    keep: Option<u64>,
}

impl Prune {
    pub fn run(self) -> Result<()> {
        for path in &self.folders {
            ensure!(path.join("cache").is_dir(), "{}: there is no cache here", path.display());
            let folder = Folder::exclusive(path, waiting(path))?;
            let removed = match self.keep {
                Some(megabytes) => prune::trim(&folder, None, megabytes.saturating_mul(MEGABYTE)),
                None => prune::unused(&folder)?,
            };
            let megabytes = removed.bytes as f64 / MEGABYTE as f64;
            say(format_args!(
                "{}: removed {} records, {megabytes:.1} MB",
                path.display(),
                removed.records
            ));
        }
        Ok(())
    }
}
