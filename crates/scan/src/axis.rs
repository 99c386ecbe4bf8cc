//! Finding the rotation axis.

use std::f64::consts::{PI, TAU};

use irmgl_core::Image;

use crate::error::refuse;
use crate::statistics::{ends, largest, mean, median, rows};
use crate::{Geometry, Result};

/// Views whose ends reach this share of their peak have cut the object off.
const TRUNCATION: f64 = 0.1;
/// The most views that are compared with their opposites.
const COMPARED_VIEWS: usize = 48;

/// An axis more uncertain than this, in detectors, has not been found.
const WORST_UNCERTAINTY: f64 = 3.0;

/// Where the data put the rotation axis.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct FoundCenter {
    /// The detector index.
    pub index: f64,
    /// A rough standard error from noise. An uneven background can shift the index by more.
    pub uncertainty: f64,
}

/// Finds the rotation axis. The center that `geometry` has is ignored.
///
/// Rays that were measured from both sides are matched, which works for a fan beam and for an
/// object wider than the detector. A parallel beam over a half turn or less has no such rays; there
/// the axis is the middle of the sinusoid that the object's centre of mass follows.
pub fn find_center(sinogram: &Image, geometry: &Geometry) -> Result<FoundCenter> {
    let (views, angles) = (rows(sinogram), &geometry.sampling.angles);
    if views.len() != angles.len() || sinogram.shape().cols != geometry.sampling.detectors {
        refuse!("the sinogram is {}, which does not match the geometry", sinogram.shape());
    }
    let mut turn = Turn::new(&views, angles);
    let is_parallel = geometry.fan.is_none();
    let has_opposites =
        turn.views.iter().filter(|(angle, _)| turn.around(angle + PI).is_some()).count() > 4;
    let by_mass = || center_of_mass_fit(&views, angles).map(|fit| fit.center);
    let found = if is_parallel && !has_opposites && !is_truncated(&views) {
        by_mass()
    } else {
        if is_parallel && !has_opposites {
            turn.extend_ends();
        }
        match_opposite_rays(&turn, geometry)
            .or_else(|| if is_truncated(&views) { None } else { by_mass() })
    };
    let detector = 0.0..=geometry.sampling.detectors as f64 - 1.0;
    match found {
        Some(found) if detector.contains(&found.index) && found.uncertainty < WORST_UNCERTAINTY => {
            Ok(found)
        }
        _ => refuse!(
            "the data do not show where the rotation axis is: give --center, or a slice with more in it"
        ),
    }
}

/// Whether views stated to cover a half turn fit a full turn far better.
pub(crate) fn looks_like_twice_the_arc(sinogram: &Image, angles: &[f64]) -> bool {
    let views = rows(sinogram);
    let doubled: Vec<f64> = angles.iter().map(|angle| 2.0 * angle).collect();
    match (center_of_mass_fit(&views, angles), center_of_mass_fit(&views, &doubled)) {
        (Some(stated), Some(doubled)) => {
            views.len() >= 12 && stated.misfit > 0.1 && stated.misfit > 4.0 * doubled.misfit
        }
        _ => false,
    }
}

fn is_truncated(views: &[Vec<f64>]) -> bool {
    let peak = median(views.iter().map(|view| largest(view)));
    mean(views.iter().map(|view| largest(&ends(view)))) > TRUNCATION * peak
}

struct Sinusoid {
    center: FoundCenter,
    /// The root-mean-square residual, in detectors.
    misfit: f64,
}

