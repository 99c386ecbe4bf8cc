//! The problems, and the constants of the theorems.

use irmgl_core::toolkit::rescaled_start;
use irmgl_core::{
    GaussianBlur, Image, Initializer, Irmgl, LinearOperator, ParallelBeam, ParallelGeometry,
};
use irmgl_core::{
    OdlSkimage, Problem, Result, SpaceWeights, Weighted, operator_norm, phantom, vector,
};

use crate::protocol;

/// A problem with IRMGL's parameters for it.
pub struct Setting {
    pub(crate) name: &'static str,
    pub(crate) operator: Box<dyn LinearOperator>,
    pub(crate) truth: Image,
    /// ‖A‖.
    pub(crate) norm: f64,
    pub(crate) initializers: Vec<(&'static str, Initializer)>,
    /// Whether each start is rescaled to run from 0 to 1.
    rescales: bool,
    /// The noise level of the single-run claims; one of `levels`.
    pub(crate) level: f64,
    /// Levels falling towards zero.
    pub(crate) levels: Vec<f64>,
    pub(crate) exact_steps: usize,
    method: Irmgl,
    /// Whether ν₀ is set, for each start, so that C > 0.
    adapts: bool,
}

/// The power method comes from below; the theorems need a bound from above.
fn norm_bound(operator: &dyn LinearOperator) -> f64 {
    1.0001 * operator_norm(operator, 300)
}

impl Setting {
    /// A small scan with ‖A‖ = 1 and η₁ = η₀/‖A‖², by the paper's recipe for C > 0.
    pub fn covered() -> Result<Self> {
        let truth = phantom::shepp_logan(24)?;
        let projector = ParallelBeam::new(ParallelGeometry::paper(truth.shape(), 48))?;
        let weights = SpaceWeights::new(1.0, operator_norm(&projector, 300).powi(-2))?;
        let operator = Weighted::new(projector, weights);
        let norm = norm_bound(&operator);
        let mut method = Irmgl::default();
        (method.eta1, method.graph.radius, method.max_iterations) =
            (method.eta0 / (norm * norm), 2, 200_000);
        Ok(Self {
            name: "Small CT, C > 0",
            operator: Box::new(operator),
            truth,
            norm,
            // As weak against ‖A‖² as the paper's λ = 50 is on the text's pixels of size 2.
            initializers: vec![
                ("FBP", Initializer::FBP),
                ("Tik", Initializer::Tikhonov(0.064)),
                ("TV", Initializer::TV),
                ("Adj", Initializer::Adjoint),
            ],
            rescales: false,
            level: 0.03,
            levels: vec![0.1, 0.03, 0.01, 0.003, 0.001],
            exact_steps: 20_000,
            method,
            adapts: true,
        })
    }

    /// The paper's CT problem, as in experiments/ct-noise.toml but with the printed α and no bound,
    /// which the theorems are about.
    pub fn paper_ct() -> Result<Self> {
        let truth = phantom::shepp_logan(128)?;
        let operator = OdlSkimage::new(protocol::geometry(truth.shape(), 60))?;
        Ok(Self {
            name: "The paper's CT",
            norm: norm_bound(&operator),
            operator: Box::new(operator),
            truth,
            initializers: vec![
                ("FBP", Initializer::FBP),
                ("Tik", Initializer::TruncatedTikhonov(0.0, 50)),
                ("Adj", Initializer::Adjoint),
            ],
            rescales: true,
            level: 0.01,
            levels: vec![0.2, 0.05, 0.01, 0.001],
            exact_steps: 1000,
            method: protocol::printed_irmgl(),
            adapts: false,
        })
    }

    /// The paper's deblurring problem, as in experiments/deblur.toml but with one cap.
    pub fn paper_deblur() -> Result<Self> {
        let truth = irmgl_problems::internal::camera();
        let mut method = protocol::printed_irmgl();
        method.tau = 1.1;
        Ok(Self {
            name: "The paper's deblurring",
            operator: Box::new(GaussianBlur::new(truth.shape(), 1.5)?),
            truth,
            // A symmetric average that keeps constants.
            norm: 1.0,
            initializers: vec![("Adj", Initializer::Adjoint)],
            rescales: false,
            level: 0.003,
            levels: vec![0.005, 0.003, 0.001, 0.0005],
            exact_steps: 1000,
            method,
            adapts: false,
        })
    }

    pub(crate) fn start(&self, initializer: Initializer, problem: &Problem<'_>) -> Result<Image> {
        let start = initializer.reconstruct(problem)?;
        Ok(if self.rescales { rescaled_start(&start) } else { start })
    }

    /// The parameters for a run from `start`. They use only that pixels lie in [0, 1].
    pub(crate) fn method(&self, start: &Image) -> Irmgl {
        let mut method = self.method.clone();
        if self.adapts {
            let farthest = vector::norm(start.map(|value| value.max(1.0 - value)).as_slice());
            let slack = method.eta1 * (1.0 - 1.0 / method.tau - method.eta0);
            method.nu0 =
                slack / 2.0 / (farthest * self.operator.weights().domain.sqrt() + method.nu1);
        }
        method
    }

    /// η, the least α.
    pub(crate) fn eta(&self) -> f64 {
        self.method.eta1.min(self.method.eta0 / (self.norm * self.norm))
    }

    /// C = η − η₁/τ − ν₀(℘ + ν₁) − η₀η₁.
    pub(crate) fn constant(&self, method: &Irmgl, radius: f64) -> f64 {
        self.eta()
            - method.eta1 / method.tau
            - method.nu0 * (radius + method.nu1)
            - method.eta0 * method.eta1
    }

    /// ‖a − b‖ in the image space.
    pub(crate) fn distance(&self, a: &Image, b: &Image) -> f64 {
        self.operator.weights().domain.sqrt() * vector::distance(a.as_slice(), b.as_slice())
    }
}
