//! Finding the rotation axis.

use std::f64::consts::PI;

use irmgl_core::Image;
use irmgl_core::internal::is_full_turn;

use crate::Syntax;
use crate::error::refuse;
use crate::opposite::{Turn, mismatch};
use crate::statistics::{detector_noise, dot, ends, largest, mean, median, remove_part, rows};
use crate::{Geometry, Result};

/// Views whose ends reach this share of their peak have cut the object off.
const TRUNCATION: f64 = 0.1;
/// The most views that are compared with their opposites.
const COMPARED_VIEWS: usize = 48;

/// An axis more uncertain than this, in detectors, has not been found.
const WORST_UNCERTAINTY: f64 = 3.0;

/// A centre of mass that unequal gains shift by fewer detectors than this needs no second opinion.
const SURE_ENOUGH: f64 = 0.15;
/// A second opinion must lie within this many standard errors of the first.
const RIVAL_ERRORS: f64 = 6.0;

/// Which way a fan beam turns.
#[derive(Clone, Copy)]
pub(crate) enum Sense {
    Stated,
    Reversed,
}

impl Sense {
    /// The tangent of the angle between a ray and the central one, for each detector between them.
    pub(crate) fn tangent_per_detector(self, geometry: &Geometry) -> f64 {
        let stated =
            geometry.fan.map_or(0.0, |fan| geometry.sampling.detector_spacing / fan.length());
        match self {
            Self::Stated => stated,
            Self::Reversed => -stated,
        }
    }
}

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
    require_center(sinogram, geometry, Syntax::Command)
}

/// As [`find_center`], with the advice of a refusal in `syntax`.
pub(crate) fn require_center(
    sinogram: &Image,
    geometry: &Geometry,
    syntax: Syntax,
) -> Result<FoundCenter> {
    let (views, angles) = (rows(sinogram), &geometry.sampling.angles);
    if views.len() != angles.len() || sinogram.shape().cols != geometry.sampling.detectors {
        refuse!("the sinogram is {}, which does not match the geometry", sinogram.shape());
    }
    let mut turn = Turn::new(&views, angles);
    let is_parallel = geometry.fan.is_none();
    let has_opposites =
        turn.views.iter().filter(|(angle, _)| turn.around(angle + PI).is_some()).count() > 4;
    let by_mass = || center_of_mass_fit(&views, angles).map(|fit| fit.center);
    let found = if is_parallel && !has_opposites && !is_truncated(&views) {
        let found = by_mass();
        // Unequal gains shift the centre of mass of a faint object far more than its edges.
        let by_edges = found.filter(|_| gain_shift(&views) > SURE_ENOUGH).and_then(|rough| {
            turn.extend_ends();
            let reach = RIVAL_ERRORS * (rough.uncertainty + gain_shift(&views));
            match_opposite_rays(&turn, geometry, Sense::Stated)
                .filter(|fine| (fine.index - rough.index).abs() < reach)
        });
        by_edges.or(found)
    } else {
        if is_parallel && !has_opposites {
            turn.extend_ends();
        }
        match_opposite_rays(&turn, geometry, Sense::Stated)
            .or_else(|| if is_truncated(&views) { None } else { by_mass() })
    };
    let detector = 0.0..=geometry.sampling.detectors as f64 - 1.0;
    match found {
        Some(found) if detector.contains(&found.index) && found.uncertainty < WORST_UNCERTAINTY => {
            Ok(found)
        }
        _ => refuse!(
            "the data do not show where the rotation axis is: give {}, or a slice with more in it",
            syntax.name("center")
        ),
    }
}

/// The axis, where it is sure enough to contradict the user. In a fan beam with no opposite rays
/// the centre of mass follows no sinusoid, and gives only a hint.
pub(crate) fn trusted_center(sinogram: &Image, geometry: &Geometry) -> Option<FoundCenter> {
    let is_hint = geometry.fan.is_some() && geometry.arc() < PI;
    if is_hint { None } else { find_center(sinogram, geometry).ok() }
}

/// Whether views stated to cover a half turn fit a full turn far better.
pub(crate) fn looks_like_twice_the_arc(sinogram: &Image, geometry: &Geometry) -> bool {
    let (views, angles) = (rows(sinogram), &geometry.sampling.angles);
    let doubled: Vec<f64> = angles.iter().map(|angle| 2.0 * angle).collect();
    // The centre of mass needs few views, but follows a sinusoid only in a parallel beam.
    let by_mass = match (center_of_mass_fit(&views, angles), center_of_mass_fit(&views, &doubled)) {
        (Some(stated), Some(doubled)) if geometry.fan.is_none() => {
            views.len() >= 12 && stated.misfit > 0.1 && stated.misfit > 4.0 * doubled.misfit
        }
        _ => false,
    };
    by_mass || second_half_mirrors_first(&views, &doubled, geometry)
}

/// Whether the views, at the `angles` of a full turn, match their opposites. A square does so
/// in a half turn, but then they match without being mirrored too.
fn second_half_mirrors_first(views: &[Vec<f64>], angles: &[f64], geometry: &Geometry) -> bool {
    const FAR_BETTER: f64 = 0.1;
    /// A mismatch below this is rounding.
    const LEAST_MISMATCH: f64 = 1e-4;
    let turn = Turn::new(views, angles).smoothed(2);
    let compared: Vec<usize> =
        (0..views.len()).step_by(views.len().div_ceil(COMPARED_VIEWS)).collect();
    let tangent = Sense::Stated.tangent_per_detector(geometry);
    let mass_center = center_of_mass_fit(views, angles).map(|fit| fit.center.index);
    let mirrored = [Some(geometry.center()), mass_center]
        .into_iter()
        .filter_map(|center| mismatch(&turn, &compared, center?, tangent))
        .fold(f64::MAX, f64::min);
    turn.unmirrored_mismatch(&compared)
        .is_some_and(|unmirrored| mirrored.max(LEAST_MISMATCH) < FAR_BETTER * unmirrored)
}

