//! One description for parallel and fan beams.

use irmgl_core::limits::MAX_SIDE;
use irmgl_core::{
    FanBeam, FanGeometry, FourierBeam, FourierFanBeam, ParallelBeam, ParallelGeometry,
};
use irmgl_core::{LinearOperator, Shape};
use irmgl_statistics::summaries::{largest, smallest};

use crate::air::Ends;
use crate::error::refuse;
use crate::{Center, Fan, Length, Projector, Result, ScanOptions};

/// Half the side of a square whose corners stay clear of the source, over the source's distance.
const CLEAR_OF_SOURCE: f64 = 0.69;
/// An image with fewer or more pixels to a detector than these is not what the user meant.
const PLAUSIBLE_SAMPLING: std::ops::RangeInclusive<f64> = 1.0 / 3.0..=4.0;

/// A parallel-beam or fan-beam scan.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Geometry {
    /// The image, the angles and the detectors.
    pub sampling: ParallelGeometry,
    /// `None` for a parallel beam.
    pub fan: Option<Fan>,
    /// How line integrals are computed.
    pub projector: Projector,
}

impl Geometry {
    /// The geometry that `options` describe, at these angles in radians.
    ///
    /// They must give the image's size or the number of detectors; each follows from the other.
    /// An axis that is yet to be found is at the middle.
    pub fn new(angles: Vec<f64>, options: &ScanOptions) -> Result<Self> {
        let &ScanOptions { pixel_size, detector_spacing, fan, projector, .. } = options;
        let mut lengths = vec![("pixel size", pixel_size), ("detector spacing", detector_spacing)];
        lengths.extend(fan.map(|fan| ("source distance", fan.source_distance)));
        if let Some((name, length)) =
            lengths.into_iter().find(|(_, length)| !(length.is_finite() && *length > 0.0))
        {
            refuse!("the {name} must be a number above 0, not {length}");
        }
        let (image, detectors) = match (options.size, options.detectors) {
            (Some(image), Some(detectors)) => (image, detectors),
            (Some(image), None) => (image, covering_detectors(image, options)),
            (None, Some(detectors)) => (field_of_view(detectors, options), detectors),
            (None, None) => {
                refuse!("a geometry needs the size of the image or the number of detectors")
            }
        };
        let mut sampling = ParallelGeometry::new(image, angles);
        (sampling.detectors, sampling.pixel_size, sampling.detector_spacing) =
            (detectors, pixel_size, detector_spacing);
        if let Some(Center::At(index)) = options.center {
            if !(0.0..=detectors as f64 - 1.0).contains(&index) {
                refuse!(
                    "the center {index} is off the detector: it is an index from 0 to {}, not an offset",
                    detectors.saturating_sub(1)
                );
            }
            sampling.center = Some(index);
        }
        let geometry = Self { sampling, fan, projector };
        geometry
            .fan_geometry()
            .map_or_else(|| geometry.sampling.validate(), |fan| fan.validate())?;
        Ok(geometry)
    }

    /// The projector, between spaces whose norms approximate integrals.
    pub fn operator(&self) -> Result<Box<dyn LinearOperator>> {
        Ok(match self.fan_geometry() {
            Some(fan) if self.is_fourier() => Box::new(FourierFanBeam::new(fan)?.weighted()),
            Some(fan) => Box::new(FanBeam::new(fan)?.weighted()),
            None if self.is_fourier() => {
                Box::new(FourierBeam::new(self.sampling.clone())?.weighted())
            }
            None => Box::new(ParallelBeam::new(self.sampling.clone())?.weighted()),
        })
    }

    /// The projector between Euclidean spaces.
    pub fn euclidean_operator(&self) -> Result<Box<dyn LinearOperator>> {
        Ok(match self.fan_geometry() {
            Some(fan) if self.is_fourier() => Box::new(FourierFanBeam::new(fan)?),
            Some(fan) => Box::new(FanBeam::new(fan)?),
            None if self.is_fourier() => Box::new(FourierBeam::new(self.sampling.clone())?),
            None => Box::new(ParallelBeam::new(self.sampling.clone())?),
        })
    }

    /// The detector index of the rotation axis.
    pub fn center(&self) -> f64 {
        self.sampling.center.unwrap_or((self.sampling.detectors as f64 - 1.0) / 2.0)
    }

    /// The same scan with every length multiplied by `factor`, as in another unit.
    #[must_use]
    pub fn scaled(&self, factor: f64) -> Self {
        let mut sampling = self.sampling.clone();
        sampling.pixel_size *= factor;
        sampling.detector_spacing *= factor;
        let fan = self
            .fan
            .map(|fan| Fan::new(fan.source_distance * factor, fan.detector_distance * factor));
        Self { sampling, fan, projector: self.projector }
    }

