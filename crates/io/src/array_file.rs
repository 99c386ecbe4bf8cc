//! An array in a file, read a few slices at a time.

use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result, refuse};
use crate::formats::container::{self, Container};
use crate::formats::{self, Contents, Wanted};
use crate::source::{InMemory, Origin, Stored, affordable, describe, padded};
use crate::{Array, Picture};

/// An open array of up to three dimensions.
pub struct ArrayFile {
    path: Option<PathBuf>,
    container: Option<std::sync::Arc<dyn Container>>,
    pub(crate) stored: Stored,
    shape: [usize; 3],
}

/// Splits `scan.mat:sinogram` into the file and the name of a variable or dataset in it.
///
/// A path that exists as it is written is never split.
pub fn split_variable(path: &Path) -> (&Path, Option<&str>) {
    match path.to_str().and_then(|text| text.rsplit_once(':')) {
        Some((file, name)) if !path.exists() && Path::new(file).is_file() => {
            (Path::new(file), Some(name))
        }
        _ => (path, None),
    }
}

/// Reads one picture or matrix from a file of any supported format.
///
/// An array of shape height × width × 3 or 4 is RGB or RGBA. A stack is refused: see [`ArrayFile`].
pub fn read_picture(path: impl AsRef<Path>) -> Result<Picture> {
    ArrayFile::open(path)?.picture()
}

/// As [`read_picture`], from the bytes of a file.
pub fn decode_picture(bytes: &[u8]) -> Result<Picture> {
    ArrayFile::from_bytes(bytes)?.picture()
}

impl ArrayFile {
    /// Opens the array in a file of any supported format.
    ///
    /// In a MATLAB or HDF5 file, `FILE:NAME` names the array. Without a name it is the projections
    /// of a Data Exchange file, or else the only matrix.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_wanting(path.as_ref(), Wanted::Matrix)
    }

    /// Opens a list of numbers, such as angles, to be read by [`list`](Self::list).
    ///
    /// Without a name it is the angles of a Data Exchange file, or else the only row or column.
    pub fn open_list(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_wanting(path.as_ref(), Wanted::List)
    }

    fn open_wanting(path: &Path, wanted: Wanted) -> Result<Self> {
        let (file, name) = split_variable(path);
        let open = || Self::from_origin(&Origin::of(file)?, Some(path), name, wanted);
        open().map_err(|error| error.in_file(path))
    }

    pub(crate) fn from_bytes(bytes: &[u8]) -> Result<Self> {
        Self::from_origin(&Origin::Bytes(bytes.into()), None, None, Wanted::Matrix)
    }

    fn from_origin(
        origin: &Origin,
        path: Option<&Path>,
        name: Option<&str>,
        wanted: Wanted,
    ) -> Result<Self> {
        let (stored, container) = match (formats::open(origin, wanted)?, name) {
            (Contents::One(stored), None) => (stored, None),
            (Contents::One(_), Some(_)) => return Err(container::has_no_names()),
            (Contents::Named(container), name) => {
                (container::choose_array(&*container, name, wanted)?, Some(container))
            }
        };
        Ok(Self { path: path.map(Path::to_owned), container, ..Self::from_stored(stored)? })
    }

    pub(crate) fn from_stored(stored: Stored) -> Result<Self> {
        Ok(Self { path: None, container: None, shape: padded(&stored.shape)?, stored })
    }

    /// Opens another array of the same MATLAB or HDF5 file, if it has one of that name.
    pub fn sibling(&self, name: &str) -> Result<Option<Self>> {
        let Some(container) = &self.container else {
            return Ok(None);
        };
        let open = || {
            let Some(stored) = container.open(name)? else {
                return Ok(None);
            };
            Ok(Some(Self {
                path: self.path.clone(),
                container: self.container.clone(),
                shape: padded(&stored.shape)?,
                stored,
            }))
        };
        open().map_err(|error: Error| self.blame(Error::new(format!("{name}: {error}"))))
    }

    /// The `units` or `axes` attribute of an HDF5 dataset.
    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.stored.attributes.iter().find(|(key, _)| *key == name).map(|(_, value)| value.as_str())
    }

    /// What was skipped or assumed in reading, such as header lines, for telling the user.
    pub fn notes(&self) -> &[String] {
        &self.stored.notes
    }

    /// Reads the whole array as one picture, as [`read_picture`] does.
    pub fn picture(&mut self) -> Result<Picture> {
        let shape = self.shape();
        let mut channels = match shape {
            [_, _, count] if self.stored.has_channels => self.slices(2, 0..count)?,
            [1, _, _] => self.slices(0, 0..1)?,
            [_, _, count @ (1 | 3 | 4)] => self.slices(2, 0..count)?,
            _ => {
                let cause =
                    format!("this is a {} stack, where one picture is needed", describe(&shape));
                return Err(self.blame(Error::new(cause)));
            }
        };
        let alpha = if channels.len().is_multiple_of(2) { channels.pop() } else { None };
        let Stored { white, full_scale, is_lossy, .. } = self.stored;
        Ok(Picture { channels, alpha, white, full_scale, is_lossy })
    }

    /// Makes a picture file into one matrix of its stored values, and refuses one that has colour.
    /// Any other array is returned as it is.
    pub fn into_grey(mut self) -> Result<Self> {
        if !self.stored.has_channels {
            return Ok(self);
        }
        let picture = self.picture()?;
        if picture.is_colour() {
            return Err(self
                .blame(Error::new("this is a colour picture, where measured values are needed")));
        }
        let grey = picture.into_grey();
        self.shape = [1, grey.shape().0, grey.shape().1];
        let source = InMemory { shape: self.shape, values: grey.values().to_vec() };
        let stored = Stored::new(self.shape[1..].to_vec(), source);
        Ok(Self { stored: Stored { full_scale: self.stored.full_scale, ..stored }, ..self })
    }

    /// All values of an array that is one row or one column.
    pub fn list(&mut self) -> Result<Vec<f64>> {
        if self.shape.iter().filter(|&&length| length > 1).count() > 1 {
            let cause = format!(
                "this is a {} table, where one row or one column of numbers is needed",
                describe(&self.stored.shape)
            );
            return Err(self.blame(Error::new(cause)));
        }
        let axis = self.shape.iter().position(|&length| length == 1).unwrap_or(0);
        Ok(self.slices(axis, 0..1)?[0].values().to_vec())
    }

    /// The lengths of the three axes. A single matrix has shape `[1, rows, columns]`.
    pub fn shape(&self) -> [usize; 3] {
        self.shape
    }

    /// The matrices at `indices` along `axis`, each with the other two axes in order.
    pub fn slices(&mut self, axis: usize, indices: Range<usize>) -> Result<Vec<Array>> {
        self.read_slices(axis, indices).map_err(|error| self.blame(error))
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
