//! An experiment against its cache: what is missing, computing it, and gathering the rows.

pub(crate) mod dependencies;
mod execute;
mod manifest;
mod memory;
pub(crate) mod workers;

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use irmgl_results::tuning::Choice;
use irmgl_results::{
    CHOICE, Cache, CacheEntry, Ending, Error, Folder, Keyed, Provenance, Record, Result, Results,
    Row, Setting, prune,
};
use rayon::prelude::*;

use self::dependencies::Dependencies;
use self::workers::{LastInstance, Watcher, Workers, data_record, unpanicking};
use crate::experiment::Experiment;
use crate::experiment::run::Run;
use crate::experiment::selection::Shard;

/// What to compute, and how.
#[derive(Clone, Copy)]
pub struct Work<'a> {
    /// Only this part.
    pub shard: Option<Shard>,
    /// Whether to compute stored runs again.
    pub afresh: bool,
    /// Other output folders, whose runs are copied and not computed again.
    pub reuse: &'a [PathBuf],
    /// The threads to use.
    pub threads: usize,
    /// Who is told of progress.
    pub watcher: &'a dyn Watcher,
}

/// How many runs were what.
#[derive(Debug, Clone, Copy, Default)]
pub struct Tally {
    /// Computed now.
    pub computed: usize,
    /// Found in the cache.
    pub cached: usize,
}

/// An experiment with its output folder.
pub struct Sweep<'a> {
    experiment: &'a Experiment,
    folder: &'a Folder,
    cache: Cache,
    dependencies: Dependencies,
    /// The outside runs that this process has computed. They count even if a file changed meanwhile.
    computed: HashSet<CacheEntry>,
}

impl<'a> Sweep<'a> {
    /// Works in `folder`'s cache.
    pub fn new(experiment: &'a Experiment, folder: &'a Folder) -> Self {
        let cache = Cache::new(folder.cache(), &experiment.code, experiment.inputs.clone());
        let dependencies = Dependencies::new(&experiment.folder, folder.cache(), &experiment.host);
        Self { experiment, folder, cache, dependencies, computed: HashSet::new() }
    }

    /// The record of `run` without its images, unless a file that it depends on has changed.
    fn record(&self, run: &Run) -> Option<Record> {
        let entry = self.cache.run(run, run.seed);
        let record = entry.load_summary()?;
        (self.computed.contains(&entry)
            || self.dependencies.are_files_unchanged(&record.dependencies))
        .then_some(record)
    }

    fn stored(&self, run: &Run) -> Option<Row> {
        Some(row(run, self.record(run)?))
    }

    /// Whether `run` has no sound record from this environment. A failure is tried again: its cause
    /// may have been the machine.
    fn is_pending(&self, run: &Run) -> bool {
        self.cache.run(run, run.seed).load_summary().is_none_or(|record| {
            record.measures.ending == Ending::Failed
                || !self.dependencies.are_unchanged(&record.dependencies)
        })
    }

    /// The runs of `shard` with the settings that `[tune]` chose, each with its place in the experiment.
    /// One whose tuning runs are not all stored is `None`.
    fn chosen_runs(&self, shard: Option<Shard>) -> Vec<(usize, Option<Run>)> {
        let mut tuning_runs = BTreeMap::<_, Vec<&Run>>::new();
        for (_, tuning_run) in self.experiment.tuning_runs_of(shard) {
            tuning_runs.entry(tuning_run.choice).or_default().push(tuning_run);
        }
        let choose = |tuning_runs: &[&Run]| {
            let rows: Vec<Row> = tuning_runs
                .iter()
                .map(|tuning_run| self.stored(tuning_run))
                .collect::<Option<_>>()?;
            let choice = Choice::among(&rows, self.experiment.tuning_metric?);
            let best = tuning_runs
                .iter()
                .find(|tuning_run| tuning_run.method.settings == choice.chosen().method)?;
            Some(best.method.clone())
        };
        let chosen: BTreeMap<_, _> = tuning_runs
            .par_iter()
            .map(|(number, tuning_runs)| (*number, choose(tuning_runs)))
            .collect();
        let settled = |run: &Run| match chosen.get(&run.choice) {
            Some(method) => Some(Run { method: method.clone()?, ..run.clone() }),
            None => Some(run.clone()),
        };
        self.experiment.runs_of(shard).map(|(place, run)| (place, settled(run))).collect()
    }

