//! A problem made concrete: its operator, its data and what to score against.

use std::f64::consts::PI;

use irmgl_core::{
    Convolution, GaussianBlur, Image, Initializer, LinearOperator, Noise, ParallelBeam, Problem,
};
use irmgl_core::{Shape, phantom};
use irmgl_scan::{Scan, load_scan};

use crate::error::Cause;
use crate::experiment::{Forward, Inputs, ProblemSpec, Source, camera};

pub(crate) enum Reference {
    Truth(Image),
    HeldBack(Scan),
}

pub(crate) struct Instance {
    pub operator: Box<dyn LinearOperator>,
    pub reference: Reference,
    /// The solver's image times this is in the user's unit.
    pub unit: f32,
    clean: Image,
    /// The norm of the noise that measured data come with.
    own_noise: f64,
}

impl Instance {
    pub(crate) fn build(spec: &ProblemSpec, inputs: &Inputs) -> Result<Self, Cause> {
        match &spec.source {
            Source::Simulated { image, oversample, forward } => {
                let side = spec.shape.rows * oversample;
                let fine = match image.as_str() {
                    "shepp-logan" => phantom::shepp_logan(side)?,
                    "camera" => phantom::resized(&camera(), Shape::new(side, side))?,
                    name => inputs.image(name)?,
                };
                let fine_data =
                    operator(forward, fine.shape(), *oversample, inputs)?.forward(&fine)?;
                Ok(Self {
                    operator: operator(forward, spec.shape, 1, inputs)?,
                    reference: Reference::Truth(fine.binned(*oversample)?),
                    unit: 1.0,
                    clean: match forward {
                        Forward::Ct { .. } => bin_detectors(&fine_data, *oversample),
                        _ => fine_data.binned(*oversample)?,
                    },
                    own_noise: 0.0,
                })
            }
            Source::Measured { data, options, slice, keep_every, noise_std } => {
                let mut scan = load_scan(&inputs.path(data), options, *slice)?;
                spec.settings.values().try_for_each(|name| inputs.check_unchanged(name))?;
                scan.noise_std = noise_std.unwrap_or(scan.noise_std);
                let (used, held_back) = scan.split_views(*keep_every)?;
                Self::measured(&used, held_back)
            }
        }
    }

    /// The paper's methods expect an image in about [0, 1], so the unit of length
    /// becomes the pixel and the data are divided by the brightest value of their FBP.
    fn measured(used: &Scan, held_back: Scan) -> Result<Self, Cause> {
        let pixel = used.geometry.sampling.pixel_size;
        let operator = used.geometry.scaled(1.0 / pixel).operator()?;
        let rough =
            Initializer::FBP.reconstruct(&Problem::new(&*operator, &used.sinogram, 0.0)?)?;
        let brightest =
            rough.as_slice().iter().fold(f32::MIN_POSITIVE, |most, value| most.max(value.abs()));
        Ok(Self {
            operator,
            reference: Reference::HeldBack(held_back),
            unit: brightest / pixel as f32,
            clean: used.sinogram.map(|value| value / brightest),
            own_noise: used.noise_norm() / f64::from(brightest),
        })
    }

    /// The data of one run, and their δ.
    pub(crate) fn data(&self, noise: Noise, seed: u64) -> Result<(Image, f64), Cause> {
        let noisy = noise.add_to(&self.clean, seed)?;
        Ok((noisy.data, (noisy.norm * noisy.norm + self.own_noise * self.own_noise).sqrt()))
    }

    pub(crate) fn truth(&self) -> Option<&Image> {
        if let Reference::Truth(truth) = &self.reference { Some(truth) } else { None }
    }
}

/// The operator on a grid `fineness` times as fine as the solver's.
fn operator(
    forward: &Forward,
    shape: Shape,
    fineness: usize,
    inputs: &Inputs,
) -> Result<Box<dyn LinearOperator>, Cause> {
    Ok(match forward {
        Forward::Ct { geometry, angles, arc, offset, weighted } => {
            let mut geometry = geometry.clone();
            geometry.angles = (0..*angles)
                .map(|k| (k as f64 + offset) * (arc / 180.0 * PI) / *angles as f64)
                .collect();
            geometry.image = shape;
            geometry.detectors *= fineness;
            geometry.pixel_size /= fineness as f64;
            geometry.detector_spacing /= fineness as f64;
            let projector = ParallelBeam::new(geometry)?;
            if *weighted { Box::new(projector.weighted()) } else { Box::new(projector) }
        }
        Forward::Gaussian(sigma) => Box::new(GaussianBlur::new(shape, sigma * fineness as f64)?),
        Forward::Psf(name) => Box::new(Convolution::new(shape, &inputs.psf(name)?)?),
    })
}

/// A real detector averages over its width.
fn bin_detectors(sinogram: &Image, factor: usize) -> Image {
    let shape = Shape::new(sinogram.shape().rows, sinogram.shape().cols / factor);
    Image::from_fn(shape, |row, col| {
        (0..factor).map(|i| sinogram[(row, col * factor + i)]).sum::<f32>() / factor as f32
    })
}
