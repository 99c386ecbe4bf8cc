//! The transpose kernel: each 16×16 tile gathers from every view with the
//! projector's own weights, so nothing is scattered and tiles are independent.
#![allow(unsafe_code, reason = "one bounds check covers all the lines of a tile")]

use std::ops::Range;

use super::view::{Fixed, Inverse, View, neighbours};
use super::{BAND, ParallelBeam};
use crate::simd::{Kernel, LANES, Simd, WINDOW};

pub(super) struct TransposeBand<'a> {
    pub projector: &'a ParallelBeam,
    /// In the projector's order and padding, times the ray lengths.
    pub sinogram: &'a [f32],
    /// The image row at which `rows` starts.
    pub top: usize,
    pub rows: &'a mut [f32],
}

/// Aligned, because a store that straddles two cache lines costs several.
#[repr(align(64))]
struct Tile([[f32; LANES]; BAND]);

impl Kernel for TransposeBand<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let ParallelBeam { views, row_views, geometry, .. } = self.projector;
        let cols = geometry.image.cols;
        for left in (0..cols).step_by(LANES) {
            let mut by_columns = Tile([[0.0; LANES]; BAND]);
            self.add_views(simd, *row_views..views.len(), left, self.top, &mut by_columns);
            let mut tile = Tile([[0.0; LANES]; BAND]);
            for (row, values) in tile.0.iter_mut().enumerate() {
                for (col, value) in values.iter_mut().enumerate() {
                    *value = by_columns.0[col][row];
                }
            }
            self.add_views(simd, 0..*row_views, self.top, left, &mut tile);
            for (row, values) in self.rows.chunks_mut(cols).zip(&tile.0) {
                match row[left..].first_chunk_mut() {
                    Some(whole) => *whole = *values,
                    None => row[left..].copy_from_slice(&values[..cols - left]),
                }
            }
        }
    }
}

impl TransposeBand<'_> {
    /// Adds `views` to the tile whose first line and pixel are given.
    #[inline(always)]
    fn add_views<S: Simd>(
        &self,
        simd: S,
        views: Range<usize>,
        line: usize,
        pixel: usize,
        tile: &mut Tile,
    ) {
        let detectors = self.projector.detectors;
        for row in views {
            let view = &self.projector.views[row];
            let Inverse { origin, per_line, per_pixel, taps, .. } = view.inverse;
            let start = origin + line as i64 * per_line + pixel as i64 * per_pixel;
            let drift = (BAND as i64 - 1) * per_line;
            let (lowest, highest) = ((start + drift.min(0)) >> 32, (start + drift.max(0)) >> 32);
            let width = ((LANES as i64 * per_pixel) >> 32) + taps as i64 + 1;
            if highest + width < 0 || lowest >= detectors.len as i64 {
                continue;
            }
            let offset = (detectors.margin + row * detectors.stride) as i64;
            assert!(
                offset + lowest >= 0
                    && (offset + highest) as usize + taps + WINDOW <= self.sinogram.len()
            );
            let values = &self.sinogram[(offset + lowest) as usize..];
            let start = start - (lowest << 32);
            // SAFETY: the assertion covers a window at every tap of every line.
            unsafe {
                match (taps, view.inverse.pixels.windowed) {
                    (2, _) => add_two_taps(simd, view, values, start, tile),
                    (3, _) => add_taps::<S, true>(simd, view, 3, values, start, tile),
                    (_, true) => add_taps::<S, true>(simd, view, taps, values, start, tile),
                    (_, false) => add_taps::<S, false>(simd, view, taps, values, start, tile),
                }
            }
        }
    }
}

/// The usual case: rays are a pixel or more apart, so a pixel touches only the
/// detectors on either side of it.
///
/// # Safety
/// `values` must hold a window at the position of every line.
#[inline(always)]
unsafe fn add_two_taps<S: Simd>(
    simd: S,
    view: &View,
    values: &[f32],
    mut position: Fixed,
    tile: &mut Tile,
) {
    let (zero, one) = (simd.splat(0.0), simd.splat(1.0));
    let (step, one_less_step) =
        (simd.splat(view.step as f32), simd.splat((1.0 - view.step) as f32));
    for sum in &mut tile.0 {
        let (at, indices, fraction) = view.inverse.pixels.locate(simd, position);
        // SAFETY: the caller's promise; two taps mean a slope of at most 1.
        let [left, right] = unsafe { neighbours::<S, true>(simd, values, at, indices) };
        let left_weight = simd.max(simd.mul_sub_from(fraction, step, one), zero);
        let right_weight = simd.max(simd.mul_add(fraction, step, one_less_step), zero);
        simd.store(
            sum,
            simd.mul_add(right_weight, right, simd.mul_add(left_weight, left, simd.load(sum))),
        );
        position += view.inverse.per_line;
    }
}

/// Any number of taps: tap k has the weight max(0, min(z, 2 − z)) with
/// z = (k + 1 − fraction)·step.
///
/// # Safety
/// If `WINDOWED`, the ramp must be so and `values` must hold a window at every
/// tap of every line.
#[inline(always)]
unsafe fn add_taps<S: Simd, const WINDOWED: bool>(
    simd: S,
    view: &View,
    taps: usize,
    values: &[f32],
    mut position: Fixed,
    tile: &mut Tile,
) {
    let (zero, two, step) = (simd.splat(0.0), simd.splat(2.0), simd.splat(view.step as f32));
    for sum in &mut tile.0 {
        let (at, indices, fraction) = view.inverse.pixels.locate(simd, position);
        let mut total = simd.load(sum);
        let mut z = simd.mul_sub_from(fraction, step, step);
        for pair in 0..taps.div_ceil(2) {
            // SAFETY: the caller's promise.
            let samples =
                unsafe { neighbours::<S, WINDOWED>(simd, values, at + 2 * pair, indices) };
            for (tap, sample) in samples.into_iter().enumerate() {
                if 2 * pair + tap < taps {
                    total =
                        simd.mul_add(simd.max(simd.min(z, simd.sub(two, z)), zero), sample, total);
                    z = simd.add(z, step);
                }
            }
        }
        simd.store(sum, total);
        position += view.inverse.per_line;
    }
}
