//! Lines that a scan measures twice, and the share of each ray in a filtered back-projection.

use std::f64::consts::{PI, TAU};

use crate::{Image, ParallelGeometry, Shape};

/// An axis closer than this to the detector's middle, in detectors, counts as centred.
const LEAST_OFFSET: f64 = 1.0;
/// A gap this many times the mean step is where the scan ends, not uneven sampling.
const END_GAP_FACTOR: f64 = 2.5;
/// The angle over which the views fade in at each end of a short scan.
const TAPER: f64 = PI / 18.0;

/// The part of the circle that the source travels.
pub(crate) struct Path {
    start: f64,
    /// `None` for the full circle.
    length: Option<f64>,
    taper: f64,
    /// The angle that each view stands for.
    pub widths: Vec<f64>,
}

impl Path {
    pub(crate) fn of(angles: &[f64]) -> Self {
        let count = angles.len();
        let mut sorted: Vec<(f64, usize)> =
            angles.iter().map(|angle| angle.rem_euclid(TAU)).zip(0..).collect();
        sorted.sort_by(|a, b| a.0.total_cmp(&b.0));
        let next = |i: usize| sorted.get(i + 1).map_or(sorted[0].0 + TAU, |view| view.0);
        let mut gaps: Vec<f64> = (0..count).map(|i| next(i) - sorted[i].0).collect();
        let widest = (0..count).max_by(|&a, &b| gaps[a].total_cmp(&gaps[b])).unwrap_or(0);
        let step = (TAU - gaps[widest]) / (count - 1).max(1) as f64;
        let length =
            (step > 0.0 && gaps[widest] > END_GAP_FACTOR * step).then_some(step * count as f64);
        if length.is_some() {
            gaps[widest] = step;
        }
        let mut widths = vec![0.0; count];
        for (i, &(_, view)) in sorted.iter().enumerate() {
            widths[view] = (gaps[i] + gaps[(i + count - 1) % count]) / 2.0;
        }
        Self { start: next(widest) - step / 2.0, length, taper: TAPER.max(4.0 * step), widths }
    }

    /// 1 well inside the path, falling smoothly to 0 at its ends.
    fn presence(&self, angle: f64) -> f64 {
        let Some(length) = self.length else { return 1.0 };
        let along = (angle - self.start).rem_euclid(TAU);
        smooth_step(along.min(length - along) / self.taper)
    }

    /// A ray's share of its line, which the source may see again from the far side. The shares
    /// are smooth and add up to 1, as Parker's do, whatever the length of the path.
    pub(crate) fn share(&self, angle: f64, fan_angle: f64) -> f64 {
        let (own, opposite) = (self.presence(angle), self.presence(angle + PI - 2.0 * fan_angle));
        if opposite == 0.0 { 1.0 } else { own / (own + opposite) }
    }
}

/// Whether views at `angles`, in radians, go all the way around.
pub fn is_full_turn(angles: &[f64]) -> bool {
    angles.len() > 2 && Path::of(angles).length.is_none()
}

/// A full turn about an axis off the detector's middle. Lines near the axis are seen twice, and
/// those beyond the reach of the detector's short side once.
pub(crate) struct OffsetScan {
    /// The same scan with the short side of the detector as long as the other.
    pub completed: ParallelGeometry,
    /// The index in `completed` of the first real detector.
    first: usize,
    /// Twice each real detector's share of its line, since a full turn gives each ray a half.
    weights: Vec<f32>,
}

impl OffsetScan {
    /// `None` for any other scan.
    pub(crate) fn of(geometry: &ParallelGeometry) -> Option<Self> {
        let (center, last) = (geometry.center?, geometry.detectors as f64 - 1.0);
        let offset = center - last / 2.0;
        let is_offset = offset.abs() >= LEAST_OFFSET && (0.0..=last).contains(&center);
        if !is_offset || !is_full_turn(&geometry.angles) {
            return None;
        }
        let (short_reach, missing) = (center.min(last - center) + 0.5, 2.0 * offset.abs());
        // Fading out towards the short end keeps the ramp filter from seeing an edge there.
        let taper = missing.min(2.0 * short_reach);
        let presence = |along: f64| smooth_step((along + short_reach) / taper);
        let weight = |detector: usize| {
            let along = (center - detector as f64) * offset.signum();
            (2.0 * presence(along) / (presence(along) + presence(-along))) as f32
        };
        let added = missing.ceil() as usize;
        let first = if offset < 0.0 { added } else { 0 };
        let mut completed = geometry.clone();
        completed.detectors += added;
        completed.center = Some(center + first as f64);
        Some(Self { completed, first, weights: (0..geometry.detectors).map(weight).collect() })
    }

    /// The weighted views on the completed detector, which also receives the filter's tails.
    pub(crate) fn complete(&self, sinogram: &Image) -> Image {
        let shape = Shape::new(sinogram.shape().rows, self.completed.detectors);
        Image::from_fn(shape, |view, column| {
            let detector = column.wrapping_sub(self.first);
            self.weights.get(detector).map_or(0.0, |weight| weight * sinogram[(view, detector)])
        })
    }
}

/// From 0 at 0 to 1 at 1, flat at both ends.
fn smooth_step(position: f64) -> f64 {
    let rise = libm::sin(PI / 2.0 * position.clamp(0.0, 1.0));
    rise * rise
}
