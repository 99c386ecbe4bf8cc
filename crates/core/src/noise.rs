use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, StandardNormal};

use crate::error::require_non_negative;
use crate::{Image, Result, vector};

/// White Gaussian noise at a level.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Noise {
    /// The standard deviation of each sample.
    Std(f64),
    /// ‖noise‖₂/‖v‖₂, met exactly.
    Relative(f64),
}

/// Data with noise added.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct NoisyData {
    /// v^δ.
    pub data: Image,
    /// δ = ‖v^δ − v‖₂.
    pub norm: f64,
}

impl Noise {
    /// Adds noise from ChaCha8, keyed by `seed`, the level and the data's shape:
    /// every method sees the same draw, and different levels independent ones.
    pub fn add_to(self, exact: &Image, seed: u64) -> Result<NoisyData> {
        let (Self::Std(level) | Self::Relative(level)) = self;
        require_non_negative("the noise level", level)?;
        let shape = exact.shape();
        let key =
            [seed, level.to_bits(), shape.rows as u64, shape.cols as u64].map(u64::to_le_bytes);
        let mut generator = ChaCha8Rng::from_seed(std::array::from_fn(|i| key[i / 8][i % 8]));
        let draw = exact.map(|_| StandardNormal.sample(&mut generator));
        let factor = match self {
            Self::Std(_) => level,
            Self::Relative(_) => {
                level * vector::norm(exact.as_slice()) / vector::norm(draw.as_slice())
            }
        };
        let mut data = exact.clone();
        vector::add_scaled(data.as_mut_slice(), factor, draw.as_slice());
        data.require_finite("the noisy data")?;
        let norm = vector::distance(data.as_slice(), exact.as_slice());
        Ok(NoisyData { data, norm })
    }
}
