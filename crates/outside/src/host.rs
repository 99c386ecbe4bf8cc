//! What all outside methods of an experiment share.

use std::collections::HashMap;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread::{self, ThreadId};

use serde::Deserialize;

use crate::child::keeper::Launcher;
use crate::child::output::Log;
use crate::python::worker::{Recipe, Worker};
use crate::settings::locate;

/// `IRMGL_PYTHON`, else `default`, else `python3`.
pub fn python_interpreter(default: Option<&Path>) -> PathBuf {
    let named = std::env::var_os("IRMGL_PYTHON").filter(|name| !name.is_empty());
    let program = named.as_deref().map(Path::new).or(default).unwrap_or(Path::new("python3"));
    locate(program, Path::new("."))
}

/// What a Python worker says of a call. The files are all that it has used so far, relative to the
/// experiment's folder.
#[derive(Debug, Default, Deserialize)]
pub struct CallReport {
    /// Whether the worker had not yet called this function on arrays of these shapes.
    pub is_first_call: bool,
    /// The modules that it imported and the files that it read or looked for, but for those of installed packages.
    pub inputs: Vec<String>,
    /// Those of them that have changed since.
    pub changed: Vec<String>,
    /// The files that it wrote.
    pub outputs: Vec<String>,
    /// The folders that it listed.
    pub listed: Vec<String>,
}

/// Knows how to start children, and keeps Python workers between runs until it is dropped.
pub struct Host {
    pub(crate) launcher: Launcher,
    python: PathBuf,
    log_folder: Mutex<Option<PathBuf>>,
    idle_workers: Mutex<Vec<Worker>>,
    /// A solve returns only its outcome, so the report waits here for the thread that called it.
    reports: Mutex<HashMap<ThreadId, CallReport>>,
    /// A product of an operator has no observer to ask.
    interruption: OnceLock<Box<dyn Fn() -> bool + Send + Sync>>,
}

impl Host {
    /// Starts nothing. For `python`, see [`python_interpreter`].
    pub fn new(launcher: Launcher, python: PathBuf) -> Arc<Self> {
        Arc::new(Self {
            launcher,
            python,
            log_folder: Mutex::default(),
            idle_workers: Mutex::default(),
            reports: Mutex::default(),
            interruption: OnceLock::new(),
        })
    }

    /// Makes metrics and operators give up once `is_interrupted` holds. Only the first call counts.
    pub fn interrupt_when(&self, is_interrupted: impl Fn() -> bool + Send + Sync + 'static) {
        self.interruption.get_or_init(|| Box::new(is_interrupted));
    }

    pub(crate) fn is_interrupted(&self) -> bool {
        self.interruption.get().is_some_and(|is_interrupted| is_interrupted())
    }

    /// Appends what later children print to `SCRIPT.log` or `PROGRAM.log` in `folder`, instead
    /// of passing it to our standard error. A child that prints nothing creates nothing.
    pub fn log_to(&self, folder: impl Into<PathBuf>) {
        *lock(&self.log_folder) = Some(folder.into());
    }

    /// Ends the workers that are not in a run, giving each a second to flush its files.
    pub fn stop_workers(&self) {
        let workers = std::mem::take(&mut *lock(&self.idle_workers));
        Worker::dismiss(workers);
    }

    /// The interpreter of Python methods.
    pub fn python(&self) -> &Path {
        &self.python
    }

    /// The report on the Python call that this thread has just made; empty after any other solve.
    pub fn take_report(&self) -> CallReport {
        lock(&self.reports).remove(&thread::current().id()).unwrap_or_default()
    }

    pub(crate) fn keep_report(&self, report: CallReport) {
        lock(&self.reports).insert(thread::current().id(), report);
    }

    pub(crate) fn log_for(&self, program: &Path) -> Log {
        let name = format!("{}.log", program.file_name().unwrap_or_default().display());
        Log::new(lock(&self.log_folder).as_ref().map(|folder| folder.join(name)))
    }

    /// Takes a living worker that was started by `recipe`, if one is idle.
    pub(crate) fn take_worker(&self, recipe: &Recipe) -> Option<Worker> {
        let mut idle = lock(&self.idle_workers);
        idle.retain_mut(Worker::is_alive);
        let index = idle.iter().rposition(|worker| worker.recipe == *recipe)?;
        Some(idle.remove(index))
    }

    pub(crate) fn keep_worker(&self, worker: Worker) {
        lock(&self.idle_workers).push(worker);
    }
}

impl Drop for Host {
    fn drop(&mut self) {
        self.stop_workers();
    }
}

impl fmt::Debug for Host {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Host").field("python", &self.python).finish_non_exhaustive()
    }
}

pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
