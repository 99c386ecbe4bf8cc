//! Matrix-free Laplacians of a picture, a colour picture or a volume.

use super::Graph;
use super::bands::{Bands, FixedBands};
use super::plane_sweep::PlaneSweep;
use crate::operators::operator::assert_lengths;
use crate::{Image, LinearOperator, Planes, Result, Shape};

/// u ↦ Δᵤu, the Laplacian of an image's own graph applied to that image.
#[derive(Debug, Clone)]
pub struct Laplacian(Sweep);

#[derive(Debug, Clone)]
enum Sweep {
    Single(Bands),
    Planes(PlaneSweep),
}

impl Laplacian {
    /// Prepares for images of `shape`.
    pub fn new(graph: Graph, shape: Shape) -> Result<Self> {
        Self::of_planes(graph, shape, Planes::Single)
    }

    /// The same for images that consist of `planes`.
    ///
    /// Colour channels share one graph, in which (x(a) − x(b))² is the mean over the channels.
    /// In a volume, a pixel is also joined to its own place and to its neighbours' places in the
    /// slice before and the slice after, with the weights divided by the slices' spacing.
    pub fn of_planes(graph: Graph, shape: Shape, planes: Planes) -> Result<Self> {
        Ok(Self(match planes.count() {
            1 => Sweep::Single(Bands::new(graph, shape)?),
            _ => Sweep::Planes(PlaneSweep::new(graph, shape, planes)?),
        }))
    }

    /// Overwrites `result` with Δᵤu for u = `image`. Panics if a length does not fit the shape.
    pub fn apply(&self, image: &[f32], result: &mut [f32]) {
        match &self.0 {
            Sweep::Single(bands) => bands.apply(image, result),
            Sweep::Planes(sweep) => sweep.apply(image, image, result),
        }
    }
}

/// x ↦ Δ_g x, the Laplacian of one guide image's graph as a symmetric operator.
#[derive(Debug)]
pub struct FixedLaplacian(FixedSweep);

#[derive(Debug)]
enum FixedSweep {
    Single(FixedBands),
    Planes { sweep: PlaneSweep, guide: Image },
}

impl FixedLaplacian {
    /// The Laplacian of the graph of `guide`.
    pub fn new(graph: Graph, guide: &Image) -> Result<Self> {
        Self::of_planes(graph, guide, Planes::Single)
    }

    /// The same for a guide that consists of `planes`; see [`Laplacian::of_planes`].
    pub fn of_planes(graph: Graph, guide: &Image, planes: Planes) -> Result<Self> {
        if planes.count() == 1 {
            return Ok(Self(FixedSweep::Single(FixedBands::new(graph, guide)?)));
        }
        let sweep = PlaneSweep::new(graph, guide.shape(), planes)?;
        guide.require_finite("the guide image")?;
        Ok(Self(FixedSweep::Planes { sweep, guide: guide.clone() }))
    }

    /// Takes the graph of another guide, in the same memory. Panics if its length differs.
    pub fn rebuild(&mut self, guide: &[f32]) {
        match &mut self.0 {
            FixedSweep::Single(bands) => bands.rebuild(guide),
            FixedSweep::Planes { guide: kept, .. } => kept.as_mut_slice().copy_from_slice(guide),
        }
    }

    /// The Frobenius norm of W.
    pub fn weight_norm(&self) -> f64 {
        match &self.0 {
            FixedSweep::Single(bands) => bands.weight_norm(),
            FixedSweep::Planes { sweep, guide } => sweep.weight_norm(guide.as_slice()),
        }
    }
}

impl LinearOperator for FixedLaplacian {
    fn domain(&self) -> Shape {
        match &self.0 {
            FixedSweep::Single(bands) => bands.domain(),
            FixedSweep::Planes { guide, .. } => guide.shape(),
        }
    }

    fn range(&self) -> Shape {
        self.domain()
    }

    fn apply(&self, signal: &[f32], result: &mut [f32]) {
        assert_lengths(self, signal, result);
        match &self.0 {
            FixedSweep::Single(bands) => bands.apply(signal, result),
            FixedSweep::Planes { sweep, guide } => sweep.apply(guide.as_slice(), signal, result),
        }
    }

    fn transpose(&self, signal: &[f32], result: &mut [f32]) {
        self.apply(signal, result);
    }
}
