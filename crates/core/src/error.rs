use std::fmt::Display;

use crate::Shape;

/// Why an operator could not be built or a solver could not start or finish.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A parameter is outside its range.
    #[error("{name} must be {allowed}, not {value}")]
    #[non_exhaustive]
    Parameter {
        /// The parameter's name.
        name: &'static str,
        /// What it may be.
        allowed: String,
        /// What it was.
        value: String,
    },
    /// An array has the wrong shape.
    #[error("{what} is {found}, but {expected} is needed")]
    #[non_exhaustive]
    Shape {
        /// Which array.
        what: &'static str,
        /// The shape it should have.
        expected: Shape,
        /// The shape it has.
        found: Shape,
    },
    /// An array holds a NaN or an infinity.
    #[error("{what} is not finite at row {row}, column {col}")]
    #[non_exhaustive]
    NotFinite {
        /// Which array.
        what: &'static str,
        /// The row of the first such value.
        row: usize,
        /// Its column.
        col: usize,
    },
    /// Filtered back-projection was asked of an operator that has none.
    #[error("filtered back-projection needs a CT operator; start from the adjoint instead")]
    NotTomographic,
    /// A method failed for a reason of its own; see [`Error::method`].
    #[error("{cause}")]
    #[non_exhaustive]
    Method {
        /// What went wrong.
        cause: String,
    },
}

impl Error {
    /// A method's own failure.
    pub fn method(cause: impl Display) -> Self {
        Self::Method { cause: cause.to_string() }
    }
}

/// A result whose error is an [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

/// Fails with [`Error::Parameter`] unless `holds`.
pub fn require(
    holds: bool,
    name: &'static str,
    allowed: impl Display,
    value: impl Display,
) -> Result<()> {
    if holds {
        return Ok(());
    }
    Err(Error::Parameter { name, allowed: allowed.to_string(), value: value.to_string() })
}

/// Fails unless `value` is finite and above zero.
pub fn require_positive(name: &'static str, value: f64) -> Result<()> {
    require(value.is_finite() && value > 0.0, name, "a finite number above 0", value)
}

/// Fails unless `value` is finite and not negative.
pub fn require_non_negative(name: &'static str, value: f64) -> Result<()> {
    require(value.is_finite() && value >= 0.0, name, "a finite number, 0 or more", value)
}
