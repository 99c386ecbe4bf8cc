//! Differences in gain between all the detectors, which the logarithm turns into offsets.
//!
//! The offsets are what stands still in the sinogram, less a smooth profile of the object. Two
//! controls guard the object. Its moving detail differs between the two halves of the scan, and
//! its still detail is the same on both sides of the axis.

use irmgl_statistics::smoothing::smoothed;
use irmgl_statistics::summaries::{
    clipped_std, differences, interpolated, mean, mean_view, part_of, running_mean,
};
use irmgl_statistics::tolerances::EXCESS;

use super::setting::Setting;

/// How hard the object's own profile is to bend. This takes out stripes up to about five detectors
/// wide. Wider ones pass the controls in sound scans too.
const STIFFNESS: f64 = 8.0;

/// Subtracts each detector's offset, if they differ, and gives the offsets' standard deviation.
pub(super) fn equalise(views: &mut [Vec<f64>], setting: &Setting) -> Option<f64> {
    let quarter = |at: usize| still_profile(part_of(views, at, 4));
    let [early, late] = [0, 2].map(|at| mean_view(&[quarter(at), quarter(at + 1)]));
    let halves =
        early.iter().zip(late).map(|(early, late)| ((early + late) / 2.0, (early - late) / 2.0));
    let (shared, unshared): &(Vec<f64>, Vec<f64>) = &halves.unzip();
    let [shared_std, unshared_std] =
        [shared, unshared].map(|profile| clipped_std(&differences(profile, 3, 1)));
    let mut stiffness = vec![STIFFNESS; shared.len()];
    let rough = detail(shared, &stiffness);
    let mirrored = |at: usize| interpolated(&rough, 2.0 * setting.center - at as f64);
    let [even, odd] = [1.0, -1.0].map(|sign| {
        let pairs = (0..rough.len()).filter_map(|at| Some(rough[at] + sign * mirrored(at)?));
        clipped_std(&pairs.collect::<Vec<_>>())
    });
    if shared_std <= (EXCESS * unshared_std).max(setting.weakest) || even > EXCESS * odd {
        return None;
    }
    let variance = shared_std * shared_std - unshared_std * unshared_std;

    // The profile yields where it is mirrored, and at the object's edges, which reweighting finds.
    let products = (0..rough.len()).map(|at| rough[at] * mirrored(at).unwrap_or(0.0));
    let products = running_mean(&products.collect::<Vec<_>>(), 2);
    for _ in 0..5 {
        let object = smoothed(shared, &stiffness);
        for (at, &[before, here, after]) in (1..).zip(object.array_windows()) {
            let bend = EXCESS * (before - 2.0 * here + after);
            let is_mirrored = products[at] > variance;
            stiffness[at] =
                if is_mirrored { 0.0 } else { STIFFNESS / (1.0 + bend * bend / variance) };
        }
    }
    // Wiener's rule: where the halves disagree, the object is mixed in, and less of the offset is believed.
    let doubts: Vec<f64> = detail(unshared, &stiffness).iter().map(|value| value * value).collect();
    let offsets = detail(shared, &stiffness).into_iter().zip(running_mean(&doubts, 2));
    let offsets: Vec<f64> =
        offsets.map(|(offset, doubt)| offset * variance / (variance + doubt)).collect();
    for view in views {
        view.iter_mut().zip(&offsets).for_each(|(value, offset)| *value -= offset);
    }
    Some(variance.sqrt())
}

/// The sum along the detector of the usual step from one detector to the next. An edge that passes
/// by is an unusual step, which the interquartile mean leaves out.
fn still_profile(views: &[Vec<f64>]) -> Vec<f64> {
    let (mut level, mut steps) = (0.0, Vec::new());
    let levels = (1..views[0].len()).map(|detector| {
        steps.clear();
        steps.extend(views.iter().map(|view| view[detector] - view[detector - 1]));
        steps.sort_unstable_by(f64::total_cmp);
        let quarter = steps.len() / 4;
        level += mean(steps[quarter..steps.len() - quarter].iter().copied());
        level
    });
    [0.0].into_iter().chain(levels).collect()
}

/// What a smoother of this `stiffness` takes out of `profile`.
fn detail(profile: &[f64], stiffness: &[f64]) -> Vec<f64> {
    profile.iter().zip(smoothed(profile, stiffness)).map(|(value, smooth)| value - smooth).collect()
}
