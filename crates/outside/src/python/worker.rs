//! A Python process with a script loaded, which serves one run after another.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use irmgl_core::Image;
use serde_json::{Value as Json, json};

use super::link::{Kind, Link, Message};
use crate::array::Layout;
use crate::call::Call;
use crate::child::keeper::Launcher;
use crate::child::output::Log;
use crate::child::process::{Launch, Process, describe_end};
use crate::description::{describe, not_finite_names};
use crate::host::CallReport;
use crate::settings::Settings;
use crate::timeout::{Halt, Timeout};

const PROGRAM: &str = include_str!("worker.py");

/// How long an idle worker may take to run its exit handlers.
const EXIT_LIMIT: Duration = Duration::from_secs(1);

/// What a worker is for. Metrics and operators see the truth, so no method shares their process.
#[derive(Debug, Clone, Copy, PartialEq)]
#[allow(missing_docs, reason = "the tables of an experiment file")]
pub enum Role {
    Method,
    Metric,
    Operator,
}

/// All that a worker is started with. Runs with equal recipes share workers.
#[derive(Clone, PartialEq)]
pub(crate) struct Recipe {
    pub python: PathBuf,
    pub script: PathBuf,
    pub folder: PathBuf,
    pub threads: usize,
    pub role: Role,
}

impl Recipe {
    /// The program comes over the pipe, so that it needs no file and keeps this line short.
    pub fn argv(&self) -> Vec<OsString> {
        let bootstrap = format!("import sys; exec(sys.stdin.buffer.read({}))", PROGRAM.len());
        let (python, script) = (self.python.clone().into(), self.script.clone().into());
        vec![python, "-u".into(), "-c".into(), bootstrap.into(), script]
    }
}

pub(crate) struct Worker {
    pub recipe: Recipe,
    process: Process,
    link: Link,
    log: Log,
}

impl Worker {
    /// Starts Python and waits until it has loaded the script.
    pub fn start(
        recipe: Recipe,
        launcher: &Launcher,
        log: Log,
        timeout: Option<f64>,
        cancelled: &dyn Fn() -> bool,
    ) -> Result<Self, Halt> {
        let mut process = Process::start(Launch {
            launcher,
            argv: &recipe.argv(),
            folder: &recipe.folder,
            threads: recipe.threads,
            log: log.clone(),
            converses: true,
            scratch: None,
            advice: "set IRMGL_PYTHON to a Python interpreter that has NumPy and SciPy",
        })?;
        let (to, from) = process.take_pipes().expect("a child that converses has pipes");
        let link = Link::open(to, from, PROGRAM, log.clone())
            .map_err(|error| format!("cannot talk to Python: {error}"))?;
        let mut worker = Self { recipe, process, link, log };
        let halt = match worker.receive(&Timeout::new(timeout), cancelled) {
            Ok(_ready) => return Ok(worker),
            Err(Halt::Cancelled) => Halt::Cancelled,
            Err(Halt::Failed(cause)) => {
                let name = worker.recipe.script.file_name().unwrap_or_default();
                format!("cannot load {}: {cause}", name.display()).into()
            }
        };
        Err(worker.process.abandon(halt))
    }

    pub fn is_alive(&mut self) -> bool {
        self.process.status().is_none()
    }

    /// Calls the script's `function`. A failure ends the worker, whose state is then unknown.
    pub fn solve(
        &mut self,
        function: &str,
        settings: &Settings,
        call: &mut Call<'_>,
    ) -> Result<(Image, CallReport), Halt> {
        self.process.clear_tail();
        self.send_problem(function, settings, call);
        self.serve(&Timeout::new(settings.timeout), call).map_err(|halt| self.process.abandon(halt))
    }

    /// Sends a `task` that has one answer. A failure ends the worker, as in a solve.
    pub(super) fn ask(
        &mut self,
        task: Json,
        arrays: &[&[f32]],
        timeout: Option<f64>,
        cancelled: &dyn Fn() -> bool,
    ) -> Result<Message, Halt> {
        self.process.clear_tail();
        self.link.send(task, arrays);
        self.receive(&Timeout::new(timeout), cancelled).map_err(|halt| self.process.abandon(halt))
    }

