//! Samples that cannot be right.

use irmgl_core::{Image, Shape};
use irmgl_io::Array;
use irmgl_statistics::summaries::{largest, mean, median};
use irmgl_statistics::tolerances::{FEWEST_DETECTORS, FEWEST_VIEWS, NOTABLE, SIGNIFICANCE};

use crate::Result;
use crate::error::refuse;

/// Magnitudes between which squares and sums stay well inside single precision's range.
const USABLE: std::ops::RangeInclusive<f64> = 1e-30..=1e30;
/// The most neighbouring detectors that can be bridged by a straight line as one fault.
pub(crate) const WIDEST_FAULT: usize = 3;

/// Rounds `array` to single precision. Fails if a value is not finite, or if rounding would lose the data.
pub fn to_image(array: &Array) -> Result<Image> {
    let cols = array.shape().1;
    if let Some(index) = array.values().iter().position(|value| !value.is_finite()) {
        let (row, col, value) = (index / cols, index % cols, array.values()[index]);
        refuse!("the value at row {row}, column {col} is {value}");
    }
    to_image_with_gaps(array)
}

/// As [`to_image`], but values that are not finite stay.
pub fn to_image_with_gaps(array: &Array) -> Result<Image> {
    let ((rows, cols), peak) = (array.shape(), peak(array.values()));
    if peak != 0.0 && !USABLE.contains(&peak) {
        refuse!(
            "the largest value, {peak:e}, is outside what single precision can work with: rescale the data"
        );
    }
    Ok(Image::from_vec(Shape::new(rows, cols), array.to_f32())?)
}

fn peak(values: &[f64]) -> f64 {
    values.iter().filter(|value| value.is_finite()).fold(0.0, |peak, value| peak.max(value.abs()))
}

/// Interpolates, along the detector, over samples that are not finite, wild or stuck. Says what it did.
/// `numbers` are the views' indices in the file.
pub(crate) fn repair(views: &mut [Vec<f64>], numbers: &[usize]) -> Result<Vec<String>> {
    let count_gaps =
        |views: &[Vec<f64>]| views.iter().flatten().filter(|value| !value.is_finite()).count();
    let (missing, samples) = (count_gaps(views), views.len() * views[0].len());
    if 2 * missing > samples {
        refuse!("{missing} of {samples} samples are NaN, infinite or have no logarithm");
    }
    // The median of three hides a detector that is wild in every view.
    let usual_peak = median(views.iter().map(|view| {
        let medians = view.array_windows().map(|&[a, b, c]| a.min(b).max(c.min(a.max(b))));
        peak(&medians.collect::<Vec<_>>())
    }));
    discard_spikes(views, usual_peak);
    let spikes = count_gaps(views) - missing;
    let (mut stuck, mut masked) = (Vec::new(), Vec::new());
    if views.len() >= FEWEST_VIEWS && views[0].len() >= FEWEST_DETECTORS {
        stuck = stuck_detectors(views, NOTABLE * usual_peak);
        masked = masked_ends(views, NOTABLE * usual_peak);
    }
    for (number, view) in numbers.iter().zip(views) {
        stuck.iter().chain(&masked).for_each(|&detector| view[detector] = f64::NAN);
        if !view.iter().any(|value| value.is_finite()) {
            refuse!(
                "view {number} is all NaN, infinite or without a logarithm: remove it and its angle"
            );
        }
        fill_gaps(view);
    }
    let counts = [
        (missing, "NaN, infinite or dead samples"),
        (spikes, "isolated spikes"),
        (stuck.len(), "stuck detectors"),
        (masked.len(), "shaded or faulty detectors at the ends"),
    ];
    let done = counts.iter().filter(|(count, _)| *count > 0);
    Ok(done.map(|(count, what)| format!("interpolated over {what}: {count}")).collect())
}

