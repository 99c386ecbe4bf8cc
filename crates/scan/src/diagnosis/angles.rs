//! Mistakes in the angles that the views themselves show.

use irmgl_statistics::regression::remove_part;
use irmgl_statistics::summaries::{dot, interpolated, rms, running_mean, slopes};
use irmgl_statistics::tolerances::{
    EXCESS, FEWEST_VIEWS, NEGLIGIBLE, NEGLIGIBLE_SHIFT, NOTABLE, SIGNIFICANCE,
};

use super::warning::{Cause, Warning};
use crate::axis::match_opposite_rays;
use crate::moments::Centroids;
use crate::noise::noise_std_of;
use crate::opposite::{Turn, mismatch};
use crate::{Angles, Geometry, Syntax};

/// Whether views stated to cover a half turn fit a full turn far better.
pub(crate) fn looks_like_twice_the_arc(views: &[Vec<f64>], geometry: &Geometry) -> bool {
    let angles = &geometry.sampling.angles;
    let doubled: Vec<f64> = angles.iter().map(|angle| 2.0 * angle).collect();
    // The centre of mass needs few views, but follows a sinusoid only in a parallel beam.
    let centroids = Centroids::of(views, angles);
    let misfit = |angles: &[f64]| rms(centroids.deviations(angles, 1));
    let by_mass = geometry.fan.is_none()
        && views.len() >= FEWEST_VIEWS
        && misfit(angles) > NEGLIGIBLE_SHIFT.max(SIGNIFICANCE * misfit(&doubled));

    // In a full turn, views match their mirrored opposites. So do those of a square in a half
    // turn, but they match without being mirrored too.
    let turn = Turn::new(views, &doubled).smoothed(2);
    let (compared, tangent) = (turn.compared(true), geometry.tangent_per_detector());
    let mirrored = [geometry.center(), centroids.center(&doubled).value]
        .into_iter()
        .filter_map(|center| mismatch(&turn, &compared, center, tangent))
        .fold(f64::MAX, f64::min);
    let unmirrored = turn.unmirrored_mismatch(&compared).unwrap_or(0.0);
    by_mass || unmirrored.sqrt() > NOTABLE.max(SIGNIFICANCE * mirrored.sqrt())
}

/// Whether the last view repeats the first when `angles` say that it does not, or the reverse.
pub(crate) fn endpoint(
    views: &[Vec<f64>],
    angles: Option<&Angles>,
    geometry: &Geometry,
    syntax: Syntax,
) -> Option<Warning> {
    let &Angles::Even { count, arc } = angles? else { return None };
    let step = arc.abs() / count as f64;
    let turn = ((arc.abs() - step / 2.0) / 180.0).round() * 180.0;
    let is_mirrored = turn % 360.0 != 0.0;
    if views.len() < count.max(FEWEST_VIEWS)
        || turn == 0.0
        || (is_mirrored && geometry.fan.is_some())
    {
        return None;
    }
    let gap = closing_gap(views, is_mirrored.then(|| geometry.center()))?;
    let stated = (turn - arc.abs()) / step + 1.0;
    let is = |gap: f64, steps: f64| (gap - steps).abs() < 1.0 / 3.0;
    let endpoint = syntax.switch("endpoint");
    let message = if is(stated, 1.0) && is(gap, 0.0) {
        format!(
            "the last view repeats the first, so the angles include both ends of {turn}°: give {endpoint}"
        )
    } else if is(stated, 0.0) && is(gap, 1.0) {
        format!("the last view is one step short of {turn}°: leave out {endpoint}")
    } else {
        return None;
    };
    Some(Warning::new(Cause::Endpoint, message))
}

/// The rotation from the last view on to the first, in steps. After a half turn, the first views
/// are seen mirrored about `mirror`.
fn closing_gap(views: &[Vec<f64>], mirror: Option<f64>) -> Option<f64> {
    let (detectors, noise_std) = (views[0].len(), noise_std_of(&views[..FEWEST_VIEWS]));
    let source = |at: usize| mirror.map_or(at as f64, |center| 2.0 * center - at as f64);
    let shared = || (0..detectors).filter(|&at| interpolated(&views[0], source(at)).is_some());
    let after = |steps: usize| -> Vec<f64> {
        shared().filter_map(|at| interpolated(&views[steps], source(at))).collect()
    };
    let before = |steps: usize| -> Vec<f64> {
        shared().map(|at| views[views.len() - 1 - steps][at]).collect()
    };
    let change = |steps: usize| -> Vec<f64> {
        after(steps).iter().zip(before(steps)).map(|(after, before)| after - before).collect()
    };

    // The motion is taken from other views than those that it measures, so noise does not bias it.
    let mut motion = running_mean(&running_mean(&change(2), 1), 1);
    if mirror.is_some() {
        // An error in the axis shifts the mirrored views, which must not count as rotation.
        remove_part(&mut motion, &slopes(&running_mean(&before(0), 1)));
    }
    let gap = dot(&change(0), &motion);
    let step = (dot(&change(1), &motion) - gap) / 2.0;
    let error = noise_std * (2.0 * dot(&motion, &motion)).sqrt();
    // Fine detail moves further in a step than it is wide, and the motion then measures nothing.
    // So views that are said to be the same must also differ less than neighbours do.
    let energy =
        |change: &[f64]| dot(change, change) - 2.0 * noise_std.powi(2) * change.len() as f64;
    let one_step: Vec<f64> =
        before(0).iter().zip(before(1)).map(|(one, other)| one - other).collect();
    let is_confirmed = 2.0 * gap > step || SIGNIFICANCE * energy(&change(0)) < energy(&one_step);
    (step > SIGNIFICANCE * error && step > 0.0 && is_confirmed).then(|| gap / step)
}

/// Whether a fan beam's rays match their opposites far better with the rotation reversed.
pub(crate) fn rotation(
    views: &[Vec<f64>],
    angles: Option<&Angles>,
    geometry: &Geometry,
    syntax: Syntax,
) -> Option<Warning> {
    geometry.fan?;
    let turn = Turn::new(views, &geometry.sampling.angles);
    let (smoothed, compared) = (turn.smoothed(2), turn.compared(true));
    let tangent = geometry.tangent_per_detector();
    let at = |center: f64, tangent: f64| mismatch(&smoothed, &compared, center, tangent);
    let (mut stated, mut reversed) =
        (at(geometry.center(), tangent)?, at(geometry.center(), -tangent)?);
    if stated.sqrt() > NOTABLE {
        // An axis that was found for one sense is wrong for the other.
        for (least, tangent) in [(&mut stated, tangent), (&mut reversed, -tangent)] {
            let best = match_opposite_rays(&turn, geometry, tangent)
                .and_then(|axis| at(axis.value, tangent));
            *least = best.map_or(*least, |best| best.min(*least));
        }
    }
    let advice = match angles {
        Some(&Angles::Even { count, arc }) => {
            // With its endpoint, the user's arc is a step shorter, and is the rounder of the two.
            let to_last = arc - arc / count as f64;
            let is_round = |arc: f64| (arc - arc.round()).abs() < 1e-6;
            let given = if is_round(to_last / 5.0) && !is_round(arc / 5.0) { to_last } else { arc };
            format!("give {}", syntax.number("arc", -(given * 1e6).round() / 1e6))
        }
        _ => format!("negate the angles, and give them with {}", syntax.name("angles_file")),
    };
    (stated.sqrt() > NEGLIGIBLE && EXCESS * reversed < stated).then(|| {
        let message = format!("opposite rays agree only if the scan turns the other way: {advice}");
        Warning::new(Cause::Rotation, message)
    })
}
