//! Finding the rotation axis.

use std::f64::consts::PI;

use irmgl_core::Image;
use irmgl_core::internal::is_full_turn;
use irmgl_statistics::regression::Estimate;
use irmgl_statistics::summaries::{ends, largest, mean, median, rows};
use irmgl_statistics::tolerances::{EXCESS, NEGLIGIBLE_SHIFT, SIGNIFICANCE};

use crate::Syntax;
use crate::error::refuse;
use crate::moments::Centroids;
use crate::opposite::{Turn, mismatch};
use crate::order::around_the_circle;
use crate::{Geometry, Result};

/// An axis more uncertain than this, in detectors, has not been found.
const WORST_UNCERTAINTY: f64 = 3.0;
/// The axis is at least this share of the detector from its ends, except in a half acquisition.
const USUAL_GAP: f64 = 0.1;
/// The two halves of a half acquisition share at least this many detectors.
const LEAST_OVERLAP: f64 = 8.0;

/// Where the data put the rotation axis.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct FoundCenter {
    /// The detector index.
    pub index: f64,
    /// A rough standard error from noise. An uneven background can shift the index by more.
    pub uncertainty: f64,
}

/// Finds the rotation axis. The center that `geometry` has is ignored.
///
/// Rays that were measured from both sides are matched, which works for a fan beam and for an
/// object wider than the detector. A parallel beam over a half turn or less has no such rays; there
/// the axis is the middle of the sinusoid that the object's centre of mass follows.
pub fn find_center(sinogram: &Image, geometry: &Geometry) -> Result<FoundCenter> {
    let (views, angles) = (rows(sinogram), &geometry.sampling.angles);
    if views.len() != angles.len() || sinogram.shape().cols != geometry.sampling.detectors {
        refuse!("the sinogram is {}, which does not match the geometry", sinogram.shape());
    }
    let (mut sorted, order) = (geometry.clone(), around_the_circle(angles));
    sorted.sampling.angles = order.iter().map(|&view| angles[view]).collect();
    let views: Vec<Vec<f64>> = order.iter().map(|&view| views[view].clone()).collect();
    center_of(&views, &sorted).ok_or_else(|| not_found(Syntax::Command))
}

pub(crate) fn not_found(syntax: Syntax) -> crate::Error {
    crate::Error::Data(format!(
        "the data do not show where the rotation axis is: give {}, or a slice with more in it",
        syntax.name("center")
    ))
}

/// As [`find_center`], for views in the order of their angles.
pub(crate) fn center_of(views: &[Vec<f64>], geometry: &Geometry) -> Option<FoundCenter> {
    let angles = &geometry.sampling.angles;
    let detector = 0.0..=geometry.sampling.detectors as f64 - 1.0;
    let is_usable =
        |found: &Estimate| detector.contains(&found.value) && found.error < WORST_UNCERTAINTY;
    let by_mass = || Some(Centroids::of(views, angles).center(angles)).filter(is_usable);
    let by_rays = |turn: &Turn| {
        match_opposite_rays(turn, geometry, geometry.tangent_per_detector()).filter(is_usable)
    };
    let mut turn = Turn::new(views, angles);
    // A half turn with both its ends has two views with an opposite, which are no better than extrapolated ones.
    let found = if geometry.fan.is_some() || turn.compared(false).len() > 4 {
        by_rays(&turn).or_else(by_mass)
    } else {
        let by_mass = by_mass();
        let is_sure = by_mass.is_some_and(|found| EXCESS * found.error < NEGLIGIBLE_SHIFT);
        turn.extend_ends();
        let by_ends = if is_sure { None } else { by_rays(&turn) };
        let is_better = |ends: &Estimate| {
            by_mass.is_none_or(|mass| {
                let apart = (ends.value - mass.value).abs();
                ends.error < mass.error && apart < SIGNIFICANCE * mass.error.hypot(ends.error)
            })
        };
        by_ends.filter(is_better).or(by_mass)
    };
    found.map(|found| FoundCenter { index: found.value, uncertainty: found.error })
}

/// Whether the data can put the axis surely enough to contradict the user. In a fan beam with no
/// opposite rays the centre of mass follows no sinusoid, and gives only a hint.
pub(crate) fn is_determined(geometry: &Geometry) -> bool {
    geometry.fan.is_none() || geometry.arc() >= PI
}

/// The center at which rays agree best with their opposites, searched coarsely and then finely.
pub(crate) fn match_opposite_rays(
    turn: &Turn,
    geometry: &Geometry,
    tangent_per_detector: f64,
) -> Option<Estimate> {
    let width = geometry.sampling.detectors as f64 - 1.0;
    let compared = turn.compared(geometry.fan.is_some());

    // Only an end that is deep in the shadow can be near the axis. Air would match itself there.
    let peak = median(turn.views.iter().map(|(_, view)| largest(view)));
    let [first_gap, last_gap] = [0, 1].map(|end| {
        let is_deep = mean(turn.views.iter().map(|(_, view)| ends(view)[end])) > peak / 2.0;
        if is_deep && is_full_turn(&geometry.sampling.angles) {
            (LEAST_OVERLAP / 2.0).min(USUAL_GAP * width)
        } else {
            USUAL_GAP * width
        }
    });
    let mut best = (width + (first_gap - last_gap)) / 2.0;
    // The narrow overlap of a half acquisition needs a finer first look.
    let candidates = if first_gap == last_gap { 64.0 } else { 128.0 };
    let (mut reach, mut step) = ((width - first_gap - last_gap) / 2.0, width / candidates);
    let mut error: f64 = 0.0;
    loop {
        // Smoothing makes the minimum as wide as the step, and keeps noise from favouring half-integers.
        let smoothed = turn.smoothed((step as usize).max(2));
        let steps = (reach / step).round() as i32;
        let candidates = (-steps..=steps).map(|index| best + f64::from(index) * step);
        let scored = candidates.filter_map(|center| {
            Some((center, mismatch(&smoothed, &compared, center, tangent_per_detector)?))
        });
        let scored: Vec<(f64, f64)> = scored.collect();
        let &(center, score) = scored.iter().min_by(|a, b| a.1.total_cmp(&b.1))?;
        // Only candidates that match clearly worse are ruled out.
        let rivals = scored.iter().filter(|rival| rival.1 < EXCESS * score);
        error = rivals.map(|rival| (rival.0 - center).abs() / SIGNIFICANCE).fold(error, f64::max);
        if step < NEGLIGIBLE_SHIFT / 10.0 {
            // Unrelated rays have a mismatch of 1.
            return (EXCESS * score < 1.0).then_some(Estimate { value: center, error });
        }
        (best, reach, step) = (center, 1.5 * step, step / 4.0);
    }
}
