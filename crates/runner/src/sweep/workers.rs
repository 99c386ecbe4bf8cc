//! Computing runs on all threads, and storing each as it ends.

use std::collections::BTreeSet;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use irmgl_problems::Instance;
use irmgl_problems::internal::Draw;
use irmgl_results::{Cache, Cause, Ending, Error, Measures, Record, Result};

use super::dependencies::Dependencies;
use super::execute::execute;
use crate::experiment::Experiment;
use crate::experiment::run::{Case, Problem, Run};

/// Whoever waits for a sweep.
pub trait Watcher: Sync {
    /// So many more runs are to be computed.
    fn add_runs(&self, count: usize);

    /// One run is stored.
    fn run_done(&self);

    /// Something that the user should know.
    fn note(&self, note: &str);

    /// Whether to stop.
    fn is_interrupted(&self) -> bool;
}

/// The problem last built: runs come ordered by problem, so one is enough.
#[derive(Default)]
pub(crate) struct LastInstance(Option<(Arc<Problem>, Instance)>);

impl LastInstance {
    /// The instance of `case`, with the data of its noise and `seed`.
    pub(crate) fn draw(
        &mut self,
        case: &Case,
        seed: u64,
    ) -> std::result::Result<(&Instance, Draw<'static>), Cause> {
        let problem = &case.problem;
        let kept = self.0.take().filter(|(built, _)| Arc::ptr_eq(built, problem));
        let pair = match kept {
            Some(pair) => pair,
            None => (problem.clone(), problem.build()?),
        };
        let instance = &self.0.insert(pair).1;
        Ok((instance, instance.draw(&case.noise, seed)?))
    }
}

pub(crate) fn data_record(instance: &Instance, draw: &Draw<'_>) -> Record {
    let images = [&*draw.data].into_iter().chain(instance.truth()).cloned().collect();
    Record { images, ..Record::default() }
}

/// Calls `work`, and makes an error of a panic in it.
pub(crate) fn unpanicking<T>(
    work: impl FnOnce() -> std::result::Result<T, Cause>,
) -> std::result::Result<T, Cause> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let text = panic
            .downcast_ref::<String>()
            .map(String::as_str)
            .or(panic.downcast_ref::<&str>().copied());
        Err(format!("the method panicked: {}", text.unwrap_or("no message")).into())
    })
}

pub(crate) struct Workers<'a> {
    pub cache: &'a Cache,
    pub experiment: &'a Experiment,
    pub dependencies: &'a Dependencies,
    pub watcher: &'a dyn Watcher,
    pub threads: usize,
    /// How many runs are computed at the same time.
    pub at_once: usize,
}

impl Workers<'_> {
    pub(crate) fn compute(&self, runs: &[&Run]) -> Result<()> {
        // Whole runs side by side scale better than threads inside one; spare threads go inside.
        let (threads, workers) = (self.threads, self.at_once);
        let (next, broken) = (AtomicUsize::new(0), AtomicBool::new(false));
        let cancelled = || self.watcher.is_interrupted() || broken.load(Relaxed);
        let work = || {
            let mut last = LastInstance::default();
            while let Some(run) = runs.get(next.fetch_add(1, Relaxed)).filter(|_| !cancelled()) {
                self.attempt(run, &mut last, &cancelled)?;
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
        if self.watcher.is_interrupted() { Err(Error::Interrupted) } else { Ok(()) }
    }

    /// A method that fails, or even panics, costs its own row and no other. Only storing can fail.
    fn attempt(
        &self,
        run: &Run,
        last: &mut LastInstance,
        cancelled: &dyn Fn() -> bool,
    ) -> Result<()> {
        run.outsides().for_each(|outside| self.dependencies.watch(outside));
        let source = run.source().and_then(|source| self.cache.run(source, source.seed).load());
        let (operator, mut stored_data) = (run.case.problem.operator.as_ref(), Ok(()));
        let mut used = BTreeSet::new();
        let outcome = unpanicking(|| {
            let (instance, draw) = last.draw(&run.case, run.seed)?;
            let entry = self.cache.data(&run.case.settings, run.seed);
            // A module that a Python operator imports may have changed the data, but not their key.
            if !entry.path().exists() || operator.is_some() {
                stored_data = entry.store(&data_record(instance, &draw));
            }
            let record = execute(
                run,
                instance,
                &draw,
                source.as_ref(),
                &self.experiment.metrics,
                cancelled,
            )?;
            if let Some(operator) = operator {
                let report = operator.function.operator_report(operator.image)?;
                used.extend(self.dependencies.used_by(&operator.outside, &report));
            }
            Ok(record)
        });
        stored_data?;
        let report = self.experiment.host.take_report();
        let mut record = match outcome {
            Ok(Some(record)) => record,
            // Ctrl-C in a terminal may reach a child before it reaches us.
            Ok(None) | Err(_) if cancelled() => return Ok(()),
            Ok(None) => failure("the method cancelled its own run".into()),
            Err(cause) => failure(cause.to_string()),
        };
        (record.is_first_call, record.runs_at_once) = (report.is_first_call, self.at_once);
        used.extend(
            run.method.outside.iter().flat_map(|method| self.dependencies.used_by(method, &report)),
        );
        // What would have its start computed again has it computed again too.
        if let Some(source) = source {
            record.is_first_call |= source.is_first_call;
            used.extend(source.dependencies);
        }
        record.dependencies = used.into_iter().collect();
        self.cache.run(run, run.seed).store(&record)?;
        self.watcher.run_done();
        Ok(())
    }
}

fn failure(message: String) -> Record {
    Record {
        measures: Measures { ending: Ending::Failed, message, ..Default::default() },
        ..Default::default()
    }
}