/// The least-squares fit of center + a·cos θ + b·sin θ to each view's centre of mass.
fn center_of_mass_fit(views: &[Vec<f64>], angles: &[f64]) -> Option<Sinusoid> {
    // An offset in the air would pull every centre of mass towards the middle.
    let air = median(views.iter().flat_map(|view| ends(view)));
    let mass = mean(views.iter().map(|view| view.iter().map(|value| value - air).sum()));
    let middle = (views.first()?.len() as f64 - 1.0) / 2.0;
    let moment = |view: &Vec<f64>| {
        view.iter().enumerate().map(|(d, value)| (d as f64 - middle) * (value - air)).sum::<f64>()
    };
    let mut offsets: Vec<f64> = views.iter().map(|view| moment(view) / mass).collect();

    // Removing the two sinusoids from the data and from the constant leaves a fit of one unknown.
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let remove = |from: &mut [f64], basis: &[f64]| {
        let amount = dot(from, basis) / dot(basis, basis).max(1e-12);
        from.iter_mut().zip(basis).for_each(|(value, basis)| *value -= amount * basis);
        amount
    };
    let (mut sines, cosines): (Vec<f64>, Vec<f64>) =
        angles.iter().map(|angle| angle.sin_cos()).unzip();
    let mut ones = vec![1.0; angles.len()];
    remove(&mut sines, &cosines);
    for basis in [&cosines, &sines] {
        remove(&mut ones, basis);
        remove(&mut offsets, basis);
    }
    let index = middle + remove(&mut offsets, &ones);
    let misfit = (dot(&offsets, &offsets) / (views.len() as f64 - 3.0).max(1.0)).sqrt();
    let center = FoundCenter { index, uncertainty: misfit / dot(&ones, &ones).sqrt() };
    let is_determined = dot(&ones, &ones) > 1e-4 * ones.len() as f64 && index.is_finite();
    is_determined.then_some(Sinusoid { center, misfit })
}

/// Views in the order of their angles around the circle.
#[derive(Clone)]
struct Turn {
    views: Vec<(f64, Vec<f64>)>,
    /// The usual angle between neighbours.
    step: f64,
}

impl Turn {
    fn new(views: &[Vec<f64>], angles: &[f64]) -> Self {
        let mut views: Vec<_> =
            angles.iter().map(|angle| angle.rem_euclid(TAU)).zip(views.iter().cloned()).collect();
        views.sort_by(|a, b| a.0.total_cmp(&b.0));
        let step =
            median(views.windows(2).map(|pair| pair[1].0 - pair[0].0).filter(|&gap| gap > 1e-6));
        Self { views, step }
    }

    /// The angle from view `index` to the next.
    fn gap(&self, index: usize) -> f64 {
        (self.views[(index + 1) % self.views.len()].0 - self.views[index].0).rem_euclid(TAU)
    }

    /// The views on either side of `angle` and the weight of the second, if they are close enough to interpolate.
    fn around(&self, angle: f64) -> Option<(&[f64], &[f64], f64)> {
        let (angle, count) = (angle.rem_euclid(TAU), self.views.len());
        let before =
            (self.views.partition_point(|view| view.0 <= angle + 1e-9) + count - 1) % count;
        let (past, gap) = ((angle + 1e-9 - self.views[before].0).rem_euclid(TAU), self.gap(before));
        let is_close = past < 1e-6 || gap <= (2.5 * self.step).min(PI / 8.0);
        is_close.then(|| {
            (
                &self.views[before].1[..],
                &self.views[(before + 1) % count].1[..],
                past / gap.max(1e-6),
            )
        })
    }

