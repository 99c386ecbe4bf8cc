//! An experiment against its cache: what is missing, computing it, and gathering the rows.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::path::PathBuf;

use rayon::prelude::*;

use crate::cache::Cache;
use crate::error::{Error, Result};
use crate::experiment::Experiment;
use crate::folder::Folder;
use crate::manifest::{self, Manifest, MeasureStyle};
use crate::measures::Ending;
use crate::paths::cache_of;
use crate::results::Results;
use crate::row::{CHOICE, Row};
use crate::run::Run;
use crate::selection::Shard;
use crate::settings::Keyed;
use crate::tuning::{self, Choice};
use crate::workers::{LastInstance, Watcher, Workers, data_record, unpanicking};
use crate::{memory, prune};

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
}

impl<'a> Sweep<'a> {
    /// Works in `folder`'s cache.
    pub fn new(experiment: &'a Experiment, folder: &'a Folder) -> Self {
        let cache = Cache::new(folder.cache(), &experiment.code, experiment.inputs.clone());
        Self { experiment, folder, cache }
    }

    fn stored(&self, run: &Run) -> Option<Row> {
        let record = self.cache.run(run, run.seed).load_summary()?;
        Some(Row {
            problem: run.case.settings.clone(),
            method: run.method.settings.clone(),
            seed: run.seed,
            measures: record.measures,
            seconds: Some(record.seconds),
        })
    }

    /// Whether `run` has no sound record. A failure is tried again: its cause may have been the machine.
    fn is_pending(&self, run: &Run) -> bool {
        self.stored(run).is_none_or(|row| row.measures.ending == Ending::Failed)
    }

    /// The runs of `shard` with the settings that `[tune]` chose, each with its place in the experiment.
    /// One whose tuning runs are not all stored is `None`.
    fn chosen_runs(&self, shard: Option<Shard>) -> Vec<(usize, Option<Run>)> {
        let mut trials = BTreeMap::<_, Vec<&Run>>::new();
        for (_, trial) in self.experiment.trials_of(shard) {
            trials.entry(trial.choice).or_default().push(trial);
        }
        let choose = |trials: &[&Run]| {
            let rows: Vec<Row> =
                trials.iter().map(|trial| self.stored(trial)).collect::<Option<_>>()?;
            let choice = Choice::among(&rows, self.experiment.tuning_metric?);
            let best =
                trials.iter().find(|trial| trial.method.settings == choice.chosen().method)?;
            Some(best.method.clone())
        };
        let chosen: BTreeMap<_, _> =
            trials.par_iter().map(|(number, trials)| (*number, choose(trials))).collect();
        let settled = |run: &Run| match chosen.get(&run.choice) {
            Some(method) => Some(Run { method: method.clone()?, ..run.clone() }),
            None => Some(run.clone()),
        };
        self.experiment.runs_of(shard).map(|(place, run)| (place, settled(run))).collect()
    }

    /// The shards among `count` that hold a pending run.
    pub fn pending_shards(&self, count: usize) -> BTreeSet<usize> {
        let trials = self.experiment.trials_of(None).filter(|(_, trial)| self.is_pending(trial));
        let runs = self
            .chosen_runs(None)
            .into_iter()
            .filter(|(_, run)| run.as_ref().is_none_or(|run| self.is_pending(run)));
        let places = trials.map(|(place, _)| place).chain(runs.map(|(place, _)| place));
        places.map(|place| Shard::of(place, count).number).collect()
    }

    /// Computes what the cache lacks: the tuning runs first, and then the runs with the chosen settings.
    pub fn compute(&self, work: Work<'_>) -> Result<Tally> {
        if let Some(shard) = work.shard {
            self.folder.note_shards(shard.count)?;
        }
        self.experiment.host.log_to(self.folder.cache().join("logs"));
        let mut tally = Tally::default();
        let trials: Vec<&Run> =
            self.experiment.trials_of(work.shard).map(|(_, trial)| trial).collect();
        let computed = self.compute_stage(trials, work, &mut tally).and_then(|()| {
            let runs: Vec<Run> =
                self.chosen_runs(work.shard).into_iter().filter_map(|(_, run)| run).collect();
            self.compute_stage(runs.iter().collect(), work, &mut tally)
        });
        self.experiment.host.stop_workers();
        computed.map(|()| tally)
    }

