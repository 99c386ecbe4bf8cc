//! `irmgl.reconstruct` and `irmgl.deblur`: Python's keywords as the keys that the commands use.

use std::path::PathBuf;

use irmgl_core::Image;
use irmgl_methods::Value;
use irmgl_own_data::{
    Choice, Deblurring, Listener, MatrixInversion, Reconstruction, Summary, VolumeDeblurring,
};
use irmgl_problems::internal::{Files, Given, Syntax};
use irmgl_problems::{Keys, Registry, Result};
use numpy::PyArray1;
use pyo3::prelude::*;

use crate::arrays::invalid;
use crate::caller;
use crate::value::Parameter;

/// `reconstruct` or `deblur`, which returns all its pixels.
type Command = fn(&mut Keys<'_>, Choice, &dyn Listener) -> Result<(Vec<f32>, Summary)>;

/// The samples of the result, and its summary as JSON.
type Restored<'py> = PyResult<(Bound<'py, PyArray1<f32>>, String)>;

/// What is not among `known` is a parameter of the method.
fn restore<'py>(
    py: Python<'py>,
    files: Vec<(String, PathBuf)>,
    values: Vec<(String, Parameter)>,
    known: Vec<String>,
    solve: Command,
) -> Restored<'py> {
    let values = values.into_iter().map(|(key, value)| (key, Value::from(value)));
    let (values, parameters): (Vec<_>, Vec<_>) = values.partition(|(key, _)| known.contains(key));
    let files = files.into_iter().map(|(key, path)| (key, Given::Path(path)));
    let given = values.into_iter().map(|(key, value)| (key, Given::Value(value))).chain(files);
    let outcome = caller::run(py, |caller| {
        let mut files = Files::default();
        let mut keys = Keys::new(given, Syntax::Python, &mut files);
        keys.allow(&Vec::from_iter(known.iter().map(String::as_str)))?;
        let choice = Choice::read(&mut keys, &parameters, &Registry::default())?;
        solve(&mut keys, choice, &caller)
    })?;
    let (samples, summary) = outcome.map_err(invalid)?;
    if !samples.iter().all(|sample| sample.is_finite()) {
        return Err(invalid("the result overflows single precision: rescale the data"));
    }
    Ok((PyArray1::from_vec(py, samples), serde_json::to_string(&summary).map_err(invalid)?))
}

fn collect_into(samples: &mut Vec<f32>) -> impl FnMut(&Image) -> Result<()> {
    |slice| {
        samples.extend_from_slice(slice.as_slice());
        Ok(())
    }
}

#[pyfunction]
pub(crate) fn reconstruct(
    py: Python<'_>,
    files: Vec<(String, PathBuf)>,
    values: Vec<(String, Parameter)>,
) -> Restored<'_> {
    restore(py, files, values, Reconstruction::keys(), |keys, choice, listener| {
        if keys.has("matrix") {
            let (image, summary) = MatrixInversion::open(keys, choice)?.run(listener)?;
            return Ok((image.into_vec(), summary));
        }
        let mut samples = Vec::new();
        let summary =
            Reconstruction::open(keys, choice)?.run(listener, &mut collect_into(&mut samples))?;
        Ok((samples, summary))
    })
}

#[pyfunction]
pub(crate) fn deblur(
    py: Python<'_>,
    files: Vec<(String, PathBuf)>,
    values: Vec<(String, Parameter)>,
) -> Restored<'_> {
    restore(py, files, values, Deblurring::keys(), |keys, choice, listener| {
        if !VolumeDeblurring::is_wanted(keys)? {
            return Deblurring::open(keys, choice)?.run(listener);
        }
        let mut samples = Vec::new();
        let summary =
            VolumeDeblurring::open(keys, choice)?.run(listener, &mut collect_into(&mut samples))?;
        Ok((samples, summary))
    })
}