    /// The angle that the views cover, in radians: their span, and a step for the outermost.
    pub(crate) fn arc(&self) -> f64 {
        let angles = &self.sampling.angles;
        let span = largest(angles) - smallest(angles);
        span * angles.len() as f64 / (angles.len() as f64 - 1.0).max(1.0)
    }

    /// The tangent of the angle between a ray and the central one, for each detector between them.
    pub(crate) fn tangent_per_detector(&self) -> f64 {
        self.fan.map_or(0.0, |fan| self.sampling.detector_spacing / fan.length())
    }

    /// From the axis to each edge of the detector, in detectors.
    pub(crate) fn reach(&self) -> Ends<f64> {
        let first = self.center() + 0.5;
        Ends { first, last: self.sampling.detectors as f64 - first }
    }

    /// How far from the axis, in pixels, the ray passes that lands this many `detectors` from it.
    pub(crate) fn pixels_from_axis(&self, detectors: f64) -> f64 {
        let offset = detectors * self.sampling.detector_spacing;
        let shrinkage =
            self.fan.map_or(1.0, |fan| fan.source_distance / offset.hypot(fan.length()));
        offset * shrinkage / self.sampling.pixel_size
    }

    /// The inverse of [`pixels_from_axis`](Self::pixels_from_axis).
    pub(crate) fn detectors_from_axis(&self, pixels: f64) -> f64 {
        let radius = pixels * self.sampling.pixel_size;
        radius * self.fan.map_or(1.0, |fan| fan.enlargement(radius))
            / self.sampling.detector_spacing
    }

    /// Half the side of the largest square image, in pixels.
    pub(crate) fn largest_radius(&self) -> f64 {
        let clear = |fan: Fan| CLEAR_OF_SOURCE * fan.source_distance / self.sampling.pixel_size;
        self.fan.map_or(f64::INFINITY, clear).min(MAX_SIDE as f64 / 2.0)
    }

    fn is_fourier(&self) -> bool {
        self.chosen_projector() == Projector::Fourier
    }

    fn fan_geometry(&self) -> Option<FanGeometry> {
        self.fan.map(|fan| {
            FanGeometry::new(self.sampling.clone(), fan.source_distance, fan.detector_distance)
        })
    }
}

/// Sets [`ScanOptions::unstated_length`] if its default suits this many `detectors` badly, and says so.
pub(crate) fn match_lengths(options: &mut ScanOptions, detectors: usize) -> Option<String> {
    let unstated = options.unstated_length.filter(|_| options.size.is_none())?;
    let side = field_of_view(detectors, options).cols;
    if PLAUSIBLE_SAMPLING.contains(&(side as f64 / detectors as f64)) {
        return None;
    }
    let enlargement = options.fan.map_or(1.0, |fan| fan.enlargement(0.0));
    let (key, length) = match unstated {
        Length::PixelSize => {
            options.pixel_size = options.detector_spacing / enlargement;
            ("pixel_size", options.pixel_size)
        }
        Length::DetectorSpacing => {
            options.detector_spacing = options.pixel_size * enlargement;
            ("detector_spacing", options.detector_spacing)
        }
    };
    Some(format!(
        "took {}, so that a pixel is one detector at the axis: 1 would give {side} pixels for {detectors} detectors",
        options.syntax.number(key, length as f32)
    ))
}

/// The smallest odd number of detectors that see all of the image from every angle.
fn covering_detectors(image: Shape, options: &ScanOptions) -> usize {
    let radius = (image.rows as f64).hypot(image.cols as f64) * options.pixel_size / 2.0;
    // A source inside the image gives NaN here, and a clear error when the geometry is validated.
    let enlargement = options.fan.map_or(1.0, |fan| fan.enlargement(radius));
    ParallelGeometry::covering_detectors(
        image,
        options.pixel_size * enlargement,
        options.detector_spacing,
    )
    .max(1)
}

/// The square around the circle that a centred detector sees from every angle.
fn field_of_view(detectors: usize, options: &ScanOptions) -> Shape {
    let half_width = detectors as f64 * options.detector_spacing / 2.0;
    let radius = options.fan.map_or(half_width, |fan| {
        // The square's corners must also stay clear of the source.
        (fan.source_distance * half_width / half_width.hypot(fan.length()))
            .min(CLEAR_OF_SOURCE * fan.source_distance)
    });
    let side = (2.0 * radius / options.pixel_size).round().clamp(1.0, MAX_SIDE as f64) as usize;
    Shape::new(side, side)
}
