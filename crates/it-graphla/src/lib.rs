//! The baseline it-GraphLa+Ψ.

use std::ops::ControlFlow;

use irmgl_core::internal::require;
use irmgl_core::{Image, Observer, Outcome, Problem, Progress, Result, Stop};
pub use irmgl_graphla::GraphLa;

/// it-GraphLa+Ψ (Bianchi et al., 2024) repeats [`GraphLa`], each time on the graph of its last result.
/// From u₀ = Ψ(v) it computes
///
/// ```text
/// uₖ₊₁ = argmin ½‖Au − v‖² + βₖ·‖Δ_uₖ u‖₁
/// ```
///
/// Its iterations count the inner solver's steps.
///
/// ```
/// use irmgl_it_graphla::ItGraphLa;
/// use irmgl_core::{LinearOperator, Noise, ParallelBeam, ParallelGeometry, Problem};
/// use irmgl_core::{Initializer, metrics, phantom};
///
/// let truth = phantom::shepp_logan(32)?;
/// let angles = ParallelGeometry::even_angles(30);
/// let projector = ParallelBeam::new(ParallelGeometry::new(truth.shape(), angles))?;
/// let noisy = Noise::Relative(0.01).add_to(&projector.forward(&truth)?, 0)?;
/// let problem = Problem::new(&projector, &noisy.data, noisy.norm)?;
///
/// let guide = Initializer::FBP.reconstruct(&problem)?;
/// let mut method = ItGraphLa::default();
/// method.outer_steps = 3;
/// let outcome = method.solve(&problem, &guide, &mut ())?;
/// assert!(metrics::psnr(&outcome.image, &truth, 1.0)? > 25.0);
/// # Ok::<(), irmgl_core::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ItGraphLa {
    /// The problem solved at each outer step, with that step's own iteration cap.
    pub inner: GraphLa,
    /// How many graphs are built.
    pub outer_steps: usize,
    /// The cap on all inner steps together.
    pub max_iterations: usize,
}

impl Default for ItGraphLa {
    fn default() -> Self {
        Self { inner: GraphLa::default(), outer_steps: 20, max_iterations: 10_000 }
    }
}

impl ItGraphLa {
    /// Fails, naming the parameter, if one is out of range.
    pub fn validate(&self) -> Result<()> {
        require(self.outer_steps > 0, "outer_steps", "1 or more", self.outer_steps)?;
        self.inner.validate()
    }

    /// Starts from the graph of `guide` = Ψ(v). Every later solve starts at the
    /// result before it, and the outcome says why the last one stopped.
    pub fn solve(
        &self,
        problem: &Problem<'_>,
        guide: &Image,
        observer: &mut dyn Observer,
    ) -> Result<Outcome> {
        self.validate()?;
        let mut outcome =
            self.outer_step(problem, guide, &Image::zeros(guide.shape()), 0, observer)?;
        for _ in 1..self.outer_steps {
            if matches!(outcome.stop, Stop::Diverged | Stop::Cancelled) {
                break;
            } else if outcome.iterations >= self.max_iterations {
                outcome.stop = Stop::MaxIterations;
                break;
            }
            outcome = self.outer_step(
                problem,
                &outcome.image,
                &outcome.image,
                outcome.iterations,
                observer,
            )?;
        }
        Ok(outcome)
    }

    /// One GraphLa solve, counting on from the steps already `taken`.
    fn outer_step(
        &self,
        problem: &Problem<'_>,
        guide: &Image,
        start: &Image,
        taken: usize,
        observer: &mut dyn Observer,
    ) -> Result<Outcome> {
        let mut inner = self.inner.clone();
        inner.solver.max_iterations = inner.solver.max_iterations.min(self.max_iterations - taken);
        let mut forward = |progress: &Progress<'_>| {
            // The start of a later solve was already seen as the end of the one before.
            if taken > 0 && progress.iteration == 0 {
                return ControlFlow::Continue(());
            }
            let mut overall = *progress;
            overall.iteration += taken;
            observer.observe(&overall)
        };
        let mut outcome = inner.solve_from(problem, guide, start, &mut forward)?;
        outcome.iterations += taken;
        Ok(outcome)
    }
}
