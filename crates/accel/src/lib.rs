//! IRMGL-accel: a graph method that needs only the data and the noise level.
//!
//! It takes primal–dual steps (Chambolle and Pock, 2011), over-relaxed, on
//!
//! ```text
//! ½‖Au − v‖² + λ·Σ w_ab·h(uₐ − u_b) + μ·Σₐ h((Δu)ₐ)
//! ```
//!
//! Each pixel a has sixteen neighbours b, and w_ab is large where the patches around the two
//! are alike. Δ is the grid's Laplacian and each h a Huber function; μ is zero unless the image is
//! smooth. Every step ends with a Wiener filter in the eigenvectors of a patch's Laplacian,
//! which keeps textures and slopes. Every few steps the graph and all weights are set afresh
//! from the iterate and its residual. No theorem of the IRMGL paper covers this method.
//!
//! In a volume each pixel also has nine neighbours in each adjacent slice, and the filter's
//! patches are cubes. A colour picture is decorrelated, and all its channels use one graph.

mod ascent;
mod bands;
mod colour;
mod colour_basis;
mod constants;
mod cosine;
mod curvature;
mod dose;
mod edge_dual;
mod edges;
mod evidence;
mod fidelity;
mod graph;
mod passband;
mod ramp;
mod rule;
mod slice_edges;
mod state;
mod strip;
mod volume_wiener;
mod wiener;

#[doc(hidden)]
pub use constants::Constants;
use irmgl_core::internal::{require, require_non_negative};
use irmgl_core::{Image, Observer, Outcome, Problem, Result, Switch, drive};

/// The settings of IRMGL-accel. The defaults serve every problem and intensity scale.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Accel {
    /// A factor on every penalty: above 1 is smoother, below 1 sharper.
    pub strength: f64,
    /// Whether to keep u ≥ 0.
    pub nonnegative: Switch,
    /// Whether the rows of the data are preconditioned by a ramp filter. `On` also declares
    /// an operator of your own to be CT, so that the weights follow the rule for CT.
    pub ramp: Switch,
    /// Whether edges across the image's contours are weakened.
    pub adaptive_graph: bool,
    /// Whether the graph compares patches, and not single pixels.
    pub patches: bool,
    /// Whether each step ends with the Wiener filter.
    pub wiener: bool,
    /// Whether each step goes further than the plain one, which nearly halves their number.
    pub over_relaxation: bool,
    /// Whether Δu is penalised too, as far as the image is smooth.
    pub curvature: bool,
    /// Whether, in CT, the rays that the object dims count less if the data show them to be noisier.
    pub dose_weights: bool,
    /// Whether residual that the stated noise does not explain counts as more noise.
    pub model_error: bool,
    /// Stops when ten steps like the last would change the image by less than this share of its uncertainty.
    pub tolerance: f64,
    /// The iteration cap.
    pub max_iterations: usize,
}

impl Default for Accel {
    fn default() -> Self {
        Self {
            strength: 1.0,
            nonnegative: Switch::Auto,
            ramp: Switch::Auto,
            adaptive_graph: true,
            patches: true,
            wiener: true,
            over_relaxation: true,
            curvature: true,
            dose_weights: true,
            model_error: true,
            tolerance: 0.015,
            max_iterations: 2000,
        }
    }
}

impl Accel {
    /// Fails, naming the parameter, if one is out of range.
    pub fn validate(&self) -> Result<()> {
        require(
            (1e-3..=1e3).contains(&self.strength),
            "strength",
            "from 0.001 to 1000",
            self.strength,
        )?;
        require_non_negative("tolerance", self.tolerance)
    }

    fn is_ct(&self, problem: &Problem<'_>) -> bool {
        problem.operator().tomography().is_some() || self.ramp == Switch::On
    }

    /// Iterates from `start` until the image settles. The outcome's threshold is δ
    /// itself; a residual well above it means that the stated noise is out of reach.
    pub fn solve(
        &self,
        problem: &Problem<'_>,
        start: &Image,
        observer: &mut dyn Observer,
    ) -> Result<Outcome> {
        self.solve_by(&Constants::FITTED, problem, start, observer)
    }

    /// The same under other constants, for fitting them; not part of the stable interface.
    #[doc(hidden)]
    pub fn solve_by(
        &self,
        constants: &Constants,
        problem: &Problem<'_>,
        start: &Image,
        observer: &mut dyn Observer,
    ) -> Result<Outcome> {
        self.validate()?;
        problem.check_start(start)?;
        if let Some(operator) = colour::channel_operator(problem) {
            return colour::solve(self, constants, problem, operator, start, observer);
        }
        let mut state = state::State::new(self, constants, problem, start, None)?;
        Ok(drive(&mut state, problem, 1.0, self.max_iterations, observer))
    }
}
