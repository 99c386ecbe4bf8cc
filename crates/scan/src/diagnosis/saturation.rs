//! Rays beyond the range that the detector can measure.

use irmgl_statistics::summaries::mean;
use irmgl_statistics::tolerances::{RARE, SIGNIFICANCE};

use super::warning::{Cause, Warning};

/// The fewest bits of a detector.
const FEWEST_BITS: u32 = 8;

/// Whether raw `counts` reach the top of the detector's range or the `dark` level.
pub(crate) fn in_counts(counts: &[Vec<f64>], dark: Option<&[f64]>) -> Option<Warning> {
    let top = top(counts, f64::INFINITY);
    let levels = top as u64 + 1;
    let is_full_scale =
        top.fract() == 0.0 && levels.is_power_of_two() && levels >= 1 << FEWEST_BITS;
    if let Some(share) = piled_up(counts).filter(|_| is_full_scale) {
        return warning(share, &format!("at {top} counts: scan with a shorter exposure"));
    }
    // A detector that is dark in every view is dead, and is repaired.
    let starved = |detector: usize| {
        let dark = dark.map_or(0.0, |dark| dark[detector]);
        counts.iter().filter(|view| view[detector] <= dark).count() % counts.len()
    };
    let share =
        mean((0..counts[0].len()).map(|detector| starved(detector) as f64)) / counts.len() as f64;
    let advice = "scan with more or harder radiation";
    warning(share, &format!("with no photon left, so dense parts come out too light: {advice}"))
}

/// Whether line integrals were clipped at their largest value.
pub(crate) fn in_attenuation(values: &[Vec<f64>]) -> Option<Warning> {
    let top = top(values, f64::INFINITY);
    let has_plateau =
        |view: &&Vec<f64>| view.array_windows().any(|run: &[f64; 3]| *run == [top; 3]);
    // A box seen face-on has a flat top too, but only in a view or two.
    let plateaus = values.iter().filter(has_plateau).count();
    let share = piled_up(values).filter(|_| top > 0.0 && plateaus > 4)?;
    let advice = "give the data before they were clipped";
    warning(share, &format!("at {top:.4}, so dense parts come out too light: {advice}"))
}

fn warning(share: f64, how: &str) -> Option<Warning> {
    let message = || format!("{:.0}% of the rays are saturated {how}", 100.0 * share);
    (share >= RARE).then(|| Warning::new(Cause::Saturation, message()))
}

/// The largest of `values` below `limit`.
fn top(values: &[Vec<f64>], limit: f64) -> f64 {
    values.iter().flatten().copied().filter(|&value| value < limit).fold(0.0, f64::max)
}

/// The share of `values` that equal the largest, if they have piled up there.
fn piled_up(values: &[Vec<f64>]) -> Option<f64> {
    let count =
        |level: f64| values.iter().flatten().filter(|&&value| value == level).count() as f64;
    let highest = top(values, f64::INFINITY);
    let (piled, next) = (count(highest), count(top(values, highest)));
    // Rounding makes equal values too, but as many at the next level.
    (piled > SIGNIFICANCE * next).then(|| piled / (values.len() * values[0].len()) as f64)
}
