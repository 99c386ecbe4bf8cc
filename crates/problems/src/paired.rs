//! Measured data with a true image: the keys `data` and `noise_std` beside `image` or `images`.

use irmgl_core::{Image, Planes, Shape, vector};
use irmgl_photo::Photograph;
use irmgl_statistics::summaries::rms;

use crate::error::Result;
use crate::input::files::{InputFile, Levels};
use crate::input::keys::Keys;
use crate::input::rule::Rule;
use crate::kind::{Detection, ProblemSpec, with_data_shape};
use crate::kinds::blur::Blurring;
use crate::noise::estimated_noise_std;
use crate::solving::instance::{Instance, NoiseLevel, weighted};

/// A true image that misses its data by more of their norm, beyond their noise, does not belong to
/// them. Another projector or a coarser grid misses by a few per cent.
const WRONG_PAIR: f64 = 0.1;

/// With more misfit than this many times the noise, the discrepancy principle at the usual τ = 2 is
/// not met even by the truth, and methods fit the model's error.
const MOST_MISFIT: f64 = 2.0;

/// A simulated problem of any kind, whose data come from a file instead.
pub struct PairedData {
    simulated: Box<dyn ProblemSpec>,
    file: InputFile,
    levels: Levels,
    noise_std: Option<f64>,
}

impl PairedData {
    /// The keys that [`read`](Self::read) reads.
    pub const KEYS: [&str; 2] = ["data", "noise_std"];

    /// Call this after the kind has read `simulated` from `keys`.
    pub fn read(simulated: Box<dyn ProblemSpec>, keys: &mut Keys<'_>) -> Result<Self> {
        let file = keys.file("data")?.ok_or("data is missing; it must name the measured data")?;
        // A blurred picture must be on the scale of its sharp one.
        let named = keys.settled().get("image_levels").and_then(|levels| levels.as_text());
        let levels = Levels::named(named.unwrap_or_default());
        let noise_std = keys.optional("noise_std", Rule::non_negative())?;
        let paired = Self { simulated, file, levels, noise_std };
        paired.load()?;
        Ok(paired)
    }

    /// The data, and whether their file is a JPEG. Only a photograph may have NaN.
    fn load(&self) -> Result<(Image, bool)> {
        let (stored, is_lossy) = match self.simulated.blurring() {
            Some(_) => self.file.image_with_gaps(self.levels, self.data_planes())?,
            None => (self.file.image_with(self.levels, self.data_planes())?, false),
        };
        Ok((self.blame(self.simulated.arrange_data(stored))?, is_lossy))
    }

    fn blame<T>(&self, result: Result<T>) -> Result<T> {
        Ok(result.map_err(|cause| format!("{}: {cause}", self.file.name()))?)
    }

    /// `simulated` with the data of a photograph, which is prepared as `irmgl deblur` prepares it.
    fn photographed(
        &self,
        simulated: Instance,
        blurring: &Blurring,
        data: &Image,
        is_lossy: bool,
    ) -> Result<Instance> {
        let planes = self.data_planes();
        let Photograph { channels, weights, noise_stds, notes, warning, .. } =
            self.blame(blurring.photograph(planes.split(data)?.collect(), is_lossy))?;
        let (data, weights) = (Image::stacked(channels)?, weights.as_ref());
        let noise = NoiseLevel { stated: self.noise_std, estimated: rms(noise_stds) };
        let [measured, expected] = [&data, simulated.clean()]
            .map(|data| weights.map_or_else(|| data.clone(), |weights| weighted(data, weights)));
        let misfit = self.misfit_warning(&measured, &expected, noise.used().max(noise.estimated));
        let notes: Vec<String> = blurring
            .notes
            .iter()
            .cloned()
            .chain(notes)
            .chain(warning.map(|warning| warning.message))
            .chain(misfit)
            .collect();
        let operator =
            blurring.weighted_operator(planes.plane_shape(data.shape()), planes, weights)?;
        let warning = (!notes.is_empty()).then(|| notes.join("; "));
        Ok(simulated
            .with_measured_data(data, noise, warning)
            .with_weights(operator.into(), weights))
    }

    fn misfit_warning(&self, data: &Image, simulated: &Image, noise_std: f64) -> Option<String> {
        let misfit = vector::distance(data.as_slice(), simulated.as_slice());
        let beyond_noise = misfit * misfit - noise_std * noise_std * data.shape().len() as f64;
        let share = beyond_noise.max(0.0).sqrt() / vector::norm(data.as_slice());
        let excess = misfit / (noise_std * (data.shape().len() as f64).sqrt());
        if share > WRONG_PAIR {
            Some(format!(
                "the true image misses its data by {:.0}% beyond their noise: check the geometry, the units and the pairing",
                100.0 * share
            ))
        } else {
            (excess > MOST_MISFIT && excess.is_finite()).then(|| format!(
                "the true image misses its data by {excess:.1} times their noise: check the geometry, or raise noise_std to cover the model's error"
            ))
        }
    }
}

impl ProblemSpec for PairedData {
    fn build(&self) -> Result<Instance> {
        let instance = self.simulated.build()?;
        let (data, is_lossy) = self.load()?;
        let data = self.blame(with_data_shape(data, instance.operator().range()))?;
        if let Some(blurring) = self.simulated.blurring() {
            return self.photographed(instance, blurring, &data, is_lossy);
        }
        let estimated = estimated_noise_std(&data, self.is_tomographic());
        let noise = NoiseLevel { stated: self.noise_std, estimated };
        let warning = self.misfit_warning(&data, instance.clean(), noise.used().max(estimated));
        Ok(instance.with_measured_data(data, noise, warning))
    }

    fn shape(&self) -> Shape {
        self.simulated.shape()
    }

    fn planes(&self) -> Planes {
        self.simulated.planes()
    }

    fn data_planes(&self) -> Planes {
        self.simulated.data_planes()
    }

    fn is_tomographic(&self) -> bool {
        self.simulated.is_tomographic()
    }

    fn default_start(&self) -> &'static str {
        self.simulated.default_start()
    }

    fn samples(&self) -> usize {
        self.simulated.samples()
    }

    fn extra_bytes(&self) -> usize {
        self.simulated.extra_bytes()
    }

    fn detection(&self) -> Detection {
        self.simulated.detection()
    }
}
