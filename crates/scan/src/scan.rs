//! One prepared slice.

use irmgl_core::{Image, LinearOperator, Shape, vector};

use crate::diagnosis::{Findings, Misfit, Warning};
use crate::error::refuse;
use crate::grid::continuing_projector;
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
    /// The pixels on each side of the image that must be solved for too, to hold the object.
    pub margin: usize,
    pub(crate) findings: Findings,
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
    ///
    /// The image may include the margin.
    pub fn relative_error(&self, image: &Image) -> Result<f64> {
        let predicted = self.predicted(image)?;
        Ok(vector::distance(predicted.as_slice(), self.sinogram.as_slice())
            / vector::norm(self.sinogram.as_slice()))
    }

    /// sinogram − A·image. The image may include the margin.
    pub fn residual(&self, image: &Image) -> Result<Image> {
        let mut residual = self.sinogram.clone();
        vector::add_scaled(residual.as_mut_slice(), -1.0, self.predicted(image)?.as_slice());
        Ok(residual)
    }

    /// The geometry with the margin added to its image.
    pub fn grid(&self) -> Geometry {
        let (mut grid, Shape { rows, cols }) =
            (self.geometry.clone(), self.geometry.sampling.image);
        grid.sampling.image = Shape::new(rows + 2 * self.margin, cols + 2 * self.margin);
        grid
    }

    /// The projector to solve with: that of the [`grid`](Self::grid), with its lengths multiplied
    /// by `length_factor`. The image is the middle of the solution.
    pub fn projector(&self, length_factor: f64) -> Result<Box<dyn LinearOperator>> {
        let grid = self.grid().scaled(length_factor);
        if self.margin == 0 { grid.operator() } else { continuing_projector(&grid) }
    }

    /// Why an image of this scan should not be trusted, if there is a reason. Without the `misfit`
    /// of a converged solution, only the mistakes that the data alone show are found.
    pub fn diagnose(&self, misfit: Option<&Misfit>) -> Option<Warning> {
        self.findings.diagnose(&self.sinogram, &self.geometry, misfit)
    }

    fn predicted(&self, image: &Image) -> Result<Image> {
        let has_margin = image.shape() != self.geometry.sampling.image;
        let operator = if has_margin { self.grid().operator() } else { self.geometry.operator() };
        Ok(operator?.forward(image)?)
    }

    fn with_views(&self, views: &[usize]) -> Self {
        let shape = Shape::new(views.len(), self.sinogram.shape().cols);
        let sinogram = Image::from_fn(shape, |row, col| self.sinogram[(views[row], col)]);
        let mut geometry = self.geometry.clone();
        geometry.sampling.angles =
            views.iter().map(|&view| self.geometry.sampling.angles[view]).collect();
        let (notes, findings) = (self.notes.clone(), self.findings.clone());
        Self { sinogram, geometry, notes, findings, ..*self }
    }
}
