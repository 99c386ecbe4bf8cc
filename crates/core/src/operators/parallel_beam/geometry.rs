use std::f64::consts::PI;

use crate::error::require;
use crate::limits::{MAX_SIDE, MAX_SPACING_RATIO};
use crate::operators::redundancy::{OffsetScan, Path};
use crate::operators::tomography::RampFilter;
use crate::{Filter, Image, LinearOperator, Result, Shape, SpaceWeights, vector};

/// A parallel-beam scan.
///
/// Row 0 of the image is its top; x points right and y up, from its centre.
/// Sample (k, d) integrates along x·cos θₖ + y·sin θₖ = (d − center)·spacing.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ParallelGeometry {
    /// The image's shape.
    pub image: Shape,
    /// θₖ in radians, in any order.
    pub angles: Vec<f64>,
    /// The number of detectors.
    pub detectors: usize,
    /// The side of a pixel.
    pub pixel_size: f64,
    /// The distance between detectors, in the same unit.
    pub detector_spacing: f64,
    /// The detector index under the rotation axis; `None` for the middle.
    pub center: Option<f64>,
}

impl ParallelGeometry {
    /// Unit pixels and spacing, and enough detectors to cover the image.
    pub fn new(image: Shape, angles: Vec<f64>) -> Self {
        let detectors = Self::covering_detectors(image, 1.0, 1.0);
        Self { image, angles, detectors, pixel_size: 1.0, detector_spacing: 1.0, center: None }
    }

    /// The paper's scan at any size: pixels of side 2, the angles (k + ½)π/`angles`,
    /// and detectors that span the image's diagonal. 128² has 183 of them.
    pub fn paper(image: Shape, angles: usize) -> Self {
        let angles = (0..angles).map(|k| (k as f64 + 0.5) * PI / angles as f64).collect();
        let unit = Self::new(image, angles);
        let detector_spacing = 2.0 * diagonal(image) / unit.detectors as f64;
        Self { pixel_size: 2.0, detector_spacing, ..unit }
    }

    /// The angles kπ/`count`.
    pub fn even_angles(count: usize) -> Vec<f64> {
        (0..count).map(|k| k as f64 * PI / count as f64).collect()
    }

    /// The smallest odd number of detectors whose centres span the image's diagonal.
    pub fn covering_detectors(image: Shape, pixel_size: f64, detector_spacing: f64) -> usize {
        let half = (diagonal(image) * pixel_size / detector_spacing / 2.0).ceil();
        (2.0 * half + 1.0) as usize
    }

    /// Fails, naming the field, if the geometry is impossible.
    pub fn validate(&self) -> Result<()> {
        self.image.validate_grid("the image size")?;
        self.sinogram_shape().validate_grid("angles × detectors")?;
        for &angle in &self.angles {
            require(angle.is_finite(), "an angle", "finite", angle)?;
        }
        // The square of a length must stay well inside single precision.
        for (name, length) in
            [("pixel_size", self.pixel_size), ("detector_spacing", self.detector_spacing)]
        {
            require((1e-9..=1e9).contains(&length), name, "from 1e-9 to 1e9", length)?;
        }
        let ratio = self.detector_spacing / self.pixel_size;
        let allowed = format_args!("within a factor of {MAX_SPACING_RATIO} of pixel_size");
        let comparable = ratio.max(1.0 / ratio) <= MAX_SPACING_RATIO;
        require(comparable, "detector_spacing", allowed, self.detector_spacing)?;
        let center = self.center_index();
        let allowed = format_args!("a detector index from -{MAX_SIDE} to {MAX_SIDE}");
        require(center.abs() <= MAX_SIDE as f64, "center", allowed, center)
    }

    /// The same scan with only these views; `None` if it lacks one of them.
    pub(crate) fn of_views(&self, views: &[usize]) -> Option<Self> {
        let angles =
            views.iter().map(|&view| self.angles.get(view).copied()).collect::<Option<_>>()?;
        Some(Self { angles, ..*self })
    }

    pub(crate) fn center_index(&self) -> f64 {
        self.center.unwrap_or((self.detectors as f64 - 1.0) / 2.0)
    }

    pub(crate) fn sinogram_shape(&self) -> Shape {
        Shape::new(self.angles.len(), self.detectors)
    }

