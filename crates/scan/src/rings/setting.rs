//! What stands still in a sinogram, and what a stripe is judged against.

use std::f64::consts::TAU;

use crate::Geometry;
use crate::statistics::{contrast, mean};

/// The parts of the scan in each of which a stripe must show.
const SECTORS: usize = 4;
/// Detail that moves by fewer detectors than this during the scan looks like a stripe.
const LEAST_MOTION: f64 = 3.0;
/// A stripe below this share of the contrast makes no visible ring.
const NEGLIGIBLE: f64 = 1e-3;

pub(super) struct Setting {
    pub center: f64,
    /// Within this many detectors of the axis, the object hardly moves.
    pub still_radius: f64,
    /// The weakest stripe that is removed.
    pub weakest: f64,
    /// The views of each sector, by rising angle.
    sectors: Vec<Vec<usize>>,
}

impl Setting {
    pub(super) fn of(views: &[Vec<f64>], geometry: &Geometry) -> Self {
        let (count, angles) = (views.len(), &geometry.sampling.angles);
        let mut order: Vec<usize> = (0..count).collect();
        order.sort_by(|&a, &b| angles[a].total_cmp(&angles[b]));
        let arc = geometry.arc().min(TAU);
        let sector = |at: usize| order[at * count / SECTORS..(at + 1) * count / SECTORS].to_vec();
        Self {
            center: geometry.center(),
            still_radius: LEAST_MOTION / (1.0 - (arc / 2.0).cos()),
            weakest: NEGLIGIBLE * contrast(views),
            sectors: (0..SECTORS).map(sector).collect(),
        }
    }

    /// For each sector, what stands still in it: the sum along the detector of the usual step from
    /// one detector to the next. An edge that passes by is an unusual step, and drops out.
    pub(super) fn steady_profiles(&self, views: &[Vec<f64>]) -> Vec<Vec<f64>> {
        let profile = |sector: &Vec<usize>| {
            let (mut level, mut steps) = (0.0, Vec::new());
            let levels = (1..views[0].len()).map(|detector| {
                steps.clear();
                steps.extend(sector.iter().map(|&v| views[v][detector] - views[v][detector - 1]));
                steps.sort_unstable_by(f64::total_cmp);
                let quarter = steps.len() / 4;
                level += mean(steps[quarter..steps.len() - quarter].iter().copied());
                level
            });
            [0.0].into_iter().chain(levels).collect()
        };
        self.sectors.iter().map(profile).collect()
    }
}
