//! The program that is running: the `irmgl` binary, a user's own, or the wheel's command.

use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::{Context as _, Result};
use irmgl_outside::{Host, Launcher, python_interpreter};
use irmgl_problems::Registry;
use irmgl_runner::Context;

/// The hidden command that makes this program the keeper of an outside method.
pub const KEEP: &str = "keep-children";

/// What differs between the programs that offer irmgl's commands.
pub struct Program {
    /// Its methods, kinds and metrics.
    pub registry: Registry,
    /// For the wheel: its interpreter, and the script that starts the command in it.
    pub python: Option<(PathBuf, PathBuf)>,
}

impl Program {
    /// What starts this program again.
    pub(super) fn invocation(&self) -> Result<Vec<OsString>> {
        Ok(match &self.python {
            Some((interpreter, script)) => vec![interpreter.into(), script.into()],
            None => {
                vec![std::env::current_exe().context("cannot find this program's path")?.into()]
            }
        })
    }

    /// What reads its experiments. Their Python metrics and operators give up once `is_interrupted` holds.
    pub fn context(
        &self,
        is_interrupted: impl Fn() -> bool + Send + Sync + 'static,
    ) -> Result<Context> {
        let mut invocation = self.invocation()?.into_iter().chain([KEEP.into()]);
        let launcher = Launcher::new(invocation.next().unwrap_or_default(), invocation);
        let python =
            python_interpreter(self.python.as_ref().map(|(interpreter, _)| interpreter.as_path()));
        let host = Host::new(launcher, python);
        host.interrupt_when(is_interrupted);
        Ok(Context { registry: self.registry.clone(), host })
    }
}
