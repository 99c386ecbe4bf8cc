//! An array in a file, read a few slices at a time.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::error::{Error, Result, refuse};
use crate::formats::container::{self, Container, FoundArray};
use crate::formats::{self, Contents, Wanted};
use crate::guard::guarded;
use crate::listing::{numbered_files, split_variable};
use crate::pages::Selected;
use crate::source::{InMemory, Origin, Stored, affordable, describe, padded};
use crate::{Array, Picture, stack};

/// An open array of up to three dimensions.
pub struct ArrayFile {
    path: Option<PathBuf>,
    home: Option<Home>,
    pub(crate) stored: Stored,
    shape: [usize; 3],
}

/// The file of named arrays that an array is in.
struct Home {
    container: Arc<dyn Container>,
    /// The array's name in it.
    name: String,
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
    /// In a MATLAB, HDF5 or .npz file, `FILE:NAME` names the array. Without a name it is the frames
    /// of a Data Exchange or NXtomo file, or else the only matrix. A folder, or a pattern such as
    /// `proj_*.tif`, is a stack of numbered files.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_wanting(path.as_ref(), Wanted::Matrix)
    }

    /// As [`open`](Self::open), for frames that will be averaged: their files need not be numbered in one run.
    pub fn open_frames(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_wanting(path.as_ref(), Wanted::Frames)
    }

    /// Opens a list of numbers, such as angles, to be read by [`list`](Self::list).
    ///
    /// Without a name it is the angles of a Data Exchange or NXtomo file, or else the only row or column.
    pub fn open_list(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_wanting(path.as_ref(), Wanted::List)
    }

    fn open_wanting(path: &Path, wanted: Wanted) -> Result<Self> {
        let open = || match numbered_files(path)? {
            None => Self::open_file(path, wanted),
            Some(files) if files.len() == 1 => Self::open_file(&files[0], wanted),
            Some(files) => {
                let grey_pages =
                    |file: &Path| Ok(Self::open_file(file, Wanted::Matrix)?.into_grey()?.stored);
                let stack = Self::from_stored(stack::open(files, wanted, grey_pages)?)?;
                Ok(Self { path: Some(path.to_owned()), ..stack })
            }
        };
        open().map_err(|error| error.in_file(path))
    }

    fn open_file(path: &Path, wanted: Wanted) -> Result<Self> {
        let (file, name) = split_variable(path);
        let array = Origin::of(file).and_then(|origin| Self::from_origin(&origin, name, wanted));
        Ok(Self { path: Some(path.to_owned()), ..array.map_err(|error| error.in_file(path))? })
    }

    pub(crate) fn from_bytes(bytes: &[u8]) -> Result<Self> {
        Self::from_origin(&Origin::Bytes(bytes.into()), None, Wanted::Matrix)
    }

    fn from_origin(origin: &Origin, name: Option<&str>, wanted: Wanted) -> Result<Self> {
        guarded(|| match (formats::open(origin, wanted)?, name) {
            (Contents::One(stored), None) => Self::from_stored(stored),
            (Contents::One(_), Some(_)) => Err(container::has_no_names()),
            (Contents::Named(container), name) => {
                let found = container::choose_array(&*container, name, wanted)?;
                Self::from_container(container, found)
            }
        })
    }

    fn from_container(container: Arc<dyn Container>, found: FoundArray) -> Result<Self> {
        let name = found.name.trim_start_matches('/');
        let name = if container.is_matlab() { name.replace('.', "/") } else { name.to_owned() };
        Ok(Self { home: Some(Home { container, name }), ..Self::from_stored(found.stored)? })
    }

    pub(crate) fn from_stored(stored: Stored) -> Result<Self> {
        Ok(Self { path: None, home: None, shape: padded(&stored.shape)?, stored })
    }

    /// The array's name in a MATLAB, HDF5 or .npz file, such as `exchange/data` or `struct/field`.
    pub fn name(&self) -> Option<&str> {
        self.home.as_ref().map(|home| home.name.as_str())
    }

    /// Whether MATLAB or Octave wrote the file, so that a vector in it runs down an image's columns.
    #[doc(hidden)]
    pub fn is_from_matlab(&self) -> bool {
        self.home
            .as_ref()
            .is_some_and(|home| home.container.is_matlab() || home.container.is_octave_hdf5())
    }

    /// Opens another array of the same MATLAB, HDF5 or .npz file, if it has one of that name.
    /// A link that cannot be followed is an error.
    pub fn sibling(&self, name: &str) -> Result<Option<Self>> {
        let Some(Home { container, .. }) = &self.home else {
            return Ok(None);
        };
        let path = self
            .path
            .as_deref()
            .map(|path| PathBuf::from(format!("{}:{name}", split_variable(path).0.display())));
        let open = || {
            let found =
                container.open(name)?.map(|stored| FoundArray { name: name.into(), stored });
            found.map(|found| Self::from_container(container.clone(), found)).transpose()
        };
        match guarded(open) {
            Ok(sibling) => Ok(sibling.map(|sibling| Self { path, ..sibling })),
            Err(error) => Err(self.error(format!("{name}: {error}"))),
        }
    }

    /// The short texts that describe the data, by name: strings (`struct/field`), HDF5 attributes
    /// (`group@attribute`), and those tags of a DICOM file that tell its geometry.
    pub fn texts(&self) -> Result<BTreeMap<String, String>> {
        match &self.home {
            Some(home) => guarded(|| home.container.texts()).map_err(|error| self.blame(error)),
            None => Ok(self
                .stored
                .attributes
                .iter()
                .map(|(key, text)| (key.to_string(), text.clone()))
                .collect()),
        }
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
                return Err(self.error(cause));
            }
        };
        let alpha = if channels.len().is_multiple_of(2) { channels.pop() } else { None };
        let Stored { white, full_scale, is_lossy, .. } = self.stored;
        Ok(Picture { channels, alpha, white, full_scale, is_lossy })
    }

    /// Whether the format says that the last axis holds a picture's channels.
    #[doc(hidden)]
    pub fn has_channels(&self) -> bool {
        self.stored.has_channels
    }

    /// These `slices` of a stack of slices × height × width, as the channels of one picture.
    #[doc(hidden)]
    pub fn volume(&mut self, slices: Range<usize>) -> Result<Picture> {
        if self.stored.has_channels {
            return Err(self.error("this is one picture, where a stack of slices is needed"));
        }
        let Stored { white, full_scale, is_lossy, .. } = self.stored;
        Ok(Picture { channels: self.slices(0, slices)?, alpha: None, white, full_scale, is_lossy })
    }

    /// Makes a picture file into one matrix of its stored values, and refuses one that has colour.
    /// Any other array is returned as it is.
    pub fn into_grey(mut self) -> Result<Self> {
        if !self.stored.has_channels {
            return Ok(self);
        }
        let picture = self.picture()?;
        if picture.is_colour() {
            return Err(self.error("this is a colour picture, where measured values are needed"));
        }
        let grey = picture.into_grey();
        self.shape = [1, grey.shape().0, grey.shape().1];
        let source = InMemory { shape: self.shape, values: grey.values().to_vec() };
        let (shape, source) = (self.shape[1..].to_vec(), Box::new(source));
        let stored = Stored {
            shape,
            source,
            has_channels: false,
            white: None,
            is_lossy: false,
            ..self.stored
        };
        Ok(Self { stored, ..self })
    }

    /// The stack of just these indices along the first axis, in this order.
    pub fn into_pages(self, pages: &[usize]) -> Result<Self> {
        let [count, rows, columns] = self.shape;
        if pages.is_empty() || pages.iter().any(|&page| page >= count) {
            return Err(
                self.error(format!("the pages asked for are not among the {count} there are"))
            );
        }
        let shape = [pages.len(), rows, columns];
        let source = Box::new(Selected { whole: self.stored.source, pages: pages.to_vec() });
        Ok(Self { stored: Stored { shape: shape.to_vec(), source, ..self.stored }, shape, ..self })
    }

    /// All values of an array that is one row or one column.
    pub fn list(&mut self) -> Result<Vec<f64>> {
        if self.shape.iter().filter(|&&length| length > 1).count() > 1 {
            let cause = format!(
                "this is a {} table, where one row or one column of numbers is needed",
                describe(&self.stored.shape)
            );
            return Err(self.error(cause));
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
        guarded(|| self.read_slices(axis, indices)).map_err(|error| self.blame(error))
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

    /// An error about the values of this array, which names its file.
    pub fn error(&self, cause: impl std::fmt::Display) -> Error {
        self.blame(Error::new(cause))
    }

    fn blame(&self, error: Error) -> Error {
        match &self.path {
            Some(path) => error.in_file(path),
            None => error,
        }
    }
}
