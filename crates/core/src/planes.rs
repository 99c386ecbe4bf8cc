//! Colour channels and slices, held one below the other in one [`Image`].

use std::borrow::Cow;

use crate::error::require;
use crate::limits::MAX_SPACING_RATIO;
use crate::{Image, Result, Shape};

/// What the rows of an image are divided into, and so how a graph joins them.
///
/// A colour picture or a volume is one tall [`Image`], with its planes one below the other. A
/// method that needs no neighbours therefore works on it unchanged. Any other asks the operator
/// for its [`planes`](crate::LinearOperator::planes).
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Planes {
    /// One grey picture.
    Single,
    /// Red, green and blue, which share one graph.
    Colour,
    /// The slices of a volume, whose graph also joins each slice to the next. See [`Planes::slices`].
    #[non_exhaustive]
    Slices {
        /// How many there are.
        count: usize,
        /// The distance between two slices, in pixels.
        spacing: f64,
    },
}

impl Planes {
    /// `count` slices that are `spacing` pixels apart.
    pub fn slices(count: usize, spacing: f64) -> Result<Self> {
        require(count > 0, "the number of slices", "1 or more", count)?;
        let allowed = format_args!("within a factor of {MAX_SPACING_RATIO} of a pixel's size");
        let is_comparable = (1.0 / MAX_SPACING_RATIO..=MAX_SPACING_RATIO).contains(&spacing);
        require(is_comparable, "slice_spacing", allowed, spacing)?;
        Ok(Self::Slices { count, spacing })
    }

    /// The number of planes.
    pub fn count(self) -> usize {
        match self {
            Self::Single => 1,
            Self::Colour => 3,
            Self::Slices { count, .. } => count,
        }
    }

    /// The shape of one plane of an image of the shape `whole`.
    pub fn plane_shape(self, whole: Shape) -> Shape {
        Shape::new(whole.rows / self.count(), whole.cols)
    }

    /// The shape of an image whose planes have the shape `plane`.
    pub fn whole_shape(self, plane: Shape) -> Shape {
        Shape::new(plane.rows.saturating_mul(self.count()), plane.cols)
    }

    /// A copy of each plane of `image`.
    pub fn split(self, image: &Image) -> Result<impl ExactSizeIterator<Item = Image>> {
        self.check_fits(image.shape())?;
        let shape = self.plane_shape(image.shape());
        Ok(image.as_slice().chunks(shape.len()).map(move |values| Image::copied(shape, values)))
    }

    /// The image whose planes are what `change` makes of those of `image`.
    pub fn map(self, image: &Image, change: impl Fn(&Image) -> Result<Image>) -> Result<Image> {
        if self.count() == 1 {
            return change(image);
        }
        Image::stacked(self.split(image)?.map(|plane| change(&plane)).collect::<Result<Vec<_>>>()?)
    }

    /// [`Image::reframed`] for each plane, so that the whole has the shape `whole`.
    pub fn reframed(self, image: &Image, whole: Shape) -> Result<Image> {
        self.map(image, |plane| Ok(plane.reframed(self.plane_shape(whole))))
    }

    /// The axes of an image of the shape `whole` as an array: height × width, height × width × 3,
    /// or slices × height × width.
    pub fn array_shape(self, whole: Shape) -> Vec<usize> {
        let Shape { rows, cols } = self.plane_shape(whole);
        match self {
            Self::Single => vec![rows, cols],
            Self::Colour => vec![rows, cols, 3],
            Self::Slices { count, .. } => vec![count, rows, cols],
        }
    }

    /// The `values` of an image in the order of that array, which has a pixel's colours together.
    pub fn to_array_order(self, values: &[f32]) -> Cow<'_, [f32]> {
        let pixels = values.len() / 3;
        match self {
            Self::Colour => (0..values.len()).map(|at| values[at % 3 * pixels + at / 3]).collect(),
            Self::Single | Self::Slices { .. } => Cow::Borrowed(values),
        }
    }

    /// Undoes [`to_array_order`](Self::to_array_order).
    pub fn to_plane_order(self, values: Vec<f32>) -> Vec<f32> {
        match self {
            Self::Colour => {
                (0..3).flat_map(|channel| values.iter().skip(channel).step_by(3).copied()).collect()
            }
            Self::Single | Self::Slices { .. } => values,
        }
    }

    /// How much an edge between two slices counts against one inside a slice; 0 if there are none.
    #[doc(hidden)]
    pub fn coupling(self) -> f64 {
        match self {
            Self::Slices { count: 2.., spacing } => 1.0 / spacing,
            Self::Single | Self::Colour | Self::Slices { .. } => 0.0,
        }
    }

    pub(crate) fn check_fits(self, whole: Shape) -> Result<()> {
        let allowed = format_args!("a positive multiple of its {} planes", self.count());
        let fits = !whole.is_empty() && whole.rows.is_multiple_of(self.count());
        require(fits, "the image's number of rows", allowed, whole.rows)
    }
}