/// A thin plate seen edge-on is also a spike, but unlike a fault it leaves the mass of its view unchanged.
fn discard_spikes(views: &mut [Vec<f64>], usual_peak: f64) {
    let limit = SIGNIFICANCE * usual_peak;
    let mass_below =
        |view: &[f64], limit: f64| view.iter().filter(|value| value.abs() <= limit).sum::<f64>();
    let usual_mass = median(views.iter().map(|view| mass_below(view, limit)));
    // A point or a wire is a spike in every view, with little else around it.
    if limit == 0.0 || usual_mass.abs() < SIGNIFICANCE * limit {
        return;
    }
    for view in views {
        let (with, without) = (mass_below(view, f64::MAX), mass_below(view, limit));
        if (without - usual_mass).abs() < (with - usual_mass).abs() {
            view.iter_mut().filter(|value| value.abs() > limit).for_each(|value| *value = f64::NAN);
        }
    }
}

/// Detectors that read the same in every view, and over `tolerance` from their varying neighbours.
fn stuck_detectors(views: &[Vec<f64>], tolerance: f64) -> Vec<usize> {
    let detectors = views[0].len();
    let readings = |detector: usize| {
        views.iter().map(move |view| view[detector]).filter(|value| value.is_finite())
    };
    let varies: Vec<bool> =
        (0..detectors).map(|d| readings(d).zip(readings(d).skip(1)).any(|(a, b)| a != b)).collect();
    let is_stuck = |&detector: &usize| {
        let left = (detector.saturating_sub(WIDEST_FAULT)..detector).rfind(|&d| varies[d]);
        let right = (detector + 1..detectors).take(WIDEST_FAULT).find(|&d| varies[d]);
        let (Some(left), Some(right), Some(own)) = (left, right, readings(detector).next()) else {
            return false;
        };
        // Medians, since in exact data a detector between small objects reads zero, as its neighbours mostly do.
        let [left, right] = [left, right].map(|neighbour| median(readings(neighbour)) - own);
        left.min(right) > tolerance || left.max(right) < -tolerance
    };
    (0..detectors).filter(|&detector| !varies[detector]).filter(is_stuck).collect()
}

/// The few detectors at an end that a slit shades, or that are faulty. In every view they are the
/// same step away from their neighbours, and that step is far larger than any further in.
fn masked_ends(views: &[Vec<f64>], tolerance: f64) -> Vec<usize> {
    let detectors = views[0].len();
    let widest = (detectors / 32).max(WIDEST_FAULT);
    let masked_width = |detector: &dyn Fn(usize) -> usize| {
        let steps = |at: usize| {
            let step = move |view: &Vec<f64>| view[detector(at)] - view[detector(at + 1)];
            views.iter().map(step).filter(|step| step.is_finite())
        };
        let is_last_masked = |&at: &usize| {
            let step = median(steps(at));
            let further_in = (at + 1..=at + widest).map(|at| median(steps(at).map(f64::abs)));
            let wobble = mean(steps(at).map(|own| (own - step).abs()));
            let noise = largest(&further_in.collect::<Vec<_>>()).max(wobble);
            step.abs() > tolerance + SIGNIFICANCE * noise
        };
        (0..widest).rfind(is_last_masked).map_or(0, |at| at + 1)
    };
    let first = masked_width(&|inwards| inwards);
    let last = masked_width(&|inwards| detectors - 1 - inwards);
    (0..first).chain(detectors - last..detectors).collect()
}

/// Joins the finite values by straight lines, and repeats the outermost.
pub(crate) fn fill_gaps(view: &mut [f64]) {
    let mut start = 0;
    while start < view.len() {
        let end = (start..view.len()).find(|&index| view[index].is_finite()).unwrap_or(view.len());
        let (before, after) =
            (start.checked_sub(1).map(|index| view[index]), view.get(end).copied());
        let (first, last) = (before.or(after).unwrap_or(0.0), after.or(before).unwrap_or(0.0));
        for (step, value) in (1..).zip(&mut view[start..end]) {
            *value = first + (last - first) * f64::from(step) / (end - start + 1) as f64;
        }
        start = end + 1;
    }
}
