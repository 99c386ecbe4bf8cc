//! When an iteration ends, and which of its iterates is the result.

use crate::solving::ncp::Ncp;
use crate::{Problem, Progress};

/// A stopping rule, for [`drive_with`](crate::drive_with). It ends a run at a residual, chooses
/// among the iterates by a score, or both.
///
/// ```
/// use irmgl_core::{GaussianBlur, Irmgl, LinearOperator, Problem, Progress, Stop, StoppingRule, phantom};
///
/// /// Takes the iterate at which the steps times the residual are least.
/// struct Product;
///
/// impl StoppingRule for Product {
///     fn score(&mut self, _: &Problem<'_>, progress: &Progress<'_>) -> Option<f64> {
///         Some((progress.iteration + 10) as f64 * progress.residual)
///     }
/// }
///
/// let truth = phantom::shepp_logan(32)?;
/// let blur = GaussianBlur::new(truth.shape(), 1.0)?;
/// let data = blur.forward(&truth)?;
/// let problem = Problem::new(&blur, &data, 0.0)?;
/// let outcome = Irmgl::default().solve_with(&problem, &data, &mut Product, &mut ())?;
/// assert_eq!(outcome.stop, Stop::Rule);
/// # Ok::<(), irmgl_core::Error>(())
/// ```
pub trait StoppingRule {
    /// The residual ‖Au − v^δ‖₂ at which the run ends. With the default, 0, it goes on to its cap.
    fn threshold(&self, _problem: &Problem<'_>) -> f64 {
        0.0
    }

    /// A score for each iterate in turn, from the start on. The result is the first iterate with
    /// the least score. With the default, no score, it is the last iterate.
    fn score(&mut self, _problem: &Problem<'_>, _progress: &Progress<'_>) -> Option<f64> {
        None
    }
}

/// The built-in stopping rules. Only the first needs the noise level.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stopping {
    /// Morozov's discrepancy principle: the first iterate with ‖rₖ‖ ≤ τδ.
    Discrepancy,
    /// The rule of Hanke and Raus (1996): the iterate that minimises √(k + 1)·‖rₖ‖, up to the cap.
    HankeRaus,
    /// The iterate whose residual is most like white noise, up to the cap, by its normalized
    /// cumulative periodogram (Hansen, Kilmer and Kjeldsen, 2006).
    Ncp,
    /// The iterate at the cap.
    None,
}

impl Stopping {
    /// The rule itself. `tau` is τ of the discrepancy principle.
    pub fn rule(self, tau: f64) -> Box<dyn StoppingRule> {
        match self {
            Self::Discrepancy => Box::new(Discrepancy { tau }),
            Self::HankeRaus => Box::new(HankeRaus),
            Self::Ncp => Box::new(Ncp::default()),
            Self::None => Box::new(Discrepancy { tau: 0.0 }),
        }
    }
}

struct Discrepancy {
    tau: f64,
}

impl StoppingRule for Discrepancy {
    fn threshold(&self, problem: &Problem<'_>) -> f64 {
        self.tau * problem.noise_norm()
    }
}

struct HankeRaus;

impl StoppingRule for HankeRaus {
    fn score(&mut self, _: &Problem<'_>, progress: &Progress<'_>) -> Option<f64> {
        Some((progress.iteration as f64 + 1.0).sqrt() * progress.residual)
    }
}
