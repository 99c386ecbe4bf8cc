//! What a stripe is judged against.

use std::f64::consts::TAU;
use std::ops::Range;

use irmgl_statistics::summaries::contrast;
use irmgl_statistics::tolerances::NEGLIGIBLE;

use crate::Geometry;
use crate::repair::WIDEST_FAULT;

pub(super) struct Setting {
    pub center: f64,
    /// Within this many detectors of the axis, the object moves less than a fault is wide.
    still_radius: f64,
    /// The weakest stripe that is removed.
    pub weakest: f64,
}

impl Setting {
    pub(super) fn is_near_axis(&self, band: &Range<usize>) -> bool {
        band.clone().any(|at| (at as f64 - self.center).abs() <= self.still_radius)
    }

    pub(super) fn of(views: &[Vec<f64>], geometry: &Geometry) -> Self {
        let arc = geometry.arc().min(TAU);
        Self {
            center: geometry.center(),
            still_radius: WIDEST_FAULT as f64 / (1.0 - (arc / 2.0).cos()),
            weakest: NEGLIGIBLE * contrast(views),
        }
    }
}
