//! The steps of IRMGL. Without a graph they are Landweber's.

use crate::compute::parallel::join;
use crate::solving::start::lower_bound;
use crate::solving::subsets::Subsets;
use crate::{FixedLaplacian, GraphUpdate, Image, Irmgl, Iteration, Laplacian, LinearOperator};
use crate::{Problem, Result, SpaceWeights, operator_norm, vector};

/// Gradient descent with momentum μ is stable while α‖A‖² < 2(1 + μ) (Polyak, 1964). This is that
/// 2, less a margin for ‖A‖, which the power method approaches from below.
const STABLE_STEP: f64 = 1.9;
/// The leading vector of a projector or a blur is smooth and positive, so a few steps find it.
const POWER_STEPS: usize = 5;

/// The largest α with which plain steps on `operator`, between spaces of these `weights`, are stable.
///
/// The paper's α is often larger. Its next step mends that, but momentum carries the overshoot on
/// and the next subset does not see it, and the residual then never reaches its target.
pub(super) fn stable_step(operator: &dyn LinearOperator, weights: SpaceWeights) -> f64 {
    let squared_norm =
        operator_norm(operator, POWER_STEPS).powi(2) / operator.weights().adjoint_factor();
    STABLE_STEP / (squared_norm * weights.adjoint_factor())
}

/// The Laplacian of the graph term.
pub(super) enum StepGraph {
    /// Built from each iterate as it is applied.
    Live(Laplacian),
    /// Kept for several steps.
    Held(FixedLaplacian),
}

/// The Euclidean norms of r, Mᵀr and Δᵤu.
#[derive(Default, Clone, Copy)]
struct Norms {
    residual: f64,
    gradient: f64,
    graph: f64,
}

pub(super) struct Descent<'a> {
    problem: &'a Problem<'a>,
    iterate: Iterate<'a>,
    /// The iterate before, if there is momentum.
    previous: Option<Vec<f32>>,
    /// `None` if every step takes all views.
    subsets: Option<Subsets>,
    /// The limit on α in a step on all views.
    largest_step: f64,
}

/// The image, with the directions in which it is to move.
struct Iterate<'a> {
    settings: &'a Irmgl,
    graph: Option<StepGraph>,
    image: Image,
    residual: Vec<f32>,
    data_direction: Vec<f32>,
    graph_direction: Vec<f32>,
    norms: Norms,
    /// The least value of a pixel after a step.
    lower: f32,
    /// How often the image has moved.
    updates: usize,
    /// α and β.
    last_step: Option<(f64, f64)>,
}

impl<'a> Descent<'a> {
    pub(super) fn new(
        settings: &'a Irmgl,
        problem: &'a Problem<'a>,
        start: &Image,
        graph: Option<StepGraph>,
    ) -> Result<Self> {
        let subsets = (settings.subsets > 1)
            .then(|| Subsets::new(problem, settings.subsets, settings.subset_order))
            .transpose()?;
        let mut iterate = Iterate {
            settings,
            graph,
            image: start.clone(),
            residual: vec![0.0; problem.data().shape().len()],
            data_direction: vec![0.0; start.shape().len()],
            graph_direction: vec![0.0; start.shape().len()],
            norms: Norms::default(),
            lower: lower_bound(settings.nonnegative, problem.operator()),
            updates: 0,
            last_step: None,
        };
        iterate.evaluate(problem.operator(), problem.data());
        let previous = (settings.momentum > 0.0).then(|| start.as_slice().to_vec());
        let largest_step = match (&previous, &subsets) {
            (Some(_), None) => {
                (1.0 + settings.momentum)
                    * stable_step(problem.operator(), problem.operator().weights())
            }
            _ => f64::INFINITY,
        };
        Ok(Self { problem, iterate, previous, subsets, largest_step })
    }

    /// u ← u + μ·(u − the iterate before).
    fn add_momentum(&mut self) {
        let Some(previous) = &mut self.previous else { return };
        let momentum = self.iterate.settings.momentum as f32;
        for (pixel, before) in self.iterate.image.as_mut_slice().iter_mut().zip(previous) {
            let velocity = *pixel - std::mem::replace(before, *pixel);
            *pixel += momentum * velocity;
        }
    }
}

impl Iterate<'_> {
    /// Computes r, Mᵀr and Δᵤu for the current image, as two long tasks that threads can share.
    fn evaluate(&mut self, operator: &dyn LinearOperator, data: &Image) {
        let rebuild = matches!(self.settings.graph_update, GraphUpdate::Every(period)
            if self.updates > 0 && self.updates.is_multiple_of(period));
        let image = self.image.as_slice();
        let ((residual, gradient), graph) = join(
            || {
                let residual = &mut self.residual[..data.shape().len()];
                operator.apply(image, residual);
                vector::add_scaled(residual, -1.0, data.as_slice());
                operator.transpose(residual, &mut self.data_direction);
                (vector::norm(residual), vector::norm(&self.data_direction))
            },
            || {
                match &mut self.graph {
                    None => return 0.0,
                    Some(StepGraph::Live(graph)) => graph.apply(image, &mut self.graph_direction),
                    Some(StepGraph::Held(graph)) => {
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

    /// u ← u − α·A*r − β·Δᵤu, with the directions that were last evaluated.
    fn descend(&mut self, weights: SpaceWeights, largest_step: f64) {
        let &Irmgl { step_rule, eta0, eta1, nu0, nu1, nu2, .. } = self.settings;
        let Norms { residual: residual_norm, gradient: gradient_norm, graph: graph_norm } =
            self.norms;
        let alpha =
            step_rule.alpha(eta0, eta1, weights, residual_norm, gradient_norm).min(largest_step);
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
        self.updates += 1;
        self.last_step = Some((alpha, beta));
    }
}

impl Iteration for Descent<'_> {
    fn image(&self) -> &Image {
        &self.iterate.image
    }

    fn residual(&self) -> f64 {
        self.iterate.norms.residual
    }

    fn step(&mut self) {
        self.add_momentum();
        let (problem, iterate) = (self.problem, &mut self.iterate);
        let Some(subsets) = &mut self.subsets else {
            iterate.descend(problem.operator().weights(), self.largest_step);
            return iterate.evaluate(problem.operator(), problem.data());
        };
        for subset in subsets.next_pass() {
            iterate.evaluate(&*subset.operator, &subset.data);
            iterate.descend(subset.weights, subset.largest_step);
        }
        iterate.norms.residual = problem.residual(iterate.image.as_slice(), &mut iterate.residual);
    }

    fn data_step(&self) -> Option<f64> {
        self.iterate.last_step.map(|(alpha, _)| alpha)
    }

    fn graph_step(&self) -> Option<f64> {
        self.iterate.graph.as_ref().and(self.iterate.last_step).map(|(_, beta)| beta)
    }
}
