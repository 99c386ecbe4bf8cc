//! A beam that is stronger, weaker or more uneven than in the flat field, or that changes during the scan.

use irmgl_io::Array;

use crate::Syntax;
use crate::air::{Air, AirLevel, Ends};
use crate::statistics::{
    clipped_std, contrast, differences, dot, largest, mean, mean_view, remove_part, rms,
    running_mean,
};

/// A correction below this share of the contrast changes no image visibly.
const NEGLIGIBLE: f64 = 1e-3;
/// A correction must be this many times its own standard error.
const SIGNIFICANCE: f64 = 4.0;
/// The views on either side over which a slowly changing beam is averaged.
const SMOOTHED_VIEWS: usize = 5;
/// A smooth course that misses the levels by more than this many times their noise hides real changes.
const WORST_FIT: f64 = 1.25;
/// Air ends where the mean view has moved from its end by this share of the contrast.
const SHADOW_ONSET: f64 = 0.1;
/// Air that reads more than this share of the contrast may be matter.
const LIKE_MATTER: f64 = 0.3;
/// With fewer detectors of air at an end, a bow cannot be told from a tilt.
const FEWEST_FOR_BOW: usize = 6;

/// Subtracts what the air beside the object reads, if that is not zero. Says what it did.
pub(crate) fn level_beam(sinogram: &mut Array, syntax: Syntax) -> Option<String> {
    let detectors = sinogram.shape().1;
    let mut views: Vec<Vec<f64>> = sinogram.values().chunks(detectors).map(Vec::from).collect();
    let Air { level, is_cut } = Air::of(&views);
    let (air, contrast) = (level?, contrast(&views));
    let level_noise = air.sample_noise / (air.width as f64).sqrt();
    let [first, last] =
        [&air.by_view.first, &air.by_view.last].map(|levels| denoised(levels, level_noise));

    // The levels hold at the middles of the two groups of detectors.
    let inset = (air.width as f64 - 1.0) / 2.0;
    for (view, (first, last)) in views.iter_mut().zip(first.iter().zip(&last)) {
        let slope = (last - first) / (detectors as f64 - 1.0 - 2.0 * inset);
        (0..).zip(view).for_each(|(d, value)| *value -= first + slope * (f64::from(d) - inset));
    }
    // The ends show how the beam changes. Its steady shape is surer from all of the air.
    let steady = (is_cut == Ends::default()).then(|| Steady::of(&views, &air, contrast)).flatten();
    let Steady { profile, is_bowed, detectors_per_end } = steady.unwrap_or_else(|| Steady {
        profile: vec![0.0; detectors],
        is_bowed: false,
        detectors_per_end: air.width,
    });

    let error = air.detector_noise / (detectors_per_end as f64).sqrt();
    // Where all of the air is used, an uneven beam that is left moves the axis more than a false one.
    let significance =
        if detectors_per_end > air.width { SIGNIFICANCE / 2.0 } else { SIGNIFICANCE };
    let at_first = first.iter().map(|level| level + profile[0]);
    let size = rms(at_first.chain(last.iter().map(|level| level + profile[detectors - 1])));
    if !is_bowed && size <= (NEGLIGIBLE * contrast).max(significance * error).max(level_noise) {
        return None;
    }
    let mut removed = Vec::with_capacity(sinogram.values().len());
    for (stored, view) in sinogram.values_mut().chunks_mut(detectors).zip(&views) {
        for (stored, (value, steady)) in stored.iter_mut().zip(view.iter().zip(&profile)) {
            removed.push(std::mem::replace(stored, value - steady) - (value - steady));
        }
    }
    let (least, most) = (removed.iter().copied().fold(f64::MAX, f64::min), largest(&removed));
    let doubt = if least > LIKE_MATTER * contrast {
        "; if that is a bath or a holder that is wider than the detector, the image lacks its attenuation"
    } else {
        ""
    };
    Some(format!(
        "levelled the beam: the air read {least:.4} to {most:.4}, not 0; {} keeps it{doubt}",
        syntax.word("beam", "off")
    ))
}

