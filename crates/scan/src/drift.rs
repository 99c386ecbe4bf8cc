//! An axis that is tilted against the detector, and so drifts through a stack.

use irmgl_statistics::summaries::{median, rms};
use irmgl_statistics::tolerances::{NEGLIGIBLE_SHIFT, SIGNIFICANCE};

use crate::FoundCenter;

/// Two slices always lie on a line, so they cannot show one.
const FEWEST_SLICES: usize = 3;

/// The axis as it was found in one slice.
pub(crate) struct Sighting {
    pub slice: usize,
    pub center: FoundCenter,
}

/// The axis as a straight line through the stack.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Drift {
    at_slice_zero: f64,
    per_slice: f64,
}

impl Drift {
    /// The line through `sightings`, which are in order; `None` if one axis serves as well.
    /// The Theil–Sen estimator keeps a slice with little in it from bending the line.
    pub(crate) fn fit(sightings: &[Sighting]) -> Option<Self> {
        if sightings.len() < FEWEST_SLICES {
            return None;
        }
        let slopes = sightings.iter().enumerate().flat_map(|(index, a)| {
            let slope =
                |b: &Sighting| (b.center.index - a.center.index) / (b.slice - a.slice) as f64;
            sightings[index + 1..].iter().map(slope)
        });
        let per_slice = median(slopes);
        let at_zero = |seen: &Sighting| seen.center.index - per_slice * seen.slice as f64;
        let at_slice_zero = median(sightings.iter().map(at_zero));

        let mut misses: Vec<f64> =
            sightings.iter().map(|seen| (at_zero(seen) - at_slice_zero).abs()).collect();
        misses.sort_by(f64::total_cmp);
        misses.truncate(FEWEST_SLICES.max(sightings.len() - 1));
        let error = rms(misses).max(median(sightings.iter().map(|seen| seen.center.uncertainty)));
        let drift = per_slice.abs() * (sightings.last()?.slice - sightings[0].slice) as f64;
        (drift > NEGLIGIBLE_SHIFT.max(SIGNIFICANCE * error))
            .then_some(Self { at_slice_zero, per_slice })
    }

    pub(crate) fn center(self, slice: usize) -> f64 {
        self.at_slice_zero + self.per_slice * slice as f64
    }
}
