//! The transpose kernel: each 16×16 tile gathers from every view with the
//! projector's own weights, so nothing is scattered and tiles are independent.
#![allow(unsafe_code, reason = "one bounds check covers all the lines of a tile")]

use super::layout::{BAND, Group, Padding};
use super::ramp::{Fetch, Fixed};
use super::view::{Inverse, Pattern};
use crate::compute::simd::{Kernel, LANES, Simd, WINDOW};

pub(super) struct TransposeBand<'a> {
    pub groups: &'a [Group],
    /// How many orientations the frame has.
    pub orientations: usize,
    /// The length of an image line.
    pub pixels: usize,
    pub detector_padding: Padding,
    /// In the frame's order and padding, times the ray lengths.
    pub sinogram: &'a [f32],
    /// The line at which `sums` starts.
    pub first: usize,
    /// The room of one orientation in a line of `sums`.
    pub width: usize,
    pub sums: &'a mut [f32],
}

/// For each line, a vector in each orientation. Aligned, because a store that
/// straddles two cache lines costs several.
#[repr(align(64))]
struct Tile([[[f32; LANES]; 4]; BAND]);

/// Some views of one group, as a tile sees them.
struct Sources<'a, const N: usize> {
    pattern: &'a Pattern,
    rows: [&'a [f32]; N],
    slots: [usize; N],
    /// The position in those rows of the tile's first pixel.
    start: Fixed,
}

impl Kernel for TransposeBand<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        for pixel in (0..self.pixels).step_by(LANES) {
            let mut tile = Tile([[[0.0; LANES]; 4]; BAND]);
            for group in self.groups {
                match group.rows.len() {
                    4 => self.add_group::<S, 4>(simd, group, pixel, &mut tile),
                    2 => self.add_group::<S, 2>(simd, group, pixel, &mut tile),
                    _ => self.add_group::<S, 1>(simd, group, pixel, &mut tile),
                }
            }
            for (line, vectors) in self.sums.chunks_mut(self.width * self.orientations).zip(&tile.0)
            {
                for (sums, vector) in line.chunks_mut(self.width).zip(vectors) {
                    sums[pixel..][..LANES].copy_from_slice(vector);
                }
            }
        }
    }
}

impl TransposeBand<'_> {
    #[inline(always)]
    fn add_group<S: Simd, const N: usize>(
        &self,
        simd: S,
        group: &Group,
        pixel: usize,
        tile: &mut Tile,
    ) {
        let (pattern, detectors) = (&group.pattern, self.detector_padding);
        let Inverse { origin, per_line, per_pixel, taps, .. } = pattern.inverse;
        let start = origin + self.first as i64 * per_line + pixel as i64 * per_pixel;
        // Positions fall from line to line.
        let (lowest, highest) = ((start + (BAND as i64 - 1) * per_line) >> 32, start >> 32);
        let width = ((LANES as i64 * per_pixel) >> 32) + taps as i64 + 1;
        if highest + width < 0 || lowest >= detectors.len as i64 {
            return;
        }
        let reach = (highest - lowest) as usize + taps + WINDOW;
        let offset = |member: usize| {
            (detectors.margin + (group.rows.start + member) * detectors.stride) as i64 + lowest
        };
        let sources = Sources::<N> {
            pattern,
            rows: std::array::from_fn(|member| &self.sinogram[offset(member) as usize..][..reach]),
            slots: std::array::from_fn(|member| group.slots[member] % 4),
            start: start - (lowest << 32),
        };
        // SAFETY: each row reaches a window past every tap of every line, and no view
        // of a transpose has rays so close that its ramp needs a gather.
        unsafe {
            match (taps, pattern.inverse.pixels.fetch) {
                (2, Fetch::Gentle) => sources.add_two_taps(simd, Fetch::Gentle, tile),
                (2, _) => sources.add_two_taps(simd, Fetch::Window, tile),
                _ => sources.add_three_taps(simd, tile),
            }
        }
    }
}

impl<const N: usize> Sources<'_, N> {
    /// The usual case: rays are a pixel or more apart, so a pixel touches only the
    /// detectors on either side of it.
    ///
    /// # Safety
    /// The ramp must allow `fetch`, and each row must hold a window at the position of every line.
    #[inline(always)]
    unsafe fn add_two_taps<S: Simd>(&self, simd: S, fetch: Fetch, tile: &mut Tile) {
        let (Pattern { step, inverse, .. }, zero, one) =
            (self.pattern, simd.splat(0.0), simd.splat(1.0));
        let (step, one_less_step) = (simd.splat(*step as f32), simd.splat((1.0 - step) as f32));
        let mut position = self.start;
        for sums in &mut tile.0 {
            let (at, indices, fraction) = inverse.pixels.locate(simd, position);
            let left_weight = simd.max(simd.mul_sub_from(fraction, step, one), zero);
            let right_weight = simd.max(simd.mul_add(fraction, step, one_less_step), zero);
            for member in 0..N {
                // SAFETY: the caller's promise.
                let [left, right] =
                    unsafe { fetch.neighbours(simd, self.rows[member], at, indices) };
                let sum = &mut sums[self.slots[member]];
                simd.store(
                    sum,
                    simd.mul_add(
                        right_weight,
                        right,
                        simd.mul_add(left_weight, left, simd.load(sum)),
                    ),
                );
            }
            position += inverse.per_line;
        }
    }

    /// Rays a little less than a pixel apart: tap k has the weight max(0, min(z, 2 − z))
    /// with z = (k + 1 − fraction)·step.
    ///
    /// # Safety
    /// The ramp must fit a window, and each row must hold one at every tap of every line.
    #[inline(always)]
    unsafe fn add_three_taps<S: Simd>(&self, simd: S, tile: &mut Tile) {
        let (Pattern { step, inverse, .. }, zero, two) =
            (self.pattern, simd.splat(0.0), simd.splat(2.0));
        let (step, mut position) = (simd.splat(*step as f32), self.start);
        for sums in &mut tile.0 {
            let (at, indices, fraction) = inverse.pixels.locate(simd, position);
            let (mut weights, mut z) = ([zero; 3], simd.mul_sub_from(fraction, step, step));
            for weight in &mut weights {
                *weight = simd.max(simd.min(z, simd.sub(two, z)), zero);
                z = simd.add(z, step);
            }
            for (slot, row) in self.slots.into_iter().zip(self.rows) {
                // SAFETY: the caller's promise.
                let ([first, second], [third, _]) = unsafe {
                    (
                        Fetch::Window.neighbours(simd, row, at, indices),
                        Fetch::Window.neighbours(simd, row, at + 2, indices),
                    )
                };
                let mut total = zero;
                for (weight, value) in weights.into_iter().zip([first, second, third]) {
                    total = simd.mul_add(weight, value, total);
                }
                let sum = simd.add(simd.load(&sums[slot]), total);
                simd.store(&mut sums[slot], sum);
            }
            position += inverse.per_line;
        }
    }
}