    /// Why the script has no such `function`; `None` if it has.
    pub fn missing(
        &mut self,
        function: &str,
        timeout: Option<f64>,
        cancelled: &dyn Fn() -> bool,
    ) -> Result<Option<String>, Halt> {
        self.link.send(json!({ "look_for": function }), &[]);
        let answer = self.receive(&Timeout::new(timeout), cancelled)?;
        Ok(Some(answer.cause).filter(|cause| !cause.is_empty()))
    }

    /// Asks `workers` to exit, and kills those that do not.
    pub fn dismiss(mut workers: Vec<Self>) {
        for worker in &mut workers {
            worker.process.note_descendants();
            worker.link.send(json!({ "exit": true }), &[]);
        }
        let began = Instant::now();
        while workers.iter_mut().any(Self::is_alive) && began.elapsed() < EXIT_LIMIT {
            std::thread::sleep(Duration::from_millis(2));
        }
    }

    fn send_problem(&self, function: &str, settings: &Settings, call: &Call<'_>) {
        let (mut arrays, mut offset) = (Vec::new(), 0);
        let mut attach = |image, layout: Layout| {
            let place = json!({ "offset": offset, "shape": layout.lengths() });
            offset += layout.shape.len();
            arrays.push(layout.values(image));
            place
        };
        let (parameters, operator) = (&settings.parameters, call.problem.operator());
        let mut header =
            describe(call.problem, parameters, |image| attach(image, Layout::grey(image)));
        header["data"] = attach(call.problem.data(), Layout::of_data(operator));
        header["start"] = attach(call.start, Layout::of_images(operator));
        header["function"] = function.into();
        header["not_finite"] = not_finite_names(parameters);
        header["task"] = "solve".into();
        self.link.send(header, &Vec::from_iter(arrays.iter().map(|values| &**values)));
    }

    /// Applies the operator and takes reports, until the function has returned.
    fn serve(
        &mut self,
        timeout: &Timeout,
        call: &mut Call<'_>,
    ) -> Result<(Image, CallReport), Halt> {
        let operator = call.problem.operator();
        let (domain, range) = (Layout::of_images(operator), Layout::of_data(operator));
        loop {
            let Message { kind, seconds, shape, array, report, .. } =
                self.receive(timeout, &|| call.is_cancelled())?;
            call.count_work(Duration::try_from_secs_f64(seconds).unwrap_or_default());
            let (mut answer, began) = (Vec::new(), Instant::now());
            match kind {
                Kind::Forward if array.len() == domain.shape.len() => {
                    let mut data = vec![0.0; range.shape.len()];
                    operator.apply(&domain.planes.to_plane_order(array), &mut data);
                    call.count_work(began.elapsed());
                    answer = range.planes.to_array_order(&data).into();
                }
                Kind::Backward if array.len() == range.shape.len() => {
                    let mut image = vec![0.0; domain.shape.len()];
                    operator.transpose(&range.planes.to_plane_order(array), &mut image);
                    call.count_work(began.elapsed());
                    answer = domain.planes.to_array_order(&image).into();
                }
                Kind::Report => {
                    call.report(&domain.to_image("a reported image", &shape, array)?)?
                }
                Kind::Result => return Ok((domain.to_image("the result", &shape, array)?, report)),
                Kind::Forward | Kind::Backward | Kind::Ready | Kind::Failure => {
                    return Err(Halt::Failed(
                        "Python sent a message that does not fit the run".into(),
                    ));
                }
            }
            self.link.send(json!({}), &[&answer]);
        }
    }

    /// Waits for the next message that is not a failure.
    fn receive(
        &mut self,
        timeout: &Timeout,
        cancelled: &dyn Fn() -> bool,
    ) -> Result<Message, Halt> {
        let mut end = None;
        loop {
            timeout.check(cancelled())?;
            match (self.link.poll()?, end) {
                (Some(Message { kind: Kind::Failure, cause, traceback, .. }), _) => {
                    if !traceback.is_empty() {
                        self.log.write(traceback.as_bytes());
                    }
                    return Err(cause.into());
                }
                (Some(message), _) => return Ok(message),
                (None, Some(status)) => {
                    return Err(format!("Python {}", describe_end(status)).into());
                }
                // The pipe's end is no sure sign: a forked process may hold it open.
                (None, None) => end = self.process.status(),
            }
        }
    }
}
