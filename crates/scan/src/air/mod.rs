//! What the ends of the detector see: the open beam, or an object that is cut off.
//!
//! Air reads 0 if the beam is as it was in the flat field. Subtracting what it reads otherwise is
//! the normalisation that TomoPy calls `normalize_bg`. Here it must first be shown to be air.

mod course;
mod end;

use irmgl_statistics::regression::coefficient;
use irmgl_statistics::summaries::{contrast, detector_noise, largest, quantile, smallest};
use irmgl_statistics::tolerances::{FEWEST_DETECTORS, NEGLIGIBLE, NOTABLE, RARE, SIGNIFICANCE};

use self::end::{AirRun, Window};
use crate::Syntax;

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
    /// What it reads, unless that is 0 or there is none.
    pub baseline: Option<Baseline>,
    /// The noise of a sample there, with the differences between the detectors.
    pub noise: f64,
    /// Whether the object's shadow passes each end in some views.
    pub is_cut: Ends<bool>,
}

/// The attenuation that every ray would read without the object.
pub(crate) struct Baseline {
    /// How it changes from view to view at each end. Between the ends it is a straight line.
    course: Ends<Vec<f64>>,
    /// What is added in every view, for each detector.
    steady: Vec<f64>,
}

/// What an end of the detector is judged against.
struct Scale {
    detectors: usize,
    contrast: f64,
    /// The scatter between the detectors' means over all views.
    detector_noise: f64,
}

impl Air {
    /// The `views` are in the order of their `angles`.
    pub(crate) fn of(views: &[Vec<f64>], angles: &[f64]) -> Self {
        let detectors = views.first().map_or(0, Vec::len);
        if detectors < FEWEST_DETECTORS {
            return Self::default();
        }
        let (contrast, detector_noise) = (contrast(views), detector_noise(views));
        let scale = Scale { detectors, contrast, detector_noise };
        let windows = Window::at_ends(views);
        let course = course::find(views, angles, &windows, contrast);
        let changes = course.is_some();
        let none = || Ends { first: vec![0.0; views.len()], last: vec![0.0; views.len()] };
        let mut baseline =
            Baseline { course: course.unwrap_or_else(none), steady: vec![0.0; detectors] };
        let mut levelled = views.to_vec();
        baseline.subtract_from(&mut levelled);

        let runs = AirRun::at_ends(&levelled, &windows, &scale);
        baseline.steady = steady_profile(&runs, &scale);
        let is_off_zero = baseline.steady.iter().any(|level| level.abs() > NEGLIGIBLE * contrast);
        let sees_air = runs.first.is_some() || runs.last.is_some();
        let baseline = (sees_air && (changes || is_off_zero)).then_some(baseline);

        let noise =
            windows.first.sample_noise().min(windows.last.sample_noise()).hypot(detector_noise);
        let is_cut = |detector: usize| {
            let air = |view| baseline.as_ref().map_or(0.0, |air| air.at(view, detector));
            let shadows = (0..views.len()).map(|view| (views[view][detector] - air(view)).abs());
            quantile(shadows, 1.0 - RARE) > NOTABLE * contrast + SIGNIFICANCE * noise
        };
        let is_cut = Ends { first: is_cut(0), last: is_cut(detectors - 1) };
        Self { baseline, noise, is_cut }
    }

    /// Takes the baseline out of `views`, if there is one. Says what it did.
    pub(crate) fn level(&self, views: &mut [Vec<f64>], syntax: Syntax) -> Option<String> {
        let baseline = self.baseline.as_ref()?;
        baseline.subtract_from(views);
        let (least, most) = baseline.range();
        let doubt = if least > NOTABLE * contrast(views) {
            "; if that is a bath that is much wider than the detector, the image lacks its attenuation"
        } else {
            ""
        };
        Some(format!(
            "levelled the beam: the air read {least:.4} to {most:.4}, not 0; {} keeps it{doubt}",
            syntax.word("beam", "off")
        ))
    }
}

impl Baseline {
    fn at(&self, view: usize, detector: usize) -> f64 {
        let (first, last) = (self.course.first[view], self.course.last[view]);
        let along = detector as f64 / (self.steady.len() - 1) as f64;
        self.steady[detector] + first + along * (last - first)
    }

    pub(crate) fn subtract_from(&self, views: &mut [Vec<f64>]) {
        for (index, view) in views.iter_mut().enumerate() {
            (0..).zip(view).for_each(|(detector, value)| *value -= self.at(index, detector));
        }
    }

    /// The least and the most that it reads.
    pub(crate) fn range(&self) -> (f64, f64) {
        let course = [&self.course.first[..], &self.course.last].concat();
        (smallest(&self.steady) + smallest(&course), largest(&self.steady) + largest(&course))
    }
}

/// A parabola through the air at both ends, or the level of one. Only significant terms are kept.
fn steady_profile(runs: &Ends<Option<AirRun>>, scale: &Scale) -> Vec<f64> {
    let (first, last) = match (&runs.first, &runs.last) {
        (Some(first), Some(last)) => (&first.profile, &last.profile),
        (Some(only), None) | (None, Some(only)) => {
            return vec![only.level.or_zero(); scale.detectors];
        }
        (None, None) => return vec![0.0; scale.detectors],
    };
    let position = |detector: usize| 2.0 * detector as f64 / (scale.detectors - 1) as f64 - 1.0;
    let in_air = (0..first.len()).chain(scale.detectors - last.len()..scale.detectors);
    let positions: Vec<f64> = in_air.map(position).collect();
    let readings: Vec<f64> = first.iter().chain(last.iter().rev()).copied().collect();
    let ones = vec![1.0; readings.len()];
    let arch: Vec<f64> = positions.iter().map(|x| 1.0 - x * x).collect();
    let term = |regressor: &[f64], others: [&[f64]; 2]| {
        coefficient(&readings, regressor, &others, scale.detector_noise).or_zero()
    };
    let (level, tilt) = (term(&ones, [&positions, &arch]), term(&positions, [&ones, &arch]));
    // More attenuation in the middle may be a light matrix around the object. Only less must be the beam.
    let dip = term(&arch, [&ones, &positions]).min(0.0);
    (0..scale.detectors).map(position).map(|x| level + tilt * x + dip * (1.0 - x * x)).collect()
}
