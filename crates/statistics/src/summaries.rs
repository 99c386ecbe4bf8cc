//! Means, quantiles and spreads of samples and of views.

/// Zero for no values.
pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    quantile(values, 0.5)
}

/// Zero for no values.
pub fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) =
        values.into_iter().fold((0.0, 0usize), |(sum, count), value| (sum + value, count + 1));
    sum / count.max(1) as f64
}

/// The standard deviation of normal values about zero, ignoring those beyond three times it.
pub fn clipped_std(values: &[f64]) -> f64 {
    const MEDIAN_MAGNITUDE: f64 = 0.6745;
    const CLIPPED_RMS: f64 = 0.9866;
    let mut std = median(values.iter().map(|value| value.abs())) / MEDIAN_MAGNITUDE;
    for _ in 0..8 {
        let (limit, before) = (3.0 * std, std);
        // A product, since a branch on noise cannot be predicted.
        let kept =
            values.iter().map(|value| (value.abs().min(limit), f64::from(value.abs() <= limit)));
        let (squares, count) = kept.fold((0.0, 0.0), |(squares, count), (size, is_kept)| {
            (squares + size * size * is_kept, count + is_kept)
        });
        std = (squares / f64::max(count, 1.0)).sqrt() / CLIPPED_RMS;
        if std == before {
            break;
        }
    }
    std
}

/// Differences of `order` between values `stride` apart, scaled so that white noise keeps its variance.
pub fn differences(values: &[f64], order: usize, stride: usize) -> Vec<f64> {
    let mut values = values.to_vec();
    for pass in 1..=order {
        // The variance grows to the binomial coefficient (2·order choose order).
        let growth = (4.0 - 2.0 / pass as f64).sqrt();
        let kept = values.len().saturating_sub(stride);
        for at in 0..kept {
            values[at] = (values[at + stride] - values[at]) / growth;
        }
        values.truncate(kept);
    }
    values
}

/// The rows of an image in double precision.
pub fn rows(image: &irmgl_core::Image) -> Vec<Vec<f64>> {
    let rows = image.as_slice().chunks(image.shape().cols.max(1));
    rows.map(|row| row.iter().map(|&value| f64::from(value)).collect()).collect()
}

/// The median of each end of a view, where there is usually air.
pub fn ends(view: &[f64]) -> [f64; 2] {
    let width = view.len().div_ceil(32);
    [&view[..width], &view[view.len() - width..]].map(|end| median(end.iter().copied()))
}

/// Negative infinity for no values.
pub fn largest(values: &[f64]) -> f64 {
    values.iter().fold(f64::NEG_INFINITY, |most, &value| if value > most { value } else { most })
}

/// Infinity for no values.
pub fn smallest(values: &[f64]) -> f64 {
    values.iter().fold(f64::INFINITY, |least, &value| if value < least { value } else { least })
}

/// The value that this `share` of `values` lie below. Zero for no values.
pub fn quantile(values: impl IntoIterator<Item = f64>, share: f64) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    let Some(last) = values.len().checked_sub(1) else { return 0.0 };
    *values.select_nth_unstable_by((share * last as f64).round() as usize, f64::total_cmp).1
}

/// The root mean square. Zero for no values.
pub fn rms(values: impl IntoIterator<Item = f64>) -> f64 {
    mean(values.into_iter().map(|value| value * value)).sqrt()
}

/// The mean of the values up to `radius` places either side of each. The window shrinks towards
/// the ends, since a lopsided one would bend a straight line.
pub fn running_mean(values: &[f64], radius: usize) -> Vec<f64> {
    let mut sums = vec![0.0; values.len() + 1];
    for (at, value) in values.iter().enumerate() {
        sums[at + 1] = sums[at] + value;
    }
    let around = |at: usize| {
        let reach = radius.min(at).min(values.len() - 1 - at);
        (sums[at + reach + 1] - sums[at - reach]) / (2 * reach + 1) as f64
    };
    (0..values.len()).map(around).collect()
}

/// The mean over the views of each detector.
pub fn mean_view(views: &[Vec<f64>]) -> Vec<f64> {
    let mut sums = vec![0.0; views.first().map_or(0, Vec::len)];
    for view in views {
        sums.iter_mut().zip(view).for_each(|(sum, value)| *sum += value);
    }
    sums.into_iter().map(|sum| sum / views.len() as f64).collect()
}

/// The scatter between the detectors' means over all views, which unequal gains cause.
pub fn detector_noise(views: &[Vec<f64>]) -> f64 {
    clipped_std(&differences(&mean_view(views), 3, 1))
}

/// How far a usual view rises from its lowest value to its highest.
pub fn contrast(views: &[Vec<f64>]) -> f64 {
    median(views.iter().map(|view| largest(view) - smallest(view)))
}

/// `values` between its samples, by straight lines; `None` beyond them.
pub fn interpolated(values: &[f64], position: f64) -> Option<f64> {
    (0.0..=values.len() as f64 - 1.0).contains(&position).then(|| {
        let left = position as usize;
        let right = values.get(left + 1).unwrap_or(&values[left]);
        values[left] + (position - left as f64) * (right - values[left])
    })
}

/// Σ aᵢ·bᵢ, as far as the shorter goes.
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The change from one value to the next, by central differences.
pub fn slopes(values: &[f64]) -> Vec<f64> {
    let last = values.len().saturating_sub(1);
    (0..values.len())
        .map(|at| (values[(at + 1).min(last)] - values[at.saturating_sub(1)]) / 2.0)
        .collect()
}

/// Number `index` of `count` equal parts of `items`.
pub fn part_of<T>(items: &[T], index: usize, count: usize) -> &[T] {
    &items[index * items.len() / count..(index + 1) * items.len() / count]
}

/// The indices of `keys` in `count` groups of equal size, from the lowest keys to the highest.
pub fn grouped_by(keys: &[f64], count: usize) -> Vec<Vec<usize>> {
    /// Halving by selection is several times as fast as sorting.
    fn divide(items: &mut [(f64, usize)], size: usize) {
        let cut = items.len().div_ceil(size) / 2 * size;
        if cut > 0 {
            items.select_nth_unstable_by(cut, |a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
            let (low, high) = items.split_at_mut(cut);
            divide(low, size);
            divide(high, size);
        }
    }
    let mut items: Vec<(f64, usize)> = keys.iter().copied().zip(0..).collect();
    let size = keys.len().div_ceil(count).max(1);
    divide(&mut items, size);
    items.chunks(size).map(|group| group.iter().map(|item| item.1).collect()).collect()
}