    /// Extrapolates both ends of a scan that is a step or two short of a half turn, until they are opposite.
    fn extend_ends(&mut self) {
        let count = self.views.len();
        let Some(last) = (0..count).max_by(|&a, &b| self.gap(a).total_cmp(&self.gap(b))) else {
            return;
        };
        let reach = (self.gap(last) - PI) / 2.0;
        if count < 4 || reach <= 0.0 || reach > 1.1 * self.step {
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

    /// Each view averaged twice over `radius` detectors either side.
    fn smoothed(&self, radius: usize) -> Self {
        let average = |view: &[f64]| -> Vec<f64> {
            let window = |d: usize| &view[d.saturating_sub(radius)..view.len().min(d + radius + 1)];
            (0..view.len()).map(|d| mean(window(d).iter().copied())).collect()
        };
        Self {
            views: self
                .views
                .iter()
                .map(|(angle, view)| (*angle, average(&average(view))))
                .collect(),
            step: self.step,
        }
    }
}

/// The center at which rays agree best with their opposites, searched coarsely and then finely.
fn match_opposite_rays(turn: &Turn, geometry: &Geometry) -> Option<FoundCenter> {
    const COARSE_CANDIDATES: f64 = 128.0;
    /// A mismatch above this is no better than that of unrelated rays.
    const WORST_MATCH: f64 = 0.5;
    let width = geometry.sampling.detectors as f64 - 1.0;
    let tangent_per_detector =
        geometry.fan.map_or(0.0, |fan| geometry.sampling.detector_spacing / fan.length());
    let has_opposite = |angle: f64| turn.around(angle + PI).is_some() || tangent_per_detector > 0.0;
    let compared: Vec<usize> =
        (0..turn.views.len()).filter(|&view| has_opposite(turn.views[view].0)).collect();
    let compared: Vec<usize> =
        compared.iter().copied().step_by(compared.len().div_ceil(COMPARED_VIEWS).max(1)).collect();

    let (mut best, mut reach, mut step) = (width / 2.0, 0.4 * width, width / COARSE_CANDIDATES);
    let mut uncertainty: f64 = 0.0;
    loop {
        // Smoothing makes the minimum as wide as the step, and keeps noise from favouring half-integers.
        let smoothed = turn.smoothed((step as usize).max(2));
        let steps = (reach / step).round() as i32;
        let candidates = (-steps..=steps).map(|index| best + f64::from(index) * step);
        let scored = candidates.filter_map(|center| {
            Some((center, mismatch(&smoothed, &compared, center, tangent_per_detector)?))
        });
        let scored: Vec<(f64, f64)> = scored.collect();
        let &(center, score) = scored.iter().min_by(|a, b| a.1.total_cmp(&b.1))?;
        // Candidates that are nearly as good lie within about four standard errors.
        let rivals = scored.iter().filter(|rival| rival.1 < 2.0 * score);
        uncertainty =
            rivals.map(|rival| (rival.0 - center).abs() / 4.0).fold(uncertainty, f64::max);
        if step < 0.03 {
            return (score < WORST_MATCH).then_some(FoundCenter { index: center, uncertainty });
        }
        (best, reach, step) = (center, 1.5 * step, step / 4.0);
    }
}

/// The mean squared difference between rays and their opposites, relative to the rays' variance.
fn mismatch(
    turn: &Turn,
    compared: &[usize],
    center: f64,
    tangent_per_detector: f64,
) -> Option<f64> {
    let (mut count, mut squared_differences, mut sum, mut squares) = (0.0, 0.0, 0.0, 0.0);
    for detector in 0..turn.views[0].1.len() {
        let mirrored = 2.0 * center - detector as f64;
        if !(0.0..turn.views[0].1.len() as f64 - 1.0).contains(&mirrored) {
            continue;
        }
        let (left, fraction) = (mirrored as usize, mirrored.fract());
        let sample = |view: &[f64]| view[left] + fraction * (view[left + 1] - view[left]);
        let to_opposite = PI - 2.0 * ((detector as f64 - center) * tangent_per_detector).atan();
        for (angle, view) in compared.iter().map(|&index| &turn.views[index]) {
            let Some((before, after, weight)) = turn.around(angle + to_opposite) else { continue };
            let (own, opposite) =
                (view[detector], sample(before) + weight * (sample(after) - sample(before)));
            count += 2.0;
            squared_differences += (own - opposite).powi(2);
            sum += own + opposite;
            squares += own * own + opposite * opposite;
        }
    }
    let spread = squares - sum * sum / count;
    (count >= 32.0 && spread > 1e-9 * squares).then(|| squared_differences / spread)
}
