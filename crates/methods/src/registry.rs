//! The list of methods, and the parameters that each one exposes.

use irmgl_accel::Accel;
use irmgl_classic::{Cgls, Landweber, TotalVariation};
use irmgl_core::{Graph, Image, Irmgl, Iteration, Observer, Outcome, Problem, Result, Stop, drive};
use irmgl_graphla::GraphLa;
use irmgl_it_graphla::ItGraphLa;

use crate::field::{Field, field};

pub(crate) const METHODS: &[Entry] = &[
    entry::<StartOnly>("none", "the initial reconstruction itself"),
    entry::<Irmgl>("irmgl", "the paper's method; for images in [0, 1]"),
    entry::<Accel>("irmgl-accel", "a fast graph method that needs only the noise level"),
    entry::<GraphLa>(
        "graphla",
        "an l1 penalty on the Laplacian of a fixed graph; for images in [0, 1]",
    ),
    entry::<ItGraphLa>("it-graphla", "graphla, repeated on the graph of its own result"),
    entry::<Landweber>("landweber", "irmgl with no graph term"),
    entry::<Cgls>("cgls", "conjugate gradients, stopped early"),
    entry::<TotalVariation>("tv", "total variation, weighted by the discrepancy principle"),
];

pub(crate) struct Entry {
    pub name: &'static str,
    pub summary: &'static str,
    pub defaults: fn() -> Box<dyn Method>,
}

const fn entry<M: Method + Default + 'static>(name: &'static str, summary: &'static str) -> Entry {
    Entry { name, summary, defaults: || Box::new(M::default()) }
}

pub(crate) trait Method: Send + Sync {
    fn fields(&mut self) -> Vec<Field<'_>>;
    fn validate(&self) -> Result<()>;
    fn solve(
        &self,
        problem: &Problem<'_>,
        start: &Image,
        observer: &mut dyn Observer,
    ) -> Result<Outcome>;
    fn boxed(&self) -> Box<dyn Method>;
}

/// Makes a method of a type with its own `validate` and `solve`, given its fields.
macro_rules! method {
    ($type:ty, |$this:ident| $fields:expr) => {
        impl Method for $type {
            fn fields(&mut self) -> Vec<Field<'_>> {
                let $this = self;
                $fields.into_iter().collect()
            }

            fn validate(&self) -> Result<()> {
                <$type>::validate(self)
            }

            fn solve(
                &self,
                problem: &Problem<'_>,
                start: &Image,
                observer: &mut dyn Observer,
            ) -> Result<Outcome> {
                <$type>::solve(self, problem, start, observer)
            }

            fn boxed(&self) -> Box<dyn Method> {
                Box::new(self.clone())
            }
        }
    };
}

const TAU: &str = "the target residual, in multiples of the noise norm";
const CAP: &str = "the iteration cap";
const NONNEGATIVE: &str = "keep the image non-negative; \"auto\" does so for CT";

fn graph_fields(graph: &mut Graph) -> impl Iterator<Item = Field<'_>> {
    let fields = [
        field("radius", &mut graph.radius, "R: how far an edge reaches, in pixels"),
        field("sigma", &mut graph.sigma, "σ in the edge weight exp(−difference²/σ)"),
        field("distance", &mut graph.distance, "\"chebyshev\" or \"manhattan\""),
    ];
    fields.into_iter()
}

fn graphla_fields<'a>(
    method: &'a mut GraphLa,
    cap: &'static str,
) -> impl Iterator<Item = Field<'a>> {
    let solver = &mut method.solver;
    graph_fields(&mut method.graph).chain([
        field("normalize", &mut method.normalize, "divide W by its Frobenius norm"),
        field(
            "beta",
            &mut solver.weight,
            "β: a number, or \"discrepancy\" to choose it at every step",
        ),
        field("epsilon", &mut solver.epsilon, "ε in √(t² + ε²)"),
        field("restart", &mut solver.restart, "the size at which the Krylov space restarts"),
        field(
            "tolerance",
            &mut solver.tolerance,
            "the relative change at which a solve has converged",
        ),
        field("tau", &mut solver.tau, TAU),
        field(cap, &mut solver.max_iterations, "the iteration cap of one solve"),
    ])
}

