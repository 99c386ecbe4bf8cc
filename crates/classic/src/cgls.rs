use irmgl_core::toolkit::require_positive;
use irmgl_core::{Image, Iteration, LinearOperator, Observer, Outcome, Problem, Result, Stop};
use irmgl_core::{Stopping, StoppingRule, drive_with, vector};

/// The gradient has reached rounding noise at this share of its first length.
const GRADIENT_FLOOR: f64 = 1e-6;

/// Conjugate gradients for least squares (Hestenes and Stiefel, 1952), which solve
///
/// ```text
/// minimise ‖Au − v‖₂
/// ```
///
/// They are stopped early, when ‖Au − v‖ ≤ τδ. That is their only regularization.
///
/// ```
/// use irmgl_classic::Cgls;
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
/// let outcome = Cgls::default().solve(&problem, &start, &mut ())?;
/// assert!(metrics::psnr(&outcome.image, &truth, 1.0)? > 25.0);
/// # Ok::<(), irmgl_core::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Cgls {
    /// The stopping rule; the discrepancy principle by default.
    pub stopping: Stopping,
    /// τ of the discrepancy principle.
    pub tau: f64,
    /// The iteration cap.
    pub max_iterations: usize,
}

impl Default for Cgls {
    fn default() -> Self {
        Self { stopping: Stopping::Discrepancy, tau: 1.0, max_iterations: 1000 }
    }
}

impl Cgls {
    /// Fails, naming the parameter, if one is out of range.
    pub fn validate(&self) -> Result<()> {
        require_positive("tau", self.tau)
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
        let operator = problem.operator();
        let (mut residual, mut gradient) =
            (vec![0.0; operator.range().len()], vec![0.0; start.shape().len()]);
        let residual_norm = problem.residual(start.as_slice(), &mut residual);
        // A start far off in scale must not raise the floor with it.
        operator.transpose(problem.data().as_slice(), &mut gradient);
        let size_at_zero = vector::dot(&gradient, &gradient);
        operator.transpose(&residual, &mut gradient);
        let size = vector::dot(&gradient, &gradient);
        let mut state = State {
            operator,
            image: start.clone(),
            projected: residual.clone(),
            residual,
            residual_norm,
            direction: gradient.clone(),
            gradient,
            size,
            least_size: GRADIENT_FLOOR * GRADIENT_FLOOR * size.min(size_at_zero),
        };
        Ok(drive_with(&mut state, problem, rule, self.max_iterations, observer))
    }
}

struct State<'a> {
    operator: &'a dyn LinearOperator,
    image: Image,
    residual: Vec<f32>,
    residual_norm: f64,
    gradient: Vec<f32>,
    direction: Vec<f32>,
    projected: Vec<f32>,
    /// The gradient's squared length.
    size: f64,
    least_size: f64,
}

impl Iteration for State<'_> {
    fn image(&self) -> &Image {
        &self.image
    }

    fn residual(&self) -> f64 {
        self.residual_norm
    }

    fn step(&mut self) {
        self.operator.apply(&self.direction, &mut self.projected);
        // The exact line search: equal to the textbook step, and it cannot overshoot after rounding.
        let step = vector::dot(&self.residual, &self.projected)
            / vector::dot(&self.projected, &self.projected);
        vector::add_scaled(self.image.as_mut_slice(), -step, &self.direction);
        vector::add_scaled(&mut self.residual, -step, &self.projected);
        self.residual_norm = vector::norm(&self.residual);
        self.operator.transpose(&self.residual, &mut self.gradient);
        let previous =
            std::mem::replace(&mut self.size, vector::dot(&self.gradient, &self.gradient));
        let keep = (self.size / previous) as f32;
        vector::update(&mut self.direction, &self.gradient, move |direction, gradient| {
            gradient + keep * direction
        });
    }

    fn stop(&self, threshold: f64) -> Option<Stop> {
        if self.residual_norm <= threshold {
            Some(Stop::Discrepancy)
        } else {
            (self.size <= self.least_size).then_some(Stop::Converged)
        }
    }
}
