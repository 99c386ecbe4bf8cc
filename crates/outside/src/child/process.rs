//! A running child, which ends with everything it started when it is dropped.

use std::ffi::OsString;
use std::io;
use std::path::Path;
use std::process::{Child, ChildStdin, ChildStdout, Command, ExitStatus, Stdio};
use std::time::Instant;

use super::keeper::{Keeper, Launcher};
use super::output::{Log, Output};
use super::system;
use crate::timeout::Halt;

/// What numerical libraries read to size their thread pools.
const THREAD_VARIABLES: [&str; 12] = [
    "BLIS_NUM_THREADS",
    "GOTO_NUM_THREADS",
    "JULIA_NUM_THREADS",
    "MKL_NUM_THREADS",
    "NUMBA_NUM_THREADS",
    "NUMEXPR_NUM_THREADS",
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "OPENCV_FOR_THREADS_NUM",
    "RAYON_NUM_THREADS",
    "TF_NUM_INTRAOP_THREADS",
    "VECLIB_MAXIMUM_THREADS",
];

/// What to start, and how.
pub(crate) struct Launch<'a> {
    pub launcher: &'a Launcher,
    pub argv: &'a [OsString],
    pub folder: &'a Path,
    pub threads: usize,
    pub log: Log,
    /// Whether standard input and output are pipes to us, rather than empty and logged.
    pub converses: bool,
    /// A temporary folder, for the keeper to remove if we die.
    pub scratch: Option<&'a Path>,
    /// What to tell the user if there is no such program.
    pub advice: &'a str,
}

pub(crate) struct Process {
    pub started: Instant,
    child: Child,
    /// `None` once everything has been killed.
    keeper: Option<Keeper>,
    noted_descendants: Vec<u32>,
    output: Output,
}

impl Process {
    pub fn start(launch: Launch<'_>) -> Result<Self, String> {
        let (program, arguments) = launch.argv.split_first().ok_or("the command is empty")?;
        let failure = |error: io::Error| match error.kind() {
            _ if !launch.folder.is_dir() => {
                format!("there is no folder {}", launch.folder.display())
            }
            io::ErrorKind::NotFound => {
                format!("cannot start {}: it was not found; {}", program.display(), launch.advice)
            }
            _ => format!("cannot start {}: {error}", program.display()),
        };
        let (printed, printing) = io::pipe().map_err(failure)?;
        let mut command = Command::new(program);
        command.args(arguments).current_dir(launch.folder).env("PWD", launch.folder);
        command.envs(THREAD_VARIABLES.map(|name| (name, launch.threads.to_string())));
        command.stderr(printing.try_clone().map_err(failure)?);
        if launch.converses {
            command.stdin(Stdio::piped()).stdout(Stdio::piped());
        } else {
            command.stdin(Stdio::null()).stdout(printing);
        }
        let output = Output::collect(printed, launch.log).map_err(failure)?;
        let mut keeper = Keeper::start(launch.launcher)?;
        let started = Instant::now();
        let child = keeper.spawn(&mut command, launch.scratch).map_err(failure)?;
        Ok(Self { started, child, keeper: Some(keeper), noted_descendants: Vec::new(), output })
    }

    /// The pipes of a child that converses, once.
    pub fn take_pipes(&mut self) -> Option<(ChildStdin, ChildStdout)> {
        self.child.stdin.take().zip(self.child.stdout.take())
    }

    /// How the child ended, if it has.
    pub fn status(&mut self) -> Option<ExitStatus> {
        self.child.try_wait().ok().flatten()
    }

    /// Keeps what has been printed so far out of a later failure's message.
    pub fn clear_tail(&self) {
        self.output.clear_tail();
    }

    /// Call this before asking the child to exit: its descendants cannot be traced afterwards.
    pub fn note_descendants(&mut self) {
        self.noted_descendants = system::family(self.child.id()).split_off(1);
    }

    /// Kills the child, and adds its last words to a failure.
    pub fn abandon(&mut self, halt: Halt) -> Halt {
        self.kill();
        match (halt, self.output.tail()) {
            (Halt::Failed(cause), tail) if !tail.is_empty() => {
                format!("{cause}; it printed: {tail}").into()
            }
            (halt, _) => halt,
        }
    }

    fn kill(&mut self) {
        let Some(keeper) = self.keeper.take() else { return };
        // The number of a child that has been waited for may be someone else's by now.
        if self.status().is_none() {
            system::kill_all(&system::family(self.child.id()));
        }
        system::kill_all(&self.noted_descendants);
        drop(keeper);
        let _ = self.child.kill();
        let _ = self.child.wait();
        self.output.drain();
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.kill();
    }
}

/// How a child ended, to follow its name in a sentence.
pub(crate) fn describe_end(status: ExitStatus) -> String {
    match (system::fatal_signal(status), status.code()) {
        (Some(signal), _) => format!("was killed by {signal}"),
        (None, Some(code)) => format!("exited with status {code}"),
        (None, None) => format!("ended with {status}"),
    }
}
