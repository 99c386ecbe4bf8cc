//! A matrix that turns out to be a CT projector, and so gets a filtered back-projection.

use irmgl_core::internal::RampFilter;
use irmgl_core::{Filter, Image, LinearOperator, Matrix, Result, Shape, Tomography, vector};

/// The radius of the test spot, over the image's side. It is wide enough for a coarse detector to see.
const SPOT_RADIUS: f32 = 1.0 / 8.0;

/// A matrix whose data have one view in each row.
pub(super) struct MatrixScanner {
    matrix: Matrix,
    /// The factor that gives a back-projection the units of the image.
    gain: f64,
}

impl MatrixScanner {
    /// Gives `matrix` back unless every row of its data sees a spot in the middle of the image as
    /// one shadow. A blur shows the spot in a few rows only, and other matrices all over a row.
    pub(super) fn recognise(matrix: Matrix) -> std::result::Result<Self, Box<Matrix>> {
        let spot = spot(matrix.domain());
        let Ok(shadows) = matrix.forward(&spot) else { return Err(matrix.into()) };
        let Shape { rows, cols } = shadows.shape();
        let is_shadow = |view: &[f32]| {
            let ends = view
                .iter()
                .position(|&value| value != 0.0)
                .zip(view.iter().rposition(|&value| value != 0.0));
            ends.is_some_and(|(first, last)| 2 * (last - first) < cols)
                && view.iter().all(|&value| value >= 0.0)
        };
        if rows == 1 || cols == 1 || !shadows.as_slice().chunks(cols).all(is_shadow) {
            return Err(matrix.into());
        }
        let unscaled = Self { matrix, gain: 1.0 };
        let found = unscaled.invert(&shadows, Filter::Hann);
        let gain = vector::dot(spot.as_slice(), spot.as_slice())
            / vector::dot(spot.as_slice(), found.as_slice());
        Ok(Self { gain, ..unscaled })
    }

    fn invert(&self, sinogram: &Image, filter: Filter) -> Image {
        let (mut filtered, mut image) = (sinogram.as_slice().to_vec(), Image::zeros(self.domain()));
        RampFilter::new(self.range().cols, filter).apply(&mut filtered);
        self.transpose(&filtered, image.as_mut_slice());
        vector::scale(image.as_mut_slice(), self.gain);
        image
    }
}

fn spot(shape: Shape) -> Image {
    let offset = |at: usize, len: usize| (at as f32 + 0.5) / len as f32 - 0.5;
    Image::from_fn(shape, |row, col| {
        let (down, across) = (offset(row, shape.rows), offset(col, shape.cols));
        (1.0 - (down * down + across * across) / (SPOT_RADIUS * SPOT_RADIUS)).max(0.0)
    })
}

impl Tomography for MatrixScanner {
    fn filtered_back_projection(&self, sinogram: &Image, filter: Filter) -> Result<Image> {
        Ok(self.invert(sinogram, filter))
    }
}

impl LinearOperator for MatrixScanner {
    fn domain(&self) -> Shape {
        self.matrix.domain()
    }

    fn range(&self) -> Shape {
        self.matrix.range()
    }

    fn apply(&self, image: &[f32], data: &mut [f32]) {
        self.matrix.apply(image, data);
    }

    fn transpose(&self, data: &[f32], image: &mut [f32]) {
        self.matrix.transpose(data, image);
    }

    fn tomography(&self) -> Option<&dyn Tomography> {
        Some(self)
    }
}
