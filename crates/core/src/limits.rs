//! Sizes past which a constructor refuses, before allocating.

use crate::error::require;
use crate::{Result, Shape};

/// The most rows or columns of an image or a sinogram. A single row or column may be
/// longer, though not under a projector, a blur or a graph. So may the rows of all
/// [`Planes`](crate::Planes) together.
pub const MAX_SIDE: usize = 65_536;

/// The most samples in an image or a sinogram (16384²).
pub const MAX_SAMPLES: usize = 1 << 28;

/// The largest graph radius.
pub const MAX_RADIUS: usize = 64;

/// The most pixels of a graph stored as a dense matrix (64²).
pub const MAX_DENSE_PIXELS: usize = 4096;

/// The largest standard deviation of a Gaussian blur, in pixels.
pub const MAX_BLUR_SIGMA: f64 = 1000.0;

/// The largest ratio of detector spacing to pixel size, either way round.
pub const MAX_SPACING_RATIO: f64 = 64.0;

impl Shape {
    /// Fails, naming `what`, if the shape is empty or past the [`limits`](crate::limits).
    ///
    /// A single row, such as the data of a matrix, may have [`MAX_SAMPLES`], and so may a stack of planes.
    pub fn validate(self, what: &'static str) -> Result<()> {
        let may_be_long = self.rows == 1 || self.cols <= MAX_SIDE;
        if may_be_long && (1..=MAX_SAMPLES).contains(&self.len()) {
            Ok(())
        } else {
            self.validate_grid(what)
        }
    }

    /// As [`validate`](Self::validate), for code that computes with positions along a side.
    pub(crate) fn validate_grid(self, what: &'static str) -> Result<()> {
        let fits = self.rows.max(self.cols) <= MAX_SIDE && (1..=MAX_SAMPLES).contains(&self.len());
        let allowed = format_args!("1 to {MAX_SIDE} a side and at most {MAX_SAMPLES} samples");
        require(fits, what, allowed, self)
    }
}
