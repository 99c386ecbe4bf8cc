//! An experiment against its cache: what is missing, computing it, and gathering the rows.

mod checks;
pub(crate) mod dependencies;
mod execute;
mod manifest;
mod memory;
mod scoring;
mod settling;
pub(crate) mod workers;

use std::collections::{BTreeSet, HashSet};
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use irmgl_results::{
    CHOICE, Cache, CacheEntry, Ending, Error, Folder, Provenance, Record, Result, Results, Row,
    Setting, prune,
};
use rayon::prelude::*;

use self::dependencies::Dependencies;
use self::scoring::Scorer;
use self::settling::{Listed, Settled};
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
    scorer: Scorer<'a>,
    /// The runs that this process has computed or found sound. They count even if a file changed meanwhile.
    done: HashSet<CacheEntry>,
}

/// What a run that is not finished lacks.
#[derive(PartialEq)]
enum Lack {
    Result,
    Scores,
}

impl<'a> Sweep<'a> {
    /// Works in `folder`'s cache.
    pub fn new(experiment: &'a Experiment, folder: &'a Folder) -> Self {
        let cache = Cache::new(folder.cache(), &experiment.code, experiment.inputs.clone());
        let dependencies = Dependencies::new(&experiment.folder, folder.cache(), &experiment.host);
        let scorer = Scorer::new(&experiment.python_metrics, &cache);
        Self { experiment, folder, cache, dependencies, scorer, done: HashSet::new() }
    }

    fn entry(&self, run: &Run) -> CacheEntry {
        self.cache.run(run, run.seed)
    }

    /// The record of `run` without its images, unless it lacks a score or a file that it depends on has changed.
    fn record(&self, run: &Run) -> Option<Record> {
        let entry = self.entry(run);
        let mut record = entry.load_summary()?;
        self.scorer.forget_others(&mut record);
        let hold =
            |used: &[_]| self.done.contains(&entry) || self.dependencies.are_files_unchanged(used);
        (hold(&record.dependencies) && self.scorer.has_scored(run, &record, hold)).then_some(record)
    }

    fn row(&self, run: &Run, record: &Record) -> Row {
        Row {
            problem: run.case.settings.clone(),
            method: run.method_settings(),
            seed: run.seed,
            measures: self.scorer.measures(run, record),
            seconds: Some(record.seconds),
            is_first_call: record.is_first_call,
        }
    }

    fn stored(&self, run: &Run) -> Option<Row> {
        Some(self.row(run, &self.record(run)?))
    }

    /// `None` if `run` has a sound record from this environment. A failure is tried again: its cause
    /// may have been the machine.
    fn lack(&self, run: &Run) -> Option<Lack> {
        let is_sound = |record: &Record| {
            record.measures.ending != Ending::Failed
                && self.dependencies.are_unchanged(&record.dependencies)
        };
        match self.entry(run).load_summary().filter(is_sound) {
            Some(record) => {
                self.scorer.is_pending(run, &record, &self.dependencies).then_some(Lack::Scores)
            }
            None => Some(Lack::Result),
        }
    }

    fn needs_solving(&self, run: &Run, work: Work<'_>) -> bool {
        work.afresh || self.lack(run) == Some(Lack::Result)
    }

