//! Computing what the cache lacks, on all threads, and gathering the rows.

use std::collections::BTreeSet;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use crate::cache::{CODE, Cache, Content};
use crate::error::Cause;
use crate::execute::execute;
use crate::experiment::ProblemSpec;
use crate::instance::Instance;
use crate::{
    Error, Experiment, Folder, Manifest, Measures, Record, Result, Results, Row, Run, Shard,
};

/// An experiment with its output folder.
pub struct Sweep<'a> {
    experiment: &'a Experiment,
    folder: &'a Folder,
    cache: Cache,
}

/// The problem last built: runs come ordered by problem, so one is enough.
#[derive(Default)]
struct LastInstance(Option<(Arc<ProblemSpec>, Instance)>);

impl LastInstance {
    fn of(&mut self, run: &Run, experiment: &Experiment) -> std::result::Result<&Instance, Cause> {
        let kept = self.0.take().filter(|(spec, _)| Arc::ptr_eq(spec, &run.problem));
        let pair = match kept {
            Some(pair) => pair,
            None => (run.problem.clone(), Instance::build(&run.problem, &experiment.inputs)?),
        };
        Ok(&self.0.insert(pair).1)
    }
}

impl<'a> Sweep<'a> {
    /// Works in `folder`'s cache.
    pub fn new(experiment: &'a Experiment, folder: &'a Folder) -> Self {
        Self {
            experiment,
            folder,
            cache: Cache::new(&folder.cache(), CODE, experiment.inputs.hashes.clone()),
        }
    }

    /// What the cache holds for the run at `index`.
    pub fn stored(&self, index: usize) -> Option<Record> {
        let run = &self.experiment.runs[index];
        self.cache.load(Content::Run, &run.settings(), run.seed)
    }

    /// Whether the run at `index` has no sound record. A failure is tried again: its
    /// cause may have been the machine.
    pub fn is_pending(&self, index: usize) -> bool {
        self.stored(index).is_none_or(|record| record.measures.stop == "failed")
    }

    /// The shards among `count` that hold a pending run.
    pub fn pending_shards(&self, count: usize) -> BTreeSet<usize> {
        let pending = (0..self.experiment.runs.len()).filter(|&index| self.is_pending(index));
        pending.map(|index| Shard::of(index, count).number).collect()
    }

    /// Computes the runs at `indices`, storing each as it ends and then calling `finished`.
    pub fn compute(
        &self,
        indices: &[usize],
        threads: usize,
        interrupted: &AtomicBool,
        finished: &(dyn Fn() + Sync),
    ) -> Result<()> {
        // Whole runs side by side scale better than threads inside one; spare threads go inside.
        let workers = threads.min(indices.len());
        let (next, broken) = (AtomicUsize::new(0), AtomicBool::new(false));
        let cancelled = || interrupted.load(Relaxed) || broken.load(Relaxed);
        let work = || {
            let mut last = LastInstance::default();
            while let Some(&index) =
                indices.get(next.fetch_add(1, Relaxed)).filter(|_| !cancelled())
            {
                let run = &self.experiment.runs[index];
                if let Some(record) = self.attempt(run, &mut last, &cancelled) {
                    self.cache.store(Content::Run, &run.settings(), run.seed, &record)?;
                    finished();
                }
            }
            Ok(())
        };
        let worker = |number: usize| {
            let pool =
                rayon::ThreadPoolBuilder::new().num_threads((threads + number) / workers).build();
            let pool = pool
                .map_err(|error| Error::Failed(format!("cannot start {threads} threads: {error}")));
            pool.and_then(|pool| pool.install(work)).inspect_err(|_| broken.store(true, Relaxed))
        };
        std::thread::scope(|scope| {
            let handles: Vec<_> =
                (0..workers).map(|number| scope.spawn(move || worker(number))).collect();
            handles
                .into_iter()
                .try_for_each(|handle| handle.join().expect("a run's panic is caught"))
        })?;
        if interrupted.load(Relaxed) { Err(Error::Interrupted) } else { Ok(()) }
    }

    /// A method that fails, or even panics, costs its own row and no other.
    fn attempt(
        &self,
        run: &Run,
        last: &mut LastInstance,
        cancelled: &dyn Fn() -> bool,
    ) -> Option<Record> {
        let compute =
            || execute(run, last.of(run, self.experiment)?, &self.experiment.inputs, cancelled);
        let message = match catch_unwind(AssertUnwindSafe(compute)) {
            Ok(Ok(record)) => return record,
            Ok(Err(cause)) => cause.to_string(),
            Err(panic) => {
                let text = panic
                    .downcast_ref::<String>()
                    .map(String::as_str)
                    .or(panic.downcast_ref::<&str>().copied());
                format!("the method panicked: {}", text.unwrap_or("no message"))
            }
        };
        Some(Record {
            measures: Measures { stop: "failed".into(), message, ..Default::default() },
            ..Default::default()
        })
    }

    /// Gathers every run from the cache; fails, naming their shards, if some are missing.
    pub fn collect(&self, threads: usize) -> Result<Results> {
        let (mut rows, mut missing) = (Vec::new(), Vec::new());
        for (index, run) in self.experiment.runs.iter().enumerate() {
            match self.stored(index) {
                Some(Record { measures, seconds, .. }) => {
                    rows.push(Row {
                        settings: run.settings(),
                        seed: run.seed,
                        measures,
                        seconds: Some(seconds),
                    });
                }
                None => missing.push(index),
            }
        }
        if !missing.is_empty() {
            return Err(self.incomplete(&missing));
        }
        self.store_data(&rows)?;
        Ok(Results {
            manifest: Manifest::new(self.experiment, &rows, threads),
            rows,
            cache: self.cache.clone(),
        })
    }

    fn incomplete(&self, missing: &[usize]) -> Error {
        let shards = self.folder.shard_count().map_or(String::new(), |count| {
            let numbers: BTreeSet<_> =
                missing.iter().map(|&index| Shard::of(index, count).number).collect();
            let names: Vec<_> =
                numbers.into_iter().map(|number| Shard { number, count }.to_string()).collect();
            format!("; missing shards: {}", names.join(", "))
        });
        let total = self.experiment.runs.len();
        Error::storage(
            self.cache.folder(),
            format_args!("{} of {total} runs are not stored{shards}", missing.len()),
        )
    }

    /// Stores the data and truth behind the first seed's runs, which the figures show.
    fn store_data(&self, rows: &[Row]) -> Result<()> {
        let (mut last, mut previous) = (LastInstance::default(), None::<&Run>);
        for (run, row) in self.experiment.runs.iter().zip(rows) {
            let same_data =
                |other: &Run| Arc::ptr_eq(&other.problem, &run.problem) && other.noise == run.noise;
            if previous.replace(run).is_some_and(same_data)
                || self.cache.load(Content::Data, &row.settings, run.seed).is_some()
            {
                continue;
            }
            // Where this fails, so did the run, and its row has the cause.
            let Ok(instance) = last.of(run, self.experiment) else { continue };
            let Ok((data, _)) = instance.data(run.noise, run.seed) else { continue };
            let images = [data].into_iter().chain(instance.truth().cloned()).collect();
            self.cache.store(
                Content::Data,
                &row.settings,
                run.seed,
                &Record { images, ..Default::default() },
            )?;
        }
        Ok(())
    }
}
