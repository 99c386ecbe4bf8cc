//! The ray transform of ODL's scikit-image back end.

mod folded;
mod lattice;
mod symmetry;
mod view;

use std::f64::consts::SQRT_2;

use folded::FoldedImage;
use lattice::{Lattice, Rotation};
use symmetry::{Copies, ZERO};
use view::View;

use crate::compute::parallel::Pool;
use crate::error::require;
use crate::operators::operator::assert_lengths;
use crate::{Filter, Image, LinearOperator, ParallelGeometry, Result, Shape, Tomography, Weighted};

/// The projector of ODL's `RayTransform(impl="skimage")`, matrix-free and with its exact transpose.
///
/// It turns the n × n image as `numpy.rot90` does, and applies scikit-image's
/// `radon(circle=False)`: the image is rotated bilinearly about pixel (n/2, n/2), rounded down, and
/// its columns are summed into ⌈n√2⌉ bins. The bins are spread over the image's diagonal and
/// interpolated linearly at the detectors. Because of the turn, its view θ looks along the same
/// direction as view θ − π/2 of [`ParallelBeam`](crate::ParallelBeam).
///
/// ODL back-projects with `iradon`, which is not the transpose. This operator does not follow it there.
///
/// ```
/// use irmgl_core::{OdlSkimage, ParallelGeometry, Shape, check_adjoint};
///
/// let geometry = ParallelGeometry::paper(Shape::new(32, 32), 10);
/// assert!(check_adjoint(&OdlSkimage::new(geometry)?).is_ok());
/// # Ok::<(), irmgl_core::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct OdlSkimage {
    geometry: ParallelGeometry,
    lattice: Lattice,
    /// Views that are mirror images or quarter turns of each other share one rotation.
    rotations: Vec<Rotation>,
    views: Vec<View>,
    detectors: Vec<Interpolation>,
    scratch: Pool<Scratch>,
}

/// How a detector reads two neighbouring bins.
#[derive(Debug, Clone, Copy)]
struct Interpolation {
    /// The first of them in [`Scratch::bins`].
    first_bin: usize,
    weights: [f32; 2],
}

struct Scratch {
    image: FoldedImage,
    /// The sum along each ray of each rotation.
    rays: Vec<Copies>,
    /// The bins of one view, with a zero at either end.
    bins: Vec<f32>,
}

impl OdlSkimage {
    /// Fails, naming the field, if the geometry is impossible, or is not square and centred.
    pub fn new(geometry: ParallelGeometry) -> Result<Self> {
        Self::validate(&geometry)?;
        let lattice = Lattice::new(geometry.image.rows);
        let (rotations, views) = View::all(lattice, &geometry.angles);
        let detectors = (0..geometry.detectors)
            .map(|detector| Interpolation::at(detector, &geometry, lattice.bins))
            .collect();
        Ok(Self { geometry, lattice, rotations, views, detectors, scratch: Pool::default() })
    }

    /// Fails as [`new`](Self::new) does, without building the operator.
    pub fn validate(geometry: &ParallelGeometry) -> Result<()> {
        geometry.validate()?;
        let (image, center) = (geometry.image, geometry.center_index());
        require(image.rows == image.cols, "the image", "square for odl-skimage", image)?;
        require(geometry.center.is_none(), "center", "left unset for odl-skimage", center)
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

    fn with_scratch(&self, work: impl FnOnce(&mut Scratch)) {
        let make = || Scratch {
            image: FoldedImage::new(self.lattice),
            rays: vec![ZERO; self.rotations.len() * self.lattice.rays()],
            bins: vec![0.0; self.lattice.bins + 2],
        };
        self.scratch.with(make, work);
    }
}

impl Interpolation {
    /// ODL moves a detector beyond the diagonal onto its end, and takes bins beyond it to be zero.
    fn at(detector: usize, geometry: &ParallelGeometry, bins: usize) -> Self {
        let diagonal = SQRT_2 * geometry.image.rows as f64 * geometry.pixel_size;
        let offset = (detector as f64 - geometry.center_index()) * geometry.detector_spacing;
        let position = (offset / diagonal + 0.5).clamp(0.0, 1.0) * bins as f64 + 0.5;
        let weights = [1.0 - position.fract(), position.fract()];
        Self {
            first_bin: position as usize,
            weights: weights.map(|weight| (weight * geometry.pixel_size) as f32),
        }
    }
}

impl LinearOperator for OdlSkimage {
    fn domain(&self) -> Shape {
        self.geometry.image
    }

    fn range(&self) -> Shape {
        self.geometry.sinogram_shape()
    }

    fn apply(&self, image: &[f32], data: &mut [f32]) {
        assert_lengths(self, image, data);
        self.with_scratch(|Scratch { image: folded, rays, bins }| {
            folded.fold(image);
            folded.project(&self.rotations, rays);
            bins.fill(0.0);
            for (view, row) in self.views.iter().zip(data.chunks_mut(self.detectors.len())) {
                view.collect(rays, image, &mut bins[1..=self.lattice.bins]);
                for (sample, detector) in row.iter_mut().zip(&self.detectors) {
                    let Interpolation { first_bin, weights } = *detector;
                    *sample = weights[0] * bins[first_bin] + weights[1] * bins[first_bin + 1];
                }
            }
        });
    }

    fn transpose(&self, data: &[f32], image: &mut [f32]) {
        assert_lengths(self, image, data);
        self.with_scratch(|Scratch { image: folded, rays, bins }| {
            image.fill(0.0);
            rays.fill(ZERO);
            for (view, row) in self.views.iter().zip(data.chunks(self.detectors.len())) {
                bins.fill(0.0);
                for (sample, detector) in row.iter().zip(&self.detectors) {
                    bins[detector.first_bin] += detector.weights[0] * sample;
                    bins[detector.first_bin + 1] += detector.weights[1] * sample;
                }
                view.distribute(&bins[1..=self.lattice.bins], rays, image);
            }
            folded.back_project(&self.rotations, rays);
            folded.add_unfolded(image);
        });
    }

    fn tomography(&self) -> Option<&dyn Tomography> {
        Some(self)
    }

    fn views(&self, rows: &[usize]) -> Option<Box<dyn LinearOperator>> {
        Some(Box::new(Self::new(self.geometry.of_views(rows)?).ok()?))
    }
}

impl Tomography for OdlSkimage {
    fn filtered_back_projection(&self, sinogram: &Image, filter: Filter) -> Result<Image> {
        sinogram.require_shape("the sinogram", self.range())?;
        Ok(self.geometry.invert(self, sinogram.clone(), &self.geometry.angle_widths(), filter))
    }
}
