//! Point-spread functions as people store them.

use irmgl_core::{Image, Shape, vector};

use crate::Result;
use crate::error::refuse;

/// `psf` divided by its sum, and that sum. Fails if it cannot be a centred point-spread function.
pub fn normalized_psf(psf: &Image) -> Result<(Image, f64)> {
    let (sum, Shape { rows, cols }) = (vector::sum(psf.as_slice()), psf.shape());
    if sum <= 1e-6 * vector::norm(psf.as_slice()) {
        refuse!(
            "this is not a point-spread function: its values must have a positive sum, not {}",
            sum as f32
        );
    }
    let corners = || psf[(rows - 1, 0)].min(psf[(0, cols - 1)]).min(psf[(0, 0)]);
    if rows.min(cols) > 3 && psf[(rows / 2, cols / 2)] < 0.01 * corners() {
        refuse!(
            "this is not a point-spread function: it is brightest in the corners: centre it with fftshift, or invert a dark-on-white picture"
        );
    }
    Ok((psf.map(|value| (f64::from(value) / sum) as f32), sum))
}
