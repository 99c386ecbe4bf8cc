//! What the files of a CT scan say besides their arrays.

pub(crate) mod description;
pub(crate) mod nxtomo;

use std::fmt;

use crate::ArrayFile;
use crate::error::Result;

/// The two kinds of frames that correct the views.
#[derive(Clone, Copy, PartialEq)]
pub enum Field {
    /// Taken without the object.
    Flat,
    /// Taken without the beam.
    Dark,
}

impl fmt::Display for Field {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Flat => "flat",
            Self::Dark => "dark",
        })
    }
}

/// The first value of another array of the same file.
pub fn number(data: &ArrayFile, name: &str) -> Result<Option<f64>> {
    data.sibling(name)?.map(|mut array| Ok(array.slices(0, 0..1)?[0].values()[0])).transpose()
}
