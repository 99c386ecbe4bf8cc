//! The native part of the Python package. `python/irmgl` is its public face.

mod arrays;
mod caller;
mod experiment;
mod operator;
mod own_data;
mod results;
mod solve;
mod threads;
mod value;

use std::collections::HashMap;
use std::ffi::OsString;
use std::path::PathBuf;

use irmgl_core::{Graph, Image, InstructionSet, Laplacian, Noise, NoisyData, metrics, phantom};
use irmgl_methods::Solver;
use irmgl_problems::internal::Scoring;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use arrays::{ArrayIn, ArrayOut, invalid, to_array, to_image};

/// The graph that the `irmgl` method would build from these parameters.
fn graph(radius: usize, sigma: f64, distance: &str) -> PyResult<Graph> {
    let distance = match distance {
        "chebyshev" => irmgl_core::Distance::Chebyshev,
        "manhattan" => irmgl_core::Distance::Manhattan,
        other => {
            return Err(invalid(format_args!(
                "distance must be \"chebyshev\" or \"manhattan\", not {other:?}"
            )));
        }
    };
    Ok(Graph::new(radius, sigma).with_distance(distance))
}

#[pyfunction]
fn laplacian<'py>(
    py: Python<'py>,
    image: ArrayIn<'py>,
    radius: usize,
    sigma: f64,
    distance: &str,
) -> PyResult<ArrayOut<'py>> {
    let image = to_image(&image)?;
    let laplacian =
        Laplacian::new(graph(radius, sigma, distance)?, image.shape()).map_err(invalid)?;
    let mut result = Image::zeros(image.shape());
    threads::run(py, || laplacian.apply(image.as_slice(), result.as_mut_slice()))?;
    to_array(py, result)
}

#[pyfunction]
fn shepp_logan(py: Python<'_>, size: usize) -> PyResult<ArrayOut<'_>> {
    to_array(py, py.detach(|| phantom::shepp_logan(size)).map_err(invalid)?)
}

#[pyfunction]
fn add_noise<'py>(
    py: Python<'py>,
    exact: ArrayIn<'py>,
    level: f64,
    relative: bool,
    seed: u64,
) -> PyResult<(ArrayOut<'py>, f64)> {
    let noise = if relative { Noise::Relative(level) } else { Noise::Std(level) };
    let noisy = noise.add_to(&to_image(&exact)?, seed).map_err(invalid)?;
    Ok((to_array(py, noisy.data)?, noisy.norm))
}

#[pyfunction]
fn average<'py>(py: Python<'py>, repeats: Vec<ArrayIn<'py>>) -> PyResult<(ArrayOut<'py>, f64)> {
    let repeats: Vec<Image> = repeats.iter().map(to_image).collect::<PyResult<_>>()?;
    let mean = NoisyData::averaged(&repeats).map_err(invalid)?;
    Ok((to_array(py, mean.data)?, mean.norm))
}

/// RE, RMSE, PSNR and SSIM, under the `keys` of `[metrics]`.
#[pyfunction]
fn scores(
    image: ArrayIn<'_>,
    truth: ArrayIn<'_>,
    keys: HashMap<String, value::Parameter>,
) -> PyResult<(f64, f64, f64, f64)> {
    let (image, truth) = (to_image(&image)?, to_image(&truth)?);
    let all = || -> irmgl_problems::Result<_> {
        let scoring = Scoring::read(|key| keys.get(key).cloned().map(Into::into))?;
        // This refuses images of two shapes, before they are cropped.
        metrics::rmse(&image, &truth)?;
        scoring.check_fits(truth.shape())?;
        let (image, truth) = (&scoring.cropped(&image), &scoring.cropped(&truth));
        let (re, rmse) = (metrics::relative_error(image, truth)?, metrics::rmse(image, truth)?);
        Ok((re, rmse, scoring.psnr(image, truth)?, scoring.ssim(image, truth)?))
    };
    all().map_err(invalid)
}

/// Each method's parameters with their defaults.
#[pyfunction]
fn methods(py: Python<'_>) -> PyResult<Bound<'_, PyDict>> {
    let all = PyDict::new(py);
    for solver in Solver::all() {
        let defaults = PyDict::new(py);
        for parameter in solver.parameters() {
            defaults.set_item(parameter.name, value::to_python(py, &parameter.value)?)?;
        }
        all.set_item(solver.name(), defaults)?;
    }
    Ok(all)
}

#[pyfunction]
fn instruction_set() -> String {
    InstructionSet::current().to_string()
}

/// Runs the `irmgl` command, and returns its exit status. `script` starts it again in `interpreter`.
#[pyfunction]
fn main(py: Python<'_>, arguments: Vec<OsString>, interpreter: PathBuf, script: PathBuf) -> u8 {
    let program = irmgl::Program {
        registry: irmgl::Registry::default(),
        python: Some((interpreter, script)),
    };
    py.detach(|| irmgl::run_program(&program, arguments))
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("version", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<operator::Operator>()?;
    module.add_class::<experiment::Problems>()?;
    module.add_class::<results::Results>()?;
    module.add_function(wrap_pyfunction!(add_noise, module)?)?;
    module.add_function(wrap_pyfunction!(average, module)?)?;
    module.add_function(wrap_pyfunction!(experiment::run, module)?)?;
    module.add_function(wrap_pyfunction!(instruction_set, module)?)?;
    module.add_function(wrap_pyfunction!(laplacian, module)?)?;
    module.add_function(wrap_pyfunction!(main, module)?)?;
    module.add_function(wrap_pyfunction!(own_data::deblur, module)?)?;
    module.add_function(wrap_pyfunction!(own_data::reconstruct, module)?)?;
    module.add_function(wrap_pyfunction!(methods, module)?)?;
    module.add_function(wrap_pyfunction!(scores, module)?)?;
    module.add_function(wrap_pyfunction!(shepp_logan, module)?)?;
    module.add_function(wrap_pyfunction!(solve::estimate_noise, module)?)?;
    module.add_function(wrap_pyfunction!(solve::solve, module)?)?;
    module.add_function(wrap_pyfunction!(threads::set_threads, module)?)
}