    /// The shards among `count` that hold a pending run.
    pub fn pending_shards(&self, count: usize) -> BTreeSet<usize> {
        let tuning_runs = self
            .experiment
            .tuning_runs_of(None)
            .filter(|(_, tuning_run)| self.is_pending(tuning_run));
        let runs = self
            .chosen_runs(None)
            .into_iter()
            .filter(|(_, run)| run.as_ref().is_none_or(|run| self.is_pending(run)));
        let places = tuning_runs.map(|(place, _)| place).chain(runs.map(|(place, _)| place));
        places.map(|place| Shard::of(place, count).number).collect()
    }

    /// Computes what the cache lacks: the tuning runs first, and then the runs with the chosen settings.
    pub fn compute(&mut self, work: Work<'_>) -> Result<Tally> {
        if let Some(shard) = work.shard {
            self.folder.note_shards(shard.count)?;
        }
        self.experiment.host.log_to(self.folder.cache().join("logs"));
        let mut tally = Tally::default();
        let tuning_runs: Vec<&Run> =
            self.experiment.tuning_runs_of(work.shard).map(|(_, tuning_run)| tuning_run).collect();
        let checked = self.check_functions(work);
        let computed = checked
            .and_then(|()| self.compute_stage(tuning_runs, work, &mut tally))
            .and_then(|()| {
                let runs: Vec<Run> =
                    self.chosen_runs(work.shard).into_iter().filter_map(|(_, run)| run).collect();
                self.compute_stage(runs.iter().collect(), work, &mut tally)
            });
        self.experiment.host.stop_workers();
        computed.map(|()| tally)
    }

    /// Fails if a Python function that is still to be called does not exist.
    fn check_functions(&self, work: Work<'_>) -> Result<()> {
        let mut checked = HashSet::new();
        let tuning_runs = self.experiment.tuning_runs_of(work.shard).map(|(_, run)| run);
        let untuned = self
            .experiment
            .runs_of(work.shard)
            .map(|(_, run)| run)
            .filter(|run| run.choice.is_none());
        for run in tuning_runs.chain(untuned) {
            let Some(python) =
                run.method.outside.as_ref().and_then(|method| method.python.as_ref())
            else {
                continue;
            };
            if !checked.contains(run.text("python")) && (work.afresh || self.is_pending(run)) {
                checked.insert(run.text("python"));
                if let Some(cause) = python.missing_function(&|| work.watcher.is_interrupted()) {
                    return Err(Error::Input(format!(
                        "the method {}: {cause}",
                        run.text("method")
                    )));
                }
            }
        }
        Ok(())
    }

    fn compute_stage(&mut self, runs: Vec<&Run>, work: Work<'_>, tally: &mut Tally) -> Result<()> {
        for folder in work.reuse {
            let other = self.cache.in_folder(folder);
            for run in runs.iter().filter(|run| self.is_pending(run)) {
                let record = other.run(run, run.seed).load();
                if let Some(record) =
                    record.filter(|record| self.dependencies.are_unchanged(&record.dependencies))
                {
                    self.cache.run(run, run.seed).store(&record)?;
                }
            }
        }
        let mut pending: Vec<&Run> =
            runs.par_iter().copied().filter(|run| work.afresh || self.is_pending(run)).collect();
        let mut places = HashSet::new();
        pending.retain(|run| places.insert(self.cache.run(run, run.seed)));
        pending.sort_by_key(|run| run.case.problem.number);
        tally.computed += pending.len();
        tally.cached += runs.len() - pending.len();
        let Work { threads, watcher, .. } = work;
        // Tuning is not begun for runs that would not fit afterwards.
        let later = self
            .experiment
            .runs_of(work.shard)
            .map(|(_, run)| run)
            .filter(|run| run.choice.is_some() && !pending.is_empty());
        let at_once = memory::runs_at_once(
            pending.iter().copied().chain(later),
            threads,
            irmgl_io::memory_limit(threads),
        )?;
        if at_once < threads.min(pending.len()) {
            watcher.note(&format!(
                "memory allows {at_once} at a time of the largest run, so the threads share runs"
            ));
        }
        watcher.add_runs(pending.len());
        let (experiment, cache, dependencies) = (self.experiment, &self.cache, &self.dependencies);
        let at_once = at_once.min(pending.len());
        Workers { cache, experiment, dependencies, watcher, threads, at_once }.compute(&pending)?;
        let outside = pending.iter().filter(|run| run.method.outside.is_some());
        self.computed.extend(outside.map(|run| cache.run(run, run.seed)));
        Ok(())
    }

