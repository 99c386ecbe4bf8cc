//! How close an image is to the truth. Each function fails if the shapes differ.

use crate::error::require_positive;
use crate::{Image, Result, Shape, vector};

fn error_norm(image: &Image, truth: &Image) -> Result<f64> {
    image.require_shape("the image", truth.shape())?;
    Ok(vector::distance(image.as_slice(), truth.as_slice()))
}

/// RE = ‖image − truth‖₂/‖truth‖₂.
pub fn relative_error(image: &Image, truth: &Image) -> Result<f64> {
    Ok(error_norm(image, truth)? / vector::norm(truth.as_slice()))
}

/// The root of the mean squared error.
pub fn rmse(image: &Image, truth: &Image) -> Result<f64> {
    Ok(error_norm(image, truth)? / (truth.shape().len() as f64).sqrt())
}

/// 20·log₁₀(`peak`/RMSE), in dB.
pub fn psnr(image: &Image, truth: &Image, peak: f64) -> Result<f64> {
    require_positive("the peak", peak)?;
    Ok(20.0 * libm::log10(peak / rmse(image, truth)?))
}

/// The mean structural similarity of Wang et al. (2004) with scikit-image's
/// defaults: uniform 7×7 windows inside the image, and sample covariances. The
/// window shrinks to fit a smaller image.
pub fn ssim(image: &Image, truth: &Image, data_range: f64) -> Result<f64> {
    mean_similarity(image, truth, data_range, &[1.0; 7], Covariance::Sample)
}

/// The same with the window of Wang's own code: an 11×11 Gaussian of σ = 1.5, and population
/// covariances. In scikit-image that is `gaussian_weights=True, use_sample_covariance=False`.
pub fn gaussian_ssim(image: &Image, truth: &Image, data_range: f64) -> Result<f64> {
    let taps: [f64; 11] =
        std::array::from_fn(|tap| libm::exp(-0.5 * ((tap as f64 - 5.0) / 1.5).powi(2)));
    mean_similarity(image, truth, data_range, &taps, Covariance::Population)
}

enum Covariance {
    Sample,
    Population,
}

/// The window has the weights `taps` along each axis.
fn mean_similarity(
    image: &Image,
    truth: &Image,
    data_range: f64,
    taps: &[f64],
    covariance: Covariance,
) -> Result<f64> {
    image.require_shape("the image", truth.shape())?;
    truth.shape().validate("the image size")?;
    require_positive("the data range", data_range)?;
    let Shape { rows, cols } = truth.shape();
    let middle = |len: usize| &taps[taps.len().saturating_sub(len) / 2..][..len.min(taps.len())];
    let (down, across) = (middle(rows), middle(cols));
    let weight = down.iter().sum::<f64>() * across.iter().sum::<f64>();
    let correction = match covariance {
        Covariance::Sample => weight / (weight - 1.0).max(1.0),
        Covariance::Population => 1.0,
    };
    let (c1, c2) = (1e-4 * data_range * data_range, 9e-4 * data_range * data_range);
    let add = |sums: [f64; 5], (terms, tap): (&[f64; 5], &f64)| {
        std::array::from_fn(|i| sums[i] + tap * terms[i])
    };

    let mut total = 0.0;
    let mut columns = vec![[0.0; 5]; cols];
    for top in 0..=rows - down.len() {
        columns.fill([0.0; 5]);
        for (tap, start) in down.iter().zip((top..).map(|row| row * cols)) {
            let pixels = image.as_slice()[start..].iter().zip(&truth.as_slice()[start..]);
            for (sums, (&x, &y)) in columns.iter_mut().zip(pixels) {
                let (x, y) = (f64::from(x), f64::from(y));
                *sums = add(*sums, (&[x, y, x * x, y * y, x * y], tap));
            }
        }
        for window in columns.windows(across.len()) {
            let [x, y, xx, yy, xy] =
                window.iter().zip(across).fold([0.0; 5], add).map(|sum| sum / weight);
            let (variances, covariance) =
                (correction * (xx - x * x + yy - y * y), correction * (xy - x * y));
            total += (2.0 * x * y + c1) * (2.0 * covariance + c2)
                / ((x * x + y * y + c1) * (variances + c2));
        }
    }
    Ok(total / ((rows - down.len() + 1) * (cols - across.len() + 1)) as f64)
}
