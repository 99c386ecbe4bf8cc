//! All the steps, in their order.

use std::sync::Arc;

use irmgl_core::{Image, Shape};
use irmgl_scan::{Error, Result, Syntax, Warning, picture_noise_std};
use irmgl_statistics::summaries::mean;
use irmgl_statistics::tolerances::SIGNIFICANCE;

use crate::mask::fill_gaps;
use crate::noise_floor;
use crate::orientation::turned_psf;
use crate::photons::{NoiseModel, local_means, shows_points};
use crate::tile::Spectra;
use crate::untrusted::Untrusted;

/// What the user and the file's format say.
pub struct Options<'a> {
    /// The pixels that are 0 here are not trusted.
    pub mask: Option<&'a Image>,
    /// Whether to look for hot and clipped pixels and for a margin.
    pub repairs: bool,
    /// Whether the file is a JPEG, with values from 0 to 1.
    pub is_lossy: bool,
    /// How notes spell the options that they advise.
    pub syntax: Syntax,
}

impl Options<'_> {
    /// The noise that the finest detail of `picture` shows.
    pub(crate) fn finest_noise_std(&self, picture: &Image) -> f64 {
        // Compression removes that detail, and leaves an error of about this size.
        const JPEG_NOISE_STD: f64 = 1.25 / 255.0;
        let least = if self.is_lossy { JPEG_NOISE_STD } else { 0.0 };
        picture_noise_std(some_strips(picture).as_ref().unwrap_or(picture)).max(least)
    }
}

/// Strips of rows from all over `picture`, with rows of NaN between them. A megapixel measures the
/// noise as well as more would, so a smaller picture needs none.
fn some_strips(picture: &Image) -> Option<Image> {
    const ENOUGH_PIXELS: usize = 1 << 20;
    const STRIP: usize = 32;
    let Shape { rows, cols } = picture.shape();
    let every = rows * cols / ENOUGH_PIXELS;
    if every < 2 || rows < STRIP * every {
        return None;
    }
    let shape = Shape::new(rows / every / STRIP * STRIP, cols);
    Some(Image::from_fn(shape, |row, col| match row % STRIP {
        0 => f32::NAN,
        inside => picture[((row - inside) * every + inside, col)],
    }))
}

/// What the noise shows of the light.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Light {
    /// The noise is even, so the values may be anything.
    Unknown,
    /// Counted photons, of which there are never fewer than none.
    Counted,
    /// Counted photons, most of them from points.
    CountedPoints,
}

/// A blurred picture, ready to solve for.
pub struct Photograph {
    /// Every value is finite.
    pub channels: Vec<Image>,
    /// How much each pixel counts in the fit, unless all count the same. All channels share them.
    pub weights: Option<Arc<Image>>,
    /// The noise of a pixel that has the weight 1, for each channel.
    pub noise_stds: Vec<f64>,
    /// What the noise shows of the light.
    pub light: Light,
    /// What was left out or assumed.
    pub notes: Vec<String>,
    /// Why the result should not be trusted, whatever the method.
    pub warning: Option<Warning>,
}

impl Photograph {
    /// The values of `channels` may be NaN, and `psf` has the sum 1.
    pub fn prepare(mut channels: Vec<Image>, psf: &Image, options: &Options<'_>) -> Result<Self> {
        let Untrusted { flags, mut notes } = Untrusted::find(&mut channels, psf, options)?;
        require_a_pixel(&flags, options.syntax)?;
        let (mut noise_stds, mut models, mut warning) = (Vec::new(), Vec::new(), None);
        for channel in &channels {
            let trusted = with_gaps(channel, &flags);
            let finest = options.finest_noise_std(&trusted);
            let model = NoiseModel::of(&trusted, psf, finest);
            let spectra = Spectra::of(channel, &flags, psf);
            let usual_std =
                mean(channel.as_slice().iter().map(|&value| model.variance(value.into()))).sqrt();
            let noise_std = match &spectra {
                _ if model.grows() => usual_std,
                Some(spectra) => noise_floor::noise_std(spectra, finest),
                None => finest,
            };
            warning = warning.or_else(|| turned_psf(spectra.as_ref()?, noise_std, options.syntax));
            noise_stds.push(noise_std);
            models.push(model);
        }

        let mut weights = trust_weights(channels[0].shape(), &flags);
        let is_counted = |(channel, model): (&Image, &NoiseModel)| {
            let least = -SIGNIFICANCE * model.variance(f64::MIN).sqrt();
            model.grows()
                && local_means(channel).as_slice().iter().all(|&level| f64::from(level) >= least)
        };
        let mut light = Light::Unknown;
        if channels.iter().zip(&models).all(is_counted) {
            notes.push(
                "took the values for photon counts, since their noise grows with the light"
                    .to_owned(),
            );
            let is_points = channels.iter().all(|channel| shows_points(channel, psf));
            light = if is_points { Light::CountedPoints } else { Light::Counted };
        }
        if light == Light::Counted {
            weights = Some(photon_weights(&channels, &models, &flags, &mut noise_stds));
        }
        Ok(Self { channels, weights: weights.map(Arc::new), noise_stds, light, notes, warning })
    }

