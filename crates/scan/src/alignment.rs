//! Views that are shifted against each other, as by a stage that wobbles.
//!
//! Centre-of-mass alignment moves each view until its centre of mass is on a smooth curve. Other
//! faults move that centre too, so the shifts must also make neighbouring views more alike.

use irmgl_statistics::regression::coefficient;
use irmgl_statistics::summaries::rms;
use irmgl_statistics::tolerances::{EXCESS, FEWEST_VIEWS, NEGLIGIBLE_SHIFT};

use crate::moments::Centroids;
use crate::{Geometry, Syntax};

/// Views that have been shifted into place.
pub(crate) struct Aligned {
    pub views: Vec<Vec<f64>>,
    /// The root mean square of the shifts, in detectors.
    jitter: f64,
}

impl Aligned {
    pub(crate) fn note(&self, syntax: Syntax) -> String {
        format!(
            "aligned the views, which jitter by {:.2} detectors; {} keeps them as they are",
            self.jitter,
            syntax.word("align", "off")
        )
    }
}

/// `None` unless the `views` jitter. Estimating the noise is slow, so it is asked for only if they may.
pub(crate) fn align(
    views: &[Vec<f64>],
    geometry: &Geometry,
    noise_std: impl FnOnce() -> f64,
) -> Option<Aligned> {
    let angles = &geometry.sampling.angles;
    let centroids = Centroids::of(views, angles);
    // A fan beam magnifies what is near the source, which adds harmonics that fall off quickly.
    let shifts = centroids.deviations(angles, if geometry.fan.is_some() { 3 } else { 1 });
    let jitter = rms(shifts.iter().copied());
    let is_measurable = views.len() >= FEWEST_VIEWS && !centroids.is_cut && jitter.is_finite();
    if !is_measurable
        || jitter <= NEGLIGIBLE_SHIFT
        || jitter <= EXCESS * noise_std() * centroids.noise_gain
    {
        return None;
    }
    // Resampling smooths, so the control is resampled too: by the same shifts, the wrong way.
    let [aligned, control]: [Vec<Vec<f64>>; 2] = [1.0, -1.0].map(|sign| {
        views.iter().zip(&shifts).map(|(view, shift)| resampled(view, sign * shift)).collect()
    });
    let gains: Vec<f64> =
        roughness(&control).zip(roughness(&aligned)).map(|(a, b)| (a - b) / (a + b)).collect();
    let is_smoother = coefficient(&gains, &vec![1.0; gains.len()], &[], 0.0).is_above(0.0);
    is_smoother.then_some(Aligned { views: aligned, jitter })
}

/// How far each view is from the mean of its two neighbours.
fn roughness(views: &[Vec<f64>]) -> impl Iterator<Item = f64> {
    views.array_windows().map(|[before, here, after]| {
        rms((0..here.len()).map(|at| here[at] - (before[at] + after[at]) / 2.0))
    })
}

/// `view` at each index plus `shift`, by cubic convolution (Keys, 1981).
fn resampled(view: &[f64], shift: f64) -> Vec<f64> {
    let (whole, t) = (shift.floor(), shift - shift.floor());
    let near = |t: f64| (1.5 * t - 2.5) * t * t + 1.0;
    let far = |t: f64| -0.5 * t * (1.0 - t) * (1.0 - t);
    let weights = [far(t), near(t), near(1.0 - t), far(1.0 - t)];
    let sample = |at: f64| view[(at.max(0.0) as usize).min(view.len() - 1)];
    let at = |index: usize| -> f64 {
        (-1..)
            .zip(weights)
            .map(|(tap, weight)| weight * sample(index as f64 + whole + f64::from(tap)))
            .sum()
    };
    (0..view.len()).map(at).collect()
}
