//! Least squares, with standard errors.

use crate::summaries::dot;
use crate::tolerances::SIGNIFICANCE;

/// A quantity with its standard error.
#[derive(Debug, Clone, Copy)]
pub struct Estimate {
    /// The best guess.
    pub value: f64,
    /// Its standard error.
    pub error: f64,
}

impl Estimate {
    /// Whether it is significantly above `limit`.
    pub fn is_above(self, limit: f64) -> bool {
        self.value - limit > SIGNIFICANCE * self.error
    }

    /// The value if it differs significantly from 0, and otherwise 0.
    pub fn or_zero(self) -> f64 {
        if self.value.abs() > SIGNIFICANCE * self.error { self.value } else { 0.0 }
    }
}

/// The amount of `regressor` in `values`, when any amounts of the `others` are allowed for.
///
/// The error follows from the residual, or from `least_noise` if that is larger. Bartlett's formula
/// widens it where neighbouring values are correlated.
pub fn coefficient(
    values: &[f64],
    regressor: &[f64],
    others: &[&[f64]],
    least_noise: f64,
) -> Estimate {
    let (mut rest, regressor) = (residual(values, others), residual(regressor, others));
    let value = remove_part(&mut rest, &regressor);
    let freedom = values.len().saturating_sub(others.len() + 1).max(1);
    let correlation = (autocorrelation(&rest) * autocorrelation(&regressor)).max(0.0);
    let variance = dot(&rest, &rest) / freedom as f64 * (1.0 + correlation) / (1.0 - correlation);
    Estimate { value, error: variance.sqrt().max(least_noise) / dot(&regressor, &regressor).sqrt() }
}

/// What is left of `values` when the best combination of `regressors` is taken out.
pub fn residual(values: &[f64], regressors: &[&[f64]]) -> Vec<f64> {
    let mut rest = values.to_vec();
    for (index, regressor) in regressors.iter().enumerate() {
        remove_part(&mut rest, &residual(regressor, &regressors[..index]));
    }
    rest
}

/// Takes the part along `direction` out of `values`, and gives its amount.
pub fn remove_part(values: &mut [f64], direction: &[f64]) -> f64 {
    let amount = dot(values, direction) / dot(direction, direction).max(f64::MIN_POSITIVE);
    values.iter_mut().zip(direction).for_each(|(value, along)| *value -= amount * along);
    amount
}

/// cos kθ and sin kθ at these `angles`.
pub fn harmonic(angles: &[f64], order: f64) -> (Vec<f64>, Vec<f64>) {
    angles.iter().map(|angle| ((order * angle).cos(), (order * angle).sin())).unzip()
}

fn autocorrelation(values: &[f64]) -> f64 {
    dot(values, values.get(1..).unwrap_or_default()) / dot(values, values).max(f64::MIN_POSITIVE)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slope_and_its_error_are_those_of_the_textbook_formula() {
        // The residuals are 1, −2, 2, −2 and 1, and Σ(x − x̄)² is 10.
        let (values, places) = ([4.0, 3.0, 9.0, 7.0, 12.0], [0.0, 1.0, 2.0, 3.0, 4.0]);
        let slope = coefficient(&values, &places, &[&[1.0; 5]], 0.0);
        assert!((slope.value - 2.0).abs() < 1e-12);
        assert!((slope.error - (14.0_f64 / 3.0 / 10.0).sqrt()).abs() < 1e-12);
    }
}
