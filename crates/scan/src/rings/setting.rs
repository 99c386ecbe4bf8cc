//! What a stripe is judged against.

use std::f64::consts::TAU;

use crate::Geometry;
use crate::repair::WIDEST_FAULT;
use crate::statistics::contrast;
use crate::tolerances::NEGLIGIBLE;

pub(super) struct Setting {
    pub center: f64,
    /// Within this many detectors of the axis, the object moves less than a fault is wide.
    pub still_radius: f64,
    /// The weakest stripe that is removed.
    pub weakest: f64,
}

impl Setting {
    pub(super) fn of(views: &[Vec<f64>], geometry: &Geometry) -> Self {
        let arc = geometry.arc().min(TAU);
        Self {
            center: geometry.center(),
            still_radius: WIDEST_FAULT as f64 / (1.0 - (arc / 2.0).cos()),
            weakest: NEGLIGIBLE * contrast(views),
        }
    }
}
