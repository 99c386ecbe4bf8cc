//! The noise models of `[noise]`. A new one is one more entry here.

use irmgl_core::{Image, Noise, Shape};
use irmgl_methods::Value;
use irmgl_scan::{picture_noise_std, sinogram_noise_std};

use crate::error::{Result, refuse};
use crate::kind::Detection;

/// The settings that a [`NoiseSpec`] adds to a problem's. `repeats` is not among them, since a
/// method of an experiment without repeats may have a parameter of that name.
pub const NOISE_KEYS: [&str; 4] = ["noise_model", "noise", "attenuation", "noise_draw"];

/// Every model, by the name that `model` takes.
pub const NOISE_MODELS: &[NoiseModel] = &[
    NoiseModel { name: "std", noise: |level, _| Ok(Noise::Std(level)) },
    NoiseModel { name: "relative", noise: |level, _| Ok(Noise::Relative(level)) },
    NoiseModel { name: "poisson", noise: poisson },
];

/// A ray that expects fewer photons than this often counts none, and its logarithm is then a guess.
const FEWEST_PHOTONS: f64 = 1.0;

fn poisson(photons: f64, detection: Detection) -> Result<Noise> {
    if photons == 0.0 {
        refuse!("the levels of poisson noise are numbers of photons, and must be above 0");
    }
    match detection {
        Detection::Emission => Ok(Noise::Emission { photons }),
        Detection::Transmission { attenuation } => Ok(Noise::Transmission { photons, attenuation }),
        Detection::Measured => refuse!("poisson noise needs a simulated problem, not a scan"),
    }
}

/// A way from a level to noise.
#[derive(Debug, Clone, Copy)]
pub struct NoiseModel {
    /// Its name in an experiment file.
    pub name: &'static str,
    noise: fn(f64, Detection) -> Result<Noise>,
}

/// The noise of one problem at one level.
#[derive(Debug, Clone, Copy)]
pub struct NoiseSpec {
    model: &'static str,
    level: f64,
    /// What to add.
    pub noise: Noise,
    /// Whether all data of one shape get the same draw. Otherwise the true image seeds it too.
    pub is_shared: bool,
    /// The data are the mean of this many draws.
    pub repeats: usize,
}

impl NoiseModel {
    /// The noise at `level` for a problem with this `detection`.
    pub fn at(self, level: f64, detection: Detection, is_shared: bool) -> Result<NoiseSpec> {
        Ok(NoiseSpec {
            model: self.name,
            level,
            noise: (self.noise)(level, detection)?,
            is_shared,
            repeats: 1,
        })
    }
}

impl NoiseSpec {
    /// Its columns of `runs.csv`.
    pub fn settings(&self) -> Vec<(&'static str, Value)> {
        let mut settings = vec![("noise_model", self.model.into()), ("noise", self.level.into())];
        if let Noise::Transmission { attenuation, .. } = self.noise {
            settings.push(("attenuation", attenuation.into()));
        }
        if self.repeats > 1 {
            settings.push(("repeats", self.repeats.into()));
        }
        if !self.is_shared {
            settings.push(("noise_draw", "per-image".into()));
        }
        settings
    }

    /// The seed of the generator, for a run with `seed` on this `truth`.
    pub(crate) fn generator_seed(&self, seed: u64, truth: Option<&Image>) -> u64 {
        let Some(truth) = truth.filter(|_| !self.is_shared) else { return seed };
        let pixels: Vec<u8> =
            truth.as_slice().iter().flat_map(|value| value.to_le_bytes()).collect();
        mixed(seed, &pixels)
    }

    /// Each of the repeated measurements of `clean`. The first is the one that `repeats = 1` gives.
    pub(crate) fn measurements(
        &self,
        clean: &Image,
        generator_seed: u64,
    ) -> irmgl_core::Result<Vec<Image>> {
        let later =
            (1..self.repeats as u64).map(|repeat| mixed(generator_seed, &repeat.to_le_bytes()));
        [generator_seed]
            .into_iter()
            .chain(later)
            .map(|seed| Ok(self.noise.add_to(clean, seed)?.data))
            .collect()
    }

    /// Why this noise ruins the data `clean`, if it does.
    pub fn warning(&self, clean: &Image) -> Option<String> {
        let Noise::Transmission { photons, attenuation } = self.noise else { return None };
        let longest = ((photons / FEWEST_PHOTONS).ln() / attenuation) as f32;
        let starved = clean.as_slice().iter().filter(|&&integral| integral > longest).count();
        (starved > 0).then(|| {
            format!(
                "{starved} of {} rays expect less than one photon: lower attenuation in [noise], or pixel_size",
                clean.shape().len()
            )
        })
    }
}

/// A seed that depends on both `seed` and `bytes`.
fn mixed(seed: u64, bytes: &[u8]) -> u64 {
    let mut mixed = [0; size_of::<u64>()];
    blake3::Hasher::new().update(&seed.to_le_bytes()).update(bytes).finalize_xof().fill(&mut mixed);
    u64::from_le_bytes(mixed)
}

/// The noise of one sample, from the finest detail of `data`. Data too narrow to be a picture are
/// taken as one signal.
pub fn estimated_noise_std(data: &Image, is_sinogram: bool) -> f64 {
    // A picture's estimate takes differences over five pixels each way.
    const LEAST_PICTURE_SIDE: usize = 5;
    let shape = data.shape();
    if is_sinogram {
        sinogram_noise_std(data)
    } else if shape.rows.min(shape.cols) >= LEAST_PICTURE_SIDE {
        picture_noise_std(data)
    } else {
        sinogram_noise_std(&Image::from_fn(Shape::new(1, shape.len()), |_, at| data.as_slice()[at]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_draw_follows_the_image_and_the_seed_unless_it_is_shared() {
        let images = [0.0, 1.0].map(|value| Image::from_fn(Shape::new(2, 2), |_, _| value));
        let seeds = |is_shared| {
            let noise = NOISE_MODELS[0].at(0.1, Detection::Emission, is_shared).unwrap();
            [(7, 0), (7, 1), (8, 0)]
                .map(|(seed, image)| noise.generator_seed(seed, Some(&images[image])))
        };
        assert_eq!(seeds(true), [7, 7, 8]);
        let [first, other_image, other_seed] = seeds(false);
        assert!(first != other_image && first != other_seed);
    }

    #[test]
    fn rays_that_expect_less_than_one_photon_are_counted() {
        // 100·exp(−2x) falls below 1 at x = 2.3.
        let noise =
            NOISE_MODELS[2].at(100.0, Detection::Transmission { attenuation: 2.0 }, true).unwrap();
        let integrals = Image::from_vec(Shape::new(1, 3), vec![0.0, 2.2, 2.4]).unwrap();
        assert!(noise.warning(&integrals).unwrap().starts_with("1 of 3 rays"));
    }
}
