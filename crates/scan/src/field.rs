//! How large the image and the solver's grid must be for what the detector saw.

use irmgl_core::Shape;
use irmgl_core::internal::is_full_turn;
use irmgl_core::limits::MAX_SIDE;

use crate::Geometry;
use crate::air::{Air, Ends};
use crate::statistics::{largest, mean_view, median, quantile, rms, running_mean};

/// A detector whose long side is this many times its short one was offset on purpose.
const OFFSET_ON_PURPOSE: f64 = 1.5;
/// An object that is cut off is taken to reach at least and at most this many times as far as the detector.
const LEAST_REACH: f64 = 1.2;
const MOST_REACH: f64 = 2.5;
/// The grid is this much wider than the object's estimate, since objects are not round.
pub(crate) const ROOM: f64 = 1.15;
/// A shadow that is cut at this share of its depth says little about the object's width: a dense
/// rim just beyond the detector casts the same as a body three times as wide.
const DEEP_CUT: f64 = 0.75;
/// Air reads less than this share of the highest shadow.
const SHADOW: f64 = 0.05;
/// The detectors by which smoothing and sampling widen a shadow.
const BLURRED_EDGE: f64 = 1.5;
/// The shares of the views in which a detector reads less than what counts as its shadow: for
/// the depth of a cut, and for the object's outline.
const USUAL_VIEWS: f64 = 0.75;
const NEARLY_ALL_VIEWS: f64 = 0.95;

/// What one slice shows of the object's width.
pub(crate) struct Extent {
    pub is_cut: Ends<bool>,
    /// How far the air is from reading 0, as a share of the deepest shadow.
    pub air_level: f64,
    /// The shadow at each end, as a share of the deepest.
    at_ends: Ends<f64>,
    /// For each view, the outermost detectors that the shadow reaches, if it has one.
    outlines: Vec<Option<Ends<usize>>>,
    /// The height of the deepest shadow.
    pub depth: f64,
}

impl Extent {
    pub(crate) fn of(mut views: Vec<Vec<f64>>) -> Self {
        let Air { level, is_cut } = Air::of(&views);
        let Ends { first, last } = level.map(|level| level.by_view).unwrap_or_default();
        let air_level = rms(first.iter().chain(&last).copied());
        for (view, (first, last)) in views.iter_mut().zip(first.iter().zip(&last)) {
            view.iter_mut().for_each(|value| *value -= (first + last) / 2.0);
        }
        let profile = running_mean(&mean_view(&views), 1);
        let (deepest, last) = (largest(&profile).max(f64::MIN_POSITIVE), profile.len() - 1);
        let high = |at: usize, share| quantile(views.iter().map(|view| view[at].abs()), share);
        let threshold = SHADOW * median(views.iter().map(|view| largest(view)));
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
            air_level: air_level / deepest,
            at_ends: Ends {
                first: high(0, USUAL_VIEWS) / deepest,
                last: high(last, USUAL_VIEWS) / deepest,
            },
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

    pub(crate) fn is_cut_deep(&self, geometry: &Geometry) -> bool {
        let open = self.unmeasured(geometry);
        (open.first && self.at_ends.first > DEEP_CUT) || (open.last && self.at_ends.last > DEEP_CUT)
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
            geometry.pixels_from_axis(offset.abs() - BLURRED_EDGE) - half_width
        };
        let views = self.outlines.iter().zip(&geometry.sampling.angles);
        let excesses = views.filter_map(|(ends, &angle)| {
            ends.map(|ends| excess(ends.first, angle).max(excess(ends.last, angle)))
        });
        quantile(excesses, NEARLY_ALL_VIEWS) > 0.0
    }

    /// How far the object reaches from the axis, in pixels.
    pub(crate) fn radius(&self, geometry: &Geometry) -> f64 {
        // A cylinder of radius R casts a shadow in proportion to √(1 − s²/R²).
        let beyond = |reach: f64, share: f64| {
            let factor = 1.0 / (1.0 - share * share).max(0.0).sqrt();
            geometry.pixels_from_axis(reach) * factor.clamp(LEAST_REACH, MOST_REACH) * ROOM
        };
        let (center, reach, open) =
            (geometry.center(), geometry.reach(), self.unmeasured(geometry));
        let seen = self
            .outlines
            .iter()
            .flatten()
            .map(|ends| (center - ends.first as f64).max(ends.last as f64 - center));
        let seen = quantile(seen, NEARLY_ALL_VIEWS);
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
