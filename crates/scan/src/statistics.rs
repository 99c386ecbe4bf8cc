//! Summaries that a few wild values do not move.

/// Zero for no values.
pub(crate) fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    quantile(values, 0.5)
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

/// Infinity for no values.
pub(crate) fn smallest(values: &[f64]) -> f64 {
    values.iter().copied().fold(f64::INFINITY, f64::min)
}

/// The value that this `share` of `values` lie below. Zero for no values.
pub(crate) fn quantile(values: impl IntoIterator<Item = f64>, share: f64) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    let Some(last) = values.len().checked_sub(1) else { return 0.0 };
    *values.select_nth_unstable_by((share * last as f64).round() as usize, f64::total_cmp).1
}

/// The root mean square. Zero for no values.
pub(crate) fn rms(values: impl IntoIterator<Item = f64>) -> f64 {
    mean(values.into_iter().map(|value| value * value)).sqrt()
}

/// The mean of the values up to `radius` places either side of each. The window shrinks towards
/// the ends, since a lopsided one would bend a straight line.
pub(crate) fn running_mean(values: &[f64], radius: usize) -> Vec<f64> {
    let around = |at: usize| {
        let reach = radius.min(at).min(values.len() - 1 - at);
        mean(values[at - reach..=at + reach].iter().copied())
    };
    (0..values.len()).map(around).collect()
}

/// The mean over the views of each detector.
pub(crate) fn mean_view(views: &[Vec<f64>]) -> Vec<f64> {
    let mut sums = vec![0.0; views.first().map_or(0, Vec::len)];
    for view in views {
        sums.iter_mut().zip(view).for_each(|(sum, value)| *sum += value);
    }
    sums.into_iter().map(|sum| sum / views.len() as f64).collect()
}

/// The scatter between the detectors' means over all views, which unequal gains cause.
pub(crate) fn detector_noise(views: &[Vec<f64>]) -> f64 {
    clipped_std(&differences(&mean_view(views), 3, 1))
}

/// How far a usual view rises from its lowest value to its highest.
pub(crate) fn contrast(views: &[Vec<f64>]) -> f64 {
    median(views.iter().map(|view| largest(view) - smallest(view)))
}

/// `values` between its samples, by straight lines; `None` beyond them.
pub(crate) fn interpolated(values: &[f64], position: f64) -> Option<f64> {
    (0.0..=values.len() as f64 - 1.0).contains(&position).then(|| {
        let left = position as usize;
        let right = values.get(left + 1).unwrap_or(&values[left]);
        values[left] + position.fract() * (right - values[left])
    })
}

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The change from one value to the next, by central differences.
pub(crate) fn slopes(values: &[f64]) -> Vec<f64> {
    let last = values.len().saturating_sub(1);
    (0..values.len())
        .map(|at| (values[(at + 1).min(last)] - values[at.saturating_sub(1)]) / 2.0)
        .collect()
}

/// Number `index` of `count` equal parts of `items`.
pub(crate) fn part_of<T>(items: &[T], index: usize, count: usize) -> &[T] {
    &items[index * items.len() / count..(index + 1) * items.len() / count]
}
