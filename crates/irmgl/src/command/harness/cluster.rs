//! `irmgl submit` and `irmgl merge`.

use std::ffi::OsString;
use std::path::{Path, absolute};

use anyhow::Result;
use irmgl_results::Folder;
use irmgl_runner::slurm::{Submission, Submitted, array_size};
use irmgl_runner::{MAX_RUNS, Sweep};

use super::run::{Stored, Target, publish, waiting};
use crate::command::program::Program;
use crate::command::progress::say;

/// Write an experiment's results from its shards, or name the shards that are missing
#[derive(clap::Args)]
pub struct Merge {
    #[command(flatten)]
    target: Target,
}

impl Merge {
    pub fn run(self, program: &Program) -> Result<()> {
        let (experiment, out) = self.target.load(program)?;
        let folder = self.target.take_folder(&out)?;
        publish(&experiment, &Sweep::new(&experiment, &folder), &folder, Stored::Replaced)
    }
}

/// Send the unfinished shards of an experiment to Slurm, with a merge that follows them
///
/// --threads is the number of CPUs of each shard [default: 1]. This program, the experiment and the
/// output folder must be on a file system that the nodes share.
#[derive(clap::Args)]
pub struct Submit {
    #[command(flatten)]
    target: Target,

    /// The size of the job array
    #[arg(long, value_name = "N", default_value_t = 8, value_parser = clap::value_parser!(u32).range(1..=MAX_RUNS as i64))]
    shards: u32,

    /// Slurm's partition
    #[arg(long, value_name = "NAME")]
    partition: Option<String>,

    /// The time limit of each job, as sbatch takes it
    #[arg(long, value_name = "LIMIT")]
    time: Option<String>,

    /// The account to charge
    #[arg(long, value_name = "NAME")]
    account: Option<String>,

    /// Any other option of sbatch, e.g. --sbatch=--mem=2G; may be repeated
    #[arg(long, value_name = "OPTION", allow_hyphen_values = true)]
    sbatch: Vec<String>,

    /// Print the jobs and submit nothing
    #[arg(long)]
    dry_run: bool,
}

impl Submit {
    pub fn run(self, program: &Program, threads: usize) -> Result<()> {
        let (experiment, out) = self.target.load(program)?;
        let folder = Folder::shared(&out, waiting(&out))?;
        let count = self.shards as usize;
        let named =
            [("partition", &self.partition), ("time", &self.time), ("account", &self.account)];
        let options = named
            .into_iter()
            .filter_map(|(name, value)| Some(format!("--{name}={}", value.as_ref()?)));
        let submission = Submission {
            program: program.invocation()?,
            arguments: self.arguments(&out)?,
            python: std::env::var_os("IRMGL_PYTHON")
                .filter(|name| !name.is_empty())
                .map(|_| irmgl_outside::python_interpreter(None)),
            count,
            pending: Sweep::new(&experiment, &folder).pending_shards(count),
            threads,
            options: options.chain(self.sbatch.iter().cloned()).collect(),
            array_size: array_size(),
        };
        if self.dry_run {
            let arrays = submission.arrays()?;
            let merge = submission.merge(&vec!["ARRAY".to_owned(); arrays.len()]);
            for job in arrays.into_iter().chain([merge]) {
                say(format_args!(
                    "# sbatch {:?}\n{}",
                    job.options,
                    String::from_utf8_lossy(&job.script)
                ));
            }
            return Ok(());
        }
        let Submitted { arrays, merge, logs } = submission.send(folder)?;
        match submission.pending.len() {
            0 => say("Every run is stored already; no shard was submitted."),
            sent => say(format_args!(
                "Submitted {sent} of {count} shards as job {}.",
                arrays.join(", ")
            )),
        }
        say(format_args!("The merge is job {merge}. Logs go to {}", logs.display()));
        Ok(())
    }

    fn arguments(&self, out: &Path) -> Result<Vec<OsString>> {
        let Target { experiment, seeds, filter, .. } = &self.target;
        let mut arguments =
            vec![absolute(experiment)?.into(), "--out".into(), absolute(out)?.into()];
        arguments.extend(seeds.map(|seeds| format!("--seeds={seeds}").into()));
        arguments.extend(filter.iter().map(|filter| format!("--filter={filter}").into()));
        Ok(arguments)
    }
}
