//! The dual variable of the penalty on Δu, over the grid's inner pixels.

use irmgl_core::internal::vectorized;
use irmgl_core::{Image, Shape, vector};

use crate::ascent::Ascent;
use crate::bands::update;

/// A bound on ‖Δ‖².
const NORM_SQUARED: f64 = 64.0;

pub(crate) struct Curvature {
    cols: usize,
    /// Near [−1, 1], between two rows of zeros.
    dual: Vec<f32>,
    values: Vec<f32>,
}

/// Overwrites `result` with the five-point Laplacian of `padded`, which has one more row above and below.
fn stencil(padded: &[f32], cols: usize, result: &mut [f32]) {
    let len = result.len();
    let [above, left, here, right, below] =
        [0, cols - 1, cols, cols + 1, 2 * cols].map(|start| &padded[start..][..len]);
    vectorized(
        #[inline(always)]
        || {
            for (i, result) in result.iter_mut().enumerate() {
                *result = 4.0 * here[i] - (above[i] + below[i]) - (left[i] + right[i]);
            }
        },
    );
}

/// `values` ← Δu, zero on the border: a slope that runs out of the image is no curvature.
fn measure(image: &[f32], cols: usize, values: &mut [f32]) {
    let len = image.len();
    values[..cols].fill(0.0);
    values[len - cols..].fill(0.0);
    if len > 2 * cols {
        let inner = &mut values[cols..len - cols];
        stencil(image, cols, inner);
        inner.chunks_mut(cols).for_each(|row| (row[0], row[cols - 1]) = (0.0, 0.0));
    }
}

/// The mean of |Δu|. Overwrites `scratch`, which is as long as the image.
pub(crate) fn mean_curvature(image: &Image, scratch: &mut [f32]) -> f64 {
    measure(image.as_slice(), image.shape().cols, scratch);
    scratch.iter_mut().for_each(|value| *value = value.abs());
    vector::sum(scratch) / scratch.len() as f64
}

impl Curvature {
    /// The memory is not touched until the first step, which most images never take.
    pub(crate) fn new(shape: Shape) -> Self {
        Self {
            cols: shape.cols,
            dual: vec![0.0; shape.len() + 2 * shape.cols],
            values: vec![0.0; shape.len()],
        }
    }

    /// Ascends the dual at `image`, and adds its Laplacian to `gradient`.
    pub(crate) fn step(&mut self, ascent: Ascent, image: &[f32], gradient: &mut [f32]) {
        let step = ascent.step / (NORM_SQUARED * ascent.weight);
        let keep = (1.0 / (1.0 + step * ascent.corner)) as f32;
        let (step, relaxation, weight) =
            (step as f32, ascent.relaxation as f32, ascent.weight as f32);
        measure(image, self.cols, &mut self.values);
        update(&mut self.dual[self.cols..][..image.len()], &self.values, move |dual, value| {
            dual + relaxation * ((keep * (dual + step * value)).clamp(-1.0, 1.0) - dual)
        });
        stencil(&self.dual, self.cols, &mut self.values);
        update(gradient, &self.values, move |sum, value| sum + weight * value);
    }
}
