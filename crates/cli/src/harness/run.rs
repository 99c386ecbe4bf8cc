//! `irmgl run`.

use std::path::{Path, PathBuf};

use anyhow::Result;
use irmgl_runner::{Experiment, Filter, Folder, Row, Shard, Sweep, describe, naming_keys};

use crate::progress::say;
use crate::{exit, interrupt, progress};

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
    pub fn load(&self) -> Result<(Experiment, PathBuf)> {
        let mut experiment = Experiment::load(&self.experiment, self.seeds)?;
        experiment.warnings().iter().for_each(|warning| eprintln!("warning: {warning}"));
        experiment.select(&self.filter)?;
        let out = self.out.clone().unwrap_or_else(|| Path::new("results").join(&experiment.name));
        Ok((experiment, out))
    }

    pub fn take_folder(&self, out: &Path) -> Result<Folder> {
        let folder = Folder::exclusive(out, waiting(out))?;
        let folder = if self.filter.is_empty() { folder } else { folder.filtered() };
        folder.check_free()?;
        Ok(folder)
    }
}

pub fn waiting(folder: &Path) -> impl FnOnce() {
    move || eprintln!("waiting for another irmgl process to finish with {}", folder.display())
}

/// Run an experiment: compute what is not cached, then write its tables, figures and report
#[derive(clap::Args)]
pub struct Run {
    #[command(flatten)]
    pub target: Target,

    /// Compute every run afresh
    #[arg(long)]
    pub no_cache: bool,

    /// Check the file and list the runs; compute and write nothing
    #[arg(long)]
    pub dry_run: bool,

    /// Compute only part I of N (from 1) into the cache; `irmgl merge` writes the results
    #[arg(long, value_name = "I/N")]
    pub shard: Option<Shard>,
}

impl Run {
    pub fn run(self) -> Result<()> {
        let (experiment, out) = self.target.load()?;
        let mut indices: Vec<_> = (0..experiment.runs.len()).collect();
        indices.retain(|&index| self.shard.is_none_or(|shard| shard.holds(index)));
        if self.dry_run {
            list(&experiment, &indices);
            return Ok(());
        }
        let folder = match self.shard {
            Some(_) => Folder::shared(&out, waiting(&out))?,
            None => self.target.take_folder(&out)?,
        };
        self.shard.map(|shard| folder.note_shard(shard)).transpose()?;
        let sweep = Sweep::new(&experiment, &folder);
        let pending: Vec<_> = indices
            .iter()
            .copied()
            .filter(|&index| self.no_cache || sweep.is_pending(index))
            .collect();
        let bar = progress::bar(pending.len()).with_message(experiment.name.clone());
        bar.tick();
        sweep.compute(&pending, rayon::current_num_threads(), &interrupt::FLAG, &|| bar.inc(1))?;
        drop(bar);
        let (computed, cached) = (pending.len(), indices.len() - pending.len());
        say(format_args!("{}: {computed} runs computed, {cached} from the cache", experiment.name));
        let Some(shard) = self.shard else { return publish(&sweep, &folder) };
        match indices
            .iter()
            .filter_map(|&index| sweep.stored(index))
            .filter(|record| record.measures.is_broken())
            .count()
        {
            0 => Ok(()),
            broken => {
                Err(exit::failed(format!("{broken} runs of shard {shard} failed or diverged")))
            }
        }
    }
}

fn line(settings: &irmgl_runner::Settings, seed: u64, keys: &[String]) -> String {
    format!("{} seed={seed}", describe(settings, keys))
}

fn list(experiment: &Experiment, indices: &[usize]) {
    let settings: Vec<_> = experiment.runs.iter().map(|run| run.settings()).collect();
    let keys = naming_keys(&settings);
    indices
        .iter()
        .for_each(|&index| say(line(&settings[index], experiment.runs[index].seed, &keys)));
    eprintln!("{} runs", indices.len());
}

/// Writes everything from the cache, and fails if a run did.
pub fn publish(sweep: &Sweep<'_>, folder: &Folder) -> Result<()> {
    let results = sweep.collect(rayon::current_num_threads())?;
    let report = irmgl_report::Report::new(&results, folder.path())?;
    let mut publication = folder.publish()?;
    results.write(&mut publication)?;
    report.write(&mut publication)?;
    publication.commit()?;
    folder.prune_cache();

    let chapter = report.chapter;
    let (main, comparison) =
        (&chapter.tables[0], chapter.tables.iter().find(|table| table.name == "comparison"));
    if main.rows() <= MAX_PRINTED_ROWS {
        say(format_args!("\n{}", main.plain()));
    }
    comparison.and_then(|table| table.notes.first()).inspect(|note| say(note));
    say(format_args!("Tables, figures and report.html are in {}", folder.path().display()));

    let broken: Vec<&Row> = results.rows.iter().filter(|row| row.measures.is_broken()).collect();
    if broken.is_empty() {
        return Ok(());
    }
    let keys = naming_keys(results.rows.iter().map(|row| &row.settings));
    for Row { settings, seed, measures, .. } in broken.iter().take(MAX_PRINTED_ROWS) {
        eprintln!("{}: {} {}", line(settings, *seed, &keys), measures.stop, measures.message);
    }
    Err(exit::failed(format!("{} of {} runs failed or diverged", broken.len(), results.rows.len())))
}