    /// A stack of `slices` as one channel. Its pixels are checked slice by slice, and its noise is taken to be white.
    pub fn prepare_stack(
        mut slices: Vec<Image>,
        psf: &Image,
        options: &Options<'_>,
    ) -> Result<Self> {
        let (mut flags, mut notes) = (Vec::new(), Vec::new());
        for slice in &mut slices {
            let untrusted = Untrusted::find(std::slice::from_mut(slice), psf, options)?;
            flags.extend(untrusted.flags);
            notes.extend(untrusted.notes);
        }
        require_a_pixel(&flags, options.syntax)?;
        let mut stack = Image::stacked(slices)?;
        // A slice with no trusted pixel could not be filled by itself.
        fill_gaps(&mut stack);
        let noise_stds = vec![options.finest_noise_std(&with_gaps(&stack, &flags))];
        let weights = trust_weights(stack.shape(), &flags).map(Arc::new);
        Ok(Self {
            channels: vec![stack],
            weights,
            noise_stds,
            light: Light::Unknown,
            notes,
            warning: None,
        })
    }
}

fn require_a_pixel(untrusted: &[bool], syntax: Syntax) -> Result<()> {
    if untrusted.contains(&false) {
        return Ok(());
    }
    let mask = syntax.name("mask");
    Err(Error::Data(format!("no pixel is left: all are NaN or infinite, or 0 in {mask}")))
}

fn with_gaps(picture: &Image, untrusted: &[bool]) -> Image {
    let mut flags = untrusted.iter();
    picture.map(|value| if flags.next() == Some(&true) { f32::NAN } else { value })
}

fn trust_weights(shape: Shape, untrusted: &[bool]) -> Option<Image> {
    untrusted
        .contains(&true)
        .then(|| Image::from_fn(shape, |row, col| f32::from(!untrusted[row * shape.cols + col])))
}

/// Weights that trust the dark pixels more, and the `noise_stds` under them. The best weight of a
/// penalty on edges grows as the noise does, not as its square, so the weights are its −½ power.
fn photon_weights(
    channels: &[Image],
    models: &[NoiseModel],
    untrusted: &[bool],
    noise_stds: &mut [f64],
) -> Image {
    let levels: Vec<Image> = channels.iter().map(local_means).collect();
    let variance =
        |channel: usize, at: usize| models[channel].variance(levels[channel].as_slice()[at].into());
    // The usual variance is added, since that of a pixel with no photon is a guess.
    let usual = mean(noise_stds.iter().map(|std| std * std));
    let weight = |at: usize| {
        (1.0 + mean((0..channels.len()).map(|channel| variance(channel, at))) / usual)
            .sqrt()
            .sqrt()
            .recip()
    };
    let trusted = || (0..untrusted.len()).filter(|&at| !untrusted[at]);
    let scale = mean(trusted().map(|at| weight(at).powi(2))).sqrt();
    for (channel, std) in noise_stds.iter_mut().enumerate() {
        *std = mean(trusted().map(|at| weight(at).powi(2) * variance(channel, at))).sqrt() / scale;
    }
    let mut weights = Image::zeros(channels[0].shape());
    trusted().for_each(|at| weights.as_mut_slice()[at] = (weight(at) / scale) as f32);
    weights
}

#[cfg(test)]
mod tests {
    use irmgl_core::Noise;

    use super::*;

    #[test]
    fn strips_of_a_large_picture_have_its_noise_and_no_seams() {
        let ramp = Image::from_fn(Shape::new(2100, 1024), |row, _| row as f32 / 64.0);
        let strips = some_strips(&Noise::Std(0.01).add_to(&ramp, 0).unwrap().data).unwrap();
        assert_eq!(strips.shape().rows, 1024);
        assert!((picture_noise_std(&strips) / 0.01 - 1.0).abs() < 0.01);
    }
}
