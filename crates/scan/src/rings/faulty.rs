//! A few neighbouring detectors that stand out from all around them.
//!
//! Each is compared with the straight line that bridges it, view by view. The median over the
//! views ignores an edge of the object that passes by.

use std::ops::Range;

use irmgl_statistics::summaries::{largest, mean, mean_view, median, part_of, rms, smallest};
use irmgl_statistics::tolerances::{EXCESS, FEWEST_VIEWS, SIGNIFICANCE};

use super::setting::Setting;
use crate::repair::WIDEST_FAULT;

/// Shifts detectors with a steady error, bridges those with a changing one, and gives their number.
/// Also gives one that stands out near the axis, if any does. It stays, since a wire would too.
pub(super) fn mend(views: &mut [Vec<f64>], setting: &Setting) -> (usize, Option<usize>) {
    // A steady error that the noise hides in each view shows in the means of many.
    let means: Vec<Vec<f64>> =
        (0..FEWEST_VIEWS).map(|part| mean_view(part_of(views, part, FEWEST_VIEWS))).collect();
    let mut bands = Vec::new();
    find(views, setting, &mut bands);
    find(&means, setting, &mut bands);
    let (near_axis, bands): (Vec<_>, Vec<_>) =
        bands.into_iter().partition(|band| setting.is_near_axis(band));
    for band in &bands {
        let sound =
            [band.start - 2, band.end + 1].map(|at| spread(&errors(views, &(at..at + 1), at)));
        for detector in band.clone() {
            let errors = errors(views, band, detector);
            let is_erratic = spread(&errors) > EXCESS * largest(&sound);
            let usual = median(errors.iter().copied());
            for (view, error) in views.iter_mut().zip(errors) {
                view[detector] -= if is_erratic { error } else { usual };
            }
        }
    }
    (bands.iter().map(Range::len).sum(), near_axis.first().map(|band| band.start))
}

/// How far `detector` is above the straight line that bridges `band`, in each view.
fn errors(views: &[Vec<f64>], band: &Range<usize>, detector: usize) -> Vec<f64> {
    let along = (detector + 1 - band.start) as f64 / (band.len() + 1) as f64;
    let bridge = |view: &Vec<f64>| (1.0 - along) * view[band.start - 1] + along * view[band.end];
    views.iter().map(|view| view[detector] - bridge(view)).collect()
}

fn spread(values: &[f64]) -> f64 {
    let usual = median(values.iter().copied());
    rms(values.iter().map(|value| value - usual))
}

/// Adds to `bands` those that stand out of `views`.
fn find(views: &[Vec<f64>], setting: &Setting, bands: &mut Vec<Range<usize>>) {
    let detectors = views[0].len();
    let sizes = |band: &Range<usize>, at| errors(views, band, at).into_iter().map(f64::abs);
    let inner = (1..detectors - 1).map(|at| mean(sizes(&(at..at + 1), at)));
    let roughness: Vec<f64> = [0.0].into_iter().chain(inner).chain([0.0]).collect();

    let stands_out = |band: &Range<usize>| {
        // The detectors next to the band are rough because of it, so the next two are the control.
        let around = [band.start - 3, band.start - 2, band.end + 1, band.end + 2];
        let around = largest(&around.map(|at| roughness[at]));
        let least = (SIGNIFICANCE * around).max(setting.weakest);
        // A band makes its own detectors rough, which rules out most places cheaply.
        if EXCESS * largest(&roughness[band.clone()]) < least {
            return false;
        }
        let height = smallest(&band.clone().map(|at| median(sizes(band, at))).collect::<Vec<_>>());
        // At an edge or a kink of the object, the band continues the slope of one side, or lies between the two.
        let from_both_sides = median(views.iter().map(|view| {
            let before = view[band.start] - 2.0 * view[band.start - 1] + view[band.start - 2];
            let after = view[band.end - 1] - 2.0 * view[band.end] + view[band.end + 1];
            if before * after > 0.0 { before.abs().min(after.abs()) } else { 0.0 }
        }));
        let is_at_edge = EXCESS * from_both_sides < height;
        // A tube has the same bump on the other side of the axis, where it may fall between two detectors.
        let mirror = 2.0 * setting.center - (band.end - 1) as f64;
        let starts = [mirror.floor(), mirror.ceil()].map(|start| start as usize);
        let mut mirrored =
            starts.into_iter().filter(|start| (1..detectors - band.len()).contains(start));
        let is_mirrored = mirrored.any(|start| {
            let bump = |at| median(errors(views, &(start..start + band.len()), at)).abs();
            (start..start + band.len()).any(|at| SIGNIFICANCE * bump(at) > height)
        });
        height > least && !is_at_edge && (!is_mirrored || setting.is_near_axis(band))
    };
    for width in 1..=WIDEST_FAULT {
        for band in (3..=detectors - 3 - width).map(|start| start..start + width) {
            let touches = |found: &Range<usize>| found.start <= band.end && band.start <= found.end;
            if stands_out(&band) && !bands.iter().any(touches) {
                bands.push(band);
            }
        }
    }
}