    fn compute_stage(&self, runs: Vec<&Run>, work: Work<'_>, tally: &mut Tally) -> Result<()> {
        for folder in work.reuse {
            let other = self.cache.in_root(&cache_of(folder));
            for run in runs.iter().filter(|run| self.is_pending(run)) {
                if let Some(record) = other.run(run, run.seed).load() {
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
            irmgl_problems::internal::room(threads),
        )?;
        if at_once < threads.min(pending.len()) {
            watcher.note(&format!(
                "memory allows {at_once} at a time of the largest run, so the threads share runs"
            ));
        }
        watcher.add_runs(pending.len());
        Workers { cache: &self.cache, metrics: &self.experiment.metrics, watcher, threads, at_once }
            .compute(&pending)
    }

    /// How many runs of `shard` failed or diverged. A tuning run that did only lost its choice.
    pub fn broken_runs(&self, shard: Shard) -> usize {
        let rows =
            self.chosen_runs(Some(shard)).into_iter().filter_map(|(_, run)| self.stored(&run?));
        rows.filter(|row| row.measures.is_broken()).count()
    }

    /// Gathers every run from the cache; fails, naming their shards, if some are missing.
    pub fn collect(&self, threads: usize) -> Result<Results> {
        let mut missing = Vec::new();
        let mut trials = Vec::new();
        for (place, trial) in self.experiment.trials_of(None) {
            match self.stored(trial) {
                Some(row) => trials
                    .push(Row { method: row.method.with(CHOICE, &(place + 1).to_string()), ..row }),
                None => missing.push(place),
            }
        }
        let runs = self.chosen_runs(None);
        let found: Vec<Option<Row>> =
            runs.par_iter().map(|(_, run)| self.stored(run.as_ref()?)).collect();
        missing.extend(
            runs.iter().zip(&found).filter(|(_, row)| row.is_none()).map(|((place, _), _)| *place),
        );
        if !missing.is_empty() {
            return Err(self.incomplete(&missing));
        }
        self.restore_data(runs.iter().filter_map(|(_, run)| run.as_ref()))?;
        let rows: Vec<Row> = found.into_iter().flatten().collect();
        Ok(Results {
            manifest: self.manifest(&rows, &trials, threads),
            rows,
            trials,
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
        let total = self.experiment.runs.len() + self.experiment.trials.len();
        Error::storage(
            self.cache.folder(),
            format_args!("{} of {total} runs are not stored{shards}", missing.len()),
        )
    }

    /// Stores again the data and truth that were lost or damaged since their runs were computed.
    fn restore_data<'r>(&self, runs: impl Iterator<Item = &'r Run>) -> Result<()> {
        let (mut last, mut seen) = (LastInstance::default(), HashSet::new());
        for run in runs.filter(|run| seen.insert((&run.case.settings, run.seed))) {
            let slot = self.cache.data(&run.case.settings, run.seed);
            if slot.load_summary().is_some() {
                continue;
            }
            // Where this fails, so did the run, and its row has the cause.
            if let Ok(record) =
                unpanicking(|| last.draw(run).map(|(instance, draw)| data_record(instance, &draw)))
            {
                slot.store(&record)?;
            }
        }
        Ok(())
    }

    fn manifest(&self, rows: &[Row], trials: &[Row], threads: usize) -> Manifest {
        let experiment = self.experiment;
        let mut values = BTreeMap::<&str, BTreeMap<&str, BTreeSet<&str>>>::new();
        for row in rows.iter().chain(trials) {
            let of_method = values.entry(row.setting("method")).or_default();
            for (key, value) in row.entries().filter(|(key, _)| *key != CHOICE) {
                of_method.entry(key).or_default().insert(value);
            }
        }
        let owned = |(key, values): (&str, BTreeSet<&str>)| {
            (key.to_owned(), values.into_iter().map(String::from).collect())
        };
        let choices = tuning::choices(trials, experiment.tuning_metric.unwrap_or_default());
        let doubts =
            rows.iter().filter(|row| !row.measures.is_broken() && !row.measures.message.is_empty());
        let mut warnings = experiment.warnings.clone();
        warnings.extend(tuning::warnings(&choices, &experiment.stated));
        warnings.extend(doubts.map(|row| {
            let subject = row.get("image").or(row.get("data")).unwrap_or(row.setting("kind"));
            format!("{subject} at noise {}: {}", row.setting("noise"), row.measures.message)
        }));
        Manifest {
            format: manifest::FORMAT,
            title: experiment.title.clone(),
            version: env!("CARGO_PKG_VERSION").into(),
            code: experiment.code.clone(),
            machine: manifest::machine(threads),
            inputs: experiment.inputs.clone(),
            settings: values
                .into_iter()
                .map(|(method, keys)| (method.into(), keys.into_iter().map(owned).collect()))
                .collect(),
            seeds: rows.iter().map(|row| row.seed).collect(),
            stated: experiment.stated.clone(),
            warnings,
            metrics: MeasureStyle::of(&experiment.metrics),
            kinds: experiment.kinds.clone(),
            tuning_metric: experiment.tuning_metric.map(String::from),
            presentation: experiment.presentation.clone(),
            experiment: experiment.text.clone(),
        }
    }
}
