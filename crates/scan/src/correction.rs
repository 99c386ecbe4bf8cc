//! From counts to attenuation.

use irmgl_statistics::summaries::{ends, mean, median};
use irmgl_statistics::tolerances::{EXCESS, NOTABLE};

use crate::error::refuse;
use crate::{Result, Syntax};

/// Replaces counts by −log((counts − dark)/(flat − dark)), which is not finite for a dead detector
/// or a count at or below the dark level. Without `flat`, the brighter end of each view is the flat level.
pub(crate) fn take_logarithm(
    counts: &mut [Vec<f64>],
    flat: Option<&[f64]>,
    dark: Option<&[f64]>,
) -> Result<()> {
    let less_dark = |values: &[f64]| -> Vec<f64> {
        values
            .iter()
            .enumerate()
            .map(|(detector, value)| value - dark.map_or(0.0, |dark| dark[detector]))
            .collect()
    };
    let open_beam = flat.map(less_dark);
    let usual = open_beam
        .as_ref()
        .map_or(1.0, |beam| median(beam.iter().copied().filter(|value| value.is_finite())));
    if usual <= 0.0 {
        refuse!("the flat field is no brighter than the dark field: are they swapped, or empty?");
    }
    for view in counts {
        let signal = less_dark(view);
        let [left, right] = ends(&signal);
        for (detector, value) in view.iter_mut().enumerate() {
            *value = match &open_beam {
                Some(beam) if beam[detector] < NOTABLE * usual => f64::NAN,
                Some(beam) => (beam[detector] / signal[detector]).ln(),
                None => (left.max(right) / signal[detector]).ln(),
            };
        }
    }
    Ok(())
}

/// What is wrong with taking `views` for attenuation, if it is bright where there should be air.
pub(crate) fn diagnose_attenuation(views: &[Vec<f64>], syntax: Syntax) -> Option<String> {
    let air = median(views.iter().map(|view| mean(ends(view))));
    let depth = median(views.iter().map(|view| air - mean(view.iter().copied())));
    // A slice of nothing but air is as often above its ends as below.
    let height =
        median(views.iter().map(|view| mean(view.iter().map(|value| (value - air).max(0.0)))));
    let [flat, dark] = ["flat", "dark"].map(|key| syntax.name(key));
    let [counts, attenuation] = ["counts", "attenuation"].map(|word| syntax.word("values", word));
    if depth <= EXCESS * height {
        None
    } else if air > depth {
        Some(format!(
            "the values are highest at the ends of the detector, so they look like raw counts with no logarithm taken: \
             give {flat} and {dark}, or {counts} to use the ends as the flat field, or {attenuation} to use them as they are",
        ))
    } else {
        Some(format!(
            "the values are negative inside the object: take −log, not log, or give {attenuation} to use them as they are",
        ))
    }
}
