//! Thick rays that read too little, as with beam hardening or scatter.
//!
//! Every parallel view of a whole object has the same mass, once its values p are linearised to
//! p + c·p². So the c that makes the masses equal measures the fault (Mou, Tang and Yu, 2006).

use irmgl_statistics::regression::{coefficient, harmonic};
use irmgl_statistics::summaries::{contrast, rms};
use irmgl_statistics::tolerances::{FEWEST_VIEWS, NEGLIGIBLE};

use super::warning::{Cause, Warning};
use crate::opposite::Turn;
use crate::{Geometry, ScanOptions};

/// Measured scans nearly always have some. A shortfall of this share in the thickest rays darkens
/// the middle of the image by a few percent.
const MILD: f64 = 0.08;

/// The `views` show all of the object, and have been linearised as `options` say.
pub(crate) fn hardening(
    views: &[Vec<f64>],
    geometry: &Geometry,
    options: &ScanOptions,
) -> Option<Warning> {
    let turn = Turn::new(views, &geometry.sampling.angles);
    let tangent = geometry.tangent_per_detector();
    let fan_angles: Vec<f64> =
        (0..views[0].len()).map(|at| ((at as f64 - geometry.center()) * tangent).atan()).collect();
    let widths: Vec<f64> = fan_angles.iter().map(|angle| angle.cos().powi(3)).collect();
    // The parallel rays of a fan beam are in different views.
    let sums = |&angle: &f64| {
        let (mut mass, mut squares, on_circle) =
            (0.0, 0.0, angle.rem_euclid(std::f64::consts::TAU));
        for (at, (fan_angle, width)) in fan_angles.iter().zip(&widths).enumerate() {
            let (before, after, weight) = turn.around(on_circle + fan_angle)?;
            let between = |before: f64, after: f64| width * (before + weight * (after - before));
            mass += between(before[at], after[at]);
            squares += between(before[at].powi(2), after[at].powi(2));
        }
        Some((angle, (-mass, squares)))
    };
    let (angles, (deficits, squares)): (Vec<f64>, (Vec<f64>, Vec<f64>)) =
        geometry.sampling.angles.iter().filter_map(sums).unzip();

    // A beam that fades changes the mass too, and so does a wrong distance of the source.
    let (ones, (cosines, sines)) = (vec![1.0; angles.len()], harmonic(&angles, 1.0));
    let others: &[&[f64]] = match geometry.fan {
        Some(_) => &[&ones, &angles, &cosines, &sines],
        None => &[&ones, &angles],
    };
    // Sampling alone changes the mass of a sharp object a little.
    let sampling_error = NEGLIGIBLE * rms(deficits.iter().copied());
    let (fit, peak) = (coefficient(&deficits, &squares, others, sampling_error), contrast(views));
    (fit.is_above(MILD / peak) && angles.len() >= FEWEST_VIEWS).then(|| {
        let shortfall = 100.0 * fit.value * peak / (1.0 + fit.value * peak);
        let two_digits = format!("{:.1e}", options.hardening + fit.value).parse().unwrap_or(0.0);
        let advice = options.syntax.number("hardening", two_digits);
        let message = format!(
            "the thickest rays read {shortfall:.0}% too little, as with beam hardening or scatter, which darkens the middle: give {advice}"
        );
        Warning::new(Cause::Hardening, message)
    })
}