    /// The weights with which norms approximate integrals.
    pub(crate) fn space_weights(&self) -> SpaceWeights {
        let range = PI / self.angles.len() as f64 * self.detector_spacing;
        SpaceWeights { domain: self.pixel_size * self.pixel_size, range }
    }

    /// The filtered back-projection by `projector`, which has this geometry. An offset scan
    /// needs a wider detector, for which `build` makes a projector of the same kind.
    pub(crate) fn filtered_back_projection<P: LinearOperator>(
        &self,
        projector: &P,
        build: impl FnOnce(Self) -> Result<P>,
        sinogram: &Image,
        filter: Filter,
    ) -> Result<Image> {
        sinogram.require_shape("the sinogram", projector.range())?;
        Ok(match OffsetScan::of(self) {
            Some(scan) => {
                // Opposite views differ here, so each stands for its own part of the whole circle.
                let arcs = Path::of(&self.angles).widths;
                let widths: Vec<f64> = arcs.iter().map(|arc| arc / 2.0).collect();
                let completed = build(scan.completed.clone())?;
                scan.completed.invert(&completed, scan.complete(sinogram), &widths, filter)
            }
            None => self.invert(projector, sinogram.clone(), &self.angle_widths(), filter),
        })
    }

    /// Filters views that stand for these `widths` of the half circle, and back-projects them
    /// with `projector`, which has this geometry.
    pub(crate) fn invert(
        &self,
        projector: &impl LinearOperator,
        sinogram: Image,
        widths: &[f64],
        filter: Filter,
    ) -> Image {
        let mut filtered = sinogram.into_vec();
        RampFilter::new(self.detectors, filter).apply(&mut filtered);
        // Mᵀ spreads a sample with the weight pixel²/spacing, and the ramp carries 1/spacing.
        for (row, width) in filtered.chunks_mut(self.detectors).zip(widths) {
            vector::scale(row, width / (self.pixel_size * self.pixel_size));
        }
        let mut image = Image::zeros(self.image);
        projector.transpose(&filtered, image.as_mut_slice());
        image
    }

    /// The share of the half circle that each view stands for in a back-projection.
    /// Opposite and repeated views divide theirs; a missing wedge goes to no view.
    pub(crate) fn angle_widths(&self) -> Vec<f64> {
        let count = self.angles.len();
        let mut sorted: Vec<_> = self.angles.iter().map(|a| a.rem_euclid(PI)).zip(0..).collect();
        sorted.sort_by(|a, b| a.0.total_cmp(&b.0));
        let next = |i: usize| sorted.get(i + 1).map_or(sorted[0].0 + PI, |view| view.0);
        let gaps: Vec<f64> = (0..count).map(|i| next(i) - sorted[i].0).collect();
        let distinct: Vec<f64> = gaps.iter().copied().filter(|&gap| gap > SAME_ANGLE).collect();
        let widest = WEDGE_FACTOR * PI / distinct.len() as f64;
        let covered: Vec<f64> = distinct.into_iter().filter(|&gap| gap <= widest).collect();
        let usual = covered.iter().sum::<f64>() / covered.len() as f64;
        let gap = |i: usize| if gaps[i % count] > widest { usual } else { gaps[i % count] };

        // Starting after a real gap keeps each group of equal directions together.
        let first = gaps.iter().position(|&gap| gap > SAME_ANGLE).map_or(0, |i| i + 1);
        let order: Vec<usize> = (first..first + count).collect();
        let mut widths = vec![0.0; count];
        for group in order.chunk_by(|&i, _| gaps[i % count] <= SAME_ANGLE) {
            let width = (gap(group[0] + count - 1) + gap(group[group.len() - 1])) / 2.0;
            for &i in group {
                let view: usize = sorted[i % count].1;
                widths[view] = width / group.len() as f64;
            }
        }
        widths
    }
}

/// Directions closer than this, in radians, count as one.
const SAME_ANGLE: f64 = 1e-5;

/// A gap this many times the mean is a missing wedge, not uneven sampling.
const WEDGE_FACTOR: f64 = 8.0;

pub(crate) fn diagonal(image: Shape) -> f64 {
    libm::hypot(image.rows as f64, image.cols as f64)
}
