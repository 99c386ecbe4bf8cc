//! What a problem's operator is, in words and numbers.

use std::collections::BTreeMap;
use std::path::PathBuf;

use crate::Image;

/// Facts by name, such as `kind`, `angles` and `pixel_size`, for a method that
/// builds an operator of its own.
pub type Facts = BTreeMap<String, Fact>;

/// One of the [`Facts`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Fact {
    /// A whole number, such as that of the detectors.
    Count(usize),
    /// Any number.
    Number(f64),
    /// A list of numbers, such as the angles.
    Numbers(Vec<f64>),
    /// A name.
    Text(String),
    /// An array, such as a point spread function.
    Image(Image),
    /// A file, such as that of a matrix.
    Path(PathBuf),
}

macro_rules! fact_from {
    ($($type:ty => $variant:ident),+) => {$(
        impl From<$type> for Fact {
            fn from(value: $type) -> Self {
                Self::$variant(value.into())
            }
        }
    )+};
}

fact_from!(
    usize => Count,
    f64 => Number,
    Vec<f64> => Numbers,
    &str => Text,
    String => Text,
    Image => Image,
    PathBuf => Path
);
