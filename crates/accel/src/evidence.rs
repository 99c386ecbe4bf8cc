//! What the iterate shows of the image, without the truth.

use irmgl_core::internal::vectorized;
use irmgl_core::{Image, Shape, vector};

use crate::curvature::mean_curvature;

pub(crate) struct Evidence {
    /// The root mean square of the pixels.
    pub brightness: f64,
    /// The mean and the root mean square of the difference between neighbouring pixels.
    pub mean_slope: f64,
    pub rms_slope: f64,
    /// The mean of |Δu|.
    pub mean_curvature: f64,
    /// The root mean square of Au − v.
    pub residual: f64,
}

impl Evidence {
    /// Overwrites `scratch`, which is as long as the image.
    pub(crate) fn new(image: &Image, plane: Shape, residual: f64, scratch: &mut [f32]) -> Self {
        let (shape, pixels) = (image.shape(), image.as_slice());
        let count = pixels.len() as f64;
        let brightness = vector::norm(pixels) / count.sqrt();
        // In this unit the squares neither overflow nor vanish.
        let unit = brightness.max(f64::from(f32::MIN_POSITIVE));
        let (factor, slopes) = ((1.0 / unit) as f32, &mut scratch[..shape.cols]);
        let (mut sum, mut squares) = (0.0, 0.0);
        for (row, here) in pixels.chunks(shape.cols).enumerate() {
            let is_last_row = (row + 1).is_multiple_of(plane.rows);
            let below =
                if is_last_row { here } else { &pixels[(row + 1) * shape.cols..][..shape.cols] };
            let last = shape.cols - 1;
            let slope = move |here: f32, right: f32, below: f32| {
                let (across, down) = (factor * (here - right), factor * (here - below));
                (0.5 * (across * across + down * down)).sqrt()
            };
            vectorized(
                #[inline(always)]
                || {
                    let neighbours = here.iter().zip(&here[1..]).zip(below);
                    for (result, ((&here, &right), &below)) in slopes.iter_mut().zip(neighbours) {
                        *result = slope(here, right, below);
                    }
                },
            );
            slopes[last] = slope(here[last], here[last], below[last]);
            sum += vector::sum(slopes);
            squares += vector::dot(slopes, slopes);
        }
        Self {
            brightness,
            mean_slope: unit * sum / count,
            rms_slope: unit * (squares / count).sqrt(),
            mean_curvature: mean_curvature(pixels, plane, scratch),
            residual,
        }
    }
}
