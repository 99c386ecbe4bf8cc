//! A Python process with a script loaded, which serves one run after another.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use irmgl_core::Image;
use serde_json::json;

use super::link::{Kind, Link, Message};
use crate::child::keeper::Launcher;
use crate::child::output::Log;
use crate::child::process::{Launch, Process, describe_end};
use crate::description::{describe, is_not_finite};
use crate::patience::{Halt, Patience};
use crate::returned::to_image;
use crate::run::Run;
use crate::settings::Settings;

const PROGRAM: &str = include_str!("worker.py");

/// How long an idle worker may take to run its exit handlers.
const EXIT_LIMIT: Duration = Duration::from_secs(1);

/// All that a worker is started with. Runs with equal recipes share workers.
#[derive(Clone, PartialEq)]
pub(crate) struct Recipe {
    pub python: PathBuf,
    pub script: PathBuf,
    pub folder: PathBuf,
    pub threads: usize,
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
        let halt = match worker.receive(&Patience::new(timeout), cancelled) {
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
        run: &mut Run<'_>,
    ) -> Result<Image, Halt> {
        self.process.clear_tail();
        self.send_problem(function, settings, run);
        self.serve(&Patience::new(settings.timeout), run).map_err(|halt| self.process.abandon(halt))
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

    fn send_problem(&self, function: &str, settings: &Settings, run: &Run<'_>) {
        let (mut arrays, mut offset) = (Vec::new(), 0);
        let mut attach = |image| {
            let values = Image::as_slice(image);
            let place =
                json!({ "offset": offset, "rows": image.shape().rows, "cols": image.shape().cols });
            offset += values.len();
            arrays.push(values);
            place
        };
        let parameters = &settings.parameters;
        let mut header = describe(run.problem, parameters, &mut attach);
        header["data"] = attach(run.problem.data());
        header["start"] = attach(run.start);
        header["function"] = function.into();
        header["not_finite"] =
            parameters.keys().filter(|&name| is_not_finite(&parameters[name])).cloned().collect();
        self.link.send(header, &arrays);
    }

    /// Applies the operator and takes reports, until the function has returned.
    fn serve(&mut self, patience: &Patience, run: &mut Run<'_>) -> Result<Image, Halt> {
        let operator = run.problem.operator();
        let (domain, range) = (operator.domain(), operator.range());
        loop {
            let Message { kind, seconds, shape, array, .. } =
                self.receive(patience, &|| run.is_cancelled())?;
            run.count_work(Duration::try_from_secs_f64(seconds).unwrap_or_default());
            let (mut answer, began) = (Vec::new(), Instant::now());
            match kind {
                Kind::Forward if array.len() == domain.len() => {
                    answer.resize(range.len(), 0.0);
                    operator.apply(&array, &mut answer);
                    run.count_work(began.elapsed());
                }
                Kind::Backward if array.len() == range.len() => {
                    answer.resize(domain.len(), 0.0);
                    operator.transpose(&array, &mut answer);
                    run.count_work(began.elapsed());
                }
                Kind::Report => {
                    run.report(&to_image("a reported image", &shape, array, domain)?)?
                }
                Kind::Result => return Ok(to_image("the result", &shape, array, domain)?),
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
        patience: &Patience,
        cancelled: &dyn Fn() -> bool,
    ) -> Result<Message, Halt> {
        let mut end = None;
        loop {
            patience.check(cancelled())?;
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
