use irmgl_core::toolkit::{lower_bound, require_positive};
use irmgl_core::{Image, Iteration, Observer, Outcome, Problem, Result, StepRule, Switch};
use irmgl_core::{drive, vector};

/// IRMGL with β = 0: u ← u − α·A*r with α = min(η₀‖r‖²/‖A*r‖², η₁), optionally
/// projected on u ≥ 0, until ‖r‖ ≤ τδ.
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
            tau: 1.0,
            max_iterations: 1000,
        }
    }
}

impl Landweber {
    /// Fails, naming the parameter, if one is out of range.
    pub fn validate(&self) -> Result<()> {
        require_positive("eta0", self.eta0)?;
        require_positive("eta1", self.eta1)?;
        require_positive("tau", self.tau)
    }

    /// Iterates from `start`.
    pub fn solve(
        &self,
        problem: &Problem<'_>,
        start: &Image,
        observer: &mut dyn Observer,
    ) -> Result<Outcome> {
        self.validate()?;
        problem.check_start(start)?;
        let lower = lower_bound(self.nonnegative, problem.operator());
        let image = start.map(|value| value.max(lower));
        let mut residual = vec![0.0; problem.data().shape().len()];
        let mut state = State {
            settings: self,
            problem,
            lower,
            residual_norm: problem.residual(image.as_slice(), &mut residual),
            residual,
            gradient: vec![0.0; start.shape().len()],
            image,
            alpha: None,
        };
        Ok(drive(&mut state, problem, self.tau, self.max_iterations, observer))
    }
}

struct State<'a> {
    settings: &'a Landweber,
    problem: &'a Problem<'a>,
    lower: f32,
    image: Image,
    residual: Vec<f32>,
    residual_norm: f64,
    gradient: Vec<f32>,
    alpha: Option<f64>,
}

impl Iteration for State<'_> {
    fn image(&self) -> &Image {
        &self.image
    }

    fn residual(&self) -> f64 {
        self.residual_norm
    }

    fn step(&mut self) {
        let (operator, lower) = (self.problem.operator(), self.lower);
        operator.transpose(&self.residual, &mut self.gradient);
        let &Landweber { step_rule, eta0, eta1, .. } = self.settings;
        let alpha = step_rule.alpha(
            eta0,
            eta1,
            operator.weights(),
            self.residual_norm,
            vector::norm(&self.gradient),
        );
        let step = (-alpha * operator.weights().adjoint_factor()) as f32;
        vector::update(self.image.as_mut_slice(), &self.gradient, move |u, gradient| {
            let moved = u + step * gradient;
            if moved < lower { lower } else { moved }
        });
        self.residual_norm = self.problem.residual(self.image.as_slice(), &mut self.residual);
        self.alpha = Some(alpha);
    }

    fn data_step(&self) -> Option<f64> {
        self.alpha
    }
}
