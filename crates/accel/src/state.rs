//! The primal–dual iteration.

use irmgl_core::internal::{fitted_start, join, lower_bound};
use irmgl_core::{Image, Iteration, Problem, Result, Stop, vector};

use crate::Accel;
use crate::curvature::{self, Curvature};
use crate::edges::{self, Edges};
use crate::fidelity::Fidelity;
use crate::rule::{Evidence, Weights};

/// Steps between choices of the weights and the graph.
const PERIOD: usize = 10;

/// The weights need a few rounds to find their level; the run does not stop sooner.
const LEAST_STEPS: usize = 5 * PERIOD;

/// The run does not stop while λ changes by more than this share in a period.
const STEADY_WEIGHT: f64 = 0.02;

/// A poor start leaves a large, smooth dual, which the ramp filter would take
/// hundreds of steps to drain. So the first periods each begin from a zero dual.
const RESTARTS_UNTIL: usize = 3 * PERIOD;

/// How the three dual steps divide the stability budget.
const DATA_SHARE: f64 = 0.6;
const EDGE_SHARE: f64 = 0.25;
const CURVATURE_SHARE: f64 = 0.15;

pub(crate) struct State<'a> {
    settings: &'a Accel,
    problem: &'a Problem<'a>,
    lower: f32,
    fidelity: Fidelity<'a>,
    edges: Edges,
    curvature: Curvature,
    weights: Weights,
    image: Image,
    /// 2uₖ − uₖ₋₁.
    extrapolated: Vec<f32>,
    /// The image at the last choice of weights.
    checked: Vec<f32>,
    /// Au − v now, and one step ago.
    residuals: [Vec<f32>; 2],
    residual_norm: f64,
    gradient: Vec<f32>,
    steps: usize,
    settled: bool,
}

impl<'a> State<'a> {
    pub(crate) fn new(
        settings: &'a Accel,
        problem: &'a Problem<'a>,
        start: &Image,
    ) -> Result<Self> {
        let operator = problem.operator();
        let lower = lower_bound(settings.nonnegative, problem);
        let image = fitted_start(problem, start, lower)?;
        let mut residual = vec![0.0; operator.range().len()];
        let mut state = Self {
            settings,
            problem,
            lower,
            fidelity: Fidelity::new(operator, settings.ramp.is_on(operator))?,
            edges: Edges::new(image.shape())?,
            curvature: Curvature::new(image.shape()),
            weights: Weights::default(),
            extrapolated: image.as_slice().to_vec(),
            checked: image.as_slice().to_vec(),
            residual_norm: problem.residual(image.as_slice(), &mut residual),
            residuals: [residual.clone(), residual],
            gradient: vec![0.0; image.shape().len()],
            image,
            steps: 0,
            settled: vector::norm(problem.data().as_slice()) == 0.0,
        };
        state.choose_weights();
        Ok(state)
    }

    fn choose_weights(&mut self) {
        let (image, samples) = (self.image.as_slice(), (self.residuals[0].len() as f64).sqrt());
        let (mean_slope, rms_slope) = self.edges.slopes(image);
        let evidence = Evidence {
            precision: self.fidelity.precision,
            noise: self.problem.noise_norm() / samples,
            residual: self.residual_norm / samples,
            mean_slope,
            rms_slope,
            mean_curvature: self.curvature.mean(image),
            rms_value: vector::norm(image) / (image.len() as f64).sqrt(),
            is_ct: self.settings.ramp.is_on(self.problem.operator()),
        };
        self.weights = Weights::new(self.settings, &evidence, self.steps, &self.weights);
        self.edges.reweigh(image, self.weights.contrast);
    }

    fn review(&mut self) {
        let image = self.image.as_slice();
        let change = vector::distance(image, &self.checked) / (image.len() as f64).sqrt();
        let is_rounding = change * (image.len() as f64).sqrt() <= 1e-6 * vector::norm(image);
        self.checked.copy_from_slice(image);
        // A step near the rounding error says nothing about the operator.
        let moved = vector::distance(&self.extrapolated, image);
        if moved > 1e-4 * vector::norm(image) {
            self.fidelity.check_gain(moved, &self.residuals[0], &self.residuals[1]);
        }
        if self.steps <= RESTARTS_UNTIL {
            self.fidelity.restart();
        }
        let before = self.weights;
        self.choose_weights();
        let is_steady = (self.weights.edges / before.edges - 1.0).abs() < STEADY_WEIGHT;
        let is_still = change <= self.settings.tolerance * before.uncertainty;
        self.settled = self.steps >= LEAST_STEPS && ((is_steady && is_still) || is_rounding);
    }
}

impl Iteration for State<'_> {
    fn image(&self) -> &Image {
        &self.image
    }

    fn residual(&self) -> f64 {
        self.residual_norm
    }

    fn step(&mut self) {
        let Weights { edges, edge_corner, curvature, corner, primal_step, .. } = self.weights;
        let residuals = self.residuals.each_ref().map(Vec::as_slice);
        join(
            || self.fidelity.step(primal_step, DATA_SHARE, residuals, &mut self.gradient),
            || {
                let step = EDGE_SHARE / (primal_step * edges::NORM_SQUARED * edges);
                self.edges.ascend(
                    &self.extrapolated,
                    step as f32,
                    (1.0 / (1.0 + step * edge_corner)) as f32,
                );
                if curvature > 0.0 {
                    let step =
                        CURVATURE_SHARE / (primal_step * curvature::NORM_SQUARED * curvature);
                    self.curvature.ascend(
                        &self.extrapolated,
                        step as f32,
                        (1.0 / (1.0 + step * corner)) as f32,
                    );
                }
            },
        );
        self.edges.add_gradient(edges as f32, &mut self.gradient);
        if curvature > 0.0 {
            self.curvature.add_gradient(curvature, &mut self.gradient);
        }

        let (image, step, lower) = (self.image.as_mut_slice(), primal_step as f32, self.lower);
        self.extrapolated.copy_from_slice(image);
        vector::update(image, &self.gradient, move |value, gradient| {
            let moved = value - step * gradient;
            if moved < lower { lower } else { moved }
        });
        vector::update(&mut self.extrapolated, image, move |before, now| 2.0 * now - before);
        self.residuals.swap(0, 1);
        self.residual_norm = self.problem.residual(image, &mut self.residuals[0]);
        self.steps += 1;
        if self.steps.is_multiple_of(PERIOD) {
            self.review();
        }
    }

    fn stop(&self, _threshold: f64) -> Option<Stop> {
        self.settled.then_some(Stop::Converged)
    }

    fn data_step(&self) -> Option<f64> {
        Some(self.weights.primal_step)
    }

    fn graph_step(&self) -> Option<f64> {
        Some(self.weights.edges)
    }
}
