//! Work runs on its own threads, while the calling thread watches for Ctrl-C and runs all
//! Python code: a callback, and a user's operator.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::Duration;

use irmgl_own_data::Listener;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::threads;

const SIGNAL_POLL: Duration = Duration::from_millis(20);

type Task<'a> = Box<dyn FnOnce(Python<'_>) -> PyResult<()> + Send + 'a>;

/// The way from the working threads to the calling thread.
pub(crate) struct Caller<'a> {
    tasks: Sender<Task<'a>>,
    abandoned: Arc<AtomicBool>,
}

impl<'a> Caller<'a> {
    /// Has `work` run on the calling thread; `None` if it raised, or the solve was abandoned.
    pub(crate) fn ask<R: Send + 'a>(
        &self,
        work: impl FnOnce(Python<'_>) -> PyResult<R> + Send + 'a,
    ) -> Option<R> {
        let (reply, answer) = channel();
        self.tasks
            .send(Box::new(move |py| work(py).map(|result| drop(reply.send(result)))))
            .ok()?;
        answer.recv().ok()
    }

    /// [`is_cancelled`](Listener::is_cancelled), for what outlives the caller.
    pub(crate) fn cancellation(&self) -> impl Fn() -> bool + Send + Sync + 'static {
        let abandoned = self.abandoned.clone();
        move || abandoned.load(Relaxed)
    }
}

impl Listener for Caller<'_> {
    /// Whether Python has raised, so that no one waits for the result.
    fn is_cancelled(&self) -> bool {
        self.abandoned.load(Relaxed)
    }
}

/// Runs `work` on a new pool with the GIL released. It must drop its caller when it ends.
pub(crate) fn run<'a, R: Send>(
    py: Python<'_>,
    work: impl FnOnce(Caller<'a>) -> R + Send,
) -> PyResult<R> {
    let (pool, abandoned) = (threads::new_pool()?, Arc::new(AtomicBool::new(false)));
    let (sender, tasks) = channel();
    let caller = Caller { tasks: sender, abandoned: abandoned.clone() };
    py.detach(move || {
        std::thread::scope(|scope| {
            let working = scope.spawn(|| pool.install(|| work(caller)));
            let served = serve(tasks);
            abandoned.store(true, Relaxed);
            served.and(working.join().map_err(|_| PyRuntimeError::new_err("the solver panicked")))
        })
    })
}

/// Runs tasks until the work hangs up or Python raises.
fn serve(tasks: Receiver<Task<'_>>) -> PyResult<()> {
    loop {
        match tasks.recv_timeout(SIGNAL_POLL) {
            Ok(task) => Python::attach(|py| py.check_signals().and_then(|()| task(py)))?,
            Err(RecvTimeoutError::Timeout) => Python::attach(|py| py.check_signals())?,
            Err(RecvTimeoutError::Disconnected) => return Ok(()),
        }
    }
}
