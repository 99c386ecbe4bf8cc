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
    image.require_shape("the image", truth.shape())?;
    truth.shape().validate("the image size")?;
    require_positive("the data range", data_range)?;
    let Shape { rows, cols } = truth.shape();
    let (height, width) = (rows.min(7), cols.min(7));
    let samples = (height * width) as f64;
    let unbiased = samples / (samples - 1.0).max(1.0);
    let (c1, c2) = (1e-4 * data_range * data_range, 9e-4 * data_range * data_range);
    let add = |a: [f64; 5], b: [f64; 5]| std::array::from_fn(|i| a[i] + b[i]);

    let mut total = 0.0;
    let mut columns = vec![[0.0; 5]; cols];
    for top in 0..=rows - height {
        columns.fill([0.0; 5]);
        for start in (top..top + height).map(|row| row * cols) {
            let pixels = image.as_slice()[start..].iter().zip(&truth.as_slice()[start..]);
            for (sums, (&x, &y)) in columns.iter_mut().zip(pixels) {
                let (x, y) = (f64::from(x), f64::from(y));
                *sums = add(*sums, [x, y, x * x, y * y, x * y]);
            }
        }
        for window in columns.windows(width) {
            let [x, y, xx, yy, xy] =
                window.iter().copied().fold([0.0; 5], add).map(|sum| sum / samples);
            let (variances, covariance) =
                (unbiased * (xx - x * x + yy - y * y), unbiased * (xy - x * y));
            total += (2.0 * x * y + c1) * (2.0 * covariance + c2)
                / ((x * x + y * y + c1) * (variances + c2));
        }
    }
    Ok(total / ((rows - height + 1) * (cols - width + 1)) as f64)
}
