//! What the ends of the detector see: the open beam, or an object that is cut off.
//!
//! Air is flat, whatever its level, and an object's shadow thickens towards the axis.

use crate::repair::fill_gaps;
use crate::statistics::{
    clipped_std, contrast, detector_noise, differences, dot, largest, mean, median, quantile, rms,
};

/// A narrower detector has no room for air that could be told from the object.
const FEWEST_DETECTORS: usize = 24;
/// The steepest air, in contrasts over the detector's width. A cylinder that is cut off has 4 or more.
const STEEPEST_AIR: f64 = 1.5;
/// A shadow of this share of the contrast, or less, is ignored.
const FAINTEST_SHADOW: f64 = 0.03;
/// An end that is shaded in fewer than this share of the views cuts nothing off.
const FEWEST_CUT_VIEWS: f64 = 0.02;
/// Of the views with a flat end, the one at this share of their masses has all of the object.
const UNCUT_VIEWS: f64 = 0.75;
/// A beam that changes by more than this share of the contrast needs the views' sums to confirm it.
const PLAUSIBLE_CHANGE: f64 = 0.5;
/// An end that is higher than the other by more than this share of the contrast is in the shadow.
const STEEPEST_TILT: f64 = 0.4;

/// One thing for each end of the detector.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Ends<T> {
    /// At detector 0.
    pub first: T,
    pub last: T,
}

/// The air beside the object.
#[derive(Default)]
pub(crate) struct Air {
    /// `None` if neither end sees air.
    pub level: Option<AirLevel>,
    /// Whether the object's shadow passes each end in some views.
    pub is_cut: Ends<bool>,
}

/// The attenuation that air reads, which is 0 if the beam is as it was in the flat field.
pub(crate) struct AirLevel {
    /// For each view. An end that sees no air has the level of the other.
    pub by_view: Ends<Vec<f64>>,
    /// The number of detectors at each end that were averaged.
    pub width: usize,
    /// The noise of one sample.
    pub sample_noise: f64,
    /// The scatter between the detectors' means over all views.
    pub detector_noise: f64,
}

impl Air {
    pub(crate) fn of(views: &[Vec<f64>]) -> Self {
        let detectors = views.first().map_or(0, Vec::len);
        if detectors < FEWEST_DETECTORS {
            return Self::default();
        }
        let scale = Scale {
            detectors,
            half_width: (detectors / 64).max(2),
            contrast: contrast(views),
            detector_noise: detector_noise(views),
        };
        let mut first = End::of(views.iter().map(|view| view.iter()), &scale);
        let mut last = End::of(views.iter().map(|view| view.iter().rev()), &scale);
        // A shadow is flat at the axis too, and that is where a half acquisition ends.
        if first.is_in_shadow(&last, &scale) {
            first.air = None;
        }
        if last.is_in_shadow(&first, &scale) {
            last.air = None;
        }
        let means: Vec<f64> = views.iter().map(|view| mean(view.iter().copied())).collect();
        let is_a_beam =
            air_level(&first, &last, &scale).is_some_and(|level| level.is_a_beam(&means, &scale));
        first.discard_flat_shadows(&means, &scale);
        last.discard_flat_shadows(&means, &scale);
        let level = air_level(&first, &last, &scale).filter(|_| is_a_beam);
        let by_view = level.as_ref().map(|level| &level.by_view);
        let is_cut = Ends {
            first: first.is_cut(by_view.map(|air| &air.first[..]), &scale),
            last: last.is_cut(by_view.map(|air| &air.last[..]), &scale),
        };
        Self { level, is_cut }
    }
}

struct Scale {
    detectors: usize,
    /// An end is judged by two neighbouring groups of this many detectors.
    half_width: usize,
    contrast: f64,
    detector_noise: f64,
}

/// One end, view by view.
struct End {
    outermost: Vec<f64>,
    usual_level: f64,
    /// NaN where the end is not flat; `None` if that is so in most views.
    air: Option<Vec<f64>>,
    sample_noise: f64,
}

