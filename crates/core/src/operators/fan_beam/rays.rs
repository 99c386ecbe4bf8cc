//! Where the rays cross a band of lines. Both directions of the operator take their weights
//! from here, which makes the transpose exact. No ray is stored: that would outweigh the data.

use std::ops::Range;

use super::geometry::FanGeometry;
use super::lines::{BAND, Lines, MARGIN};
use super::turns::{Group, Turns};
use crate::compute::simd::{LANES, Simd};

/// Rays that are worked out together.
pub(super) const BUNDLE: usize = LANES;
/// Neighbouring views that take turns on one part of a band while it is in the cache.
const NEIGHBOURS: usize = 32;

/// The rays that are summed over the image's rows, or those summed over its columns.
#[derive(Debug, Clone)]
pub(super) struct Family {
    pub lines: Lines,
    /// One for each group of turns.
    pub views: Vec<View>,
    pub detectors: usize,
    pixel_size: f32,
}

/// The ray of detector d crosses line l at (offset + l·across)/along, with both lines and
/// pixels counted from the middle. All three are linear in d.
#[derive(Debug, Clone)]
pub(super) struct View {
    offset: Linear,
    across: Linear,
    along: Linear,
    /// No other detector has a ray of the family that meets the image.
    active: Range<usize>,
}

#[derive(Debug, Clone, Copy)]
struct Linear {
    first: f64,
    per_detector: f64,
}

impl Linear {
    #[inline(always)]
    fn at(self, detector: f64) -> f64 {
        self.per_detector.mul_add(detector, self.first)
    }
}

/// One ray, in some consecutive lines.
struct Ray {
    /// Its positions on the first line and on the last.
    entry: f64,
    exit: f64,
    slope: f64,
    /// Whether it is of the family and touches a pixel of the lines.
    meets: bool,
}

/// The rays of neighbouring detectors in one band.
pub(super) struct Bundle {
    /// The length of each from line to line; 0 if it is not of the family or misses the band.
    pub lengths: [f32; BUNDLE],
    /// The place that its crossings count from, which keeps them small and so precise.
    origins: [u32; BUNDLE],
    /// Written down first, or every load of a pixel would wait for a long chain of operations.
    crossings: [[Crossings; BAND / LANES]; BUNDLE],
    stride: usize,
}

/// A ray passes each of sixteen lines at `fraction` of the way from a place to the next.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Crossings {
    /// Where the first of them starts, counted in values.
    pub left: [i32; LANES],
    pub fraction: [f32; LANES],
}

impl Family {
    pub(super) fn new(geometry: &FanGeometry, turns: &Turns, over_columns: bool) -> Self {
        let sampling = &geometry.sampling;
        let (lines, detectors) =
            (Lines::new(sampling.image, over_columns, turns.count), sampling.detectors);
        let (center, spacing) = (geometry.center_index(), geometry.spacing_at_axis());
        let linear = |at_center: f64, per_detector: f64| Linear {
            first: at_center - center * per_detector,
            per_detector,
        };
        let view = |group: &Group| {
            // The ray at the fan angle γ is x·cos(θ − γ) + y·sin(θ − γ) = distance·sin γ.
            // Divided by cos γ, it is linear in tan γ.
            let (sin, cos) = libm::sincos(group.angle);
            let tan_step = spacing / geometry.source_distance;
            let (sin, cos) = (linear(sin, -cos * tan_step), linear(cos, sin * tan_step));
            let (sign, across, along) =
                if over_columns { (-1.0, cos, sin) } else { (1.0, sin, cos) };
            let offset = linear(0.0, sign * spacing / sampling.pixel_size);
            let view = View { offset, across, along, active: 0..0 };
            let meets = |&detector: &usize| view.ray(detector as f64, lines, 0, lines.count).meets;
            let first = (0..detectors).find(meets).unwrap_or(detectors);
            let end = (first..detectors).rfind(meets).map_or(first, |last| last + 1);
            View { active: first..end, ..view }
        };
        let views = turns.groups.iter().map(view).collect();
        Self { lines, views, detectors, pixel_size: sampling.pixel_size as f32 }
    }

