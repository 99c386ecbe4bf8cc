//! Majorization–minimization in a generalized Krylov subspace (Lanza, Morigi,
//! Reichel and Sgallari, 2015) for
//!
//! ```text
//! J(x) = ½‖Ax − b‖² + β·Σᵢ √((Lx)ᵢ² + ε²)
//! ```
//!
//! At the iterate x, with t = Lx, the quadratic of fixed aperture
//! ½‖Ax − b‖² + (β/2ε)·‖Lx − ω‖², ω = t·(1 − ε/√(t² + ε²)), touches J from
//! above. A step adds the residual of its normal equations to an orthonormal
//! basis V, extends the QR factors of AV and LV by one column, and minimises
//! the quadratic over V. All norms are Euclidean.

mod projected;
mod qr;
mod state;

use irmgl_core::internal::require;
use irmgl_core::toolkit::{require_non_negative, require_positive};
use irmgl_core::{Image, LinearOperator, Observer, Outcome, Problem, Result, drive};

/// The most basis vectors that may be kept between restarts.
const MAX_RESTART: usize = 500;

/// How β is chosen.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Weight {
    /// This value.
    Fixed(f64),
    /// At every step, so that ‖Ax − b‖ = τδ once the subspace allows it.
    Discrepancy,
}

/// The solver's settings. The defaults are those of Bianchi et al. for GraphLa.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Mmgks {
    /// β.
    pub weight: Weight,
    /// ε, which smooths the absolute value.
    pub epsilon: f64,
    /// τ of the discrepancy principle.
    pub tau: f64,
    /// The size at which the basis is cut back to the last two iterates.
    pub restart: usize,
    /// Stops when a step changes the iterate by less than this share of its norm,
    /// once `restart` steps have been taken.
    pub tolerance: f64,
    /// The iteration cap.
    pub max_iterations: usize,
}

impl Default for Mmgks {
    fn default() -> Self {
        Self {
            weight: Weight::Discrepancy,
            epsilon: 0.1,
            tau: 1.01,
            restart: 30,
            tolerance: 1e-4,
            max_iterations: 500,
        }
    }
}

impl Mmgks {
    /// Fails, naming the parameter, if one is out of range.
    pub fn validate(&self) -> Result<()> {
        if let Weight::Fixed(beta) = self.weight {
            require_positive("beta", beta)?;
        }
        require(
            (1e-15..=1e15).contains(&self.epsilon),
            "epsilon",
            "from 1e-15 to 1e15",
            self.epsilon,
        )?;
        require_positive("tau", self.tau)?;
        require_non_negative("tolerance", self.tolerance)?;
        let allowed = format_args!("from 3 to {MAX_RESTART}");
        require((3..=MAX_RESTART).contains(&self.restart), "restart", allowed, self.restart)
    }

    /// Minimises J with L = `penalty`, from `start` (which may be zero).
    pub fn solve(
        &self,
        problem: &Problem<'_>,
        penalty: &dyn LinearOperator,
        start: &Image,
        observer: &mut dyn Observer,
    ) -> Result<Outcome> {
        self.validate()?;
        problem.check_start(start)?;
        let fits = penalty.domain() == start.shape();
        require(fits, "the penalty's domain", start.shape(), penalty.domain())?;
        let mut state = state::State::new(self, problem, penalty, start);
        Ok(drive(&mut state, problem, self.tau, self.max_iterations, observer))
    }
}
