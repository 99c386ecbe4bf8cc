//! The keeper: a process that ends a child when we no longer can.
//!
//! It leads the process group that the child joins, and reads a pipe that only we hold. However
//! we die, even by `kill -9`, the system closes that pipe, and the keeper kills its group.

use std::ffi::OsString;
use std::io::{self, BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use serde::{Deserialize, Serialize};

use super::system;

const READY: &str = "irmgl keeper";

/// How the name of a command's temporary folder begins. A keeper removes no other.
pub(crate) const SCRATCH_PREFIX: &str = "irmgl-run-";

/// How to start a process that calls [`keep`]: usually this program, with a hidden subcommand.
#[derive(Debug, Clone, PartialEq)]
pub struct Launcher {
    program: PathBuf,
    arguments: Vec<OsString>,
}

impl Launcher {
    /// `program` with `arguments`.
    pub fn new(
        program: impl Into<PathBuf>,
        arguments: impl IntoIterator<Item: Into<OsString>>,
    ) -> Self {
        Self { program: program.into(), arguments: arguments.into_iter().map(Into::into).collect() }
    }
}

/// What a keeper clears away besides its group.
#[derive(Default, Serialize, Deserialize)]
struct Charge {
    child: Option<u32>,
    scratch: Option<PathBuf>,
}

/// The whole work of a keeper: waits for standard input to end, and then kills the child, its
/// descendants and itself.
pub fn keep() {
    // If this fails the parent is gone, and the pipe ends at once.
    let _ = writeln!(io::stdout(), "{READY}");
    let orders = io::stdin().lines().map_while(Result::ok);
    let charge: Charge =
        orders.last().and_then(|line| serde_json::from_str(&line).ok()).unwrap_or_default();
    if let Some(child) = charge.child {
        system::kill_all(&system::family(child));
    }
    let is_ours = |name: &std::ffi::OsStr| name.to_string_lossy().starts_with(SCRATCH_PREFIX);
    if let Some(scratch) = charge.scratch.filter(|path| path.file_name().is_some_and(is_ours)) {
        let _ = std::fs::remove_dir_all(scratch);
    }
    system::kill_own_group();
}

/// Our end of a keeper. Dropping it kills the whole group.
pub(super) struct Keeper(Child);

impl Keeper {
    pub fn start(launcher: &Launcher) -> Result<Self, String> {
        let mut command = Command::new(&launcher.program);
        command.args(&launcher.arguments);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
        system::lead_new_group(&mut command);
        let failure = |cause: &dyn std::fmt::Display| {
            format!("cannot start {} to watch over the method: {cause}", launcher.program.display())
        };
        let mut keeper = Self(command.spawn().map_err(|error| failure(&error))?);
        let is_ready = keeper.0.stdout.take().is_some_and(|answer| {
            BufReader::new(answer).lines().map_while(Result::ok).any(|line| line.ends_with(READY))
        });
        if is_ready { Ok(keeper) } else { Err(failure(&"it ended at once")) }
    }

    /// Starts `command` in this keeper's group.
    pub fn spawn(&mut self, command: &mut Command, scratch: Option<&Path>) -> io::Result<Child> {
        system::join_group(command, self.0.id());
        let child = command.spawn()?;
        let charge = Charge { child: Some(child.id()), scratch: scratch.map(Path::to_owned) };
        // Without this line the keeper still kills its group.
        if let (Some(pipe), Ok(line)) = (&mut self.0.stdin, serde_json::to_string(&charge)) {
            let _ = writeln!(pipe, "{line}");
        }
        Ok(child)
    }
}

impl Drop for Keeper {
    fn drop(&mut self) {
        system::kill_group(self.0.id());
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}
