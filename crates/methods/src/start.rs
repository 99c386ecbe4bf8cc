//! The starts Ψ by name, and the settings that every solver has for them.

use irmgl_core::toolkit::{require_non_negative, require_positive};
use irmgl_core::{Filter, Image, Initializer, LinearOperator, Problem, require};

use crate::Error;
use crate::field::Field;

/// The initial reconstructors that [`Solver::start`](crate::Solver::start) knows: the paper's four, and a black image.
pub const INITIALIZERS: &[&str] = &["fbp", "tikhonov", "tv", "adjoint", "zero"];

/// The start to use when none is named: FBP where there is one.
pub fn default_initializer(operator: &dyn LinearOperator) -> &'static str {
    default_start(operator.tomography().is_some())
}

/// The same for a problem whose operator is not built yet.
#[doc(hidden)]
pub fn default_start(is_tomographic: bool) -> &'static str {
    if is_tomographic { "fbp" } else { "adjoint" }
}

#[derive(Clone, Copy)]
pub(crate) struct StartSettings {
    fbp_filter: Filter,
    tikhonov_weight: f64,
    tikhonov_steps: usize,
    tv_weight: f64,
    pub rescale: bool,
}

impl Default for StartSettings {
    fn default() -> Self {
        Self {
            fbp_filter: Filter::Hann,
            tikhonov_weight: 50.0,
            tikhonov_steps: Initializer::TIKHONOV_STEPS,
            tv_weight: 0.1,
            rescale: false,
        }
    }
}

impl StartSettings {
    pub(crate) fn fields(&mut self) -> [Field<'_>; 5] {
        [
            Field::new("fbp_filter", &mut self.fbp_filter, "the filter of the fbp and tv starts"),
            Field::new(
                "tikhonov_weight",
                &mut self.tikhonov_weight,
                "λ of the tikhonov start; with 0, only tikhonov_steps regularizes it",
            ),
            Field::new(
                "tikhonov_steps",
                &mut self.tikhonov_steps,
                "the most steps of conjugate gradients in the tikhonov start",
            ),
            Field::new("tv_weight", &mut self.tv_weight, "the denoising weight of the tv start"),
            Field::new("rescale_start", &mut self.rescale, "rescale the start to run from 0 to 1"),
        ]
    }

    pub(crate) fn validate(&self) -> irmgl_core::Result<()> {
        require_non_negative("tikhonov_weight", self.tikhonov_weight)?;
        require(self.tikhonov_steps > 0, "tikhonov_steps", "1 or more", self.tikhonov_steps)?;
        require_positive("tv_weight", self.tv_weight)
    }

    pub(crate) fn reconstruct(&self, name: &str, problem: &Problem<'_>) -> Result<Image, Error> {
        let initializer = match name {
            "zero" => return Ok(Image::zeros(problem.operator().domain())),
            "adjoint" => Initializer::Adjoint,
            "fbp" => Initializer::Fbp(self.fbp_filter),
            "tikhonov" => Initializer::TruncatedTikhonov(self.tikhonov_weight, self.tikhonov_steps),
            "tv" => Initializer::Tv(self.tv_weight, self.fbp_filter),
            name => {
                let (kind, known) = ("an initializer".into(), INITIALIZERS.to_vec());
                return Err(Error::Unknown { kind, name: name.into(), known });
            }
        };
        Ok(initializer.reconstruct(problem)?)
    }
}
