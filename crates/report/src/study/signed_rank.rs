//! Wilcoxon's signed-rank test, two-sided, with the choices of SciPy's `wilcoxon`.

use statrs::distribution::{ContinuousCDF, Normal};

/// Up to so many differences the exact distribution is used; with ties or zeros, up to the second.
const MOST_EXACT: usize = 50;
const MOST_EXACT_WITH_TIES: usize = 13;

/// The chance of ranks this lopsided if each difference were as likely to have the other sign. Zeros are left out.
pub(super) fn p_value(differences: &[f64]) -> f64 {
    let mut signed: Vec<f64> =
        differences.iter().copied().filter(|&difference| difference != 0.0).collect();
    signed.sort_by(|a, b| a.abs().total_cmp(&b.abs()));
    // Tied values share the mean of their ranks; doubled, that is a whole number.
    let mut ranks = Vec::new();
    for tied in signed.chunk_by(|a, b| a.abs() == b.abs()) {
        ranks.extend(vec![2 * ranks.len() + tied.len() + 1; tied.len()]);
    }
    let total: usize = ranks.iter().sum();
    let positive: usize =
        ranks.iter().zip(&signed).filter(|(_, value)| **value > 0.0).map(|(rank, _)| rank).sum();
    let smaller = positive.min(total - positive);
    let is_plain = signed.len() == differences.len() && ranks.is_sorted_by(|a, b| a < b);
    let tail = if differences.len() <= if is_plain { MOST_EXACT } else { MOST_EXACT_WITH_TIES }
        || ranks.is_empty()
    {
        exact_tail(&ranks, smaller)
    } else {
        let variance = ranks.iter().map(|&rank| (rank as f64).powi(2) / 4.0).sum::<f64>();
        Normal::standard().cdf((smaller as f64 - total as f64 / 2.0) / variance.sqrt())
    };
    (2.0 * tail).min(1.0)
}

/// The chance that a random half of `ranks` sums to at most `limit`.
fn exact_tail(ranks: &[usize], limit: usize) -> f64 {
    let mut chances = vec![0.0; limit + 1];
    chances[0] = 1.0;
    for &rank in ranks {
        for sum in (0..=limit).rev() {
            chances[sum] =
                (chances[sum] + sum.checked_sub(rank).map_or(0.0, |rest| chances[rest])) / 2.0;
        }
    }
    chances.iter().sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The values are those of `scipy.stats.wilcoxon(differences).pvalue` in SciPy 1.17.
    #[test]
    fn every_branch_gives_scipys_value() {
        let wave =
            |count: i32, lift: f64| (1..=count).map(|i| f64::from(i * i).sin() + lift).collect();
        let cases: [(Vec<f64>, f64); 6] = [
            (vec![1.2, -0.4, 2.5, 0.7, 3.1, -1.9, 0.9, 1.5], 0.1484375),
            (wave(15, 0.4), 0.45428466796875),
            (vec![1.0, 1.0, -1.0, 2.0, 0.0, 3.0, 3.0, -2.0, 4.0], 0.140625),
            ((0..20).map(|i| f64::from(i * 37 % 23 - 8) / 2.0).collect(), 0.06998636324836884),
            (wave(60, 0.2), 0.08103711874892952),
            (vec![0.0; 3], 1.0),
        ];
        for (differences, expected) in cases {
            assert!((p_value(&differences) - expected).abs() < 1e-9, "{differences:?}");
        }
    }
}
