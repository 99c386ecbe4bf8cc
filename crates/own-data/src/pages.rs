//! Images that are read whole: one picture, or the pages of a stack.

use std::ops::Range;
use std::path::{Path, PathBuf};

use irmgl_core::{Image, Shape};
use irmgl_io::{Array, ArrayFile};
use irmgl_problems::Result;

/// Grey images, from a picture or from a stack of slices × height × width.
pub struct Pages {
    path: PathBuf,
    source: Source,
    /// Whether a colour picture was reduced to its luma.
    pub lost_colour: bool,
}

enum Source {
    One(Array),
    Stack(Box<ArrayFile>),
}

impl Pages {
    /// Opens a picture, a matrix or a stack.
    pub fn open(path: &Path) -> Result<Self> {
        let mut file = ArrayFile::open(path)?;
        let path = path.to_owned();
        if matches!(file.shape(), [(2..), _, (5..)]) {
            return Ok(Self { path, source: Source::Stack(Box::new(file)), lost_colour: false });
        }
        let picture = file.picture()?.normalized();
        Ok(Self {
            path,
            lost_colour: picture.is_colour(),
            source: Source::One(picture.into_grey()),
        })
    }

    /// The number of pages, and the shape of each.
    pub fn shape(&self) -> (usize, Shape) {
        match &self.source {
            Source::One(array) => (1, Shape::new(array.shape().0, array.shape().1)),
            Source::Stack(file) => (file.shape()[0], Shape::new(file.shape()[1], file.shape()[2])),
        }
    }

    /// Some pages, one below the other.
    pub(crate) fn read_all(&mut self, pages: Range<usize>) -> Result<Image> {
        Ok(Image::stacked(pages.map(|page| self.read(page)).collect::<Result<Vec<_>>>()?)?)
    }

    /// One page, counted from 0.
    pub fn read(&mut self, page: usize) -> Result<Image> {
        self.read_as(page, to_image)
    }

    pub(crate) fn read_as(
        &mut self,
        page: usize,
        convert: fn(&Array, &Path) -> Result<Image>,
    ) -> Result<Image> {
        match &mut self.source {
            Source::One(array) => convert(array, &self.path),
            Source::Stack(file) => convert(&file.slices(0, page..page + 1)?[0], &self.path),
        }
    }
}

pub(crate) fn to_image(array: &Array, path: &Path) -> Result<Image> {
    Ok(irmgl_scan::to_image(array).map_err(|error| format!("{}: {error}", path.display()))?)
}

pub(crate) fn to_image_with_gaps(array: &Array, path: &Path) -> Result<Image> {
    let image = irmgl_scan::to_image_with_gaps(array);
    Ok(image.map_err(|error| format!("{}: {error}", path.display()))?)
}
