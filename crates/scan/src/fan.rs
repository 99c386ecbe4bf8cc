//! Where the source and the detector of a fan beam are.

/// The distances of a fan beam, in the unit of the pixel size.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Fan {
    /// From the source to the rotation axis.
    pub source_distance: f64,
    /// From the rotation axis to the detector.
    pub detector_distance: f64,
}

impl Fan {
    /// A source and a flat detector at these distances from the axis.
    pub fn new(source_distance: f64, detector_distance: f64) -> Self {
        Self { source_distance, detector_distance }
    }

    /// How much wider than itself the shadow of a centred disc of `radius` is on the detector.
    /// It is NaN if the source is inside the disc.
    pub fn enlargement(self, radius: f64) -> f64 {
        self.length() / (self.source_distance.powi(2) - radius * radius).sqrt()
    }

    pub(crate) fn length(self) -> f64 {
        self.source_distance + self.detector_distance
    }
}
