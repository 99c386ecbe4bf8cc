//! The values of keys and parameters, to and from Python.

use irmgl_methods::Value;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

#[derive(Clone, FromPyObject)]
pub(crate) enum Parameter {
    Bool(bool),
    Integer(i64),
    Number(f64),
    Text(String),
}

impl From<Parameter> for Value {
    fn from(parameter: Parameter) -> Self {
        match parameter {
            Parameter::Bool(value) => Self::Bool(value),
            Parameter::Integer(value) => Self::Integer(value),
            Parameter::Number(value) => Self::Number(value),
            Parameter::Text(text) => Self::Text(text),
        }
    }
}

pub(crate) fn to_python<'py>(py: Python<'py>, value: &Value) -> PyResult<Bound<'py, PyAny>> {
    match value {
        Value::Bool(value) => value.into_bound_py_any(py),
        Value::Integer(value) => value.into_bound_py_any(py),
        Value::Number(value) => value.into_bound_py_any(py),
        other => other.to_string().into_bound_py_any(py),
    }
}
