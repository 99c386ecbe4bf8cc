//! `irmgl.solve`.

use std::ops::ControlFlow;

use irmgl_core::{
    Image, LinearOperator, Outcome, Planes, Problem, Progress, Shape, SpaceWeights, Tomography,
};
use irmgl_methods::{Solver, default_initializer};
use irmgl_own_data::Listener;
use irmgl_problems::internal::estimated_noise_std;
use pyo3::prelude::*;

use crate::arrays::{ArrayIn, ArrayOut, invalid, planes_to_array, to_array, to_image, to_planes};
use crate::caller::{self, Caller};
use crate::operator::Operator;
use crate::value::Parameter;

#[derive(FromPyObject)]
pub(crate) enum AnyOperator<'py> {
    Native(Bound<'py, Operator>),
    /// The image's shape, the functions for M and Mᵀ on two-dimensional arrays, and the library's
    /// operator if they belong to a subclass of it.
    User((usize, usize), Py<PyAny>, Py<PyAny>, Option<Bound<'py, Operator>>),
}

#[derive(FromPyObject)]
pub(crate) enum Start<'py> {
    Named(String),
    Given(ArrayIn<'py>),
}

enum Inner<'a> {
    Native(&'a dyn LinearOperator),
    User([&'a Py<PyAny>; 2]),
}

/// Either kind of operator. Once the solve is abandoned it answers NaN, which
/// ends the initializers too, although they have no observer.
struct Watched<'a> {
    inner: Inner<'a>,
    /// Where the spaces' weights and the filtered back-projection come from.
    native: Option<&'a dyn LinearOperator>,
    shapes: [Shape; 2],
    caller: Caller<'a>,
}

impl Watched<'_> {
    /// Direction 0 is M and 1 is Mᵀ.
    fn multiply(&self, direction: usize, input: &[f32], output: &mut [f32]) {
        match self.inner {
            _ if self.caller.is_cancelled() => output.fill(f32::NAN),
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
        self.native.map_or(SpaceWeights::EUCLIDEAN, |operator| operator.weights())
    }

    fn tomography(&self) -> Option<&dyn Tomography> {
        self.native?.tomography()
    }

    fn planes(&self) -> Planes {
        self.native.map_or(Planes::Single, |operator| operator.planes())
    }

    fn of_plane(&self, index: usize) -> Option<&dyn LinearOperator> {
        self.native?.of_plane(index)
    }

    fn views(&self, rows: &[usize]) -> Option<Box<dyn LinearOperator>> {
        if let Inner::Native(operator) = self.inner { operator.views(rows) } else { None }
    }
}

fn configure((name, parameters): (String, Vec<(String, Parameter)>)) -> PyResult<Solver> {
    let mut solver = Solver::new(&name).map_err(invalid)?;
    for (key, parameter) in parameters {
        solver.set(&key, parameter).map_err(invalid)?;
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
    let (planes, data_planes) = match &operator {
        AnyOperator::Native(native) => (native.get().0.planes(), native.get().0.data_planes()),
        AnyOperator::User(..) => (Planes::Single, Planes::Single),
    };
    let (solver, data, callback) =
        (configure(method)?, to_planes(&data, data_planes)?, callback.as_ref());
    let (named, given) = match start {
        Some(Start::Given(array)) => (None, Some(to_planes(&array, planes)?)),
        Some(Start::Named(name)) => (Some(name), None),
        None => (None, None),
    };
    let (inner, native, shapes) = match &operator {
        AnyOperator::Native(native) => {
            let native = &*native.get().0;
            (Inner::Native(native), Some(native), [native.domain(), native.range()])
        }
        AnyOperator::User(shape, forward, backward, base) => {
            let native = base.as_ref().map(|base| &*base.get().0);
            (Inner::User([forward, backward]), native, [Shape::new(shape.0, shape.1), data.shape()])
        }
    };
    let outcome = caller::run(py, move |caller| -> Result<Outcome, irmgl_methods::Error> {
        let watched = Watched { inner, native, shapes, caller };
        let problem = Problem::new(&watched, &data, noise_norm)?;
        let initializer = named.as_deref().unwrap_or(default_initializer(&watched));
        let start = given.map_or_else(|| solver.start(initializer, &problem), Ok)?;
        solver.solve(&problem, &start, &mut |progress: &Progress<'_>| {
            let stops = callback.map_or(watched.caller.is_cancelled(), |callback| {
                let (
                    image,
                    &Progress { iteration, residual, threshold, data_step, graph_step, .. },
                ) = (progress.image.clone(), progress);
                let call = move |py: Python<'_>| {
                    callback
                        .bind(py)
                        .call1((
                            iteration,
                            planes_to_array(py, image, planes)?,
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
    });
    let outcome = outcome?;
    if let AnyOperator::Native(native) = &operator {
        native.get().check()?;
    }
    let Outcome { image, iterations, stop, residual, threshold, .. } = outcome.map_err(invalid)?;
    Ok((planes_to_array(py, image, planes)?, iterations, stop.to_string(), residual, threshold))
}

#[pyfunction]
pub(crate) fn estimate_noise(data: ArrayIn<'_>, is_sinogram: bool) -> PyResult<f64> {
    Ok(estimated_noise_std(&to_image(&data)?, is_sinogram))
}
