//! The baseline GraphLa+Ψ.

use irmgl_core::{FixedLaplacian, Graph, Image, LinearOperator, Observer, Outcome};
use irmgl_core::{Problem, Result, Shape, vector};
pub use irmgl_mmgks::{Mmgks, Weight};

/// GraphLa+Ψ (Bianchi et al., 2025). With the graph of a first reconstruction Ψ(v) held fixed, it solves
///
/// ```text
/// minimise ½‖Au − v‖² + β·‖Δ_Ψ(v) u‖₁
/// ```
///
/// The defaults are its authors', and suit images in [0, 1].
///
/// ```
/// use irmgl_graphla::GraphLa;
/// use irmgl_core::{LinearOperator, Noise, ParallelBeam, ParallelGeometry, Problem};
/// use irmgl_core::{Initializer, metrics, phantom};
///
/// let truth = phantom::shepp_logan(32)?;
/// let angles = ParallelGeometry::even_angles(30);
/// let projector = ParallelBeam::new(ParallelGeometry::new(truth.shape(), angles))?;
/// let noisy = Noise::Relative(0.01).add_to(&projector.forward(&truth)?, 0)?;
/// let problem = Problem::new(&projector, &noisy.data, noisy.norm)?;
///
/// let guide = Initializer::FBP.reconstruct(&problem)?;
/// let outcome = GraphLa::default().solve(&problem, &guide, &mut ())?;
/// assert!(metrics::psnr(&outcome.image, &truth, 1.0)? > 25.0);
/// # Ok::<(), irmgl_core::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct GraphLa {
    /// R, σ and the distance.
    pub graph: Graph,
    /// Whether W is divided by its Frobenius norm, which sets the scale of ε.
    pub normalize: bool,
    /// The ℓ2–ℓ1 solver.
    pub solver: Mmgks,
}

impl Default for GraphLa {
    fn default() -> Self {
        Self { graph: Graph::new(4, 1e-3), normalize: true, solver: Mmgks::default() }
    }
}

impl GraphLa {
    /// Fails, naming the parameter, if one is out of range.
    pub fn validate(&self) -> Result<()> {
        self.graph.validate()?;
        self.solver.validate()
    }

    /// Solves on the graph of `guide` = Ψ(v), from zero: the guide gives the graph only.
    pub fn solve(
        &self,
        problem: &Problem<'_>,
        guide: &Image,
        observer: &mut dyn Observer,
    ) -> Result<Outcome> {
        self.solve_from(problem, guide, &Image::zeros(guide.shape()), observer)
    }

    /// The same from `start`.
    pub fn solve_from(
        &self,
        problem: &Problem<'_>,
        guide: &Image,
        start: &Image,
        observer: &mut dyn Observer,
    ) -> Result<Outcome> {
        problem.check_start(guide)?;
        let laplacian = FixedLaplacian::of_planes(self.graph, guide, problem.operator().planes())?;
        let norm = laplacian.weight_norm();
        let factor = if self.normalize && norm > 0.0 { 1.0 / norm } else { 1.0 };
        self.solver.solve(problem, &Scaled { laplacian, factor }, start, observer)
    }
}

struct Scaled {
    laplacian: FixedLaplacian,
    factor: f64,
}

impl LinearOperator for Scaled {
    fn domain(&self) -> Shape {
        self.laplacian.domain()
    }

    fn range(&self) -> Shape {
        self.laplacian.range()
    }

    fn apply(&self, signal: &[f32], result: &mut [f32]) {
        self.laplacian.apply(signal, result);
        vector::scale(result, self.factor);
    }

    fn transpose(&self, signal: &[f32], result: &mut [f32]) {
        self.apply(signal, result);
    }
}
