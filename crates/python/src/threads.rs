//! The package's threads. rayon's global pool would hang in a forked child.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

/// Zero means every core.
static THREADS: AtomicUsize = AtomicUsize::new(0);

/// The pool for single operations, with the process and thread count it was made for.
static SHARED: Mutex<Option<(u32, usize, Arc<ThreadPool>)>> = Mutex::new(None);

#[pyfunction]
pub(crate) fn set_threads(count: usize) {
    THREADS.store(count, Ordering::Relaxed);
}

pub(crate) fn new_pool() -> PyResult<ThreadPool> {
    let pool = ThreadPoolBuilder::new().num_threads(THREADS.load(Ordering::Relaxed)).build();
    pool.map_err(|error| PyRuntimeError::new_err(format!("cannot start the threads: {error}")))
}

/// Runs `work` on the shared pool with the GIL released.
pub(crate) fn run<R: Send>(py: Python<'_>, work: impl FnOnce() -> R + Send) -> PyResult<R> {
    let (process, count) = (std::process::id(), THREADS.load(Ordering::Relaxed));
    if count == 1 {
        return Ok(py.detach(|| irmgl_core::internal::alone(work)));
    }
    let mut shared = SHARED.lock().unwrap_or_else(PoisonError::into_inner);
    let pool = match shared.take() {
        Some((owner, size, pool)) if (owner, size) == (process, count) => pool,
        Some((owner, _, inherited)) if owner != process => {
            // Its threads stayed in the parent, so it cannot be shut down.
            std::mem::forget(inherited);
            Arc::new(new_pool()?)
        }
        _ => Arc::new(new_pool()?),
    };
    *shared = Some((process, count, pool.clone()));
    drop(shared);
    Ok(py.detach(|| pool.install(work)))
}
