//! Whether an end of the detector sees air. Air does not change as the object turns, and does not
//! thicken towards the axis.

use irmgl_statistics::regression::{Estimate, coefficient, residual};
use irmgl_statistics::summaries::{clipped_std, differences, mean, mean_view, median, rms};
use irmgl_statistics::tolerances::{EXCESS, NEGLIGIBLE, NOTABLE, SIGNIFICANCE};

use super::{Ends, Scale};
use crate::field::MOST_REACH;

/// The outermost detectors at one end.
pub(super) struct Window {
    width: usize,
    /// Their mean in each view.
    pub levels: Vec<f64>,
    pub level_noise: f64,
}

impl Window {
    pub(super) fn at_ends(views: &[Vec<f64>]) -> Ends<Self> {
        let (detectors, half) = (views[0].len(), (views[0].len() / 64).max(2));
        let window = |start: usize| {
            let means = |start: usize| {
                views.iter().map(move |view| mean(view[start..start + half].iter().copied()))
            };
            let halves = || means(start).zip(means(start + half));
            // Half the difference of the halves has the noise of their mean, and none of the beam's changes.
            let steps: Vec<f64> = halves().map(|(one, other)| (one - other) / 2.0).collect();
            Self {
                width: 2 * half,
                levels: halves().map(|(one, other)| (one + other) / 2.0).collect(),
                level_noise: clipped_std(&differences(&steps, 1, 1)),
            }
        };
        Ends { first: window(0), last: window(detectors - 2 * half) }
    }

    pub(super) fn sample_noise(&self) -> f64 {
        self.level_noise * (self.width as f64).sqrt()
    }
}

/// The detectors from one end up to the object's shadow.
pub(super) struct AirRun {
    /// Their means over the views, from the end inwards.
    pub profile: Vec<f64>,
    /// The straight line through those: its value at the end, and its rise per detector.
    pub level: Estimate,
    slope: Estimate,
    is_steady: bool,
}

impl AirRun {
    /// The beam's changes have been taken out of `views`.
    pub(super) fn at_ends(
        views: &[Vec<f64>],
        windows: &Ends<Window>,
        scale: &Scale,
    ) -> Ends<Option<Self>> {
        let half = scale.detectors / 2;
        let from_first = views.iter().map(|view| view[..half].to_vec());
        let from_last = views.iter().map(|view| view.iter().rev().take(half).copied().collect());
        let first = Self::of(from_first.collect(), &windows.first, scale);
        let last = Self::of(from_last.collect(), &windows.last, scale);
        let (first_is_flat, last_is_flat) =
            (first.is_flat(&last, scale), last.is_flat(&first, scale));
        // Matter at one end makes the other suspect, unless that reads clearly less.
        let is_air = |own: &Self, other: &Self, other_is_flat: bool| {
            let limit =
                (mean(other.profile.iter().copied()) / EXCESS).max(NOTABLE * scale.contrast);
            other_is_flat || own.level.value < limit
        };
        let first_is_air = first_is_flat && is_air(&first, &last, last_is_flat);
        let last_is_air = last_is_flat && is_air(&last, &first, first_is_flat);
        Ends { first: first_is_air.then_some(first), last: last_is_air.then_some(last) }
    }

    /// Each of `views` runs from the end inwards.
    fn of(mut views: Vec<Vec<f64>>, window: &Window, scale: &Scale) -> Self {
        let negligible = NEGLIGIBLE * scale.contrast;
        let level = |view: &Vec<f64>| mean(view[..window.width].iter().copied());
        let usual = median(views.iter().map(level));
        let changes: Vec<f64> = views.iter().map(|view| level(view) - usual).collect();
        let is_steady = clipped_std(&changes) <= EXCESS * window.level_noise + negligible;
        // The object may shade this end in a minority of the views.
        views.retain(|view| level(view) - usual <= SIGNIFICANCE * window.level_noise + negligible);

        let mut profile = mean_view(&views);
        let onset = (window.width..profile.len()).find(|&at| {
            let outside = mean(profile[..at].iter().copied());
            profile[at] - outside > SIGNIFICANCE * scale.detector_noise + negligible
        });
        // The inner quarter is left out, since a shadow begins gently and has a halo of scatter.
        profile.truncate((onset.unwrap_or(profile.len()) * 3 / 4).max(window.width));
        loop {
            let ones = vec![1.0; profile.len()];
            let places: Vec<f64> = (0..profile.len()).map(|at| at as f64).collect();
            let misfit = rms(residual(&profile, &[&ones, &places]));
            if misfit <= EXCESS * scale.detector_noise + negligible || profile.len() == window.width
            {
                let level = coefficient(&profile, &ones, &[&places], scale.detector_noise);
                let slope = coefficient(&profile, &places, &[&ones], scale.detector_noise);
                return Self { profile, level, slope, is_steady };
            }
            profile.truncate((profile.len() / 2).max(window.width));
        }
    }

    fn is_flat(&self, other: &Self, scale: &Scale) -> bool {
        let (level, width) = (self.level.value, scale.detectors as f64);
        // A tilted beam rises along the straight line to the other end, and a shadow faster.
        let chord = (other.level.value - level) / width;
        // The least slope of the shadow of a cylinder that the widest grid would hold.
        let least_slope = 2.0 * level / width / (MOST_REACH * MOST_REACH - 1.0);
        let notable = NOTABLE * scale.contrast;
        // The burden of proof is on the repair, so half the usual significance is enough to doubt it.
        let thickens = level > notable
            && self.slope.value - chord > least_slope.max(EXCESS * self.slope.error);
        let has_edge = (self.slope.value - chord).abs().min(self.slope.value.abs())
            * self.profile.len() as f64
            > notable + SIGNIFICANCE * scale.detector_noise;
        // A shadow is flat at the axis too, and that is where a half acquisition ends.
        let is_deep = level.abs() - other.level.value.abs() > scale.contrast / 2.0;
        self.is_steady && !thickens && !has_edge && !is_deep
    }
}
