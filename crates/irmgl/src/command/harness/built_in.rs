//! The experiments that the program carries: `irmgl paper` and `irmgl init`.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use super::report::Report;
use super::run::{RunArgs, Stored, Target};
use crate::command::program::Program;
use crate::command::progress::say;

macro_rules! experiment_files {
    ($($name:literal),+) => {
        &[$(($name, include_str!(concat!("../../../../../experiments/", $name)))),+]
    };
}

type Files<'a> = &'a [(&'a str, &'a str)];

const STARTER: Files<'_> = experiment_files!("starter.toml");
const PAPER: Files<'_> = experiment_files!(
    "ct-noise.toml",
    "ct-methods.toml",
    "ct-like-for-like.toml",
    "deblur.toml",
    "ct-noise-as-printed.toml",
    "published.csv"
);

/// Writes `files`, or nothing if one would replace something else.
fn write_new(folder: &Path, files: Files<'_>) -> Result<()> {
    for (name, text) in files {
        let path = folder.join(name);
        if path.exists() && fs::read(&path).ok().as_deref() != Some(text.as_bytes()) {
            bail!("{} exists already; choose another folder", path.display());
        }
    }
    fs::create_dir_all(folder).with_context(|| format!("cannot create {}", folder.display()))?;
    Ok(files
        .iter()
        .try_for_each(|(name, text)| irmgl_io::write_atomically(folder.join(name), text))?)
}

/// Write a commented experiment to start from
#[derive(clap::Args)]
pub struct Init {
    /// Where to write it
    #[arg(value_name = "DIR", default_value = ".")]
    folder: PathBuf,

    /// Write the paper's experiments instead
    #[arg(long)]
    paper: bool,
}

impl Init {
    pub fn run(self) -> Result<()> {
        let files = if self.paper { PAPER } else { STARTER };
        write_new(&self.folder, files)?;
        files
            .iter()
            .for_each(|(name, _)| say(format_args!("Wrote {}", self.folder.join(name).display())));
        say(format_args!("Next: irmgl run {}", self.folder.join(files[0].0).display()));
        Ok(())
    }
}

/// Compute every table and figure of the paper, with the published values beside ours
#[derive(clap::Args)]
pub struct Paper {
    /// The folder for each experiment's results and for report.html
    #[arg(long, value_name = "DIR", default_value = "results")]
    out: PathBuf,

    /// Take the experiment files from here, not the built-in ones
    #[arg(long, value_name = "DIR")]
    experiments: Option<PathBuf>,

    /// Use the seeds 0 to N − 1
    #[arg(long, value_name = "N")]
    seeds: Option<usize>,

    /// Compute every run afresh, and store its time even if no result has changed
    #[arg(long)]
    no_cache: bool,
}

impl Paper {
    pub fn run(self, program: &Program) -> Result<()> {
        let built_in = tempfile::tempdir().context("cannot make a temporary folder")?;
        write_new(built_in.path(), PAPER)?;
        let source = self.experiments.as_deref().unwrap_or(built_in.path());
        let target = |name: &str| Target {
            experiment: source.join(format!("{name}.toml")),
            out: Some(self.out.join(name)),
            seeds: self.seeds,
            filter: Vec::new(),
        };
        // A folder that an earlier release wrote lacks the newer experiments.
        let is_there =
            |name: &&str| *name != "ct-like-for-like" || target(name).experiment.exists();
        let names = PAPER.iter().filter_map(|(name, _)| name.strip_suffix(".toml"));
        let targets: Vec<_> = names.filter(is_there).map(target).collect();
        let folders: Vec<PathBuf> =
            targets.iter().map(|target| Ok(target.load(program)?.1)).collect::<Result<_>>()?;

        // One experiment's failed runs must not keep the others from running.
        let mut outcome = Ok(());
        for (done, target) in targets.into_iter().enumerate() {
            // The like-for-like table shares its slowest runs with the comparison before it.
            let reuse = folders[..done].to_vec();
            let no_cache = self.no_cache;
            let stored = if no_cache { Stored::Replaced } else { Stored::KeptIfSame };
            let run = RunArgs { target, no_cache, reuse, dry_run: false, shard: None, stored };
            match run.run(program) {
                Err(error)
                    if !matches!(error.downcast_ref(), Some(irmgl_results::Error::Failed(_))) =>
                {
                    return Err(error);
                }
                result => outcome = outcome.and(result),
            }
            say("");
        }
        outcome.and(
            Report {
                folders,
                graphs: Some(self.out.join("graphs")),
                output: Some(self.out.join("report.html")),
            }
            .run(),
        )
    }
}
