//! What all outside methods of an experiment share.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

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

/// Knows how to start children, and keeps Python workers between runs until it is dropped.
pub struct Host {
    pub(crate) launcher: Launcher,
    pub(crate) python: PathBuf,
    log_folder: Mutex<Option<PathBuf>>,
    idle_workers: Mutex<Vec<Worker>>,
}

impl Host {
    /// Starts nothing. For `python`, see [`python_interpreter`].
    pub fn new(launcher: Launcher, python: PathBuf) -> Arc<Self> {
        Arc::new(Self {
            launcher,
            python,
            log_folder: Mutex::default(),
            idle_workers: Mutex::default(),
        })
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

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
