//! Small differences in gain between all the detectors, which the logarithm turns into offsets.

use super::setting::Setting;
use super::smoothing::smoothed;
use crate::statistics::{clipped_std, differences, interpolated, mean, mean_view, running_mean};

/// What the two halves of the scan share must be this many times what they do not.
const AGREEMENT: f64 = 2.0;
/// How hard the object's own profile is to bend. This takes out stripes up to about five detectors wide.
const STIFFNESS: f64 = 8.0;
/// The bend, in standard deviations of the offsets, at which the profile is half as stiff.
const YIELDING_BEND: f64 = 0.5;
/// The stiffness where stripes come in mirrored pairs, which the profile should follow.
const SLACK: f64 = 1e-3;
/// Offsets whose product with their mirror image exceeds this many variances are the object's.
const MIRRORED_PRODUCT: f64 = 1.2;
/// If more than this share of the stripes have their mirror image's sign, the object is made of rings.
const MIRRORED_SHARE: f64 = 0.75;
/// The detectors on either side over which evidence is pooled.
const NEIGHBOURS: usize = 2;
const ROUNDS: usize = 5;

/// Subtracts each detector's offset, if they differ, and gives the offsets' standard deviation.
pub(super) fn equalise(
    views: &mut [Vec<f64>],
    profiles: &[Vec<f64>],
    setting: &Setting,
) -> Option<f64> {
    let (early, late) = profiles.split_at(profiles.len() / 2);
    let shared = mean_view(profiles);
    let unshared: Vec<f64> =
        mean_view(early).iter().zip(mean_view(late)).map(|(a, b)| (a - b) / 2.0).collect();
    let [shared_std, unshared_std] =
        [&shared, &unshared].map(|profile| clipped_std(&differences(profile, 3, 1)));
    if shared_std <= (AGREEMENT * unshared_std).max(setting.weakest) {
        return None;
    }
    let variance = shared_std * shared_std - unshared_std * unshared_std;

    let mut stiffness = vec![STIFFNESS; shared.len()];
    let products = times_mirror_image(&detail(&shared, &stiffness), setting.center);
    let paired = products.iter().filter(|&&product| product != 0.0);
    if mean(paired.map(|&product| f64::from(product > 0.0))) > MIRRORED_SHARE {
        return None;
    }
    let products = running_mean(&products, NEIGHBOURS);
    for _ in 0..ROUNDS {
        let object = smoothed(&shared, &stiffness);
        for (at, &[before, here, after]) in (1..).zip(object.array_windows()) {
            let bend = (before - 2.0 * here + after) / YIELDING_BEND;
            stiffness[at] = if products[at] > MIRRORED_PRODUCT * variance {
                SLACK
            } else {
                STIFFNESS / (1.0 + bend * bend / variance)
            };
        }
    }

    // Where the halves disagree, the object's detail is mixed in, and less of the offset is believed.
    let doubts: Vec<f64> =
        detail(&unshared, &stiffness).iter().map(|value| value * value).collect();
    let offsets = detail(&shared, &stiffness).into_iter().zip(running_mean(&doubts, NEIGHBOURS));
    let offsets: Vec<f64> =
        offsets.map(|(offset, doubt)| offset * variance / (variance + doubt)).collect();
    for view in views {
        view.iter_mut().zip(&offsets).for_each(|(value, offset)| *value -= offset);
    }
    Some(variance.sqrt())
}

fn detail(profile: &[f64], stiffness: &[f64]) -> Vec<f64> {
    profile.iter().zip(smoothed(profile, stiffness)).map(|(value, smooth)| value - smooth).collect()
}

/// Zero where the mirror image is off the detector, or too near to be independent.
fn times_mirror_image(values: &[f64], center: f64) -> Vec<f64> {
    let product = |(at, value): (usize, &f64)| {
        let mirror = interpolated(values, 2.0 * center - at as f64);
        mirror.filter(|_| (at as f64 - center).abs() >= 0.5).map_or(0.0, |mirror| value * mirror)
    };
    values.iter().enumerate().map(product).collect()
}
