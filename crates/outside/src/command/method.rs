//! The [`Method`] that starts a command for every run.

use std::ffi::OsString;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use irmgl_core::{Image, Observer, Outcome, Problem, require};
use irmgl_methods::{Method, Value};

use super::{arguments, input, result};
use crate::array::Layout;
use crate::call::Call;
use crate::child::keeper::SCRATCH_PREFIX;
use crate::child::process::{Launch, Process, describe_end};
use crate::host::Host;
use crate::settings::{Settings, locate};
use crate::timeout::{Halt, POLL_INTERVAL, Timeout};

/// The wait for a command overshoots by at most this part of its time, or the shortest pause.
const TIMING_PARTS: u32 = 200;
const SHORTEST_PAUSE: Duration = Duration::from_micros(250);

/// A program that reads the folder `{input}` and writes the image to `{output}`.
#[derive(Clone)]
pub struct CommandMethod {
    host: Arc<Host>,
    template: Vec<String>,
    settings: Settings,
}

impl CommandMethod {
    /// `argv` is the program and its arguments, in which `{input}`, `{output}`, `{seed}` and the name of
    /// a parameter in braces are replaced. Starts nothing; fails if there is no program or a
    /// setting is out of range.
    pub fn new(
        host: &Arc<Host>,
        argv: Vec<String>,
        settings: Settings,
    ) -> irmgl_core::Result<Self> {
        settings.validate()?;
        let has_program = argv.first().is_some_and(|program| !program.is_empty());
        require(has_program, "command", "a program and its arguments", format_args!("{argv:?}"))?;
        Ok(Self { host: host.clone(), template: argv, settings })
    }

    /// What a run starts, with `{input}`, `{output}` and `{seed}` left standing.
    pub fn argv(&self) -> Vec<OsString> {
        self.filled(Path::new("{input}"), Path::new("{output}"), "{seed}")
    }

    fn filled(&self, input: &Path, output: &Path, seed: &str) -> Vec<OsString> {
        let lookup = |name: &str| match name {
            "input" => Some(input.into()),
            "output" => Some(output.into()),
            "seed" if !self.settings.parameters.contains_key(name) => Some(seed.into()),
            _ => self.settings.parameters.get(name).map(|value| match value {
                Value::Text(text) => text.into(),
                other => other.quoted().into(),
            }),
        };
        let mut argv: Vec<_> =
            self.template.iter().map(|argument| arguments::fill(argument, lookup)).collect();
        argv[0] = locate(Path::new(&argv[0]), &self.settings.folder).into();
        argv
    }

    fn run_command(&self, call: &mut Call<'_>) -> Result<Image, Halt> {
        let scratch = tempfile::Builder::new().prefix(SCRATCH_PREFIX).tempdir();
        let scratch =
            scratch.map_err(|error| format!("cannot create a temporary folder: {error}"))?;
        let (input, output) = (scratch.path().join("input"), scratch.path().join("result.npy"));
        input::write(&input, call.problem, call.start, &self.settings.parameters)?;
        let argv = self.filled(&input, &output, &call.problem.seed().to_string());
        let mut process = Process::start(Launch {
            launcher: &self.host.launcher,
            argv: &argv,
            folder: &self.settings.folder,
            threads: self.settings.threads,
            log: self.host.log_for(Path::new(&argv[0])),
            converses: false,
            scratch: Some(scratch.path()),
            advice: "a program is looked for on PATH, and ./NAME in the experiment's folder",
        })?;
        self.wait(&mut process, call)
            .and_then(|()| Ok(result::read(&output, Layout::of_images(call.problem.operator()))?))
            .map_err(|halt| process.abandon(halt))
    }

    fn wait(&self, process: &mut Process, call: &mut Call<'_>) -> Result<(), Halt> {
        let timeout = Timeout::new(self.settings.timeout);
        let status = loop {
            timeout.check(call.is_cancelled())?;
            if let Some(status) = process.status() {
                break status;
            }
            std::thread::sleep(
                (process.started.elapsed() / TIMING_PARTS).clamp(SHORTEST_PAUSE, POLL_INTERVAL),
            );
        };
        call.count_work(process.started.elapsed());
        if status.success() {
            return Ok(());
        }
        Err(format!("{} {}", self.template[0], describe_end(status)).into())
    }
}

impl Method for CommandMethod {
    fn solve(
        &self,
        problem: &Problem<'_>,
        start: &Image,
        observer: &mut dyn Observer,
    ) -> irmgl_core::Result<Outcome> {
        Call::perform(problem, start, observer, |call| self.run_command(call))
    }
}
