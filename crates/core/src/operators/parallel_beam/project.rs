//! The projection kernel: sixteen detectors at a time walk down a band of lines.
#![allow(unsafe_code, reason = "one bounds check covers all the lines of a band")]

use std::ops::Range;

use super::layout::{BAND, Group, Padding};
use super::ramp::{Fetch, fixed};
use crate::compute::simd::{Kernel, LANES, Simd, WINDOW};

pub(super) struct ProjectBand<'a> {
    pub line_padding: Padding,
    pub detector_padding: Padding,
    pub groups: &'a [Group],
    /// The `lines` in each of the frame's orientations.
    pub bands: &'a [f32],
    pub lines: Range<usize>,
    /// The sums so far, one row for each view of the groups.
    pub rows: &'a mut [f32],
}

impl Kernel for ProjectBand<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(mut self, simd: S) {
        for group in self.groups {
            let row = group.rows.start - self.groups[0].rows.start;
            // Each call names its fetch, so that it is compiled for that one alone.
            match (group.rows.len(), group.pattern.crossings.fetch) {
                (4, Fetch::Gentle) => self.add_views::<S, 4>(simd, Fetch::Gentle, group, 0, row),
                (2, Fetch::Gentle) => self.add_views::<S, 2>(simd, Fetch::Gentle, group, 0, row),
                (_, Fetch::Gentle) => self.add_views::<S, 1>(simd, Fetch::Gentle, group, 0, row),
                (4, Fetch::Window) => self.add_views::<S, 4>(simd, Fetch::Window, group, 0, row),
                (2, Fetch::Window) => self.add_views::<S, 2>(simd, Fetch::Window, group, 0, row),
                (_, Fetch::Window) => self.add_views::<S, 1>(simd, Fetch::Window, group, 0, row),
                (count, Fetch::Gather) => {
                    for member in 0..count {
                        self.add_views::<S, 1>(simd, Fetch::Gather, group, member, row + member);
                    }
                }
            }
        }
    }
}

impl ProjectBand<'_> {
    /// Adds the band to `N` views of `group`, from `member` on, which has its sums in `row`.
    #[inline(always)]
    fn add_views<S: Simd, const N: usize>(
        &mut self,
        simd: S,
        fetch: Fetch,
        group: &Group,
        member: usize,
        row: usize,
    ) {
        let (pattern, count) = (&group.pattern, self.lines.len());
        let (lines, detectors) = (self.line_padding, self.detector_padding);
        // Only detectors that cross some line of the band inside (−1, len) matter.
        let origin = pattern.origin + self.lines.start as f64 * pattern.shear;
        let detector_at = |crossing: f64| ((crossing - origin) / pattern.step + 1.0) as usize;
        let begin = detector_at(-1.0 - (count - 1) as f64 * pattern.shear);
        let end = detector_at(lines.len as f64).min(detectors.len);

        let band_len = lines.margin + BAND * lines.stride;
        let bands: [&[f32]; N] = std::array::from_fn(|i| {
            &self.bands[group.slots[member + i] * BAND * lines.stride..][..band_len]
        });
        let per_line = fixed(pattern.shear) + ((lines.stride as i64) << 32);
        let per_vector = fixed(LANES as f64 * pattern.step);
        let mut start = fixed(lines.margin as f64 + origin + begin as f64 * pattern.step);
        for detector in (begin..end).step_by(LANES) {
            let last = start + (count as i64 - 1) * per_line;
            let reach = WINDOW.max((per_vector >> 32) as usize + 3);
            assert!(start >= 0 && (last >> 32) as usize + reach <= band_len);
            let (mut lefts, mut slopes) = ([simd.splat(0.0); N], [simd.splat(0.0); N]);
            let mut position = start;
            for _ in 0..count {
                let (at, indices, fraction) = pattern.crossings.locate(simd, position);
                for i in 0..N {
                    // SAFETY: positions rise from `start` to `last`, which were checked.
                    let [left, right] = unsafe { fetch.neighbours(simd, bands[i], at, indices) };
                    lefts[i] = simd.add(lefts[i], left);
                    slopes[i] = simd.mul_add(fraction, simd.sub(right, left), slopes[i]);
                }
                position += per_line;
            }
            for i in 0..N {
                let sum =
                    &mut self.rows[(row + i) * detectors.stride + detector..].as_chunks_mut().0[0];
                simd.store(sum, simd.add(simd.load(sum), simd.add(lefts[i], slopes[i])));
            }
            start += per_vector;
        }
    }
}
