use irmgl_core::internal::solve_without_graph;
use irmgl_core::toolkit::lower_bound;
use irmgl_core::{Image, Irmgl, Observer, Outcome, Problem, Result};
use irmgl_core::{StepRule, Stopping, StoppingRule, SubsetOrder, Switch};

/// Landweber's iteration (Landweber, 1951) with the step size of IRMGL, which it equals for β = 0.
/// With the residual r = Au − v it repeats
///
/// ```text
/// u ← u − α·A*r      α = min(η₀‖r‖²/‖A*r‖², η₁)
/// ```
///
/// until ‖r‖ ≤ τδ. It can set negative pixels to 0 after each step.
///
/// ```
/// use irmgl_classic::Landweber;
/// use irmgl_core::{Image, LinearOperator, Noise, ParallelBeam, ParallelGeometry, Problem};
/// use irmgl_core::{metrics, phantom};
///
/// let truth = phantom::shepp_logan(32)?;
/// let angles = ParallelGeometry::even_angles(30);
/// let projector = ParallelBeam::new(ParallelGeometry::new(truth.shape(), angles))?;
/// let noisy = Noise::Relative(0.01).add_to(&projector.forward(&truth)?, 0)?;
/// let problem = Problem::new(&projector, &noisy.data, noisy.norm)?;
///
/// let start = Image::zeros(truth.shape());
/// let outcome = Landweber::default().solve(&problem, &start, &mut ())?;
/// assert!(metrics::psnr(&outcome.image, &truth, 1.0)? > 22.0);
/// # Ok::<(), irmgl_core::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Landweber {
    /// The form of α; the one above by default.
    pub step_rule: StepRule,
    /// η₀, the factor of the step.
    pub eta0: f64,
    /// η₁, the largest step.
    pub eta1: f64,
    /// Whether to keep u ≥ 0.
    pub nonnegative: Switch,
    /// See [`Irmgl::momentum`].
    pub momentum: f64,
    /// See [`Irmgl::subsets`].
    pub subsets: usize,
    /// The order of the subsets in a pass.
    pub subset_order: SubsetOrder,
    /// The stopping rule; the discrepancy principle by default.
    pub stopping: Stopping,
    /// τ of the discrepancy principle.
    pub tau: f64,
    /// The iteration cap.
    pub max_iterations: usize,
}

impl Default for Landweber {
    fn default() -> Self {
        Self {
            step_rule: StepRule::Printed,
            eta0: 0.2,
            eta1: 0.5,
            nonnegative: Switch::Off,
            momentum: 0.0,
            subsets: 1,
            subset_order: SubsetOrder::Ordered,
            stopping: Stopping::Discrepancy,
            tau: 1.0,
            max_iterations: 1000,
        }
    }
}

impl Landweber {
    /// Fails, naming the parameter, if one is out of range.
    pub fn validate(&self) -> Result<()> {
        self.as_irmgl().validate()
    }

    /// Iterates from `start`.
    pub fn solve(
        &self,
        problem: &Problem<'_>,
        start: &Image,
        observer: &mut dyn Observer,
    ) -> Result<Outcome> {
        self.solve_with(problem, start, &mut *self.stopping.rule(self.tau), observer)
    }

    /// The same with a stopping rule of your own.
    pub fn solve_with(
        &self,
        problem: &Problem<'_>,
        start: &Image,
        rule: &mut dyn StoppingRule,
        observer: &mut dyn Observer,
    ) -> Result<Outcome> {
        self.validate()?;
        problem.check_start(start)?;
        let lower = lower_bound(self.nonnegative, problem.operator());
        let start = start.map(|value| value.max(lower));
        solve_without_graph(&self.as_irmgl(), problem, &start, rule, observer)
    }

    fn as_irmgl(&self) -> Irmgl {
        let mut irmgl = Irmgl::default();
        irmgl.step_rule = self.step_rule;
        irmgl.eta0 = self.eta0;
        irmgl.eta1 = self.eta1;
        irmgl.nonnegative = self.nonnegative;
        irmgl.momentum = self.momentum;
        irmgl.subsets = self.subsets;
        irmgl.subset_order = self.subset_order;
        irmgl.tau = self.tau;
        irmgl.max_iterations = self.max_iterations;
        irmgl
    }
}
