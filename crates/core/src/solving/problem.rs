use crate::error::require_non_negative;
use crate::{Facts, Image, LinearOperator, Result, vector};

static NO_FACTS: Facts = Facts::new();

/// All that a solver may know: the operator, the data and the noise level.
#[derive(Clone, Copy)]
pub struct Problem<'a> {
    operator: &'a dyn LinearOperator,
    data: &'a Image,
    noise_norm: f64,
    geometry: &'a Facts,
    seed: u64,
}

impl<'a> Problem<'a> {
    /// Noisy data v^δ, where `noise_norm` is δ = ‖noise‖₂, unweighted. Zero means
    /// exact data.
    pub fn new(operator: &'a dyn LinearOperator, data: &'a Image, noise_norm: f64) -> Result<Self> {
        operator.domain().validate("the image size")?;
        operator.range().validate("the data size")?;
        operator.planes().check_fits(operator.domain())?;
        data.require_shape("the data", operator.range())?;
        data.require_finite("the data")?;
        require_non_negative("the noise level", noise_norm)?;
        Ok(Self { operator, data, noise_norm, geometry: &NO_FACTS, seed: 0 })
    }

    /// The same problem, with a description of its operator.
    #[must_use]
    pub fn with_geometry(self, geometry: &'a Facts) -> Self {
        Self { geometry, ..self }
    }

    /// What [`with_geometry`](Self::with_geometry) was given; empty otherwise.
    pub fn geometry(&self) -> &'a Facts {
        self.geometry
    }

    /// The same problem, with a seed for a method that draws random numbers.
    #[must_use]
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// What [`with_seed`](Self::with_seed) was given; 0 otherwise. In an experiment, the run's seed.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// The operator A.
    pub fn operator(&self) -> &'a dyn LinearOperator {
        self.operator
    }

    /// The data v^δ.
    pub fn data(&self) -> &'a Image {
        self.data
    }

    /// δ.
    pub fn noise_norm(&self) -> f64 {
        self.noise_norm
    }

    /// Fails unless `start` is a finite image of the operator's domain.
    pub fn check_start(&self, start: &Image) -> Result<()> {
        start.require_shape("the initial image", self.operator.domain())?;
        start.require_finite("the initial image")
    }

    /// Overwrites `residual` with A·`image` − v^δ and returns its Euclidean norm.
    pub fn residual(&self, image: &[f32], residual: &mut [f32]) -> f64 {
        self.operator.apply(image, residual);
        vector::add_scaled(residual, -1.0, self.data.as_slice());
        vector::norm(residual)
    }
}
