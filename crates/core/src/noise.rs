use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, Poisson, StandardNormal};

use crate::error::{require, require_non_negative, require_positive};
use crate::{Image, Result, vector};

/// The most photons that a sample may expect; far beyond it the noise is below single precision.
const MAX_PHOTONS: f64 = 1e18;

/// A model of noise, at a level.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Noise {
    /// White and Gaussian, with this standard deviation in each sample.
    Std(f64),
    /// White and Gaussian, with this ‖noise‖₂/‖v‖₂, met exactly.
    Relative(f64),
    /// A sample v counts Poisson(`photons`·v) photons, and is that count over `photons`.
    Emission {
        /// The photons expected at the value 1.
        photons: f64,
    },
    /// A line integral v counts Poisson(`photons`·exp(−`attenuation`·v)) photons, and is worked
    /// back from that count. A ray that counts none is taken to count one.
    Transmission {
        /// The photons that are sent along each ray.
        photons: f64,
        /// What turns a line integral into −log of the share that arrives.
        attenuation: f64,
    },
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

impl NoisyData {
    /// The mean of n repeated measurements, with δ estimated from their scatter:
    /// δ² = Σ‖vᵢ − mean‖²/(n(n − 1)), as in Harrach, Jahn and Potthast (2020).
    ///
    /// Fails unless there are two or more, of one shape and finite.
    pub fn averaged(repeats: &[Image]) -> Result<Self> {
        let count = repeats.len();
        require(count >= 2, "the number of repeated measurements", "2 or more", count)?;
        for repeat in repeats {
            repeat.require_shape("a repeated measurement", repeats[0].shape())?;
            repeat.require_finite("a repeated measurement")?;
        }
        let data = Image::from_fn(repeats[0].shape(), |row, col| {
            let sum: f64 = repeats.iter().map(|repeat| f64::from(repeat[(row, col)])).sum();
            (sum / count as f64) as f32
        });
        let distances =
            repeats.iter().map(|repeat| vector::distance(repeat.as_slice(), data.as_slice()));
        let scatter: f64 = distances.map(|distance| distance * distance).sum();
        Ok(Self { data, norm: (scatter / (count * (count - 1)) as f64).sqrt() })
    }
}

impl Noise {
    /// Adds noise from ChaCha8, keyed by `seed`, the level and the data's shape:
    /// every method sees the same draw, and different levels independent ones.
    pub fn add_to(self, exact: &Image, seed: u64) -> Result<NoisyData> {
        let (Self::Std(level)
        | Self::Relative(level)
        | Self::Emission { photons: level }
        | Self::Transmission { photons: level, .. }) = self;
        require_non_negative("the noise level", level)?;
        let shape = exact.shape();
        let key =
            [seed, level.to_bits(), shape.rows as u64, shape.cols as u64].map(u64::to_le_bytes);
        let generator = &mut ChaCha8Rng::from_seed(std::array::from_fn(|i| key[i / 8][i % 8]));
        let data = match self {
            Self::Std(_) => gaussian(exact, generator, |_| level),
            Self::Relative(_) => gaussian(exact, generator, |draw| {
                level * vector::norm(exact.as_slice()) / vector::norm(draw.as_slice())
            }),
            Self::Emission { photons } => {
                require_positive("the number of photons", photons)?;
                require_no_negative_light(exact)?;
                counted(exact, generator, |value| photons * value, |count| count / photons)?
            }
            Self::Transmission { photons, attenuation } => {
                require_positive("the number of photons", photons)?;
                require_positive("attenuation", attenuation)?;
                let expected = |integral: f64| photons * libm::exp(-attenuation * integral);
                let integral = |count: f64| libm::log(photons / count.max(1.0)) / attenuation;
                counted(exact, generator, expected, integral)?
            }
        };
        data.require_finite("the noisy data")?;
        let norm = vector::distance(data.as_slice(), exact.as_slice());
        Ok(NoisyData { data, norm })
    }
}

fn gaussian(exact: &Image, generator: &mut ChaCha8Rng, factor: impl Fn(&Image) -> f64) -> Image {
    let draw = exact.map(|_| StandardNormal.sample(generator));
    let mut data = exact.clone();
    vector::add_scaled(data.as_mut_slice(), factor(&draw), draw.as_slice());
    data
}

/// Each sample worked back, by `value`, from a Poisson count with the mean `expected(sample)`.
fn counted(
    exact: &Image,
    generator: &mut ChaCha8Rng,
    expected: impl Fn(f64) -> f64,
    value: impl Fn(f64) -> f64,
) -> Result<Image> {
    let mut data = exact.clone();
    for sample in data.as_mut_slice() {
        let mean = expected(f64::from(*sample));
        require(mean <= MAX_PHOTONS, "the photons of a sample", "at most 1e18", mean)?;
        // The distribution refuses a mean of zero, whose count is zero.
        let count = Poisson::new(mean).map_or(0.0, |poisson| poisson.sample(generator));
        *sample = value(count) as f32;
    }
    Ok(data)
}

/// Rounding may leave a sample just below zero, but more would be clipped without a word.
fn require_no_negative_light(exact: &Image) -> Result<()> {
    let extreme = |pick: fn(f32, f32) -> f32| exact.as_slice().iter().copied().fold(0.0, pick);
    let (least, most) = (extreme(f32::min), extreme(f32::max));
    require(least >= -1e-5 * most, "data with Poisson noise", "0 or more", least)
}
