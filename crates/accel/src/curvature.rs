//! The dual variable of the penalty on Δu, over the grid's inner pixels.

use irmgl_core::internal::vectorized;
use irmgl_core::{Shape, vector};

/// A bound on ‖Δ‖².
pub(crate) const NORM_SQUARED: f64 = 64.0;

pub(crate) struct Curvature {
    cols: usize,
    /// In [−1, 1], between two rows of zeros.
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

impl Curvature {
    pub(crate) fn new(shape: Shape) -> Self {
        Self {
            cols: shape.cols,
            dual: vec![0.0; shape.len() + 2 * shape.cols],
            values: vec![0.0; shape.len()],
        }
    }

    /// `values` ← Δu, zero on the border: a slope that runs out of the image is no curvature.
    fn measure(&mut self, image: &[f32]) {
        let cols = self.cols;
        self.values.fill(0.0);
        if image.len() > 2 * cols {
            let inner = &mut self.values[cols..image.len() - cols];
            stencil(image, cols, inner);
            inner.chunks_mut(cols).for_each(|row| (row[0], row[cols - 1]) = (0.0, 0.0));
        }
    }

    /// The mean of |Δu|.
    pub(crate) fn mean(&mut self, image: &[f32]) -> f64 {
        self.measure(image);
        self.values.iter_mut().for_each(|value| *value = value.abs());
        vector::sum(&self.values) / image.len() as f64
    }

    /// q ← `keep`·(q + `step`·Δu) within [−1, 1].
    pub(crate) fn ascend(&mut self, extrapolated: &[f32], step: f32, keep: f32) {
        self.measure(extrapolated);
        let dual = &mut self.dual[self.cols..][..extrapolated.len()];
        vector::update(dual, &self.values, move |dual, value| {
            (keep * (dual + step * value)).clamp(-1.0, 1.0)
        });
    }

    /// Adds `weight`·Δq to `gradient`.
    pub(crate) fn add_gradient(&mut self, weight: f64, gradient: &mut [f32]) {
        stencil(&self.dual, self.cols, &mut self.values);
        vector::add_scaled(gradient, weight, &self.values);
    }
}