    /// How many runs of `shard` failed or diverged. A tuning run that did only lost its choice.
    pub fn broken_runs(&self, shard: Shard) -> usize {
        let rows =
            self.chosen_runs(Some(shard)).into_iter().filter_map(|(_, run)| self.stored(&run?));
        rows.filter(|row| row.measures.is_broken()).count()
    }

    /// Gathers every run from the cache; fails, naming their shards, if some are missing.
    pub fn collect(&self, threads: usize) -> Result<Results> {
        let provenance = Mutex::new(Provenance::default());
        let stored = |run: &Run| {
            let record = self.record(run)?;
            provenance.lock().unwrap_or_else(PoisonError::into_inner).add(&record);
            Some(row(run, record))
        };
        let mut missing = Vec::new();
        let mut tuning_runs = Vec::new();
        for (place, tuning_run) in self.experiment.tuning_runs_of(None) {
            match stored(tuning_run) {
                Some(row) => tuning_runs.push(Row {
                    method: row.method.with(CHOICE, Setting::Integer(place as i64 + 1)),
                    ..row
                }),
                None => missing.push(place),
            }
        }
        let runs = self.chosen_runs(None);
        let found: Vec<Option<Row>> =
            runs.par_iter().map(|(_, run)| stored(run.as_ref()?)).collect();
        missing.extend(
            runs.iter().zip(&found).filter(|(_, row)| row.is_none()).map(|((place, _), _)| *place),
        );
        if !missing.is_empty() {
            return Err(self.incomplete(&missing));
        }
        self.restore_data(runs.iter().filter_map(|(_, run)| run.as_ref()))?;
        let rows: Vec<Row> = found.into_iter().flatten().collect();
        let mut provenance = provenance.into_inner().unwrap_or_else(PoisonError::into_inner);
        for (name, digests) in &provenance.dependencies {
            let versions =
                digests.iter().find_map(|digest| self.dependencies.python_versions(digest));
            provenance.python.extend(versions.map(|versions| (name.clone(), versions)));
        }
        Ok(Results {
            manifest: manifest::of(self.experiment, &rows, &tuning_runs, threads, provenance),
            rows,
            tuning_runs,
            cache: self.cache.clone(),
        })
    }

    /// Keeps the records of recent builds within [`prune::KEPT_BYTES`]. Needs the exclusive lock.
    pub fn trim_cache(&self) {
        prune::trim(self.folder, Some(&self.experiment.code), prune::KEPT_BYTES);
    }

    fn incomplete(&self, missing: &[usize]) -> Error {
        let shards = self.folder.shard_count().map_or(String::new(), |count| {
            let numbers: BTreeSet<_> =
                missing.iter().map(|&place| Shard::of(place, count).number).collect();
            let names: Vec<_> =
                numbers.into_iter().map(|number| Shard { number, count }.to_string()).collect();
            format!("; missing shards: {}", names.join(", "))
        });
        let total = self.experiment.runs.len() + self.experiment.tuning_runs.len();
        Error::storage(
            self.cache.folder(),
            format_args!("{} of {total} runs are not stored{shards}", missing.len()),
        )
    }

    /// Stores again the data and truth that were lost or damaged since their runs were computed.
    fn restore_data<'r>(&self, runs: impl Iterator<Item = &'r Run>) -> Result<()> {
        let (mut last, mut seen) = (LastInstance::default(), HashSet::new());
        for run in runs.filter(|run| seen.insert((&run.case.settings, run.seed))) {
            let entry = self.cache.data(&run.case.settings, run.seed);
            if entry.load_summary().is_some() {
                continue;
            }
            // Where this fails, so did the run, and its row has the cause.
            if let Ok(record) =
                unpanicking(|| last.draw(run).map(|(instance, draw)| data_record(instance, &draw)))
            {
                entry.store(&record)?;
            }
        }
        Ok(())
    }
}

fn row(run: &Run, record: Record) -> Row {
    Row {
        problem: run.case.settings.clone(),
        method: run.method.settings.clone(),
        seed: run.seed,
        measures: record.measures,
        seconds: Some(record.seconds),
        is_first_call: record.is_first_call,
    }
}
