//! The [`Method`] that calls a Python function.

use std::ffi::OsString;
use std::path::Path;
use std::sync::Arc;

use irmgl_core::{Error, Image, Observer, Outcome, Problem, Result};
use irmgl_methods::Method;

use super::worker::{Recipe, Worker};
use crate::call::Call;
use crate::host::Host;
use crate::settings::{Settings, absolute};
use crate::timeout::Halt;

/// A function `solve(problem, **parameters)` that returns the image.
#[derive(Clone)]
pub struct PythonMethod {
    host: Arc<Host>,
    recipe: Recipe,
    function: String,
    settings: Settings,
}

impl PythonMethod {
    /// `function` of `script`, which is relative to the folder in `settings`. Starts nothing;
    /// fails if a setting is out of range.
    pub fn new(
        host: &Arc<Host>,
        script: impl AsRef<Path>,
        function: &str,
        settings: Settings,
    ) -> Result<Self> {
        settings.validate()?;
        let recipe = Recipe {
            python: host.python().into(),
            script: absolute(&settings.folder.join(script)),
            folder: settings.folder.clone(),
            threads: settings.threads,
        };
        Ok(Self { host: host.clone(), recipe, function: function.into(), settings })
    }

    /// The program and arguments that start a worker.
    pub fn argv(&self) -> Vec<OsString> {
        self.recipe.argv()
    }

    /// Loads the script, and says so if it has no such function. A script that does not load is
    /// left to fail in its runs, with their logs.
    pub fn missing_function(&self, cancelled: &dyn Fn() -> bool) -> Option<String> {
        let mut worker = self.worker(cancelled).ok()?;
        let cause = worker.missing(&self.function, self.settings.timeout, cancelled).ok()?;
        self.host.keep_worker(worker);
        cause
    }

    fn worker(&self, cancelled: &dyn Fn() -> bool) -> std::result::Result<Worker, Halt> {
        if let Some(worker) = self.host.take_worker(&self.recipe) {
            return Ok(worker);
        }
        let log = self.host.log_for(&self.recipe.script);
        Worker::start(
            self.recipe.clone(),
            &self.host.launcher,
            log,
            self.settings.timeout,
            cancelled,
        )
    }
}

impl Method for PythonMethod {
    fn prepare(&self, cancelled: &dyn Fn() -> bool) -> Result<()> {
        match self.worker(cancelled) {
            Ok(worker) => self.host.keep_worker(worker),
            Err(Halt::Cancelled) => {}
            Err(Halt::Failed(cause)) => return Err(Error::method(cause)),
        }
        Ok(())
    }

    fn solve(
        &self,
        problem: &Problem<'_>,
        start: &Image,
        observer: &mut dyn Observer,
    ) -> Result<Outcome> {
        Call::perform(problem, start, observer, |call| {
            // If another thread took the prepared worker, starting one here is excluded time.
            let mut worker = self.worker(&|| call.is_cancelled())?;
            let (image, report) = worker.solve(&self.function, &self.settings, call)?;
            self.host.keep_worker(worker);
            self.host.keep_report(report);
            Ok(image)
        })
    }
}
