//! The length of the step along −A*r, where r = Au − v is the residual.

use crate::SpaceWeights;

/// The form of α in u ← u − α·A*r.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum StepRule {
    /// α = min(η₀‖r‖²/‖A*r‖², η₁), as the paper prints it.
    Printed,
    /// α = min(η₀‖r‖², η₁)/‖A*r‖, which has the form of the paper's β: the step is at most η₁ long.
    /// The paper's CT tables imply this form, and its theorems do not cover it.
    Normalized,
}

impl StepRule {
    /// α, with the norms of `weights`. `residual` and `gradient` are the Euclidean norms of r and Mᵀr.
    pub fn alpha(
        self,
        eta0: f64,
        eta1: f64,
        weights: SpaceWeights,
        residual: f64,
        gradient: f64,
    ) -> f64 {
        if gradient == 0.0 {
            return eta1;
        }
        match self {
            Self::Printed => {
                let ratio = residual / gradient;
                (eta0 * ratio * ratio / weights.adjoint_factor()).min(eta1)
            }
            Self::Normalized => {
                let length = (eta0 * weights.range * residual * residual).min(eta1);
                length / (weights.domain.sqrt() * weights.adjoint_factor() * gradient)
            }
        }
    }
}

/// The paper's step length along −A*r, min(`eta0`·‖r‖²/‖A*r‖², `eta1`), for the residual r.
///
/// These norms are those of `weights`, the operator's; `residual` and `gradient` are not weighted.
pub fn data_step(eta0: f64, eta1: f64, weights: SpaceWeights, residual: f64, gradient: f64) -> f64 {
    StepRule::Printed.alpha(eta0, eta1, weights, residual, gradient)
}