    /// Calls `visit(view, first detector, bundle)` for the rays of `views` in the band from line `top` on.
    #[inline(always)]
    pub(super) fn for_each_bundle<S: Simd>(
        &self,
        simd: S,
        views: Range<usize>,
        top: usize,
        mut visit: impl FnMut(usize, usize, &Bundle),
    ) {
        let mut bundle = Bundle {
            lengths: [0.0; BUNDLE],
            origins: [0; BUNDLE],
            crossings: Default::default(),
            stride: self.lines.stride,
        };
        for start in views.clone().step_by(NEIGHBOURS) {
            for first in (0..self.detectors).step_by(BUNDLE) {
                for number in start..views.end.min(start + NEIGHBOURS) {
                    let view = &self.views[number];
                    let is_active = first < view.active.end && first + BUNDLE > view.active.start;
                    if is_active && self.trace(simd, view, first, top, &mut bundle) {
                        visit(number, first, &bundle);
                    }
                }
            }
        }
    }

    /// Fills `bundle` with the rays from detector `first` on. False if none meets the band.
    #[inline(always)]
    fn trace<S: Simd>(
        &self,
        simd: S,
        view: &View,
        first: usize,
        top: usize,
        bundle: &mut Bundle,
    ) -> bool {
        // Adding 2⁵² leaves a whole number in the low bits. A cast would not be vectorised.
        const TO_PLACE: f64 = ((1u64 << 52) + MARGIN as u64) as f64;
        let (mut entries, mut slopes) = ([0.0; BUNDLE], [0.0; BUNDLE]);
        for i in 0..BUNDLE {
            let detector = first as f64 + f64::from(i as i32);
            let Ray { entry, exit, slope, meets } = view.ray(detector, self.lines, top, BAND);
            // One place to spare keeps rounding from making a crossing negative.
            let origin = if entry < exit { entry } else { exit }.floor() - 1.0;
            bundle.origins[i] = (origin + TO_PLACE).to_bits() as u32;
            (entries[i], slopes[i]) = ((entry - origin) as f32, slope as f32);
            let length = self.pixel_size * slopes[i].mul_add(slopes[i], 1.0).sqrt();
            bundle.lengths[i] = if meets { length } else { 0.0 };
        }
        if bundle.lengths == [0.0; BUNDLE] {
            return false;
        }
        for part in 0..BAND / LANES {
            let lines = simd.load(&std::array::from_fn(|lane| (part * LANES + lane) as i32 as f32));
            let turns = simd.splat(self.lines.turns as f32);
            let starts = simd.mul(simd.mul(lines, turns), simd.splat(self.lines.stride as f32));
            for (i, crossings) in bundle.crossings.iter_mut().enumerate() {
                let position = simd.mul_add(lines, simd.splat(slopes[i]), simd.splat(entries[i]));
                let fraction = simd.fraction(position);
                // Exact, because a band has fewer than 2²⁴ places.
                let left = simd.mul_add(simd.sub(position, fraction), turns, starts);
                crossings[part].left = simd.indices_to_array(simd.whole(left));
                simd.store(&mut crossings[part].fraction, fraction);
            }
        }
        true
    }
}

impl View {
    /// The ray of `detector` in the `height` lines from `top` on.
    #[inline(always)]
    fn ray(&self, detector: f64, lines: Lines, top: usize, height: usize) -> Ray {
        let (across, along) = (self.across.at(detector), self.along.at(detector));
        let (line, len) = (top as f64 - (lines.count as f64 - 1.0) / 2.0, lines.len as f64);
        let inverse = 1.0 / along;
        let entry =
            line.mul_add(across, self.offset.at(detector)).mul_add(inverse, (len - 1.0) / 2.0);
        let slope = across * inverse;
        let exit = slope.mul_add(height as f64 - 1.0, entry);
        // A diagonal ray belongs to the rows. Tests without branches can be vectorised.
        let is_diagonal = across.abs() == along.abs();
        let is_own = (across.abs() < along.abs()) | (is_diagonal & !lines.are_columns);
        let meets = is_own & ((entry > -1.0) | (exit > -1.0)) & ((entry < len) | (exit < len));
        Ray { entry, exit, slope, meets }
    }
}

impl Bundle {
    /// Unless ray `i` has no length: some places of the band, and its crossings among them.
    ///
    /// Its slope is at most 1, so the pairs of places that it crosses lie in that range, all apart.
    #[inline(always)]
    pub(super) fn path(&self, i: usize) -> Option<(Range<usize>, &[Crossings; BAND / LANES])> {
        let origin = self.origins[i] as usize;
        let places = origin..origin + (BAND - 1) * self.stride + BAND + 3;
        (self.lengths[i] != 0.0).then_some((places, &self.crossings[i]))
    }
}
