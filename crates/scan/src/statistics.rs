//! Summaries that a few wild values do not move.

/// Zero for no values.
pub(crate) fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    let middle = values.len() / 2;
    if values.is_empty() { 0.0 } else { *values.select_nth_unstable_by(middle, f64::total_cmp).1 }
}

/// Zero for no values.
pub(crate) fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) =
        values.into_iter().fold((0.0, 0usize), |(sum, count), value| (sum + value, count + 1));
    sum / count.max(1) as f64
}

/// The standard deviation of normal values about zero, ignoring those beyond three times it.
pub(crate) fn clipped_std(values: &[f64]) -> f64 {
    const MEDIAN_MAGNITUDE: f64 = 0.6745;
    const CLIPPED_RMS: f64 = 0.9866;
    let mut std = median(values.iter().map(|value| value.abs())) / MEDIAN_MAGNITUDE;
    for _ in 0..8 {
        let kept = values.iter().filter(|value| value.abs() <= 3.0 * std);
        std = mean(kept.map(|value| value * value)).sqrt() / CLIPPED_RMS;
    }
    std
}

/// Differences of `order` between values `stride` apart, scaled so that white noise keeps its variance.
pub(crate) fn differences(values: &[f64], order: usize, stride: usize) -> Vec<f64> {
    let mut values = values.to_vec();
    for pass in 1..=order {
        // The variance grows to the binomial coefficient (2·order choose order).
        let growth = (4.0 - 2.0 / pass as f64).sqrt();
        values =
            values.iter().zip(values.iter().skip(stride)).map(|(a, b)| (b - a) / growth).collect();
    }
    values
}

/// The rows of an image in double precision.
pub(crate) fn rows(image: &irmgl_core::Image) -> Vec<Vec<f64>> {
    let rows = image.as_slice().chunks(image.shape().cols.max(1));
    rows.map(|row| row.iter().map(|&value| f64::from(value)).collect()).collect()
}

/// The median of each end of a view, where there is usually air.
pub(crate) fn ends(view: &[f64]) -> [f64; 2] {
    let width = view.len().div_ceil(32);
    [&view[..width], &view[view.len() - width..]].map(|end| median(end.iter().copied()))
}

/// Negative infinity for no values.
pub(crate) fn largest(values: &[f64]) -> f64 {
    values.iter().copied().fold(f64::NEG_INFINITY, f64::max)
}
