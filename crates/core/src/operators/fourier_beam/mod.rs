//! The parallel-beam projector by the Fourier slice theorem.
//!
//! A projection transforms the image onto a [`grid`] of frequencies, interpolates there with a
//! [`window`] along the [`slices`] of the views, and transforms each slice to the [`detector`].

mod axis;
mod detector;
mod grid;
mod response;
mod segment;
mod slices;
mod stages;
#[cfg(test)]
mod tests;
mod window;

use detector::Detector;
use grid::Grid;
use slices::Slices;
use stages::{Intermediate, Scratch};

use crate::compute::parallel::Pool;
use crate::operators::operator::assert_lengths;
use crate::{Filter, Image, LinearOperator, ParallelGeometry, Result, Shape, Tomography, Weighted};

/// A parallel-beam projector for large images, by a non-uniform fast Fourier transform.
///
/// A view's spectrum is the image's along a line, times sinc²(max(|kx|, |ky|)/2π) for the
/// interpolation of [`ParallelBeam`](crate::ParallelBeam). The line ends at 1.5 times the pixels'
/// Nyquist frequency, where that factor has fallen to 0.09, and the detectors alias it as they
/// do there. So the two projectors nearly agree, but here a sharp edge rings faintly, and a
/// non-negative image can have slightly negative views. The transpose is exact.
///
/// The cost is that of a two-dimensional FFT, and a constant for each sample of the sinogram.
///
/// ```
/// use irmgl_core::{FourierBeam, LinearOperator, ParallelBeam, ParallelGeometry, phantom, vector};
///
/// let image = phantom::shepp_logan(256)?;
/// let geometry = ParallelGeometry::new(image.shape(), ParallelGeometry::even_angles(90));
/// let fourier = FourierBeam::new(geometry.clone())?.forward(&image)?;
/// let joseph = ParallelBeam::new(geometry)?.forward(&image)?;
/// let difference = vector::distance(fourier.as_slice(), joseph.as_slice());
/// assert!(difference < 0.002 * vector::norm(joseph.as_slice()));
/// # Ok::<(), irmgl_core::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct FourierBeam {
    geometry: ParallelGeometry,
    grid: Grid,
    slices: Slices,
    detector: Detector,
    intermediate: Pool<Intermediate>,
    scratch: Pool<Scratch>,
}

impl FourierBeam {
    /// Fails, naming the field, if the geometry is impossible.
    pub fn new(geometry: ParallelGeometry) -> Result<Self> {
        geometry.validate()?;
        let (detector, grid) = (Detector::new(&geometry)?, Grid::new(geometry.image));
        let slices = Slices::new(&grid, &detector.views);
        let (intermediate, scratch) = Default::default();
        Ok(Self { geometry, grid, slices, detector, intermediate, scratch })
    }

    /// The geometry.
    pub fn geometry(&self) -> &ParallelGeometry {
        &self.geometry
    }

    /// The projector between the spaces of [`ParallelBeam::weighted`](crate::ParallelBeam::weighted).
    pub fn weighted(self) -> Weighted<Self> {
        let weights = self.geometry.space_weights();
        Weighted::new(self, weights)
    }
}

impl LinearOperator for FourierBeam {
    fn domain(&self) -> Shape {
        self.geometry.image
    }

    fn range(&self) -> Shape {
        self.geometry.sinogram_shape()
    }

    fn apply(&self, image: &[f32], data: &mut [f32]) {
        assert_lengths(self, image, data);
        self.project(image, data);
    }

    fn transpose(&self, data: &[f32], image: &mut [f32]) {
        assert_lengths(self, image, data);
        self.back_project(data, image);
    }

    fn tomography(&self) -> Option<&dyn Tomography> {
        Some(self)
    }

    fn views(&self, rows: &[usize]) -> Option<Box<dyn LinearOperator>> {
        Some(Box::new(Self::new(self.geometry.of_views(rows)?).ok()?))
    }
}

impl Tomography for FourierBeam {
    fn filtered_back_projection(&self, sinogram: &Image, filter: Filter) -> Result<Image> {
        self.geometry.filtered_back_projection(self, Self::new, sinogram, filter)
    }
}
