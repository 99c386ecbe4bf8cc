//! A new method in one file: Landweber with momentum, set against two built-in ones.
//!
//! Run it with `cargo run --release -p irmgl-methods --example heavy_ball`.

use irmgl_core::require;
use irmgl_core::{
    Image, Initializer, Iteration, LinearOperator, Noise, Observer, Outcome, ParallelBeam,
};
use irmgl_core::{
    ParallelGeometry, Problem, Result, drive, metrics, operator_norm, phantom, vector,
};
use irmgl_methods::{Field, Method, Solver};

/// uₖ₊₁ = uₖ − A*(Auₖ − v)/‖A‖² + momentum·(uₖ − uₖ₋₁).
#[derive(Clone)]
pub struct HeavyBall {
    /// The share of the last step that is kept.
    pub momentum: f64,
    /// The iteration cap.
    pub max_iterations: usize,
}

impl Default for HeavyBall {
    fn default() -> Self {
        Self { momentum: 0.9, max_iterations: 1000 }
    }
}

impl Method for HeavyBall {
    fn fields(&mut self) -> Vec<Field<'_>> {
        vec![
            Field::new("momentum", &mut self.momentum, "the share of the last step that is kept"),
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
        Ok(drive(&mut state, problem, 1.1, self.max_iterations, observer))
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

fn main() -> std::result::Result<(), Box<dyn std::error::Error>> {
    let truth = phantom::shepp_logan(128)?;
    let projector = ParallelBeam::new(ParallelGeometry::paper(truth.shape(), 60))?.weighted();
    let noisy = Noise::Std(0.1).add_to(&projector.forward(&truth)?, 0)?;
    let problem = Problem::new(&projector, &noisy.data, noisy.norm)?;
    let start = Initializer::FBP.reconstruct(&problem)?;

    let heavy_ball = Solver::custom("heavy-ball", "Landweber with momentum", HeavyBall::default());
    for solver in [heavy_ball, Solver::new("cgls")?, Solver::new("irmgl-accel")?] {
        let (name, outcome) = (solver.name(), solver.solve(&problem, &start, &mut ())?);
        let psnr = metrics::psnr(&outcome.image, &truth, 1.0)?;
        println!("{name:<12} {psnr:.1} dB after {} steps ({})", outcome.iterations, outcome.stop);
    }
    Ok(())
}
