//! A function in the user's script, and the workers that call it.

use std::ffi::OsString;
use std::path::Path;
use std::sync::Arc;

use irmgl_core::{Error, Image, Observer, Outcome, Planes, Problem, Result};
use irmgl_methods::Method;
use serde_json::{Value as Json, json};

use super::link::Message;
use super::worker::{Recipe, Role, Worker};
use crate::array::Layout;
use crate::call::Call;
use crate::description::{encode_parameters, not_finite_names};
use crate::host::{CallReport, Host};
use crate::settings::{Settings, absolute};
use crate::timeout::Halt;

/// As a [`Method`] it is `solve(problem, **parameters)`, and returns the image.
#[derive(Clone)]
pub struct PythonFunction {
    host: Arc<Host>,
    recipe: Recipe,
    function: String,
    settings: Settings,
}

impl PythonFunction {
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
            role: Role::Method,
        };
        Ok(Self { host: host.clone(), recipe, function: function.into(), settings })
    }

    /// The same function in the workers of another `role`.
    #[must_use]
    pub fn in_role(mut self, role: Role) -> Self {
        self.recipe.role = role;
        self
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

    /// Calls it as a metric, `score(image, truth, **parameters)`.
    pub fn score(
        &self,
        image: &Image,
        truth: &Image,
        planes: Planes,
    ) -> std::result::Result<(f32, CallReport), String> {
        let layout = Layout { shape: truth.shape(), planes };
        let task = json!({ "task": "score", "shape": layout.lengths() });
        let answer = self.ask(task, &[&layout.values(image), &layout.values(truth)])?;
        match answer.array[..] {
            [score] if score.is_finite() => Ok((score, answer.report)),
            [score] => Err(format!("it returned {score}, not a finite number")),
            _ => Err(format!("it returned {} values, not one number", answer.array.len())),
        }
    }

    /// Sends `task` with `arrays` to any idle worker, and waits for its answer.
    pub(super) fn ask(
        &self,
        task: Json,
        arrays: &[&[f32]],
    ) -> std::result::Result<Message, String> {
        let (worker, answer) = self.ask_and_hold(task, arrays)?;
        self.host.keep_worker(worker);
        Ok(answer)
    }

    /// The same, but the worker is the caller's, so that the next task goes to another.
    pub(super) fn ask_and_hold(
        &self,
        mut task: Json,
        arrays: &[&[f32]],
    ) -> std::result::Result<(Worker, Message), String> {
        task["function"] = self.function.as_str().into();
        task["parameters"] = encode_parameters(&self.settings.parameters);
        task["not_finite"] = not_finite_names(&self.settings.parameters);
        let cancelled = || self.host.is_interrupted();
        let answered = self.worker(&cancelled).and_then(|mut worker| {
            let answer = worker.ask(task, arrays, self.settings.timeout, &cancelled)?;
            Ok((worker, answer))
        });
        answered.map_err(|halt| match halt {
            Halt::Cancelled => "interrupted".into(),
            Halt::Failed(cause) => cause,
        })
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

impl Method for PythonFunction {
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
