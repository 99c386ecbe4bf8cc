//! A solve runs on its own threads, while the calling thread watches for Ctrl-C
//! and runs all Python code: the callback and a user's operator.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::Duration;

use irmgl_core::{
    Image, LinearOperator, Outcome, Problem, Progress, Shape, SpaceWeights, Tomography,
};
use irmgl_methods::{Solver, Value, default_initializer};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::arrays::{ArrayIn, ArrayOut, invalid, to_array, to_image};
use crate::operator::Operator;
use crate::threads;

const SIGNAL_POLL: Duration = Duration::from_millis(20);

#[derive(FromPyObject)]
pub(crate) enum Parameter {
    Bool(bool),
    Integer(i64),
    Number(f64),
    Text(String),
}

pub(crate) fn to_python<'py>(py: Python<'py>, value: &Value) -> PyResult<Bound<'py, PyAny>> {
    match value {
        Value::Bool(value) => value.into_bound_py_any(py),
        Value::Integer(value) => value.into_bound_py_any(py),
        Value::Number(value) => value.into_bound_py_any(py),
        other => other.to_string().into_bound_py_any(py),
    }
}

#[derive(FromPyObject)]
pub(crate) enum AnyOperator<'py> {
    Native(Bound<'py, Operator>),
    /// The image's shape, and the functions for M and Mᵀ on two-dimensional arrays.
    User((usize, usize), Py<PyAny>, Py<PyAny>),
}

#[derive(FromPyObject)]
pub(crate) enum Start<'py> {
    Named(String),
    Given(ArrayIn<'py>),
}

type Task<'a> = Box<dyn FnOnce(Python<'_>) -> PyResult<()> + Send + 'a>;

/// The way from the solver's threads to the calling thread.
struct Caller<'a> {
    tasks: Sender<Task<'a>>,
    abandoned: &'a AtomicBool,
}

impl<'a> Caller<'a> {
    /// Has `work` run on the calling thread; `None` if it raised, or the solve was abandoned.
    fn ask<R: Send + 'a>(
        &self,
        work: impl FnOnce(Python<'_>) -> PyResult<R> + Send + 'a,
    ) -> Option<R> {
        let (reply, answer) = channel();
        self.tasks
            .send(Box::new(move |py| work(py).map(|result| drop(reply.send(result)))))
            .ok()?;
        answer.recv().ok()
    }
}

/// Runs tasks until the solver hangs up or Python raises.
fn serve(tasks: Receiver<Task<'_>>) -> PyResult<()> {
    loop {
        match tasks.recv_timeout(SIGNAL_POLL) {
            Ok(task) => Python::attach(|py| py.check_signals().and_then(|()| task(py)))?,
            Err(RecvTimeoutError::Timeout) => Python::attach(|py| py.check_signals())?,
            Err(RecvTimeoutError::Disconnected) => return Ok(()),
        }
    }
}

enum Inner<'a> {
    Native(&'a dyn LinearOperator),
    User([&'a Py<PyAny>; 2]),
}

/// Either kind of operator. Once the solve is abandoned it answers NaN, which
/// ends the initializers too, although they have no observer.
struct Watched<'a> {
    inner: Inner<'a>,
    shapes: [Shape; 2],
    caller: Caller<'a>,
}

impl Watched<'_> {
    /// Direction 0 is M and 1 is Mᵀ.
    fn multiply(&self, direction: usize, input: &[f32], output: &mut [f32]) {
        match self.inner {
            _ if self.caller.abandoned.load(Relaxed) => output.fill(f32::NAN),
            Inner::Native(operator) if direction == 0 => operator.apply(input, output),
            Inner::Native(operator) => operator.transpose(input, output),
            Inner::User(functions) => {
                let input = Image::from_vec(self.shapes[direction], input.to_vec());
                let call = move |py: Python<'_>| {
                    let result = functions[direction]
                        .bind(py)
                        .call1((to_array(py, input.map_err(invalid)?)?,))?;
                    to_image(&result.extract()?)
                };
                match self.caller.ask(call).filter(|result| result.shape().len() == output.len()) {
                    Some(result) => output.copy_from_slice(result.as_slice()),
                    None => output.fill(f32::NAN),
                }
            }
        }
    }

    fn native(&self) -> Option<&dyn LinearOperator> {
        if let Inner::Native(operator) = self.inner { Some(operator) } else { None }
    }
}