/// The smoothest of a line, a running mean and `levels` themselves that fits them to their noise.
fn denoised(levels: &[f64], noise: f64) -> Vec<f64> {
    let middle = (levels.len() as f64 - 1.0) / 2.0;
    let mut rest = levels.to_vec();
    remove_part(&mut rest, &vec![1.0; levels.len()]);
    remove_part(&mut rest, &(0..levels.len()).map(|at| at as f64 - middle).collect::<Vec<_>>());
    let slow = running_mean(&rest, SMOOTHED_VIEWS);
    let fast = rest.iter().zip(slow).map(|(rest, slow)| rest - slow).collect();
    // The noise is itself an estimate, and a rough one if the views are few.
    let worst = (WORST_FIT + 3.0 / (levels.len() as f64).sqrt()) * noise;
    match [rest, fast].into_iter().find(|rest| rms(rest.iter().copied()) <= worst) {
        Some(noise) => levels.iter().zip(noise).map(|(level, noise)| level - noise).collect(),
        None => levels.to_vec(),
    }
}

/// What the air on both sides reads in every view.
struct Steady {
    /// For each detector: a line, or a parabola if the air does curve so.
    profile: Vec<f64>,
    is_bowed: bool,
    /// The detectors of air at the end that has fewer.
    detectors_per_end: usize,
}

impl Steady {
    /// The ends of `views` are level.
    fn of(views: &[Vec<f64>], air: &AirLevel, contrast: f64) -> Option<Self> {
        let profile = mean_view(views);
        let detectors = profile.len();
        let is_air = |&detector: &usize| {
            let changes = rms(views.iter().map(|view| view[detector] - profile[detector]));
            changes <= 1.5 * air.sample_noise + NEGLIGIBLE * contrast
                && profile[detector].abs()
                    < SHADOW_ONSET * contrast + SIGNIFICANCE * air.detector_noise
        };
        // The inner quarter of the air is left out, since an object has a halo of scatter.
        let first = (0..detectors / 2).take_while(is_air).count() * 3 / 4;
        let last = (detectors / 2..detectors).rev().take_while(is_air).count() * 3 / 4;
        if first.min(last) < FEWEST_FOR_BOW {
            return None;
        }
        let in_air = |values: &[f64]| [&values[..first], &values[detectors - last..]].concat();
        let position = |detector: usize| 2.0 * detector as f64 / (detectors as f64 - 1.0) - 1.0;

        // The powers 0, 1 and 2, each made orthogonal over the air to those before it.
        let mut powers: Vec<Vec<f64>> = Vec::new();
        let (mut rest, mut fit, mut amount) = (in_air(&profile), vec![0.0; detectors], 0.0);
        let mut line = Vec::new();
        for exponent in 0..3 {
            line.clone_from(&fit);
            let mut power: Vec<f64> = (0..detectors).map(|d| position(d).powi(exponent)).collect();
            for earlier in &powers {
                let part = remove_part(&mut in_air(&power), &in_air(earlier));
                power.iter_mut().zip(earlier).for_each(|(value, earlier)| *value -= part * earlier);
            }
            amount = remove_part(&mut rest, &in_air(&power));
            fit.iter_mut().zip(&power).for_each(|(fit, power)| *fit += amount * power);
            powers.push(power);
        }
        let (scatter, square) = (rms(rest.iter().copied()), in_air(&powers[2]));
        let is_parabola =
            scatter <= 2.0 * clipped_std(&differences(&rest, 1, 1)) + 0.01 * amount.abs();
        let is_line =
            is_parabola && amount.abs() <= SIGNIFICANCE * scatter / dot(&square, &square).sqrt();
        // It is carried across the object, far from the air that shows it, so it must be twice as sure.
        let is_sure = amount.abs() > 2.0 * SIGNIFICANCE * scatter / dot(&square, &square).sqrt();
        let matters = mean(fit.iter().map(|value| value.abs())) > NEGLIGIBLE * contrast;
        let is_bowed = is_parabola && is_sure && matters;
        let profile = if is_bowed { fit } else { line };
        // Air that is no straight line or parabola has some of the object in it.
        (is_bowed || is_line).then_some(Self {
            profile,
            is_bowed,
            detectors_per_end: first.min(last),
        })
    }
}
