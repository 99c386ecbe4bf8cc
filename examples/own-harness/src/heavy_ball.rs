//! A method in one file.

use irmgl::{Field, Image, Iteration, Method, Observer, Outcome, Problem, Result};
use irmgl::{drive, operator_norm, require, vector};

/// uₖ₊₁ = uₖ − A*(Auₖ − v)/‖A‖² + momentum·(uₖ − uₖ₋₁).
#[derive(Clone)]
pub struct HeavyBall {
    momentum: f64,
    tau: f64,
    max_iterations: usize,
}

impl Default for HeavyBall {
    fn default() -> Self {
        Self { momentum: 0.5, tau: 1.1, max_iterations: 1000 }
    }
}

impl Method for HeavyBall {
    fn fields(&mut self) -> Vec<Field<'_>> {
        vec![
            Field::new("momentum", &mut self.momentum, "the share of the last step that is kept"),
            Field::new("tau", &mut self.tau, "the target residual, in multiples of the noise norm"),
            Field::new("max_iterations", &mut self.max_iterations, "the iteration cap"),
        ]
    }

    fn validate(&self) -> Result<()> {
        require((0.0..1.0).contains(&self.momentum), "momentum", "from 0 to below 1", self.momentum)
    }

    fn solve(
        &self,
        problem: &Problem<'_>,
        start: &Image,
        observer: &mut dyn Observer,
    ) -> Result<Outcome> {
        let operator = problem.operator();
        let mut residual = vec![0.0; operator.range().len()];
        let mut state = State {
            problem,
            momentum: self.momentum,
            step: operator.weights().adjoint_factor() / operator_norm(operator, 10).powi(2),
            image: start.clone(),
            velocity: vec![0.0; start.shape().len()],
            gradient: vec![0.0; start.shape().len()],
            residual_norm: problem.residual(start.as_slice(), &mut residual),
            residual,
        };
        // The driver owns the discrepancy principle, the cap, divergence and the observer.
        Ok(drive(&mut state, problem, self.tau, self.max_iterations, observer))
    }
}

struct State<'a> {
    problem: &'a Problem<'a>,
    momentum: f64,
    step: f64,
    image: Image,
    velocity: Vec<f32>,
    gradient: Vec<f32>,
    residual: Vec<f32>,
    residual_norm: f64,
}

impl Iteration for State<'_> {
    fn image(&self) -> &Image {
        &self.image
    }

    fn residual(&self) -> f64 {
        self.residual_norm
    }

    fn step(&mut self) {
        self.problem.operator().transpose(&self.residual, &mut self.gradient);
        vector::scale(&mut self.velocity, self.momentum);
        vector::add_scaled(&mut self.velocity, -self.step, &self.gradient);
        vector::add_scaled(self.image.as_mut_slice(), 1.0, &self.velocity);
        self.residual_norm = self.problem.residual(self.image.as_slice(), &mut self.residual);
    }
}
