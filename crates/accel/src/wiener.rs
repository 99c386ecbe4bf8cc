//! A Wiener filter on overlapping patches, in the eigenvectors of a patch's Laplacian.
//!
//! Each amplitude c is multiplied by (c² + floor²)/(c² + floor² + threshold²), except
//! the patch's mean. Every pixel becomes the mean of the patches that cover it.

use irmgl_core::Shape;
use irmgl_core::internal::{for_each_chunk, vectorized};

use crate::cosine::{Cosine, SIDE};
use crate::strip::{Area, Strip, TILE, columns};

/// A patch starts in every column, but only in every third row: the others add almost nothing.
const ROW_STEP: usize = SIDE / 2;
const BAND_ROWS: usize = 16 * ROW_STEP;

/// Both values are amplitudes, in the image's unit.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Wiener {
    pub threshold: f64,
    pub floor: f64,
    /// Whether a patch's mean passes unchanged.
    pub keeps_mean: bool,
}

impl Wiener {
    /// Overwrites `result` with the filtered `image`. It subtracts what the filter removes,
    /// which keeps the rounding error of a bright, smooth image small.
    pub(crate) fn apply(&self, cosine: Cosine, shape: Shape, image: &[f32], result: &mut [f32]) {
        for_each_chunk(result, BAND_ROWS * shape.cols, |band, result| {
            result.copy_from_slice(&image[band * BAND_ROWS * shape.cols..][..result.len()]);
            vectorized(
                #[inline(always)]
                || self.filter_band(cosine, shape, image, band * BAND_ROWS, result),
            );
        });
    }

    #[inline(always)]
    fn filter_band(
        &self,
        cosine: Cosine,
        shape: Shape,
        image: &[f32],
        first: usize,
        band: &mut [f32],
    ) {
        let weight = (self.threshold * ROW_STEP as f64 / (SIDE * SIDE) as f64) as f32;
        let rows = (band.len() / shape.cols) as isize;
        let (mut strip, mut pieces) = (Strip::new(), Strip::new());
        for top in (-(ROW_STEP as isize)..rows).step_by(ROW_STEP) {
            for left in (0..shape.cols).step_by(TILE) {
                let cols = (shape.cols - left).min(TILE);
                let area = Area {
                    top: first as isize + top,
                    left: left as isize + 1 - SIDE as isize,
                    width: cols + 2 * (SIDE - 1),
                };
                strip.read(cosine, shape, image, self.threshold, area);
                self.keep_removed(cosine, cols, &mut strip, &mut pieces);
                for (row, removed) in (top..rows).zip(&strip.lines) {
                    let Ok(row) = usize::try_from(row) else { continue };
                    let pixels = &mut band[row * shape.cols + left..][..cols];
                    for (pixel, removed) in pixels.iter_mut().zip(removed) {
                        *pixel -= weight * removed;
                    }
                }
            }
        }
    }

    /// From a transformed strip to what its patches together remove from its `cols` middle columns.
    #[inline(always)]
    fn keep_removed(&self, cosine: Cosine, cols: usize, strip: &mut Strip, pieces: &mut Strip) {
        // The strip is in units of the threshold, where squares neither overflow nor vanish.
        let floor = (self.floor / self.threshold) as f32;
        let offset = floor * floor + 1.0;
        for vertical in 0..SIDE {
            let first_wave = if vertical == 0 && self.keeps_mean { 0.0 } else { 1.0 };
            for col in columns(cols + SIDE - 1) {
                let mut amplitudes = cosine.forward(strip.window(vertical, col));
                amplitudes[0] *= first_wave;
                for amplitude in &mut amplitudes {
                    *amplitude /= amplitude.mul_add(*amplitude, offset);
                }
                pieces.set_column(col, cosine.inverse(amplitudes));
            }
            for col in columns(cols) {
                // Each later pixel of a patch comes from the patch one column to the left.
                let mut sum = 0.0;
                for at in 0..SIDE {
                    sum += pieces.lines[at][col + SIDE - 1 - at];
                }
                strip.lines[vertical][col] = sum;
            }
        }
        for col in columns(cols) {
            strip.set_column(col, cosine.inverse(strip.column(col)));
        }
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use irmgl_core::{Image, Noise};

    use super::*;

    /// The filter as its formula: one patch and one wave at a time.
    fn plain(image: &Image, Wiener { threshold, floor, .. }: Wiener) -> Vec<f64> {
        let (Shape { rows, cols }, side) = (image.shape(), SIDE as isize);
        let wave = |k: isize, at: isize| {
            (PI * k as f64 * (at as f64 + 0.5) / SIDE as f64).cos()
                * (f64::from(1 + i32::from(k > 0)) / SIDE as f64).sqrt()
        };
        let mirror = |mut at: isize, len: usize| {
            while !(0..len as isize).contains(&at) {
                at = if at < 0 { -1 - at } else { 2 * len as isize - 1 - at };
            }
            at as usize
        };
        let square = || (0..side * side).map(|i| (i / side, i % side));
        let mut result = vec![0.0; rows * cols];
        for top in (-(ROW_STEP as isize)..rows as isize).step_by(ROW_STEP) {
            for (left, (down, across)) in
                (1 - side..cols as isize).flat_map(|left| square().map(move |k| (left, k)))
            {
                let basis = |row, col| wave(down, row) * wave(across, col);
                let pixel = |row, col| {
                    f64::from(image[(mirror(top + row, rows), mirror(left + col, cols))])
                };
                let c: f64 = square().map(|(row, col)| basis(row, col) * pixel(row, col)).sum();
                let signal = c * c + floor * floor;
                let gain = if down + across == 0 {
                    1.0
                } else {
                    signal / (signal + threshold * threshold)
                };
                for (row, col) in square() {
                    if (0..rows as isize).contains(&(top + row))
                        && (0..cols as isize).contains(&(left + col))
                    {
                        result[(top + row) as usize * cols + (left + col) as usize] +=
                            gain * c * basis(row, col) * ROW_STEP as f64 / (SIDE * SIDE) as f64;
                    }
                }
            }
        }
        result
    }

    #[test]
    fn the_filter_equals_its_formula_across_bands_and_tiles() {
        for (rows, cols) in [(1, 1), (2, TILE + 3), (BAND_ROWS + 4, 9)] {
            let image =
                Noise::Std(1.0).add_to(&Image::zeros(Shape::new(rows, cols)), 0).unwrap().data;
            let (wiener, mut found) = (
                Wiener { threshold: 0.8, floor: 0.3, keeps_mean: true },
                vec![f32::NAN; rows * cols],
            );
            wiener.apply(Cosine::new(), image.shape(), image.as_slice(), &mut found);
            for (found, expected) in found.into_iter().zip(plain(&image, wiener)) {
                assert!((f64::from(found) - expected).abs() < 1e-5, "{rows}×{cols}");
            }
        }
    }
}
