use crate::compute::parallel::join;
use crate::error::{require, require_non_negative, require_positive};
use crate::solving::start::lower_bound;
use crate::{FixedLaplacian, Graph, Image, Iteration, Laplacian, LinearOperator, Observer};
use crate::{Outcome, Problem, Result, StepRule, Switch, drive, vector};

/// How often the graph is rebuilt from the iterate: the paper's p.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum GraphUpdate {
    /// At steps 0, p, 2p, …
    Every(usize),
    /// The graph of the initial image is kept.
    Never,
}

/// IRMGL+Ψ of Bajpai, Mittal and Giri. With r = Au − v^δ,
///
/// ```text
/// u ← u − α·A*r − β·Δᵤu
/// α = min(η₀‖r‖²/‖A*r‖², η₁)
/// β = min(ν₀‖r‖²/‖Δᵤu‖, ν₁/‖Δᵤu‖, ν₂), or 0 where Δᵤu = 0
/// ```
///
/// until ‖r‖₂ ≤ τδ (Algorithm 1). The norms in α and β are those of the
/// operator's spaces; the stopping test is Euclidean. With δ = 0 this is
/// Algorithm 2, which runs to the cap. The defaults are the paper's and suit
/// images in [0, 1].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Irmgl {
    /// R, σ and the distance.
    pub graph: Graph,
    /// The graph update period p.
    pub graph_update: GraphUpdate,
    /// The form of α; the one above by default.
    pub step_rule: StepRule,
    /// η₀, the factor of the data step.
    pub eta0: f64,
    /// η₁, the largest data step.
    pub eta1: f64,
    /// ν₀, which ties the graph step to the residual.
    pub nu0: f64,
    /// ν₁, the greatest length of the graph step.
    pub nu1: f64,
    /// ν₂, the largest β. The paper gives no value; the default of 1 is rarely reached.
    pub nu2: f64,
    /// Whether negative pixels are set to 0 after each step. The paper's method does not do that.
    pub nonnegative: Switch,
    /// τ of the discrepancy principle.
    pub tau: f64,
    /// The iteration cap.
    pub max_iterations: usize,
}

impl Default for Irmgl {
    fn default() -> Self {
        Self {
            graph: Graph::new(6, 0.05),
            graph_update: GraphUpdate::Every(1),
            step_rule: StepRule::Printed,
            eta0: 0.2,
            eta1: 0.5,
            nu0: 0.05,
            nu1: 0.05,
            nu2: 1.0,
            nonnegative: Switch::Off,
            tau: 2.0,
            max_iterations: 1000,
        }
    }
}

impl Irmgl {
    /// Fails, naming the parameter, if one is out of range.
    pub fn validate(&self) -> Result<()> {
        self.graph.validate()?;
        require(self.graph_update != GraphUpdate::Every(0), "graph_period", "1 or more", 0)?;
        require_positive("eta0", self.eta0)?;
        require_positive("eta1", self.eta1)?;
        require_non_negative("nu0", self.nu0)?;
        require_non_negative("nu1", self.nu1)?;
        require_non_negative("nu2", self.nu2)?;
        require_positive("tau", self.tau)
    }

    /// Iterates from `start` = Ψ(v^δ).
    pub fn solve(
        &self,
        problem: &Problem<'_>,
        start: &Image,
        observer: &mut dyn Observer,
    ) -> Result<Outcome> {
        self.validate()?;
        problem.check_start(start)?;
        let graph = match self.graph_update {
            GraphUpdate::Every(1) => StepGraph::Live(Laplacian::new(self.graph, start.shape())?),
            _ => StepGraph::Held(FixedLaplacian::new(self.graph, start)?),
        };
        let mut state = State {
            settings: self,
            problem,
            graph,
            image: start.clone(),
            residual: vec![0.0; problem.data().shape().len()],
            data_direction: vec![0.0; start.shape().len()],
            graph_direction: vec![0.0; start.shape().len()],
            norms: Norms::default(),
            lower: lower_bound(self.nonnegative, problem.operator()),
            steps: 0,
            last_step: None,
        };
        state.evaluate();
        Ok(drive(&mut state, problem, self.tau, self.max_iterations, observer))
    }
}

enum StepGraph {
    Live(Laplacian),
    Held(FixedLaplacian),
}

/// The Euclidean norms of r, Mᵀr and Δᵤu.
#[derive(Default, Clone, Copy)]
struct Norms {
    residual: f64,
    gradient: f64,
    graph: f64,
}

struct State<'a> {
    settings: &'a Irmgl,
    problem: &'a Problem<'a>,
    graph: StepGraph,
    image: Image,
    residual: Vec<f32>,
    data_direction: Vec<f32>,
    graph_direction: Vec<f32>,
    norms: Norms,
    /// The least value of a pixel after a step.
    lower: f32,
    steps: usize,
    last_step: Option<(f64, f64)>,
}

impl State<'_> {
    /// Computes r, Mᵀr and Δᵤu for the current image, as two long tasks that threads can share.
    fn evaluate(&mut self) {
        let rebuild = matches!(self.settings.graph_update, GraphUpdate::Every(period)
            if self.steps > 0 && self.steps.is_multiple_of(period));
        let image = self.image.as_slice();
        let ((residual, gradient), graph) = join(
            || {
                let residual = self.problem.residual(image, &mut self.residual);
                self.problem.operator().transpose(&self.residual, &mut self.data_direction);
                (residual, vector::norm(&self.data_direction))
            },
            || {
                match &mut self.graph {
                    StepGraph::Live(graph) => graph.apply(image, &mut self.graph_direction),
                    StepGraph::Held(graph) => {
                        if rebuild {
                            graph.rebuild(image);
                        }
                        graph.apply(image, &mut self.graph_direction);
                    }
                }
                vector::norm(&self.graph_direction)
            },
        );
        self.norms = Norms { residual, gradient, graph };
    }
}

impl Iteration for State<'_> {
    fn image(&self) -> &Image {
        &self.image
    }

    fn residual(&self) -> f64 {
        self.norms.residual
    }

    fn step(&mut self) {
        let &Irmgl { step_rule, eta0, eta1, nu0, nu1, nu2, .. } = self.settings;
        let Norms { residual: residual_norm, gradient: gradient_norm, graph: graph_norm } =
            self.norms;
        let weights = self.problem.operator().weights();
        let alpha = step_rule.alpha(eta0, eta1, weights, residual_norm, gradient_norm);
        let beta = if graph_norm == 0.0 {
            0.0
        } else {
            let length = (nu0 * weights.range * residual_norm * residual_norm).min(nu1);
            (length / (weights.domain.sqrt() * graph_norm)).min(nu2)
        };

        let image = self.image.as_mut_slice();
        vector::add_scaled(image, -alpha * weights.adjoint_factor(), &self.data_direction);
        let (graph_step, lower) = (-beta as f32, self.lower);
        vector::update(image, &self.graph_direction, move |pixel, direction| {
            let moved = pixel + graph_step * direction;
            // `max` would turn the NaN of a diverged run into the bound.
            if moved < lower { lower } else { moved }
        });
        self.steps += 1;
        self.evaluate();
        self.last_step = Some((alpha, beta));
    }

    fn data_step(&self) -> Option<f64> {
        self.last_step.map(|(alpha, _)| alpha)
    }

    fn graph_step(&self) -> Option<f64> {
        self.last_step.map(|(_, beta)| beta)
    }
}
