//! The noise level of data that come without one.

use irmgl_core::Image;

use crate::statistics::{clipped_std, differences, rows};

/// Fewer samples of air than this say too little.
const MIN_AIR_SAMPLES: usize = 150;
/// Fewer views than this say too little about the scatter of their sums.
const MIN_VIEWS: usize = 12;

/// The root-mean-square noise of a sinogram's samples.
///
/// Three estimates are weighed, because each fails alone. High-order differences along the detector
/// count sharp detail as noise. The air beside the object misses the higher noise of absorbed rays.
/// The scatter of the views' sums is rough, and counts a flickering source.
pub fn sinogram_noise_std(sinogram: &Image) -> f64 {
    let views = rows(sinogram);
    let fine: Vec<f64> = views.iter().flat_map(|view| differences(view, 6, 1)).collect();
    let from_detail = clipped_std(&fine);

    let mut air = Vec::new();
    for view in &views {
        let is_air = |value: &&f64| value.abs() <= 4.0 * from_detail;
        let margin = |samples: usize| samples.saturating_sub(3).min(view.len() / 2);
        air.extend(differences(&view[..margin(view.iter().take_while(is_air).count())], 2, 1));
        air.extend(differences(
            &view[view.len() - margin(view.iter().rev().take_while(is_air).count())..],
            2,
            1,
        ));
    }
    let from_air = if air.len() < MIN_AIR_SAMPLES { 0.0 } else { clipped_std(&air) };

    let sums: Vec<f64> = views.iter().map(|view| view.iter().sum()).collect();
    // In a fan beam the sums vary smoothly with the angle, which the higher order removes.
    let [plain, detrended] = [1, 4].map(|order| clipped_std(&differences(&sums, order, 1)));
    let scatter = plain.min(detrended) / (sinogram.shape().cols as f64).sqrt();
    let from_sums = if views.len() < MIN_VIEWS { from_detail } else { scatter };

    // Noise that grows inside the object raises both other estimates alike; detail raises only one.
    let grows_inside = from_sums > 1.3 * from_air && from_detail < 1.7 * from_sums;
    if grows_inside || from_air == 0.0 { from_detail.min(from_sums) } else { from_air }
}

/// The standard deviation of the noise in a blurred picture, from its finest detail, which the blur removed.
///
/// Of the finest horizontal, vertical and diagonal detail the weakest is taken, since motion blurs only one
/// direction. Saturated and other perfectly flat regions are left out.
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
        detail.retain(|&value| value != 0.0);
        clipped_std(&detail)
    };
    [(0, 0), (1, 0), (0, 1)].into_iter().map(from_detail).fold(f64::INFINITY, f64::min)
}
