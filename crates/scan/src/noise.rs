//! The noise level of data that come without one.

use irmgl_core::Image;
use irmgl_statistics::summaries::{clipped_std, differences, grouped_by, mean, rows};
use irmgl_statistics::tolerances::{ENOUGH_SAMPLES, FEWEST_VIEWS, SIGNIFICANCE};

/// The sums show more noise than the air, and about as much as the detail, within these factors.
/// Both were fitted, on simulated scans with even and with photon noise.
const SUMS_OVER_AIR: f64 = 1.3;
const DETAIL_OVER_SUMS: f64 = 1.7;

/// The root-mean-square noise of a sinogram's samples.
///
/// Three estimates are weighed, because each fails alone. High-order differences along the detector
/// count sharp detail as noise. The air beside the object misses the higher noise of absorbed rays.
/// The scatter of the views' sums is rough, and counts a flickering source.
pub fn sinogram_noise_std(sinogram: &Image) -> f64 {
    noise_std_of(&rows(sinogram))
}

/// As [`sinogram_noise_std`]. Neighbouring `views` must be neighbours in angle.
pub(crate) fn noise_std_of(views: &[Vec<f64>]) -> f64 {
    let (typical, from_detail) = fine_detail(views);

    let mut air = Vec::new();
    for view in views {
        let is_air = |value: &&f64| value.abs() <= SIGNIFICANCE * typical;
        let margin = |samples: usize| samples.saturating_sub(3).min(view.len() / 2);
        let before = margin(view.iter().take_while(is_air).count());
        let after = margin(view.iter().rev().take_while(is_air).count());
        air.extend(differences(&view[..before], 2, 1));
        air.extend(differences(&view[view.len() - after..], 2, 1));
    }
    let from_air = if air.len() < ENOUGH_SAMPLES { 0.0 } else { clipped_std(&air) };

    let sums: Vec<f64> = views.iter().map(|view| view.iter().sum()).collect();
    // In a fan beam the sums vary smoothly with the angle, which the higher order removes.
    let [plain, detrended] = [1, 4].map(|order| clipped_std(&differences(&sums, order, 1)));
    let scatter = plain.min(detrended) / (views.first().map_or(1, Vec::len) as f64).sqrt();
    let from_sums = if views.len() < FEWEST_VIEWS { from_detail } else { scatter };

    // Noise that grows inside the object raises both other estimates alike; detail raises only one.
    let grows_inside =
        from_sums > SUMS_OVER_AIR * from_air && from_detail < DETAIL_OVER_SUMS * from_sums;
    // The sums are few, so they overrule the detail only where they fall well short of it.
    let is_noise = from_detail <= from_sums * (1.0 + SIGNIFICANCE / (views.len() as f64).sqrt());
    match (grows_inside || from_air == 0.0, is_noise) {
        (true, true) => from_detail.max(from_air),
        (true, false) => from_sums,
        (false, _) => from_air,
    }
}

/// The size of the finest detail: as if it were even, and as a root mean square.
///
/// Counted photons are far noisier behind the object than beside it, and clipping them all together
/// would discard the noisiest. So samples are clipped among those of like attenuation.
fn fine_detail(views: &[Vec<f64>]) -> (f64, f64) {
    const ORDER: usize = 6;
    const MOST_GROUPS: usize = 16;
    let along: Vec<f64> = views.iter().flat_map(|view| differences(view, ORDER, 1)).collect();
    // Neighbouring views share much of the object's detail, and none of the photons' noise.
    let (across, width) =
        (usize::from(views.len() >= FEWEST_VIEWS), along.len() / views.len().max(1));
    let unshared = differences(&along, 2 * across, width);
    // The sum of a window shares no noise with its difference.
    let windows = views.iter().skip(across).flat_map(|view| view.windows(ORDER + 1));
    let levels: Vec<f64> = windows.map(|window| window.iter().sum()).collect();
    let count = (unshared.len() / ENOUGH_SAMPLES).clamp(1, MOST_GROUPS);
    let groups = grouped_by(&levels[..unshared.len()], count);
    let variance = |detail: &[f64], group: &[usize]| {
        let std = clipped_std(&group.iter().map(|&i| detail[i]).collect::<Vec<_>>());
        std * std
    };
    let random: Vec<f64> = groups.iter().map(|group| variance(&unshared, group)).collect();
    // What views share even where there is least detail is the detector's own pattern: noise too.
    let shared = groups
        .iter()
        .zip(&random)
        .map(|(group, random)| variance(&along[across * width..], group) - random);
    let pattern = shared.reduce(f64::min).unwrap_or(0.0).max(0.0);
    (clipped_std(&along), (mean(random) + pattern).sqrt())
}

/// The standard deviation of the noise in a blurred picture, from its finest detail, which the blur removed.
///
/// Of the finest horizontal, vertical and diagonal detail the weakest is taken, since motion blurs only one
/// direction. NaN, and saturated or other perfectly flat regions, are left out.
pub fn picture_noise_std(picture: &Image) -> f64 {
    const ORDER: usize = 4;
    // Alternating the signs along an axis turns its differences into averages.
    let from_detail = |(averages_rows, averages_cols): (usize, usize)| {
        let signed = Image::from_fn(picture.shape(), |row, col| {
            picture[(row, col)] * [1.0, -1.0][(row * averages_rows + col * averages_cols) % 2]
        });
        let across: Vec<f64> =
            rows(&signed).iter().flat_map(|row| differences(row, ORDER, 1)).collect();
        let mut detail = differences(&across, ORDER, picture.shape().cols.saturating_sub(ORDER));
        detail.retain(|&value| value != 0.0 && value.is_finite());
        clipped_std(&detail)
    };
    [(0, 0), (1, 0), (0, 1)].into_iter().map(from_detail).fold(f64::INFINITY, f64::min)
}
