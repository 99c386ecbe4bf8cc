//! The dual variable of the penalty on Δu, over the grid's inner pixels.

use irmgl_core::internal::{for_each_chunk, vectorized};
use irmgl_core::{Shape, vector};

use crate::ascent::Ascent;
use crate::bands::{CHUNK, update, update_in_place};

/// A bound on ‖Δ‖².
const NORM_SQUARED: f64 = 64.0;

pub(crate) struct Curvature {
    plane: Shape,
    /// Near [−1, 1], between two rows of zeros.
    dual: Vec<f32>,
}

/// rᵢ ← rule(rᵢ, the five-point Laplacian of `padded`), which has one more row above and below.
fn stencil(
    padded: &[f32],
    cols: usize,
    result: &mut [f32],
    rule: impl Fn(f32, f32) -> f32 + Copy + Sync,
) {
    for_each_chunk(result, CHUNK, |chunk, result| {
        let (padded, len) = (&padded[chunk * CHUNK..], result.len());
        let [above, left, here, right, below] =
            [0, cols - 1, cols, cols + 1, 2 * cols].map(|start| &padded[start..][..len]);
        vectorized(
            #[inline(always)]
            move || {
                for (i, result) in result.iter_mut().enumerate() {
                    *result =
                        rule(*result, 4.0 * here[i] - (above[i] + below[i]) - (left[i] + right[i]));
                }
            },
        );
    });
}

/// `values` ← Δu, zero on each plane's border: a slope that runs out of the image is no curvature.
fn measure(image: &[f32], plane: Shape, values: &mut [f32]) {
    let (len, cols) = (image.len(), plane.cols);
    if len > 2 * cols {
        let inner = &mut values[cols..len - cols];
        stencil(image, cols, inner, |_, value| value);
        inner.chunks_mut(cols).for_each(|row| (row[0], row[cols - 1]) = (0.0, 0.0));
    }
    for values in values.chunks_mut(plane.len()) {
        values[..cols].fill(0.0);
        values[plane.len() - cols..].fill(0.0);
    }
}

/// The mean of |Δu|. Overwrites `scratch`, which is as long as the image.
pub(crate) fn mean_curvature(image: &[f32], plane: Shape, scratch: &mut [f32]) -> f64 {
    measure(image, plane, scratch);
    update_in_place(scratch, f32::abs);
    vector::sum(scratch) / scratch.len() as f64
}

impl Curvature {
    /// The memory is not touched until the first step, which most images never take.
    pub(crate) fn new(shape: Shape, plane: Shape) -> Self {
        Self { plane, dual: vec![0.0; shape.len() + 2 * shape.cols] }
    }

    /// Ascends the dual at `image`. Overwrites `scratch`, which is as long.
    pub(crate) fn ascend(&mut self, ascent: Ascent, image: &[f32], scratch: &mut [f32]) {
        let step = ascent.step / (NORM_SQUARED * ascent.weight);
        let keep = (1.0 / (1.0 + step * ascent.corner)) as f32;
        let (step, relaxation) = (step as f32, ascent.relaxation as f32);
        measure(image, self.plane, scratch);
        update(&mut self.dual[self.plane.cols..][..image.len()], scratch, move |dual, value| {
            dual + relaxation * ((keep * (dual + step * value)).clamp(-1.0, 1.0) - dual)
        });
    }

    /// Adds `weight` times the dual's Laplacian to `gradient`.
    pub(crate) fn add_gradient(&self, weight: f32, gradient: &mut [f32]) {
        stencil(&self.dual, self.plane.cols, gradient, move |sum, value| sum + weight * value);
    }
}
