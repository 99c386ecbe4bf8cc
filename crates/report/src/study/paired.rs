//! Each method against the reference, image by image.

use irmgl_results::Better;
use irmgl_results::statistics::{deviation, holm, mean, student};
use statrs::distribution::ContinuousCDF;

use super::signed_rank;

pub(crate) const CONFIDENCE: f64 = 0.95;

/// One method minus the reference, in one measure, at one noise level and geometry.
#[derive(Debug, Clone, Default)]
pub(crate) struct Paired {
    /// The number of images on which both have a finite score.
    pub pairs: usize,
    pub difference: Option<f64>,
    /// The ends of Student's interval for the mean difference.
    pub interval: Option<(f64, f64)>,
    pub wins: usize,
    pub losses: usize,
    pub p_value: Option<f64>,
    /// After Holm's correction over all comparisons of the study in this measure.
    pub adjusted_p_value: Option<f64>,
}

impl Paired {
    /// An infinite difference is a win or a loss, and is left out of the rest.
    pub(super) fn of(differences: &[f64], better: Better) -> Self {
        let finite: Vec<f64> =
            differences.iter().copied().filter(|difference| difference.is_finite()).collect();
        let pairs = finite.len();
        let interval = |deviation: f64| {
            let reach = student(pairs - 1).inverse_cdf((1.0 + CONFIDENCE) / 2.0) * deviation
                / (pairs as f64).sqrt();
            (mean(&finite) - reach, mean(&finite) + reach)
        };
        Self {
            pairs,
            difference: (pairs > 0).then(|| mean(&finite)),
            interval: deviation(&finite).map(interval),
            wins: differences
                .iter()
                .filter(|&&difference| better.sign() * difference > 0.0)
                .count(),
            losses: differences
                .iter()
                .filter(|&&difference| better.sign() * difference < 0.0)
                .count(),
            p_value: (pairs > 0).then(|| signed_rank::p_value(&finite)),
            adjusted_p_value: None,
        }
    }
}

pub(super) fn correct<'a>(comparisons: impl Iterator<Item = &'a mut Paired>) {
    let tested: Vec<_> = comparisons.filter(|paired| paired.p_value.is_some()).collect();
    let adjusted = holm(&Vec::from_iter(tested.iter().filter_map(|paired| paired.p_value)));
    tested
        .into_iter()
        .zip(adjusted)
        .for_each(|(paired, adjusted)| paired.adjusted_p_value = Some(adjusted));
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The interval is that of `scipy.stats.ttest_1samp(differences, 0).confidence_interval()`.
    #[test]
    fn the_interval_is_scipys_and_an_exact_image_is_only_a_win() {
        let paired = Paired::of(
            &[1.2, -0.4, 2.5, 0.7, 3.1, -1.9, 0.9, 1.5, f64::INFINITY, f64::NAN],
            Better::Higher,
        );
        let (low, high) = paired.interval.unwrap();
        assert!(
            (low + 0.3680829735645357).abs() < 1e-6 && (high - 2.2680829735645354).abs() < 1e-6
        );
        assert_eq!((paired.pairs, paired.wins, paired.losses), (8, 7, 2));
    }
}
