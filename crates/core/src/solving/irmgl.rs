use crate::error::{require, require_non_negative, require_positive};
use crate::solving::descent::{Descent, StepGraph};
use crate::{FixedLaplacian, Graph, Image, Laplacian, Observer, Outcome, Problem, Result};
use crate::{StepRule, Stopping, StoppingRule, SubsetOrder, Switch, drive_with};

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
///
/// The paper's theorems cover neither [`momentum`](Self::momentum) nor [`subsets`](Self::subsets),
/// nor any [`stopping`](Self::stopping) but the discrepancy principle. With either of the first
/// two, α is also kept below the limit of stability: 2(1 + μ)/‖A‖², or 2/‖A‖² of each subset.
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
    /// μ of the heavy ball: each step also adds μ times the step before. From 0 to below 1.
    pub momentum: f64,
    /// In CT, a step is one pass over this many subsets of the views, with an update for each.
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
            momentum: 0.0,
            subsets: 1,
            subset_order: SubsetOrder::Ordered,
            stopping: Stopping::Discrepancy,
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
        require(
            (0.0..1.0).contains(&self.momentum),
            "momentum",
            "0 or more, and below 1",
            self.momentum,
        )?;
        require(self.subsets > 0, "subsets", "1 or more", self.subsets)?;
        require_positive("tau", self.tau)
    }

    /// Iterates from `start` = Ψ(v^δ).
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
        let planes = problem.operator().planes();
        let graph = match self.graph_update {
            GraphUpdate::Every(1) => {
                StepGraph::Live(Laplacian::of_planes(self.graph, start.shape(), planes)?)
            }
            _ => StepGraph::Held(FixedLaplacian::of_planes(self.graph, start, planes)?),
        };
        let mut descent = Descent::new(self, problem, start, Some(graph))?;
        Ok(drive_with(&mut descent, problem, rule, self.max_iterations, observer))
    }
}

/// The iteration of `settings` with no graph term, which is Landweber's. The caller checks `settings` and `start`.
pub fn solve_without_graph(
    settings: &Irmgl,
    problem: &Problem<'_>,
    start: &Image,
    rule: &mut dyn StoppingRule,
    observer: &mut dyn Observer,
) -> Result<Outcome> {
    let mut descent = Descent::new(settings, problem, start, None)?;
    Ok(drive_with(&mut descent, problem, rule, settings.max_iterations, observer))
}
