//! The statistics that `diff` and the tables share.

use statrs::distribution::{ContinuousCDF, StudentsT};

/// NaN for no values.
pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// `None` for no values.
pub fn median(values: &[f64]) -> Option<f64> {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    Some((sorted.get(sorted.len() / 2)? + sorted[(sorted.len() - 1) / 2]) / 2.0)
}

/// The sample standard deviation, for two values or more.
pub fn deviation(values: &[f64]) -> Option<f64> {
    let centre = mean(values);
    let squares: f64 = values.iter().map(|value| (value - centre).powi(2)).sum();
    (values.len() > 1).then(|| (squares / (values.len() - 1) as f64).sqrt())
}

/// Student's distribution, for one degree of freedom or more.
pub fn student(degrees_of_freedom: usize) -> StudentsT {
    StudentsT::new(0.0, 1.0, degrees_of_freedom.max(1) as f64).expect("the parameters are positive")
}

/// The chance that a mean of zero gives `shift` or one farther out, either way.
pub(crate) fn two_sided_p(shift: f64, standard_error: f64, degrees_of_freedom: usize) -> f64 {
    match (shift / standard_error).abs() {
        t if t.is_nan() => 1.0,
        t if t.is_infinite() => 0.0,
        t => 2.0 * student(degrees_of_freedom).sf(t),
    }
}

/// Holm's adjusted p-values: taking those below α errs, in any of them, with a chance of at most α.
pub fn holm(p_values: &[f64]) -> Vec<f64> {
    let mut order: Vec<usize> = (0..p_values.len()).collect();
    order.sort_by(|&a, &b| p_values[a].total_cmp(&p_values[b]));
    let (mut adjusted, mut highest) = (vec![1.0; p_values.len()], 0f64);
    for (rank, index) in order.into_iter().enumerate() {
        highest = highest.max((p_values.len() - rank) as f64 * p_values[index]);
        adjusted[index] = highest.min(1.0);
    }
    adjusted
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn holm_and_student_give_their_tabulated_values() {
        assert_eq!(holm(&[0.03125, 0.0078125, 0.5, 0.0390625]), [0.09375, 0.03125, 0.5, 0.09375]);
        assert!((two_sided_p(-2.776, 1.0, 4) - 0.05).abs() < 1e-4);
    }
}
