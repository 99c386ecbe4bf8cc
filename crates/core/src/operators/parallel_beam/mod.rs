//! Joseph's parallel-beam projector.

mod frame;
mod geometry;
mod layout;
mod project;
mod ramp;
mod transpose;
mod view;

use frame::Frame;
pub use geometry::ParallelGeometry;
pub(crate) use geometry::diagonal;
use view::View;

use crate::operators::operator::assert_lengths;
use crate::{Filter, Image, LinearOperator, Result, Shape, Tomography, Weighted};

/// The parallel-beam projector M of Joseph (1982), matrix-free.
///
/// Where |cos θ| ≥ |sin θ| a ray sums, over image rows, the row linearly
/// interpolated at its crossing (zero outside), times pixel/|cos θ|; otherwise
/// the same over columns. Sinograms are angles × detectors.
#[derive(Debug, Clone)]
pub struct ParallelBeam {
    geometry: ParallelGeometry,
    projection: Vec<Frame>,
    transpose: Vec<Frame>,
}

impl ParallelBeam {
    /// Fails, naming the field, if the geometry is impossible.
    pub fn new(geometry: ParallelGeometry) -> Result<Self> {
        geometry.validate()?;
        let projection = Frame::all(&geometry, View::for_projection(&geometry));
        let transpose = Frame::all(&geometry, View::for_transpose(&geometry));
        Ok(Self { geometry, projection, transpose })
    }

    /// The geometry.
    pub fn geometry(&self) -> &ParallelGeometry {
        &self.geometry
    }

    /// The projector between spaces whose norms approximate integrals:
    /// w_U = pixel² and w_V = (π/angles)·spacing.
    pub fn weighted(self) -> Weighted<Self> {
        let weights = self.geometry.space_weights();
        Weighted::new(self, weights)
    }
}

impl LinearOperator for ParallelBeam {
    fn domain(&self) -> Shape {
        self.geometry.image
    }

    fn range(&self) -> Shape {
        self.geometry.sinogram_shape()
    }

    fn apply(&self, image: &[f32], data: &mut [f32]) {
        assert_lengths(self, image, data);
        self.projection.iter().for_each(|frame| frame.project(image, data));
    }

    fn transpose(&self, data: &[f32], image: &mut [f32]) {
        assert_lengths(self, image, data);
        image.fill(0.0);
        self.transpose.iter().for_each(|frame| frame.add_transpose(data, image));
    }

    fn tomography(&self) -> Option<&dyn Tomography> {
        Some(self)
    }

    fn views(&self, rows: &[usize]) -> Option<Box<dyn LinearOperator>> {
        Some(Box::new(Self::new(self.geometry.of_views(rows)?).ok()?))
    }
}

impl Tomography for ParallelBeam {
    fn filtered_back_projection(&self, sinogram: &Image, filter: Filter) -> Result<Image> {
        self.geometry.filtered_back_projection(self, Self::new, sinogram, filter)
    }
}