method!(Irmgl, |this| graph_fields(&mut this.graph).chain([
    field(
        "graph_period",
        &mut this.graph_update,
        "p: rebuild the graph every p steps, or \"never\""
    ),
    field("eta0", &mut this.eta0, "η₀: the factor of the data step"),
    field("eta1", &mut this.eta1, "η₁: the largest data step"),
    field("nu0", &mut this.nu0, "ν₀: ties the graph step to the residual"),
    field("nu1", &mut this.nu1, "ν₁: the greatest length of the graph step"),
    field("nu2", &mut this.nu2, "ν₂: the largest β"),
    field("nonnegative", &mut this.nonnegative, NONNEGATIVE),
    field("tau", &mut this.tau, TAU),
    field("max_iterations", &mut this.max_iterations, CAP),
]));

method!(Accel, |this| [
    field(
        "strength",
        &mut this.strength,
        "scales the penalties: above 1 smoother, below 1 sharper"
    ),
    field("nonnegative", &mut this.nonnegative, NONNEGATIVE),
    field(
        "ramp",
        &mut this.ramp,
        "treat the data as a sinogram, with a ramp preconditioner; \"auto\" does so for CT"
    ),
    field(
        "adaptive_graph",
        &mut this.adaptive_graph,
        "weaken the edges that cross the image's contours"
    ),
    field(
        "curvature",
        &mut this.curvature,
        "penalise the Laplacian itself where the image is smooth"
    ),
    field(
        "model_error",
        &mut this.model_error,
        "count residual beyond the stated noise as more noise"
    ),
    field(
        "tolerance",
        &mut this.tolerance,
        "the change over ten steps, against the image's uncertainty, at which it has converged"
    ),
    field("max_iterations", &mut this.max_iterations, CAP),
]);

method!(GraphLa, |this| graphla_fields(this, "max_iterations"));

method!(ItGraphLa, |this| graphla_fields(&mut this.inner, "inner_iterations").chain([
    field("outer_steps", &mut this.outer_steps, "how many graphs are built"),
    field("max_iterations", &mut this.max_iterations, "the cap on all inner steps together"),
]));

method!(Landweber, |this| [
    field("eta0", &mut this.eta0, "η₀: the factor of the step"),
    field("eta1", &mut this.eta1, "η₁: the largest step"),
    field("nonnegative", &mut this.nonnegative, NONNEGATIVE),
    field("tau", &mut this.tau, TAU),
    field("max_iterations", &mut this.max_iterations, CAP),
]);

method!(Cgls, |this| [
    field("tau", &mut this.tau, TAU),
    field("max_iterations", &mut this.max_iterations, CAP)
]);

method!(TotalVariation, |this| [
    field("nonnegative", &mut this.nonnegative, NONNEGATIVE),
    field(
        "tolerance",
        &mut this.tolerance,
        "the relative change over fifty steps at which it has converged"
    ),
    field("tau", &mut this.tau, TAU),
    field("max_iterations", &mut this.max_iterations, CAP),
]);

/// Returns the start, so that an initializer is a row like any other.
#[derive(Default)]
struct StartOnly;

impl Method for StartOnly {
    fn fields(&mut self) -> Vec<Field<'_>> {
        Vec::new()
    }

    fn validate(&self) -> Result<()> {
        Ok(())
    }

    fn solve(
        &self,
        problem: &Problem<'_>,
        start: &Image,
        observer: &mut dyn Observer,
    ) -> Result<Outcome> {
        problem.check_start(start)?;
        let residual =
            problem.residual(start.as_slice(), &mut vec![0.0; problem.data().shape().len()]);
        Ok(drive(&mut Finished(start, residual), problem, 1.0, 0, observer))
    }

    fn boxed(&self) -> Box<dyn Method> {
        Box::new(Self)
    }
}

struct Finished<'a>(&'a Image, f64);

impl Iteration for Finished<'_> {
    fn image(&self) -> &Image {
        self.0
    }

    fn residual(&self) -> f64 {
        self.1
    }

    fn step(&mut self) {}

    fn stop(&self, _threshold: f64) -> Option<Stop> {
        Some(Stop::Converged)
    }
}
