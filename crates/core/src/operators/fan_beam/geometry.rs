use crate::error::require;
use crate::{ParallelGeometry, Result, Shape, SpaceWeights};

/// A fan-beam scan with a flat detector.
///
/// At the angle θ the source is at `source_distance`·(sin θ, −cos θ) and the detector
/// index grows along (cos θ, sin θ), so a distant source gives the parallel-beam scan.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct FanGeometry {
    /// The image, the angles and the detectors. Their spacing is measured on the detector,
    /// and `center` is where the ray through the rotation axis lands.
    pub sampling: ParallelGeometry,
    /// From the source to the rotation axis, in the unit of the pixel size.
    pub source_distance: f64,
    /// From the rotation axis to the detector.
    pub detector_distance: f64,
}

impl FanGeometry {
    /// The scan of `sampling`, lit by a point source.
    pub fn new(sampling: ParallelGeometry, source_distance: f64, detector_distance: f64) -> Self {
        Self { sampling, source_distance, detector_distance }
    }

    /// The detector spacing as seen at the rotation axis.
    pub fn spacing_at_axis(&self) -> f64 {
        self.sampling.detector_spacing * self.source_distance
            / (self.source_distance + self.detector_distance)
    }

    /// Fails, naming the field, if the geometry is impossible.
    pub fn validate(&self) -> Result<()> {
        let Self { sampling, source_distance, detector_distance } = self;
        let Shape { rows, cols } = sampling.image;
        let radius = libm::hypot(rows as f64, cols as f64) * sampling.pixel_size / 2.0;
        let is_outside = source_distance.is_finite() && *source_distance > radius;
        let allowed = format_args!("more than half the image's diagonal, {radius:.4}");
        require(is_outside, "source_distance", allowed, source_distance)?;
        crate::error::require_non_negative("detector_distance", *detector_distance)?;
        self.sampling_at_axis().validate()
    }

    pub(crate) fn space_weights(&self) -> SpaceWeights {
        self.sampling_at_axis().space_weights()
    }

    fn sampling_at_axis(&self) -> ParallelGeometry {
        ParallelGeometry { detector_spacing: self.spacing_at_axis(), ..self.sampling.clone() }
    }

    pub(super) fn center_index(&self) -> f64 {
        self.sampling.center.unwrap_or((self.sampling.detectors as f64 - 1.0) / 2.0)
    }

    /// γ, the angle from the central ray to the ray that ends on `detector`.
    pub(crate) fn fan_angle(&self, detector: usize) -> f64 {
        libm::atan(
            (detector as f64 - self.center_index()) * self.spacing_at_axis() / self.source_distance,
        )
    }
}
