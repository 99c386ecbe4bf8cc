//! Images to and from NumPy. They are copied, so Python may change its array while the GIL is released.

use std::fmt::Display;

use irmgl_core::{Image, Shape};
use numpy::{PyArray1, PyArray2, PyArrayMethods, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

pub(crate) type ArrayIn<'py> = PyReadonlyArray2<'py, f32>;
pub(crate) type ArrayOut<'py> = Bound<'py, PyArray2<f32>>;

pub(crate) fn invalid(cause: impl Display) -> PyErr {
    PyValueError::new_err(cause.to_string())
}

pub(crate) fn to_image(array: &ArrayIn<'_>) -> PyResult<Image> {
    if !array.is_c_contiguous() {
        return Err(invalid("the array must be in C order"));
    }
    Image::from_vec(Shape::new(array.shape()[0], array.shape()[1]), array.as_slice()?.to_vec())
        .map_err(invalid)
}

pub(crate) fn to_array(py: Python<'_>, image: Image) -> PyResult<ArrayOut<'_>> {
    let Shape { rows, cols } = image.shape();
    PyArray1::from_vec(py, image.into_vec()).reshape([rows, cols])
}
