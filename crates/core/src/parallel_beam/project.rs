//! The projection kernel: sixteen detectors at a time walk down a band of lines.
#![allow(unsafe_code, reason = "one bounds check covers all the lines of a band")]

use super::Padding;
use super::view::{View, fixed, neighbours};
use crate::simd::{Kernel, LANES, Simd, WINDOW};

pub(super) struct ProjectBand<'a> {
    pub views: &'a [View],
    /// Image lines `first..first + count`, laid out as `lines`.
    pub band: &'a [f32],
    pub lines: Padding,
    pub first: usize,
    pub count: usize,
    pub detectors: Padding,
    /// The sums so far, one row for each view.
    pub rows: &'a mut [f32],
}

impl Kernel for ProjectBand<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(mut self, simd: S) {
        for (row, view) in self.views.iter().enumerate() {
            if view.crossings.windowed {
                self.add_view::<S, true>(simd, view, row);
            } else {
                self.add_view::<S, false>(simd, view, row);
            }
        }
    }
}

impl ProjectBand<'_> {
    #[inline(always)]
    fn add_view<S: Simd, const WINDOWED: bool>(&mut self, simd: S, view: &View, row: usize) {
        // Only detectors that cross some line of the band inside (−1, len) matter.
        let origin = view.origin + self.first as f64 * view.shear;
        let drift = (self.count - 1) as f64 * view.shear;
        let detector_at = |crossing: f64| ((crossing - origin) / view.step + 1.0) as usize;
        let begin = detector_at(-1.0 - drift.max(0.0));
        let end = detector_at(self.lines.len as f64 - drift.min(0.0)).min(self.detectors.len);

        let per_line = fixed(view.shear) + ((self.lines.stride as i64) << 32);
        let per_vector = fixed(LANES as f64 * view.step);
        let mut start = fixed(self.lines.margin as f64 + origin + begin as f64 * view.step);
        let sums = &mut self.rows[row * self.detectors.stride..];
        for detector in (begin..end).step_by(LANES) {
            let last = start + (self.count as i64 - 1) * per_line;
            assert!(start >= 0 && (last >> 32) as usize + WINDOW <= self.band.len());
            let (mut lefts, mut slopes) = (simd.splat(0.0), simd.splat(0.0));
            let mut position = start;
            for _ in 0..self.count {
                let (at, indices, fraction) = view.crossings.locate(simd, position);
                // SAFETY: positions rise from `start` to `last`, which were checked.
                let [left, right] =
                    unsafe { neighbours::<S, WINDOWED>(simd, self.band, at, indices) };
                lefts = simd.add(lefts, left);
                slopes = simd.mul_add(fraction, simd.sub(right, left), slopes);
                position += per_line;
            }
            let sum = &mut sums[detector..].as_chunks_mut().0[0];
            simd.store(sum, simd.add(simd.load(sum), simd.add(lefts, slopes)));
            start += per_vector;
        }
    }
}
