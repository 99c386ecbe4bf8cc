//! Comparing rays with those that crossed the object the other way.

use irmgl_statistics::summaries::{interpolated, median, running_mean};
use irmgl_statistics::tolerances::{EXCESS, FEWEST_DETECTORS, FEWEST_VIEWS};

use std::f64::consts::{PI, TAU};

/// More views than this, compared with their opposites, take longer and say no more.
const COMPARED_VIEWS: usize = 32;
/// Angles that differ by less than this, in radians, are the same but for rounding.
const SAME_ANGLE: f64 = 1e-6;

/// Views in the order of their angles around the circle.
pub(crate) struct Turn {
    pub views: Vec<(f64, Vec<f64>)>,
    /// The usual angle between neighbours.
    step: f64,
    /// The views have been smoothed so far that only one detector in so many is news.
    stride: usize,
}

impl Turn {
    pub(crate) fn new(views: &[Vec<f64>], angles: &[f64]) -> Self {
        let mut views: Vec<_> =
            angles.iter().map(|angle| angle.rem_euclid(TAU)).zip(views.iter().cloned()).collect();
        views.sort_by(|a, b| a.0.total_cmp(&b.0));
        let step = median(
            views.windows(2).map(|pair| pair[1].0 - pair[0].0).filter(|&gap| gap > SAME_ANGLE),
        );
        Self { views, step, stride: 1 }
    }

    /// The angle from view `index` to the next.
    fn gap(&self, index: usize) -> f64 {
        wrapped(self.views[(index + 1) % self.views.len()].0 - self.views[index].0)
    }

    /// The views on either side of `angle` and the weight of the second, if they are close enough to interpolate.
    pub(crate) fn around(&self, angle: f64) -> Option<(&[f64], &[f64], f64)> {
        let (angle, count) = (wrapped(angle), self.views.len());
        let before =
            (self.views.partition_point(|view| view.0 <= angle + SAME_ANGLE) + count - 1) % count;
        let (past, gap) = (wrapped(angle + SAME_ANGLE - self.views[before].0), self.gap(before));
        let widest = (EXCESS * self.step).min(TAU / FEWEST_VIEWS as f64);
        let is_close = past < 2.0 * SAME_ANGLE || gap <= widest + SAME_ANGLE;
        is_close.then(|| {
            (
                &self.views[before].1[..],
                &self.views[(before + 1) % count].1[..],
                past / gap.max(SAME_ANGLE),
            )
        })
    }

    /// The views to compare: some of those that have an opposite, or of all in a fan beam.
    pub(crate) fn compared(&self, is_fan: bool) -> Vec<usize> {
        let has_opposite = |&view: &usize| is_fan || self.around(self.views[view].0 + PI).is_some();
        let all: Vec<usize> = (0..self.views.len()).filter(has_opposite).collect();
        all.iter().copied().step_by(all.len().div_ceil(COMPARED_VIEWS).max(1)).collect()
    }

    /// Extrapolates both ends of a scan that is a step or two short of a half turn, until they are opposite.
    pub(crate) fn extend_ends(&mut self) {
        let count = self.views.len();
        let Some(last) = (0..count).max_by(|&a, &b| self.gap(a).total_cmp(&self.gap(b))) else {
            return;
        };
        let reach = (self.gap(last) - PI) / 2.0;
        if count < 4 || reach <= 0.0 || reach > EXCESS * self.step {
            return;
        }
        let (first, inner) = ((last + 1) % count, (last + count - 1) % count);
        let ends = [
            (first, (first + 1) % count, self.gap(first), -reach),
            (last, inner, self.gap(inner), reach),
        ];
        for (end, neighbour, gap, shift) in ends {
            let factor = reach / gap.max(self.step / 2.0);
            let pairs = self.views[end].1.iter().zip(&self.views[neighbour].1);
            let view = pairs.map(|(end, neighbour)| end + factor * (end - neighbour)).collect();
            self.views.push(((self.views[end].0 + shift).rem_euclid(TAU), view));
        }
        self.views.sort_by(|a, b| a.0.total_cmp(&b.0));
    }

    /// As [`mismatch`], between each view and the one half a turn on, detector by detector.
    pub(crate) fn unmirrored_mismatch(&self, compared: &[usize]) -> Option<f64> {
        let mut pairs = Pairs::default();
        for (angle, view) in compared.iter().map(|&index| &self.views[index]) {
            let Some((before, after, weight)) = self.around(angle + PI) else { continue };
            for (&own, (before, after)) in view.iter().zip(before.iter().zip(after)) {
                pairs.add(own, before + weight * (after - before));
            }
        }
        pairs.mismatch()
    }

    /// Each view averaged twice over `radius` detectors either side.
    pub(crate) fn smoothed(&self, radius: usize) -> Self {
        let smoothed = |view: &[f64]| running_mean(&running_mean(view, radius), radius);
        let views = self.views.iter().map(|(angle, view)| (*angle, smoothed(view))).collect();
        Self { views, step: self.step, stride: radius }
    }
}

/// From 0 up to 2π, for an angle that is less than a turn outside that. `rem_euclid` is far slower.
fn wrapped(angle: f64) -> f64 {
    angle + TAU * (f64::from(angle < 0.0) - f64::from(angle >= TAU))
}

/// The mean squared difference between rays and their opposites, relative to the rays' variance.
pub(crate) fn mismatch(
    turn: &Turn,
    compared: &[usize],
    center: f64,
    tangent_per_detector: f64,
) -> Option<f64> {
    let mut pairs = Pairs::default();
    let detectors = turn.views[0].1.len();
    for detector in (center.round() as usize % turn.stride..detectors).step_by(turn.stride) {
        let rays = with_opposites(turn, compared, center, tangent_per_detector, detector);
        rays.for_each(|(own, opposite)| pairs.add(own, opposite));
    }
    pairs.mismatch()
}

/// What `detector` reads in each of the `compared` views, with the reading of the opposite ray.
pub(crate) fn with_opposites<'a>(
    turn: &'a Turn,
    compared: &'a [usize],
    center: f64,
    tangent_per_detector: f64,
    detector: usize,
) -> impl Iterator<Item = (f64, f64)> + 'a {
    let mirrored = 2.0 * center - detector as f64;
    let to_opposite = PI - 2.0 * ((detector as f64 - center) * tangent_per_detector).atan();
    compared.iter().filter_map(move |&index| {
        let (angle, view) = &turn.views[index];
        let (before, after, weight) = turn.around(angle + to_opposite)?;
        let (before, after) = (interpolated(before, mirrored)?, interpolated(after, mirrored)?);
        Some((view[detector], before + weight * (after - before)))
    })
}

/// Sums over pairs of rays that should agree.
#[derive(Default)]
struct Pairs {
    rays: f64,
    sum: f64,
    squares: f64,
    squared_differences: f64,
}

impl Pairs {
    fn add(&mut self, own: f64, opposite: f64) {
        self.rays += 2.0;
        self.squared_differences += (own - opposite).powi(2);
        self.sum += own + opposite;
        self.squares += own * own + opposite * opposite;
    }

    fn mismatch(&self) -> Option<f64> {
        let spread = self.squares - self.sum * self.sum / self.rays;
        (self.rays >= FEWEST_DETECTORS as f64 && spread > f64::from(f32::EPSILON) * self.squares)
            .then(|| self.squared_differences / spread)
    }
}