impl End {
    /// Each of `views` runs from this end inwards.
    fn of<'a>(views: impl Iterator<Item = impl Iterator<Item = &'a f64>>, scale: &Scale) -> Self {
        let half = scale.half_width;
        let windows: Vec<Vec<f64>> =
            views.map(|view| view.take(2 * half).copied().collect()).collect();
        let average = |values: &[f64]| mean(values.iter().copied());
        let levels: Vec<f64> = windows.iter().map(|window| average(window)).collect();
        let rises: Vec<f64> = windows
            .iter()
            .map(|window| average(&window[half..]) - average(&window[..half]))
            .collect();
        let (rise_noise, per_sample) =
            (clipped_std(&differences(&rises, 1, 1)), (2.0 / half as f64).sqrt());

        // The higher a level, the likelier it is matter, and the flatter it must be to pass for air.
        let usual_level = median(levels.iter().copied());
        let height = usual_level.max(0.0) / scale.contrast.max(f64::MIN_POSITIVE);
        let slope = STEEPEST_AIR * scale.contrast * half as f64 / scale.detectors as f64;
        let steepest = (slope + 3.0 * per_sample * scale.detector_noise) / (1.0 + height).powi(2);
        let is_flat = |rise: f64| rise.abs() <= steepest + 4.0 * rise_noise;
        let sees_air = median(rises.iter().copied()).abs() <= steepest
            && 2 * rises.iter().filter(|&&rise| is_flat(rise)).count() > rises.len();
        let if_flat = |(&level, &rise)| if is_flat(rise) { level } else { f64::NAN };
        Self {
            outermost: windows.iter().map(|window| window[0]).collect(),
            usual_level,
            air: sees_air.then(|| levels.iter().zip(&rises).map(if_flat).collect()),
            sample_noise: rise_noise / per_sample,
        }
    }

    /// An object that passes this end in some views can be flat there in others. A weaker beam would
    /// raise the whole view, whose mean is in `means`, as much as its end; a shadow does not.
    fn discard_flat_shadows(&mut self, means: &[f64], scale: &Scale) {
        let Some(air) = &mut self.air else { return };
        if air.iter().all(|level| level.is_finite()) && follows(means, air) {
            return;
        }
        let level_noise = self.sample_noise / (2.0 * scale.half_width as f64).sqrt();
        let tolerance = 3.0 * level_noise;
        let masses: Vec<f64> = means.iter().zip(&*air).map(|(mean, level)| mean - level).collect();
        let whole = quantile(masses.iter().copied().filter(|mass| mass.is_finite()), UNCUT_VIEWS);
        let if_whole = |(&level, mass): (&f64, &f64)| {
            if whole - mass <= tolerance { level } else { f64::NAN }
        };
        let mut beam: Vec<f64> = air.iter().zip(&masses).map(if_whole).collect();
        fill_gaps(&mut beam);
        for ((level, mass), beam) in air.iter_mut().zip(masses).zip(beam) {
            let excess = *level - beam;
            if excess > tolerance && whole - mass > excess / 2.0 {
                *level = f64::NAN;
            }
        }
        self.air.take_if(|air| 2 * air.iter().filter(|level| level.is_nan()).count() > air.len());
    }

    /// Whether this end is too far from the level of the `other` for both to see air.
    fn is_in_shadow(&self, other: &Self, scale: &Scale) -> bool {
        let tilt = STEEPEST_TILT * scale.contrast;
        // Beside an object of negative values, the air is the higher end, and reads 0.
        let reads_zero = self.usual_level.abs() <= FAINTEST_SHADOW * scale.contrast;
        let other_reads_zero = other.usual_level.abs() <= FAINTEST_SHADOW * scale.contrast;
        let excess = self.usual_level - other.usual_level;
        !reads_zero && (excess > tilt || (other_reads_zero && excess < -tilt))
    }

    fn is_cut(&self, air: Option<&[f64]>, scale: &Scale) -> bool {
        let shadow =
            |(view, value): (usize, &f64)| (value - air.map_or(0.0, |air| air[view])).abs();
        let deepest =
            quantile(self.outermost.iter().enumerate().map(shadow), 1.0 - FEWEST_CUT_VIEWS);
        deepest
            > FAINTEST_SHADOW * scale.contrast + 3.0 * (scale.detector_noise + self.sample_noise)
    }
}

/// Whether `values` rise and fall with `leaders`, by at least half as much.
fn follows(values: &[f64], leaders: &[f64]) -> bool {
    let level = mean(leaders.iter().copied());
    let changes: Vec<f64> = leaders.iter().map(|leader| leader - level).collect();
    dot(values, &changes) >= dot(&changes, &changes) / 2.0
}

fn air_level(first: &End, last: &End, scale: &Scale) -> Option<AirLevel> {
    let width = 2 * scale.half_width;
    let (mut by_view, sample_noise) = match (&first.air, &last.air) {
        (None, None) => return None,
        (Some(air), None) => (Ends { first: air.clone(), last: air.clone() }, first.sample_noise),
        (None, Some(air)) => (Ends { first: air.clone(), last: air.clone() }, last.sample_noise),
        (Some(first_air), Some(last_air)) => {
            let noise = rms([first.sample_noise, last.sample_noise]);
            let tolerance = FAINTEST_SHADOW * scale.contrast + 6.0 * noise / (width as f64).sqrt();
            (reconciled(first_air, last_air, tolerance), noise)
        }
    };
    fill_gaps(&mut by_view.first);
    fill_gaps(&mut by_view.last);
    Some(AirLevel { by_view, width, sample_noise, detector_noise: scale.detector_noise })
}

/// Where one end is shaded, or darker than the other by more than usual, the other stands in for it.
fn reconciled(first: &[f64], last: &[f64], tolerance: f64) -> Ends<Vec<f64>> {
    let pairs = || first.iter().copied().zip(last.iter().copied());
    let tilt = median(pairs().map(|(first, last)| last - first).filter(|tilt| tilt.is_finite()));
    let (first, last) = pairs()
        .map(|(first, last)| match last - first - tilt {
            excess if first.is_nan() || excess < -tolerance => (last - tilt, last),
            excess if last.is_nan() || excess > tolerance => (first, first + tilt),
            _ => (first, last),
        })
        .unzip();
    Ends { first, last }
}

impl AirLevel {
    /// A wide plate is flat at the ends too. But only a beam moves each view's sum along with its ends.
    fn is_a_beam(&self, means: &[f64], scale: &Scale) -> bool {
        let Ends { first, last } = &self.by_view;
        let levels: Vec<f64> = first.iter().zip(last).map(|(a, b)| (a + b) / 2.0).collect();
        let range = |values: &[f64]| largest(values) - quantile(values.iter().copied(), 0.0);
        let levelled: Vec<f64> = means.iter().zip(&levels).map(|(mean, air)| mean - air).collect();
        range(&levels) <= PLAUSIBLE_CHANGE * scale.contrast || range(&levelled) < range(means) / 2.0
    }
}
