//! IRMGL-accel: a graph-Laplacian method that needs only the data and the noise level.
//!
//! It iterates towards a minimiser of
//!
//! ```text
//! ½‖Au − v‖² + λ·Σₐ h(√(Σ_b w_ab·(uₐ − u_b)²)) + μ·Σₐ h((Δu)ₐ)
//! ```
//!
//! with each h a Huber function, b the eight neighbours of a, and Δ the grid's
//! Laplacian. The gradient of the first penalty is a graph Laplacian applied to u,
//! as in IRMGL, with weights that a strong edge cannot outweigh. The steps are
//! those of Chambolle and Pock (2011), preconditioned by a ramp filter in CT.
//! Every ten steps w, λ and μ are set afresh from the iterate and its residual.
//! No theorem of the IRMGL paper covers this method.

mod curvature;
mod edges;
mod fidelity;
mod rule;
mod state;

use irmgl_core::internal::{require, require_non_negative};
use irmgl_core::{Image, Observer, Outcome, Problem, Result, Switch, drive};

/// The settings of IRMGL-accel. The defaults serve every problem and intensity scale.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Accel {
    /// A factor on λ and μ: above 1 is smoother, below 1 sharper.
    pub strength: f64,
    /// Whether to keep u ≥ 0.
    pub nonnegative: Switch,
    /// Whether to treat the data as a sinogram: its rows are preconditioned by a ramp
    /// filter, and the weights follow the rule for CT.
    pub ramp: Switch,
    /// Whether edges across the image's contours are weakened.
    pub adaptive_graph: bool,
    /// Whether Δu is penalised too, as far as the image is smooth.
    pub curvature: bool,
    /// Whether residual that the stated noise does not explain counts as more noise.
    pub model_error: bool,
    /// Stops when ten steps change the image by less than this share of its uncertainty.
    pub tolerance: f64,
    /// The iteration cap.
    pub max_iterations: usize,
}

impl Default for Accel {
    fn default() -> Self {
        Self {
            strength: 1.0,
            nonnegative: Switch::Auto,
            ramp: Switch::Auto,
            adaptive_graph: true,
            curvature: true,
            model_error: true,
            tolerance: 0.015,
            max_iterations: 2000,
        }
    }
}

impl Accel {
    /// Fails, naming the parameter, if one is out of range.
    pub fn validate(&self) -> Result<()> {
        require(
            (1e-3..=1e3).contains(&self.strength),
            "strength",
            "from 0.001 to 1000",
            self.strength,
        )?;
        require_non_negative("tolerance", self.tolerance)
    }

    /// Iterates from `start` until the image settles. The outcome's threshold is δ
    /// itself; a residual well above it means that the stated noise is out of reach.
    pub fn solve(
        &self,
        problem: &Problem<'_>,
        start: &Image,
        observer: &mut dyn Observer,
    ) -> Result<Outcome> {
        self.validate()?;
        problem.check_start(start)?;
        let mut state = state::State::new(self, problem, start)?;
        Ok(drive(&mut state, problem, 1.0, self.max_iterations, observer))
    }
}
