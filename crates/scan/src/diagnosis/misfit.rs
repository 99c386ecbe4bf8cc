//! The part of a residual that is neither noise nor the error of a pixel grid.

use irmgl_core::Image;
use irmgl_statistics::summaries::{
    dot, mean, mean_view, quantile, rms, rows, running_mean, slopes,
};
use irmgl_statistics::tolerances::{EXCESS, RARE};

use super::warning::{Cause, Warning};

/// The detectors on either side that are averaged. A grid's error changes sign within so few.
const SMOOTHED_DETECTORS: usize = 2;

/// How badly an image explains its data.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Misfit {
    /// What noise does not explain of the residual, relative to the data.
    pub relative: f64,
    /// Whether that part is larger than the noise. A method smooths noisy data, and leaves less.
    pub exceeds_noise: bool,
    /// The share of the residual's energy that is the same in every view.
    pub(crate) by_detector: f64,
    /// The share that is the same along each view.
    pub(crate) by_view: f64,
    /// The share that a shift of each view would remove.
    pub(crate) by_shift: f64,
    /// The mean residual of the rays that the image makes thickest, over the usual one.
    pub(crate) in_thickest: f64,
}

impl Misfit {
    /// For the `residual`, A·image − `sinogram`, of data whose samples have noise of `noise_std`.
    pub fn of_sinogram(sinogram: &Image, residual: &Image, noise_std: f64) -> Self {
        let views = rows(residual);
        let smooth = rms(views.iter().flat_map(|view| running_mean(view, SMOOTHED_DETECTORS)));
        let smooth_noise = noise_std / ((2 * SMOOTHED_DETECTORS + 1) as f64).sqrt();
        let excess = (smooth * smooth - smooth_noise * smooth_noise).max(0.0).sqrt();
        let whole = rms(values(residual)).max(f64::MIN_POSITIVE);
        let view_means = views.iter().map(|view| mean(view.iter().copied()));
        let predicted: Vec<f64> =
            values(sinogram).zip(values(residual)).map(|(data, miss)| data + miss).collect();
        let along_slope = |(predicted, miss): (&[f64], &Vec<f64>)| {
            let slopes = slopes(predicted);
            dot(miss, &slopes)
                / (dot(&slopes, &slopes) * miss.len() as f64).sqrt().max(f64::MIN_POSITIVE)
        };
        let shifts = predicted.chunks(sinogram.shape().cols).zip(&views).map(along_slope);
        let thick = quantile(predicted.iter().copied(), 1.0 - RARE);
        let in_thickest = predicted.iter().zip(values(residual)).filter(|&(&ray, _)| ray >= thick);
        Self {
            by_shift: (rms(shifts) / whole).powi(2),
            in_thickest: mean(in_thickest.map(|(_, miss)| miss)) / whole,
            relative: excess / rms(values(sinogram)).max(f64::MIN_POSITIVE),
            // Parts as small as a pixel leave a large residual, but most of it is fine.
            exceeds_noise: excess > noise_std && EXCESS * smooth > whole,
            by_detector: (rms(mean_view(&views)) / whole).powi(2),
            by_view: (rms(view_means) / whole).powi(2),
        }
    }

    /// For the `residual` of a blurred `picture`, relative to the picture's contrast.
    pub fn of_picture(picture: &Image, residual: &Image, noise_std: f64) -> Self {
        let excess = (rms(values(residual)).powi(2) - noise_std * noise_std).max(0.0).sqrt();
        let contrast = contrast(picture);
        let relative = if contrast > 0.0 { excess / contrast } else { 0.0 };
        Self {
            relative,
            exceeds_noise: excess > noise_std,
            by_detector: 0.0,
            by_view: 0.0,
            by_shift: 0.0,
            in_thickest: 0.0,
        }
    }

    /// A warning that states this misfit and then the `reason` for it.
    pub fn warning(&self, cause: Cause, reason: &str) -> Warning {
        let percent = 100.0 * self.relative;
        Warning::new(cause, format!("it misses the data by {percent:.1}%, and {reason}"))
    }

    /// Whether it is above both the noise and `share` of the data.
    pub fn exceeds(&self, share: f64) -> bool {
        self.exceeds_noise && self.relative > share
    }
}

pub(super) fn values(image: &Image) -> impl Iterator<Item = f64> {
    image.as_slice().iter().copied().map(f64::from)
}

/// The standard deviation of the pixels.
pub(super) fn contrast(picture: &Image) -> f64 {
    let level = mean(values(picture));
    rms(values(picture).map(|value| value - level))
}
