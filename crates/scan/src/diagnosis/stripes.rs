//! Stripes that remain, because they are too wide to be told from the object's own profile.
//!
//! A ray and its opposite cross the same matter, and are measured by different detectors. So they
//! must agree as well as a view agrees with what its neighbours predict.

use std::f64::consts::SQRT_2;

use irmgl_statistics::regression::residual;
use irmgl_statistics::summaries::{contrast, mean, mean_view, rms, running_mean, slopes};
use irmgl_statistics::tolerances::{EXCESS, FEWEST_DETECTORS, FEWEST_VIEWS};

use super::SUSPICIOUS;
use super::warning::{Cause, Warning};
use crate::opposite::{Turn, with_opposites};
use crate::{Geometry, ScanOptions};

pub(crate) fn remaining_stripes(
    views: &[Vec<f64>],
    geometry: &Geometry,
    options: &ScanOptions,
) -> Option<Warning> {
    let mut turn = Turn::new(views, &geometry.sampling.angles);
    turn.extend_ends();
    let compared = turn.compared(geometry.fan.is_some());
    let (center, tangent) = (geometry.center(), geometry.tangent_per_detector());
    let compared_views: Vec<Vec<f64>> =
        compared.iter().map(|&view| turn.views[view].1.clone()).collect();
    let usual_slopes = slopes(&mean_view(&compared_views));
    let (mut differences, mut shifts, mut pairs) = (Vec::new(), Vec::new(), Vec::new());
    for (detector, &slope) in usual_slopes.iter().enumerate() {
        let rays = with_opposites(&turn, &compared, center, tangent, detector);
        let own: Vec<f64> = rays.map(|(own, opposite)| own - opposite).collect();
        if !own.is_empty() {
            // Each pair is met from both of its rays.
            pairs.push((own.len() as f64 / 2.0).max(1.0));
            differences.push(mean(own));
            shifts.push(slope);
        }
    }
    if views.len() < FEWEST_VIEWS || differences.len() < FEWEST_DETECTORS {
        return None;
    }
    // The control is the same extrapolation from two views on each side, between views that are known to be neighbours.
    let control = |first: usize| {
        let miss = |at: usize| {
            let [a, b, c, d] = [0, 1, 2, 3].map(|step| views[first + step][at]);
            (1.5 * b - 0.5 * a) - (1.5 * c - 0.5 * d)
        };
        rms(wide_part(&(0..views[0].len()).map(miss).collect::<Vec<_>>()))
    };
    let control = rms([0, 1, views.len() - 5, views.len() - 4].map(control)) / mean(pairs).sqrt();

    let (differences, shifts) = (wide_part(&differences), wide_part(&shifts));
    // A wrong axis makes opposite rays differ too, by the slope of the view.
    let size = rms(residual(&differences, &[&vec![1.0; shifts.len()], &shifts]));
    let is_stripes = size > EXCESS * control && SQRT_2 * size > rms(differences);
    (is_stripes && size > EXCESS * SUSPICIOUS * contrast(views)).then(|| {
        let syntax = options.syntax;
        let advice = if options.remove_rings {
            format!("they are too wide to remove, so give a {} taken nearer to the scan", syntax.name("flat"))
        } else {
            format!("give {}", syntax.word("rings", "auto"))
        };
        let message = format!(
            "opposite rays differ by {size:.3}, as with stripes that draw rings: {advice}; if it has no rings, check {} and whether the object moved",
            syntax.name("arc")
        );
        Warning::new(Cause::Rings, message)
    })
}

fn wide_part(values: &[f64]) -> Vec<f64> {
    running_mean(&running_mean(values, 2), 1)
}
