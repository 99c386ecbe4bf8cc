//! Images to and from NumPy. They are copied, so Python may change its array while the GIL is released.

use std::fmt::Display;

use irmgl_core::{Image, Planes, Shape};
use numpy::{PyArray1, PyArrayDyn, PyArrayMethods, PyReadonlyArrayDyn, PyUntypedArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

pub(crate) type ArrayIn<'py> = PyReadonlyArrayDyn<'py, f32>;
pub(crate) type ArrayOut<'py> = Bound<'py, PyArrayDyn<f32>>;

pub(crate) fn invalid(cause: impl Display) -> PyErr {
    PyValueError::new_err(cause.to_string())
}

pub(crate) fn to_image(array: &ArrayIn<'_>) -> PyResult<Image> {
    to_planes(array, Planes::Single)
}

/// The image whose `planes` are in `array`.
pub(crate) fn to_planes(array: &ArrayIn<'_>, planes: Planes) -> PyResult<Image> {
    if !array.is_c_contiguous() {
        return Err(invalid("the array must be in C order"));
    }
    let plane = match (planes, array.shape()) {
        (Planes::Single, &[rows, cols])
        | (Planes::Colour, &[rows, cols, 3])
        | (Planes::Slices { .. }, &[_, rows, cols]) => Shape::new(rows, cols),
        (_, found) => {
            return Err(invalid(format_args!("an array of shape {found:?} does not fit here")));
        }
    };
    Image::from_vec(planes.whole_shape(plane), planes.to_plane_order(array.as_slice()?.to_vec()))
        .map_err(invalid)
}

pub(crate) fn to_array(py: Python<'_>, image: Image) -> PyResult<ArrayOut<'_>> {
    planes_to_array(py, image, Planes::Single)
}

pub(crate) fn planes_to_array(
    py: Python<'_>,
    image: Image,
    planes: Planes,
) -> PyResult<ArrayOut<'_>> {
    let lengths = planes.array_shape(image.shape());
    let values = match planes {
        Planes::Colour => planes.to_array_order(image.as_slice()).into_owned(),
        _ => image.into_vec(),
    };
    PyArray1::from_vec(py, values).reshape(lengths)
}
