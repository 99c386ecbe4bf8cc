//! How large the image and the solver's grid must be for what the detector saw.

use irmgl_core::Shape;
use irmgl_core::internal::is_full_turn;
use irmgl_core::limits::MAX_SIDE;
use irmgl_statistics::summaries::{
    contrast, largest, mean_view, median, quantile, rms, running_mean,
};
use irmgl_statistics::tolerances::{NOTABLE, RARE, SIGNIFICANCE};

use crate::Geometry;
use crate::air::{Air, Ends};

/// A detector whose long side is this many times its short one was offset on purpose.
const OFFSET_ON_PURPOSE: f64 = 1.5;
/// An object that is cut off is taken to reach at most this many times as far as the detector.
/// A wider grid costs much and changes little.
pub(crate) const MOST_REACH: f64 = 2.5;
/// The grid is this much wider than the object's estimate, since objects are not round.
pub(crate) const ROOM: f64 = 1.15;

/// What one slice shows of the object's width.
pub(crate) struct Extent {
    pub is_cut: Ends<bool>,
    /// Whether the air does not read 0.
    pub has_baseline: bool,
    /// The shadow at each end, as a share of its median, which a dense part does not raise.
    at_ends: Ends<f64>,
    /// For each view, the outermost detectors that the shadow reaches, if it has one.
    outlines: Vec<Option<Ends<usize>>>,
    /// The height of the deepest shadow.
    pub depth: f64,
}

impl Extent {
    pub(crate) fn of(mut views: Vec<Vec<f64>>, angles: &[f64]) -> Self {
        let Air { baseline, noise, is_cut } = Air::of(&views, angles);
        baseline.iter().for_each(|baseline| baseline.subtract_from(&mut views));
        let profile = running_mean(&mean_view(&views), 1);
        let (deepest, last) = (largest(&profile).max(f64::MIN_POSITIVE), profile.len() - 1);
        let usual = median(profile.iter().copied()).max(f64::MIN_POSITIVE);
        let shadow_at = |at: usize| rms(views.iter().map(|view| view[at])) / usual;
        let threshold = NOTABLE * contrast(&views) + SIGNIFICANCE * noise;
        let outline = |view: &Vec<f64>| {
            let smooth = running_mean(view, 1);
            let is_shaded = |value: &f64| value.abs() > threshold;
            Some(Ends {
                first: smooth.iter().position(is_shaded)?,
                last: smooth.iter().rposition(is_shaded)?,
            })
        };
        Self {
            is_cut,
            has_baseline: baseline.is_some(),
            at_ends: Ends { first: shadow_at(0), last: shadow_at(last) },
            outlines: views.iter().map(outline).collect(),
            depth: deepest,
        }
    }

    /// Whether the scan is a half acquisition: a full turn in which the object passes the near end.
    pub(crate) fn needs_doubled_field(&self, geometry: &Geometry) -> bool {
        let reach = geometry.reach();
        let (near_is_cut, far_is_cut) = if reach.first < reach.last {
            (self.is_cut.first, self.is_cut.last)
        } else {
            (self.is_cut.last, self.is_cut.first)
        };
        is_full_turn(&geometry.sampling.angles)
            && near_is_cut
            && (!far_is_cut || is_offset_on_purpose(geometry))
    }

    /// The ends beyond which lies a part of the object that no view measured from the other side.
    pub(crate) fn unmeasured(&self, geometry: &Geometry) -> Ends<bool> {
        let reach = geometry.reach();
        let is_full = is_full_turn(&geometry.sampling.angles);
        Ends {
            first: self.is_cut.first && !(is_full && reach.first < reach.last),
            last: self.is_cut.last && !(is_full && reach.last < reach.first),
        }
    }

    /// Whether the shadow lies on rays that miss the image.
    pub(crate) fn spills_over(&self, geometry: &Geometry) -> bool {
        let Shape { rows, cols } = geometry.sampling.image;
        let excess = |detector: usize, angle: f64| {
            let offset = detector as f64 - geometry.center();
            let along = offset * geometry.sampling.detector_spacing;
            let (sin, cos) =
                (angle - geometry.fan.map_or(0.0, |fan| along.atan2(fan.length()))).sin_cos();
            let half_width = (cols as f64 * cos.abs() + rows as f64 * sin.abs()) / 2.0;
            // The mean of three detectors has widened the shadow by one and a half.
            geometry.pixels_from_axis(offset.abs() - 1.5) - half_width
        };
        let views = self.outlines.iter().zip(&geometry.sampling.angles);
        let excesses = views.filter_map(|(ends, &angle)| {
            ends.map(|ends| excess(ends.first, angle).max(excess(ends.last, angle)))
        });
        quantile(excesses, 1.0 - RARE) > 0.0
    }

    /// How far the object reaches from the axis, in pixels.
    pub(crate) fn radius(&self, geometry: &Geometry) -> f64 {
        // A cylinder of radius R casts a shadow in proportion to √(1 − s²/R²). Its median is
        // halfway to the end.
        let beyond = |reach: f64, share: f64| {
            let factor =
                ((1.0 - share.min(1.0).powi(2) / 4.0) / (1.0 - share * share).max(0.0)).sqrt();
            geometry.pixels_from_axis(reach) * factor.clamp(ROOM, MOST_REACH) * ROOM
        };
        let (center, reach, open) =
            (geometry.center(), geometry.reach(), self.unmeasured(geometry));
        let seen = self
            .outlines
            .iter()
            .flatten()
            .map(|ends| (center - ends.first as f64).max(ends.last as f64 - center));
        let seen = quantile(seen, 1.0 - RARE);
        let first = if open.first { beyond(reach.first, self.at_ends.first) } else { 0.0 };
        let last = if open.last { beyond(reach.last, self.at_ends.last) } else { 0.0 };
        geometry.pixels_from_axis(seen).max(first).max(last)
    }
}

pub(crate) fn is_offset_on_purpose(geometry: &Geometry) -> bool {
    let Ends { first, last } = geometry.reach();
    is_full_turn(&geometry.sampling.angles) && first.max(last) > OFFSET_ON_PURPOSE * first.min(last)
}

/// The square around the circle that the detector's long side sweeps.
pub(crate) fn doubled_field(geometry: &Geometry) -> Shape {
    let Ends { first, last } = geometry.reach();
    let radius = geometry.pixels_from_axis(first.max(last)).min(geometry.largest_radius());
    let side = ((2.0 * radius).round() as usize).clamp(1, MAX_SIDE);
    Shape::new(side, side)
}

/// The pixels to add on each side of the image so that it holds a circle of `radius` pixels.
pub(crate) fn margin(geometry: &Geometry, radius: f64) -> usize {
    let Shape { rows, cols } = geometry.sampling.image;
    let wanted = (radius - rows.min(cols) as f64 / 2.0).ceil();
    let room = (geometry.largest_radius() - rows.max(cols) as f64 / 2.0).floor();
    wanted.min(room).max(0.0) as usize
}
