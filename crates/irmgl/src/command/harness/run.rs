//! `irmgl run`.

use std::collections::HashSet;
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use indicatif::ProgressBar;
use irmgl_report::Chapter;
use irmgl_results::{Folder, Keyed, Results, Row, describe, naming_keys};
use irmgl_runner::{Experiment, Filter, Shard, Source, Sweep, Tally, Watcher, Work};

use crate::command::program::Program;
use crate::command::progress::say;
use crate::command::{exit, interrupt, progress};

/// Longer tables and lists are not printed in full.
const MAX_PRINTED_ROWS: usize = 40;

/// Which runs, and where their results go.
#[derive(clap::Args)]
pub struct Target {
    /// The experiment file; `irmgl init` writes one to start from
    #[arg(value_name = "EXPERIMENT.toml")]
    pub experiment: PathBuf,

    /// The output folder [default: results/<file stem>]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,

    /// Use the seeds 0 to N − 1 in place of the file's
    #[arg(long, value_name = "N")]
    pub seeds: Option<usize>,

    /// Keep only such runs, e.g. method=irmgl or noise=0.1,0.2; may be repeated. Results go to DIR/filtered
    #[arg(long, value_name = "KEY=VALUES")]
    pub filter: Vec<Filter>,
}

impl Target {
    pub fn load(&self, program: &Program) -> Result<(Experiment, PathBuf)> {
        let mut experiment = Experiment::new(
            &Source::read(&self.experiment)?,
            self.seeds,
            &program.context(interrupt::requested)?,
        )?;
        experiment.warnings.iter().for_each(warn);
        experiment.select(&self.filter)?;
        let out = self.out.clone().unwrap_or_else(|| Path::new("results").join(&experiment.name));
        Ok((experiment, out))
    }

    pub fn take_folder(&self, out: &Path) -> Result<Folder> {
        Ok(Folder::for_results(out, !self.filter.is_empty(), waiting(out))?)
    }
}

pub fn waiting(folder: &Path) -> impl FnOnce() {
    move || eprintln!("waiting for another irmgl process to finish with {}", folder.display())
}

/// Run an experiment: compute what is not cached, then write its tables, figures and report
#[derive(clap::Args)]
pub struct RunArgs {
    #[command(flatten)]
    pub target: Target,

    /// Compute every run afresh
    #[arg(long)]
    pub no_cache: bool,

    /// Take the runs that this other output folder has computed already; may be repeated
    #[arg(long, value_name = "DIR", conflicts_with = "no_cache")]
    pub reuse: Vec<PathBuf>,

    /// Check the file and list the runs; compute and write nothing
    #[arg(long)]
    pub dry_run: bool,

    /// Compute only part I of N (from 1) into the cache; `irmgl merge` writes the results
    #[arg(long, value_name = "I/N")]
    pub shard: Option<Shard>,

    #[arg(skip)]
    pub stored: Stored,
}

/// What becomes of the manifest and the times that a folder has already.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Stored {
    /// They are replaced.
    #[default]
    Replaced,
    /// They stay if every number is as it was, so that version control shows only what moved.
    KeptIfSame,
}

impl RunArgs {
    pub fn run(self, program: &Program) -> Result<()> {
        let (experiment, out) = self.target.load(program)?;
        for folder in &self.reuse {
            ensure!(
                folder.join("cache").is_dir(),
                "--reuse {}: there is no cache here",
                folder.display()
            );
        }
        if self.dry_run {
            list(&experiment, self.shard);
            return Ok(());
        }
        let folder = match self.shard {
            Some(_) => Folder::shared(&out, waiting(&out))?,
            None => self.target.take_folder(&out)?,
        };
        let mut sweep = Sweep::new(&experiment, &folder);
        let watcher = Bar(progress::bar(0).with_message(experiment.name.clone()));
        let threads = rayon::current_num_threads();
        let Tally { computed, cached } = sweep.compute(Work {
            shard: self.shard,
            afresh: self.no_cache,
            reuse: &self.reuse,
            threads,
            watcher: &watcher,
        })?;
        drop(watcher);
        say(format_args!("{}: {computed} runs computed, {cached} from the cache", experiment.name));
        let Some(shard) = self.shard else {
            return publish(&experiment, &sweep, &folder, self.stored);
        };
        match sweep.broken_runs(shard) {
            0 => Ok(()),
            broken => {
                Err(exit::failed(format!("{broken} runs of shard {shard} failed or diverged")))
            }
        }
    }
}

