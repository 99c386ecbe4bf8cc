//! An array in a file, read a few slices at a time.

use std::fs::File;
use std::io::{BufReader, Cursor};
use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result, refuse};
use crate::source::{Stored, affordable, describe, padded};
use crate::{Array, formats};

/// An open array of up to three dimensions.
pub struct ArrayFile {
    path: Option<PathBuf>,
    pub(crate) stored: Stored,
    shape: [usize; 3],
}

impl ArrayFile {
    /// Opens the array in a file of any supported format.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let open = || {
            Self::new(
                formats::open(Box::new(BufReader::new(File::open(path)?)))?,
                Some(path),
            )
        };
        open().map_err(|error| error.in_file(path))
    }

    pub(crate) fn from_bytes(bytes: &[u8]) -> Result<Self> {
        Self::new(formats::open(Box::new(Cursor::new(bytes.to_vec())))?, None)
    }

    fn new(stored: Stored, path: Option<&Path>) -> Result<Self> {
        Ok(Self {
            path: path.map(Path::to_owned),
            shape: padded(&stored.shape)?,
            stored,
        })
    }

    /// The lengths of the three axes. A single matrix has shape `[1, rows, columns]`.
    pub fn shape(&self) -> [usize; 3] {
        self.shape
    }

    /// The matrices at `indices` along `axis`, each with the other two axes in order.
    pub fn slices(&mut self, axis: usize, indices: Range<usize>) -> Result<Vec<Array>> {
        self.read_slices(axis, indices)
            .map_err(|error| self.blame(error))
    }

    fn read_slices(&mut self, axis: usize, indices: Range<usize>) -> Result<Vec<Array>> {
        if axis > 2 || indices.is_empty() || indices.end > self.shape[axis] {
            refuse!(
                "there are no slices {indices:?} on axis {axis} of a {} array",
                describe(&self.shape)
            );
        }
        let mut window = self.shape.map(|length| 0..length);
        window[axis] = indices;
        let lengths = window.clone().map(|range| range.len());
        affordable(&lengths)?;
        let values = self.stored.source.read(&window)?;
        let strides = [lengths[1] * lengths[2], lengths[2], 1];
        let (down, across) = [(1, 2), (0, 2), (0, 1)][axis];
        let slice = |index| {
            Array::from_fn(lengths[down], lengths[across], |row, column| {
                values[index * strides[axis] + row * strides[down] + column * strides[across]]
            })
        };
        Ok((0..lengths[axis]).map(slice).collect())
    }

    pub(crate) fn blame(&self, error: Error) -> Error {
        match &self.path {
            Some(path) => error.in_file(path),
            None => error,
        }
    }
}
