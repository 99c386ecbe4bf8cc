use irmgl_core::toolkit::{require_non_negative, require_positive};
use irmgl_core::{Image, Iteration, LinearOperator, Observer, Outcome, Problem, Result, Stop};
use irmgl_core::{Stopping, drive_with, vector};

/// A pixel at 0 would stay there, so the start is at least this share of the data's mean.
const LEAST_START: f64 = 1e-3;

/// Richardson–Lucy (Richardson, 1972; Lucy, 1974), for photon counts v and an operator with no
/// negative entries:
///
/// ```text
/// u ← u · Aᵀ(v/Au) / Aᵀ1
/// ```
///
/// Each step raises the Poisson likelihood and keeps u ≥ 0. It is stopped early, when
/// ‖Au − v‖ ≤ τδ. Negative samples count as 0.
///
/// ```
/// use irmgl_classic::RichardsonLucy;
/// use irmgl_core::{GaussianBlur, Image, LinearOperator, Noise, Problem, Shape};
///
/// let star = Image::from_fn(Shape::new(21, 21), |row, col| f32::from((row, col) == (10, 10)));
/// let blur = GaussianBlur::new(star.shape(), 1.5)?;
/// let counts = Noise::Emission { photons: 1e5 }.add_to(&blur.forward(&star)?, 0)?;
/// let problem = Problem::new(&blur, &counts.data, counts.norm)?;
/// let outcome = RichardsonLucy::default().solve(&problem, &blur.adjoint(&counts.data)?, &mut ())?;
/// assert!(outcome.image[(10, 10)] > 5.0 * counts.data[(10, 10)]);
/// # Ok::<(), irmgl_core::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct RichardsonLucy {
    /// The stopping rule; the discrepancy principle by default.
    pub stopping: Stopping,
    /// τ of the discrepancy principle. It is below 1, since the best iterate has fitted some of the noise.
    pub tau: f64,
    /// It also stops when the second half of its steps has lowered ‖Au − v‖ by less than this share.
    /// The residual is then nearly level, and a δ that is slightly too low would never be reached.
    pub tolerance: f64,
    /// The iteration cap.
    pub max_iterations: usize,
}

impl Default for RichardsonLucy {
    fn default() -> Self {
        Self { stopping: Stopping::Discrepancy, tau: 0.9, tolerance: 0.025, max_iterations: 1000 }
    }
}

impl RichardsonLucy {
    /// Fails, naming the parameter, if one is out of range.
    pub fn validate(&self) -> Result<()> {
        require_positive("tau", self.tau)?;
        require_non_negative("tolerance", self.tolerance)
    }

    /// Iterates from `start`, which should be smooth: its noise is never removed.
    pub fn solve(
        &self,
        problem: &Problem<'_>,
        start: &Image,
        observer: &mut dyn Observer,
    ) -> Result<Outcome> {
        self.validate()?;
        problem.check_start(start)?;
        let (operator, data) = (problem.operator(), problem.data().as_slice());
        let least = (LEAST_START * vector::sum(data).abs() / data.len() as f64) as f32;
        let image = start.map(|value| value.max(least));
        let mut sensitivity = vec![0.0; image.shape().len()];
        operator.transpose(&vec![1.0; data.len()], &mut sensitivity);
        let predicted = operator.forward(&image)?.into_vec();
        let mut residuals = Vec::with_capacity(self.max_iterations.min(1 << 16) + 1);
        residuals.push(vector::distance(&predicted, data));
        let mut state = State {
            operator,
            data,
            tolerance: self.tolerance,
            image,
            predicted,
            // Rounding in the transpose would swamp a pixel that the data hardly see.
            least_sensitivity: f32::EPSILON.sqrt()
                * sensitivity.iter().copied().fold(0.0, f32::max),
            factors: sensitivity.clone(),
            sensitivity,
            residuals,
        };
        let mut rule = self.stopping.rule(self.tau);
        Ok(drive_with(&mut state, problem, &mut *rule, self.max_iterations, observer))
    }
}

struct State<'a> {
    operator: &'a dyn LinearOperator,
    data: &'a [f32],
    tolerance: f64,
    image: Image,
    /// Au.
    predicted: Vec<f32>,
    /// Aᵀ1.
    sensitivity: Vec<f32>,
    least_sensitivity: f32,
    factors: Vec<f32>,
    /// ‖Au − v‖ of every iterate so far.
    residuals: Vec<f64>,
}

impl Iteration for State<'_> {
    fn image(&self) -> &Image {
        &self.image
    }

    fn residual(&self) -> f64 {
        self.residuals[self.residuals.len() - 1]
    }

    fn step(&mut self) {
        let ratio = |predicted: f32, count: f32| {
            // A prediction that rounding has left at 0 or below must not give a huge ratio.
            if count > 0.0 { count / predicted.max(f32::EPSILON.sqrt() * count) } else { 0.0 }
        };
        vector::update(&mut self.predicted, self.data, ratio);
        self.operator.transpose(&self.predicted, &mut self.factors);
        let least = self.least_sensitivity;
        vector::update(&mut self.factors, &self.sensitivity, move |factor, sensitivity| {
            if sensitivity > least { factor.max(0.0) / sensitivity } else { 1.0 }
        });
        vector::update(self.image.as_mut_slice(), &self.factors, |pixel, factor| {
            // Subnormal numbers are slow.
            if pixel * factor < 1e-30 { 0.0 } else { pixel * factor }
        });
        self.operator.apply(self.image.as_slice(), &mut self.predicted);
        self.residuals.push(vector::distance(&self.predicted, self.data));
    }

    fn stop(&self, threshold: f64) -> Option<Stop> {
        let (steps, residual) = (self.residuals.len() - 1, self.residual());
        if residual <= threshold && steps > 0 {
            Some(Stop::Discrepancy)
        } else {
            let gain = self.residuals[steps / 2] - residual;
            (steps > 3 && gain < self.tolerance * residual).then_some(Stop::Converged)
        }
    }
}
