//! One prepared slice.

use irmgl_core::{Image, Shape, vector};

use crate::error::refuse;
use crate::{Geometry, Result};

/// One slice of a scan, ready to reconstruct.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Scan {
    /// Line integrals, angles × detectors, all finite.
    pub sinogram: Image,
    /// The geometry, with the rotation axis settled.
    pub geometry: Geometry,
    /// The estimated root-mean-square noise of a sample.
    pub noise_std: f64,
    /// What was assumed, corrected or found, for telling the user.
    pub notes: Vec<String>,
}

impl Scan {
    /// The estimated δ = ‖noise‖₂.
    pub fn noise_norm(&self) -> f64 {
        self.noise_std * (self.sinogram.shape().len() as f64).sqrt()
    }

    /// Views 0, `every`, 2·`every`, …, and all the others. Both keep this scan's axis and noise level.
    pub fn split_views(&self, every: usize) -> Result<(Self, Self)> {
        let views = self.sinogram.shape().rows;
        if every < 2 || views < 2 {
            refuse!("keeping one view in {every} of {views} holds none back");
        }
        let (used, held_back): (Vec<usize>, Vec<usize>) =
            (0..views).partition(|view| view % every == 0);
        Ok((self.with_views(&used), self.with_views(&held_back)))
    }

    /// ‖A·image − sinogram‖₂/‖sinogram‖₂: on held-back views, how well `image` predicts what it never saw.
    pub fn relative_error(&self, image: &Image) -> Result<f64> {
        let predicted = self.geometry.operator()?.forward(image)?;
        Ok(vector::distance(predicted.as_slice(), self.sinogram.as_slice())
            / vector::norm(self.sinogram.as_slice()))
    }

    fn with_views(&self, views: &[usize]) -> Self {
        let shape = Shape::new(views.len(), self.sinogram.shape().cols);
        let sinogram = Image::from_fn(shape, |row, col| self.sinogram[(views[row], col)]);
        let mut geometry = self.geometry.clone();
        geometry.sampling.angles =
            views.iter().map(|&view| self.geometry.sampling.angles[view]).collect();
        Self { sinogram, geometry, noise_std: self.noise_std, notes: self.notes.clone() }
    }
}
