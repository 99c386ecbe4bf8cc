//! Images to and from the arrays of `ndarray`.

use ndarray::{Array2, ArrayView2, ArrayViewMut2};

use crate::{Error, Image, Result, Shape};

const ONE_VALUE_A_PIXEL: &str = "an image has as many values as its shape";

/// Copies a view in any memory order. Fails if its shape is not [valid](Shape::validate).
impl TryFrom<ArrayView2<'_, f32>> for Image {
    type Error = Error;

    fn try_from(view: ArrayView2<'_, f32>) -> Result<Self> {
        let shape = Shape::new(view.nrows(), view.ncols());
        // A broadcast view can be far larger than its memory, so this comes before the copy.
        shape.validate("the image size")?;
        Self::from_vec(shape, view.iter().copied().collect())
    }
}

/// Takes an array in any memory order, and keeps its allocation if it is row-major.
/// Fails if its shape is not [valid](Shape::validate).
impl TryFrom<Array2<f32>> for Image {
    type Error = Error;

    fn try_from(array: Array2<f32>) -> Result<Self> {
        if !array.is_standard_layout() {
            return array.view().try_into();
        }
        let shape = Shape::new(array.nrows(), array.ncols());
        // An array that was sliced in place still owns the values around it.
        let (mut values, offset) = array.into_raw_vec_and_offset();
        values.drain(..offset.unwrap_or(0));
        values.truncate(shape.len());
        Self::from_vec(shape, values)
    }
}

/// Keeps the allocation.
impl From<Image> for Array2<f32> {
    fn from(image: Image) -> Self {
        let Shape { rows, cols } = image.shape();
        Self::from_shape_vec((rows, cols), image.into_vec()).expect(ONE_VALUE_A_PIXEL)
    }
}

impl Image {
    /// The pixels as an `ndarray` view, without a copy. Needs the feature `ndarray`.
    pub fn view(&self) -> ArrayView2<'_, f32> {
        let Shape { rows, cols } = self.shape();
        ArrayView2::from_shape((rows, cols), self.as_slice()).expect(ONE_VALUE_A_PIXEL)
    }

    /// As [`view`](Self::view), for changing the pixels.
    pub fn view_mut(&mut self) -> ArrayViewMut2<'_, f32> {
        let Shape { rows, cols } = self.shape();
        ArrayViewMut2::from_shape((rows, cols), self.as_mut_slice()).expect(ONE_VALUE_A_PIXEL)
    }
}