impl LinearOperator for Watched<'_> {
    fn domain(&self) -> Shape {
        self.shapes[0]
    }

    fn range(&self) -> Shape {
        self.shapes[1]
    }

    fn apply(&self, image: &[f32], data: &mut [f32]) {
        self.multiply(0, image, data);
    }

    fn transpose(&self, data: &[f32], image: &mut [f32]) {
        self.multiply(1, data, image);
    }

    fn weights(&self) -> SpaceWeights {
        self.native().map_or(SpaceWeights::EUCLIDEAN, |operator| operator.weights())
    }

    fn tomography(&self) -> Option<&dyn Tomography> {
        self.native()?.tomography()
    }
}

fn configure((name, parameters): (String, Vec<(String, Parameter)>)) -> PyResult<Solver> {
    let mut solver = Solver::new(&name).map_err(invalid)?;
    for (key, parameter) in parameters {
        let value = match parameter {
            Parameter::Bool(value) => Value::Bool(value),
            Parameter::Integer(value) => Value::Integer(value),
            Parameter::Number(value) => Value::Number(value),
            Parameter::Text(text) => Value::Text(text),
        };
        solver.set(&key, value).map_err(invalid)?;
    }
    Ok(solver)
}

/// Returns the image, the iterations, the stop, the residual and the threshold.
#[pyfunction]
pub(crate) fn solve<'py>(
    py: Python<'py>,
    operator: AnyOperator<'py>,
    data: ArrayIn<'py>,
    noise_norm: f64,
    method: (String, Vec<(String, Parameter)>),
    start: Option<Start<'py>>,
    callback: Option<Py<PyAny>>,
) -> PyResult<(ArrayOut<'py>, usize, String, f64, f64)> {
    let (solver, data, callback) = (configure(method)?, to_image(&data)?, callback.as_ref());
    let (named, given) = match start {
        Some(Start::Given(array)) => (None, Some(to_image(&array)?)),
        Some(Start::Named(name)) => (Some(name), None),
        None => (None, None),
    };
    let (inner, shapes) = match &operator {
        AnyOperator::Native(native) => {
            (Inner::Native(&*native.get().0), [native.get().0.domain(), native.get().0.range()])
        }
        AnyOperator::User(shape, forward, backward) => {
            (Inner::User([forward, backward]), [Shape::new(shape.0, shape.1), data.shape()])
        }
    };
    let (abandoned, pool) = (AtomicBool::new(false), threads::new_pool()?);
    let (sender, tasks) = channel();
    let watched =
        Watched { inner, shapes, caller: Caller { tasks: sender, abandoned: &abandoned } };

    // Owning `watched`, this hangs up on `serve` when it ends.
    let work = move || -> Result<Outcome, irmgl_methods::Error> {
        let problem = Problem::new(&watched, &data, noise_norm)?;
        let initializer = named.as_deref().unwrap_or(default_initializer(&watched));
        let start = given.map_or_else(|| solver.start(initializer, &problem), Ok)?;
        solver.solve(&problem, &start, &mut |progress: &Progress<'_>| {
            let stops = callback.map_or(watched.caller.abandoned.load(Relaxed), |callback| {
                let (
                    image,
                    &Progress { iteration, residual, threshold, data_step, graph_step, .. },
                ) = (progress.image.clone(), progress);
                let call = move |py: Python<'_>| {
                    callback
                        .bind(py)
                        .call1((
                            iteration,
                            to_array(py, image)?,
                            residual,
                            threshold,
                            data_step,
                            graph_step,
                        ))?
                        .is_truthy()
                };
                watched.caller.ask(call).unwrap_or(true)
            });
            if stops { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        })
    };
    let abandoned = &abandoned;
    let outcome = py.detach(move || {
        std::thread::scope(|scope| {
            let solving = scope.spawn(|| pool.install(work));
            let served = serve(tasks);
            abandoned.store(true, Relaxed);
            let solved = solving.join().map_err(|_| PyRuntimeError::new_err("the solver panicked"));
            served.and(solved)
        })
    });
    let Outcome { image, iterations, stop, residual, threshold, .. } = outcome?.map_err(invalid)?;
    Ok((to_array(py, image)?, iterations, stop.to_string(), residual, threshold))
}

#[pyfunction]
pub(crate) fn estimate_noise(data: ArrayIn<'_>, is_sinogram: bool) -> PyResult<f64> {
    let data = to_image(&data)?;
    Ok(if is_sinogram {
        irmgl_scan::sinogram_noise_std(&data)
    } else {
        irmgl_scan::picture_noise_std(&data)
    })
}