struct Bar(ProgressBar);

impl Watcher for Bar {
    fn add_runs(&self, count: usize) {
        self.0.inc_length(count as u64);
    }

    fn run_done(&self) {
        self.0.inc(1);
    }

    fn note(&self, note: &str) {
        self.0.suspend(|| eprintln!("note: {note}"));
    }

    fn is_interrupted(&self) -> bool {
        interrupt::requested()
    }
}

fn warn(warning: &String) {
    eprintln!("warning: {warning}");
}

/// Prints the runs of `shard`, and what their outside methods would start.
fn list(experiment: &Experiment, shard: Option<Shard>) {
    let all: Vec<_> = experiment.tuning_runs_of(None).chain(experiment.runs_of(None)).collect();
    let keys = naming_keys(&all, &experiment.stated);
    let mut output = std::io::BufWriter::new(std::io::stdout().lock());
    let tuning_runs = experiment.tuning_runs_of(shard).map(|run| (run, true));
    let (mut count, mut launches) = (0, HashSet::new());
    for (run, is_tuning) in tuning_runs.chain(experiment.runs_of(shard).map(|run| (run, false))) {
        let chosen: Vec<&str> = run.tuned_keys().iter().copied().filter(|_| !is_tuning).collect();
        let (name, remark) = match chosen[..] {
            [] => {
                (describe(run, &keys), if is_tuning { " (tuning)".into() } else { String::new() })
            }
            _ => {
                let known: Vec<_> =
                    keys.iter().filter(|key| !chosen.contains(&key.as_str())).cloned().collect();
                (describe(run, &known), format!(" (with the best {})", chosen.join(", ")))
            }
        };
        // A reader that has left, such as `head`, is no reason to fail.
        writeln!(output, "{name} seed={}{remark}", run.seed).ok();
        if let Some(launch) =
            run.launch().filter(|launch| launches.insert((run.text("method"), *launch)))
        {
            let script = run
                .get("python")
                .map_or(String::new(), |python| format!(", as a worker for {python}"));
            writeln!(output, "  starts {launch:?}{script}").ok();
        }
        count += 1;
    }
    drop(output);
    eprintln!("{count} runs");
}

/// Writes the results, tables, figures and report from the cache.
pub fn write_results(
    sweep: &Sweep<'_>,
    folder: &Folder,
    stored: Stored,
) -> irmgl_results::Result<(Results, Chapter)> {
    let results = sweep.collect(rayon::current_num_threads())?;
    let report = irmgl_report::Report::new(&results, folder.path())?;
    let mut publication = folder.publish()?;
    if stored == Stored::KeptIfSame && results.confirm(folder.path())? {
        publication.keep_results();
    } else {
        results.write(&mut publication)?;
    }
    report.write(&mut publication)?;
    publication.commit()?;
    sweep.trim_cache();
    Ok((results, report.chapter))
}

/// Writes everything from the cache, prints the main table, and fails if a run did.
pub fn publish(
    experiment: &Experiment,
    sweep: &Sweep<'_>,
    folder: &Folder,
    stored: Stored,
) -> Result<()> {
    let (results, chapter) = write_results(sweep, folder, stored)?;
    let (main, comparison) =
        (&chapter.tables[0], chapter.tables.iter().find(|table| table.name == "comparison"));
    if main.rows() <= MAX_PRINTED_ROWS {
        say(format_args!("\n{}", main.plain()));
    }
    comparison.and_then(|table| table.notes.first()).inspect(|note| say(note));
    say(format_args!("Tables, figures and report.html are in {}", folder.path().display()));
    let untold = chapter.warnings.iter().filter(|warning| !experiment.warnings.contains(*warning));
    untold.take(MAX_PRINTED_ROWS).for_each(warn);

    let broken: Vec<&Row> = results.rows.iter().filter(|row| row.measures.is_broken()).collect();
    if broken.is_empty() {
        return Ok(());
    }
    let keys = naming_keys(&results.rows, &results.manifest.stated);
    for row in broken.iter().take(MAX_PRINTED_ROWS) {
        eprintln!(
            "{} seed={}: {} {}",
            describe(row, &keys),
            row.seed,
            row.measures.ending,
            row.measures.message
        );
    }
    Err(exit::failed(format!("{} of {} runs failed or diverged", broken.len(), results.rows.len())))
}