/// The standard error that unequal gains leave in the centre of mass, in detectors.
fn gain_shift(views: &[Vec<f64>]) -> f64 {
    let mass = mean(views.iter().map(|view| view.iter().sum()));
    detector_noise(views) * ((views[0].len() as f64).powi(3) / 12.0).sqrt() / mass.abs()
}

fn is_truncated(views: &[Vec<f64>]) -> bool {
    let peak = median(views.iter().map(|view| largest(view)));
    mean(views.iter().map(|view| largest(&ends(view)))) > TRUNCATION * peak
}

struct Sinusoid {
    center: FoundCenter,
    /// The root-mean-square residual, in detectors.
    misfit: f64,
}

/// The least-squares fit of center + a·cos θ + b·sin θ to each view's centre of mass.
fn center_of_mass_fit(views: &[Vec<f64>], angles: &[f64]) -> Option<Sinusoid> {
    // An offset in the air would pull every centre of mass towards the middle.
    let air = median(views.iter().flat_map(|view| ends(view)));
    let mass = mean(views.iter().map(|view| view.iter().map(|value| value - air).sum()));
    let middle = (views.first()?.len() as f64 - 1.0) / 2.0;
    let moment = |view: &Vec<f64>| {
        view.iter().enumerate().map(|(d, value)| (d as f64 - middle) * (value - air)).sum::<f64>()
    };
    let mut offsets: Vec<f64> = views.iter().map(|view| moment(view) / mass).collect();

    // Removing the two sinusoids from the data and from the constant leaves a fit of one unknown.
    let (mut sines, cosines): (Vec<f64>, Vec<f64>) =
        angles.iter().map(|angle| angle.sin_cos()).unzip();
    let mut ones = vec![1.0; angles.len()];
    remove_part(&mut sines, &cosines);
    for basis in [&cosines, &sines] {
        remove_part(&mut ones, basis);
        remove_part(&mut offsets, basis);
    }
    let index = middle + remove_part(&mut offsets, &ones);
    let misfit = (dot(&offsets, &offsets) / (views.len() as f64 - 3.0).max(1.0)).sqrt();
    let center = FoundCenter { index, uncertainty: misfit / dot(&ones, &ones).sqrt() };
    let is_determined = dot(&ones, &ones) > 1e-4 * ones.len() as f64 && index.is_finite();
    is_determined.then_some(Sinusoid { center, misfit })
}

/// The center at which rays agree best with their opposites, searched coarsely and then finely.
pub(crate) fn match_opposite_rays(
    turn: &Turn,
    geometry: &Geometry,
    sense: Sense,
) -> Option<FoundCenter> {
    const COARSE_CANDIDATES: f64 = 128.0;
    /// A mismatch above this is no better than that of unrelated rays.
    const WORST_MATCH: f64 = 0.5;
    /// The axis is usually at least this share of the detector from its ends.
    const USUAL_GAP: f64 = 0.1;
    /// An end that reads this share of the peak may be near the axis of a half acquisition.
    const DEEP_CUT: f64 = 0.5;
    /// The fewest detectors that the two halves of such a scan must share.
    const LEAST_OVERLAP: f64 = 8.0;
    let width = geometry.sampling.detectors as f64 - 1.0;
    let tangent_per_detector = sense.tangent_per_detector(geometry);
    let has_opposite = |angle: f64| turn.around(angle + PI).is_some() || geometry.fan.is_some();
    let compared: Vec<usize> =
        (0..turn.views.len()).filter(|&view| has_opposite(turn.views[view].0)).collect();
    let compared: Vec<usize> =
        compared.iter().copied().step_by(compared.len().div_ceil(COMPARED_VIEWS).max(1)).collect();

    // Only an end that cuts the object off can be near the axis. Air would match itself there.
    let peak = median(turn.views.iter().map(|(_, view)| largest(view)));
    let [first_gap, last_gap] = [0, 1].map(|end| {
        let is_deep = mean(turn.views.iter().map(|(_, view)| ends(view)[end])) > DEEP_CUT * peak;
        if is_deep && is_full_turn(&geometry.sampling.angles) {
            (LEAST_OVERLAP / 2.0).min(USUAL_GAP * width)
        } else {
            USUAL_GAP * width
        }
    });
    let mut best = (width + (first_gap - last_gap)) / 2.0;
    let (mut reach, mut step) = ((width - first_gap - last_gap) / 2.0, width / COARSE_CANDIDATES);
    let mut uncertainty: f64 = 0.0;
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
        // Candidates that are nearly as good lie within about four standard errors.
        let rivals = scored.iter().filter(|rival| rival.1 < 2.0 * score);
        uncertainty =
            rivals.map(|rival| (rival.0 - center).abs() / 4.0).fold(uncertainty, f64::max);
        if step < 0.03 {
            return (score < WORST_MATCH).then_some(FoundCenter { index: center, uncertainty });
        }
        (best, reach, step) = (center, 1.5 * step, step / 4.0);
    }
}
