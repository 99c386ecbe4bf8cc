//! One curve for many runs.

use irmgl_results::statistics::{deviation, mean};

use crate::draw::{Line, Series};

/// How the values of several runs become a line and a band.
#[derive(Clone, Copy)]
pub(super) enum Average {
    /// Their mean and their range, for the seeds of one image.
    WithRange,
    /// Their mean and standard deviation, for many images.
    WithDeviation,
    /// The same of their logarithms, for a logarithmic axis.
    Geometric,
}

impl Average {
    /// The line, and the lower and upper edge of the band.
    fn of(self, values: &[f64]) -> [f64; 3] {
        let middle = mean(values);
        match self {
            Self::WithRange => {
                let extreme = |pick| values.iter().copied().reduce(pick).unwrap_or(middle);
                [middle, extreme(f64::min as fn(f64, f64) -> f64), extreme(f64::max)]
            }
            Self::WithDeviation => {
                let spread = deviation(values).unwrap_or(0.0);
                [middle, middle - spread, middle + spread]
            }
            Self::Geometric => {
                let logarithms: Vec<f64> = values.iter().map(|value| value.ln()).collect();
                Self::WithDeviation.of(&logarithms).map(f64::exp)
            }
        }
    }

    /// What a caption says of it.
    pub(super) fn caption(self, seeds: usize) -> String {
        let meaning = match self {
            Self::WithRange if seeds == 1 => return String::new(),
            Self::WithRange => format!("means over {seeds} seeds, and bands their range"),
            Self::WithDeviation => "means over the images, and bands one standard deviation".into(),
            Self::Geometric => {
                "geometric means over the images, and bands one geometric standard deviation".into()
            }
        };
        format!(" Lines are {meaning}. A run that has stopped keeps its last value.")
    }

    /// The average of `curves`, up to the end of the one that ends last. One that has ended keeps its last value.
    pub(super) fn series(self, label: &str, curves: &[Vec<(f64, f64)>]) -> Option<Series> {
        let curves: Vec<_> = curves.iter().filter(|curve| !curve.is_empty()).collect();
        let longest = curves.iter().max_by(|a, b| a[a.len() - 1].0.total_cmp(&b[b.len() - 1].0))?;
        let mut series = Series::new(label, Line::Curve, []);
        for &(x, own) in longest.iter() {
            let reached = |curve: &&Vec<(f64, f64)>| match std::ptr::eq(*curve, *longest) {
                true => own,
                false => curve[curve.partition_point(|point| point.0 <= x).saturating_sub(1)].1,
            };
            let [line, low, high] = self.of(&Vec::from_iter(curves.iter().map(reached)));
            series.points.push((x, line));
            series.band.extend((curves.len() > 1).then_some((low, high)));
        }
        series.points.iter().any(|point| point.1.is_finite()).then_some(series)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mean_curve_ends_at_the_mean_of_the_ends_even_if_the_slowest_seed_has_fewer_steps() {
        let many_quick_steps = vec![(0.0, 9.0), (1.0, 5.0), (2.0, 3.0), (3.0, 2.0)];
        let few_slow_steps = vec![(0.0, 9.0), (10.0, 1.0)];
        let series = Average::WithRange.series("", &[many_quick_steps, few_slow_steps]).unwrap();
        assert_eq!(
            (series.points.last(), series.band.last()),
            (Some(&(10.0, 1.5)), Some(&(1.0, 2.0)))
        );
    }

    #[test]
    fn the_band_over_images_is_a_standard_deviation_on_the_scale_of_the_axis() {
        assert_eq!(Average::WithDeviation.of(&[10.0, 20.0, 30.0]), [20.0, 10.0, 30.0]);
        let found = Average::Geometric.of(&[1.0, 10.0, 100.0]);
        assert!(found.iter().zip([10.0, 1.0, 100.0]).all(|(a, b)| (a - b).abs() < 1e-9));
    }
}
