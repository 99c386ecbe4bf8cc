//! What several methods have in common.

use irmgl_core::Graph;
use irmgl_graphla::GraphLa;

use crate::field::Field;

pub(super) const TAU: &str = "the target residual, in multiples of the noise norm";
pub(super) const CAP: &str = "the iteration cap";
pub(super) const RULE: &str = "the stopping rule: \"discrepancy\", or without the noise level \"hanke-raus\", \"ncp\" or \"none\"";
pub(super) const MOMENTUM: &str = "μ: each step also adds μ times the step before";
pub(super) const SUBSETS: &str = "in CT, a step is a pass over this many subsets of the views";
pub(super) const SUBSET_ORDER: &str =
    "\"ordered\", or \"seeded\" for a new random order in each pass";
pub(super) const STEP_RULE: &str =
    "α: \"printed\" is min(η₀‖r‖²/‖A*r‖², η₁), and \"normalized\" is min(η₀‖r‖², η₁)/‖A*r‖";
pub(super) const NONNEGATIVE: &str =
    "keep the image non-negative; \"auto\" does so for CT, unless the data need negative values";

/// Implements these two functions of `Method` by the solver's own functions of the same names.
macro_rules! solve_and_validate {
    () => {
        fn solve(
            &self,
            problem: &irmgl_core::Problem<'_>,
            start: &irmgl_core::Image,
            observer: &mut dyn irmgl_core::Observer,
        ) -> irmgl_core::Result<irmgl_core::Outcome> {
            Self::solve(self, problem, start, observer)
        }

        fn validate(&self) -> irmgl_core::Result<()> {
            Self::validate(self)
        }
    };
}
pub(super) use solve_and_validate;

pub(super) fn graph_fields(graph: &mut Graph) -> impl Iterator<Item = Field<'_>> {
    let fields = [
        Field::new("radius", &mut graph.radius, "R: how far an edge reaches, in pixels"),
        Field::new("sigma", &mut graph.sigma, "σ in the edge weight exp(−difference²/σ)"),
        Field::new("distance", &mut graph.distance, "\"chebyshev\" or \"manhattan\""),
        Field::new(
            "patch",
            &mut graph.patch,
            "0 compares pixels; 1.5, say, compares 7×7 patches under a Gaussian that wide",
        ),
    ];
    fields.into_iter()
}

pub(super) fn graphla_fields<'a>(
    method: &'a mut GraphLa,
    cap: &'static str,
) -> impl Iterator<Item = Field<'a>> {
    let solver = &mut method.solver;
    graph_fields(&mut method.graph).chain([
        Field::new("normalize", &mut method.normalize, "divide W by its Frobenius norm"),
        Field::new(
            "beta",
            &mut solver.weight,
            "β: a number, or \"discrepancy\" to choose it at every step",
        ),
        Field::new("epsilon", &mut solver.epsilon, "ε in √(t² + ε²)"),
        Field::new("restart", &mut solver.restart, "the size at which the Krylov space restarts"),
        Field::new(
            "tolerance",
            &mut solver.tolerance,
            "the relative change at which a solve has converged",
        ),
        Field::new("tau", &mut solver.tau, TAU),
        Field::new(cap, &mut solver.max_iterations, "the iteration cap of one solve"),
    ])
}

/// The Krylov space keeps `restart` columns each of V, LV and AV.
pub(super) fn graphla_memory(method: &GraphLa, pixels: usize, samples: usize) -> usize {
    const OTHER_ARRAYS: usize = 8;
    size_of::<f32>() * (method.solver.restart + OTHER_ARRAYS) * (2 * pixels + samples)
}