    /// The runs of `shard`, with the choices that the stored tuning runs allow.
    fn settled(&self, shard: Option<Shard>) -> Settled<'a> {
        Settled::of(self.experiment, shard, &self.cache, |run| self.stored(run))
    }

    fn lack_of_listed(&self, listed: &Listed<'_>) -> Option<Lack> {
        listed.settled.as_ref().map_or(Some(Lack::Result), |run| self.lack(run))
    }

    /// The shards among `count` that hold a run which is not finished.
    pub fn pending_shards(&self, count: usize) -> BTreeSet<usize> {
        let settled = self.settled(None);
        let pending = settled.all().filter(|listed| self.lack_of_listed(listed).is_some());
        pending.map(|listed| Shard::of(listed.planned.place, count).number).collect()
    }

    /// Computes what the cache lacks.
    pub fn compute(&mut self, work: Work<'_>) -> Result<Tally> {
        if let Some(shard) = work.shard {
            self.folder.note_shards(shard.count)?;
        }
        self.experiment.host.log_to(self.folder.cache().join("logs"));
        let tally = self.check_python(work).and_then(|()| self.compute_stages(work));
        self.experiment.host.stop_workers();
        if work.watcher.is_interrupted() { Err(Error::Interrupted) } else { tally }
    }

    /// Fails if Python code that is still to be called is unfit.
    fn check_python(&self, work: Work<'_>) -> Result<()> {
        let (settled, cancelled) = (self.settled(work.shard), || work.watcher.is_interrupted());
        let metrics = &self.experiment.python_metrics;
        if !metrics.is_empty()
            && (work.afresh || settled.all().any(|listed| self.lack_of_listed(listed).is_some()))
        {
            metrics.iter().try_for_each(|metric| checks::check_metric(metric, &cancelled))?;
        }
        let unsolved = settled
            .all()
            .filter(|listed| listed.planned.outsides().next().is_some())
            .filter(|listed| work.afresh || self.lack_of_listed(listed) == Some(Lack::Result));
        checks::check_runs(unsolved.map(|listed| listed.planned), &cancelled)
    }

    /// A stage has every run whose settings are chosen and whose start is there.
    fn compute_stages(&mut self, work: Work<'_>) -> Result<Tally> {
        let mut computed = HashSet::new();
        loop {
            let finished =
                |run: &Run| self.done.contains(&self.entry(run)).then(|| self.stored(run))?;
            let settled = Settled::of(self.experiment, work.shard, &self.cache, finished);
            let listed: Vec<&Run> =
                settled.all().filter_map(|listed| listed.settled.as_ref()).collect();
            let mut stage: Vec<_> =
                listed.par_iter().filter_map(|run| self.next_toward(run, work)).collect();
            let mut entries = HashSet::new();
            stage.retain(|(entry, _)| entries.insert(entry.clone()));
            if stage.is_empty() {
                let count = computed.len();
                let cached = listed.iter().filter(|run| !computed.remove(&self.entry(run))).count();
                return Ok(Tally { computed: count, cached });
            }
            let runs: Vec<&Run> = stage.into_iter().map(|(_, run)| run).collect();
            let later =
                settled.all().map(|listed| listed.planned).filter(|run| !run.choices().is_empty());
            computed.extend(self.solve(&runs, later, work)?.into_iter().map(|run| self.entry(run)));
            self.score(&runs, work)?;
            self.done.extend(entries);
        }
    }

    /// `run`, or the source that it waits for, with its place in the cache; `None` if `run` is done.
    fn next_toward<'r>(&self, run: &'r Run, work: Work<'_>) -> Option<(CacheEntry, &'r Run)> {
        let entry = Some(self.entry(run)).filter(|entry| !self.done.contains(entry))?;
        let source = run.source().filter(|_| self.needs_solving(run, work));
        source.and_then(|source| self.next_toward(source, work)).or(Some((entry, run)))
    }

    /// Solves those of `runs` that need it, and returns them. Nothing is begun if a `later` run would not fit in memory.
    fn solve<'r>(
        &self,
        runs: &[&'r Run],
        later: impl Iterator<Item = &'r Run>,
        work: Work<'_>,
    ) -> Result<Vec<&'r Run>> {
        for folder in work.reuse {
            let other = self.cache.in_folder(folder);
            for run in runs.iter().filter(|run| self.lack(run) == Some(Lack::Result)) {
                let record = other.run(run, run.seed).load();
                if let Some(record) =
                    record.filter(|record| self.dependencies.are_unchanged(&record.dependencies))
                {
                    self.entry(run).store(&record)?;
                }
            }
        }
        let mut pending: Vec<&Run> =
            runs.par_iter().copied().filter(|run| self.needs_solving(run, work)).collect();
        if pending.is_empty() {
            return Ok(pending);
        }
        pending.sort_by_key(|run| run.case.problem.number);
        let Work { threads, watcher, .. } = work;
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
        Ok(pending)
    }

    /// Has each `[[metric]]` score those of `runs` that lack it.
    fn score(&self, runs: &[&Run], Work { watcher, .. }: Work<'_>) -> Result<()> {
        if self.experiment.python_metrics.is_empty() {
            return Ok(());
        }
        let pending: Vec<&Run> =
            runs.par_iter().copied().filter(|run| self.lack(run) == Some(Lack::Scores)).collect();
        self.restore_data(pending.iter().copied())?;
        watcher.add_runs(pending.len());
        pending.par_iter().try_for_each(|run| {
            self.scorer
                .score(run, &self.cache, &self.dependencies, &|| watcher.is_interrupted())?;
            watcher.run_done();
            if watcher.is_interrupted() { Err(Error::Interrupted) } else { Ok(()) }
        })
    }

    /// How many runs of `shard` failed or diverged. A tuning run that did only lost its choice.
    pub fn broken_runs(&self, shard: Shard) -> usize {
        let rows = self
            .settled(Some(shard))
            .runs
            .into_iter()
            .filter_map(|listed| self.stored(&listed.settled?));
        rows.filter(|row| row.measures.is_broken()).count()
    }

    /// Gathers every run from the cache; fails, naming their shards, if some are missing.
    pub fn collect(&self, threads: usize) -> Result<Results> {
        let provenance = Mutex::new(Provenance::default());
        let stored = |listed: &Listed<'_>| {
            let run = listed.settled.as_ref()?;
            let record = self.record(run)?;
            provenance.lock().unwrap_or_else(PoisonError::into_inner).add(&record);
            Some(self.row(run, &record))
        };
        let settled = self.settled(None);
        let found: Vec<Option<Row>> =
            settled.tuning_runs.par_iter().chain(&settled.runs).map(stored).collect();
        let missing = settled.all().zip(&found).filter(|(_, row)| row.is_none());
        let missing: Vec<usize> = missing.map(|(listed, _)| listed.planned.place).collect();
        if !missing.is_empty() {
            return Err(self.incomplete(&missing));
        }
        self.restore_data(self.experiment.runs.iter())?;
        let mut tuning_runs: Vec<Row> = found.into_iter().flatten().collect();
        let rows = tuning_runs.split_off(settled.tuning_runs.len());
        for (row, run) in tuning_runs.iter_mut().zip(&self.experiment.tuning_runs) {
            row.method = row
                .method
                .with(CHOICE, Setting::Integer(run.choice.map_or(0, |choice| choice as i64 + 1)));
        }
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
            if let Ok(record) = unpanicking(|| {
                last.draw(&run.case, run.seed).map(|(instance, draw)| data_record(instance, &draw))
            }) {
                entry.store(&record)?;
            }
        }
        Ok(())
    }
}
