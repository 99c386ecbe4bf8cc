//! Samples that cannot be right.

use irmgl_core::{Image, Shape};
use irmgl_io::Array;

use crate::Result;
use crate::error::refuse;
use crate::statistics::{mean, median, rms};

/// Magnitudes between which squares and sums stay well inside single precision's range.
const USABLE: std::ops::RangeInclusive<f64> = 1e-30..=1e30;
/// How many detectors away a stuck one may have its working neighbours.
const STUCK_REACH: usize = 3;

/// Rounds `array` to single precision. Fails if a value is not finite, or if rounding would lose the data.
pub fn to_image(array: &Array) -> Result<Image> {
    let (rows, cols) = array.shape();
    if let Some(index) = array.values().iter().position(|value| !value.is_finite()) {
        refuse!(
            "the value at row {}, column {} is {}",
            index / cols,
            index % cols,
            array.values()[index]
        );
    }
    let peak = peak(array.values());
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
pub(crate) fn repair(sinogram: &mut Array) -> Result<Vec<String>> {
    let (views, detectors) = sinogram.shape();
    let count_gaps =
        |sinogram: &Array| sinogram.values().iter().filter(|value| !value.is_finite()).count();
    let missing = count_gaps(sinogram);
    if 2 * missing > views * detectors {
        refuse!(
            "{missing} of {} samples are NaN, infinite or have no logarithm",
            views * detectors
        );
    }
    discard_spikes(sinogram);
    let spikes = count_gaps(sinogram) - missing;
    let stuck = stuck_detectors(sinogram);
    let masked = masked_ends(sinogram);
    for (index, view) in sinogram.values_mut().chunks_mut(detectors).enumerate() {
        stuck.iter().chain(&masked).for_each(|&detector| view[detector] = f64::NAN);
        if !view.iter().any(|value| value.is_finite()) {
            refuse!(
                "view {index} is all NaN, infinite or without a logarithm: remove it and its angle"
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
    Ok(counts
        .iter()
        .filter(|(count, _)| *count > 0)
        .map(|(count, what)| format!("interpolated over {what}: {count}"))
        .collect())
}

/// A thin plate seen edge-on is also a spike, but unlike a fault it leaves the sum of its view unchanged.
fn discard_spikes(sinogram: &mut Array) {
    let detectors = sinogram.shape().1;
    let mass = |view: &[f64]| {
        view.iter().filter(|value| value.is_finite()).map(|value| value.abs()).sum::<f64>()
    };
    let typical_peak = median(sinogram.values().chunks(detectors).map(|view| {
        // The median of three hides a detector that is wild in every view.
        let medians = view.array_windows().map(|&[a, b, c]| a.min(b).max(c.min(a.max(b))));
        peak(&medians.collect::<Vec<_>>())
    }));
    let limit = 4.0 * typical_peak;
    let is_spike = |value: f64| limit > 0.0 && value.abs() > limit;
    let tame_mass = |view: &[f64]| {
        view.iter().filter(|value| value.abs() <= limit).map(|value| value.abs()).sum::<f64>()
    };
    let usual_mass = median(sinogram.values().chunks(detectors).map(tame_mass));
    // A point or a wire is a spike in every view, with little else around it.
    if usual_mass < 4.0 * limit {
        return;
    }
    for view in sinogram.values_mut().chunks_mut(detectors) {
        if mass(view) - usual_mass > (mass(view) - tame_mass(view)) / 2.0 {
            view.iter_mut().filter(|value| is_spike(**value)).for_each(|value| *value = f64::NAN);
        }
    }
}

/// Detectors that read the same in every view, far from what their varying neighbours read.
fn stuck_detectors(sinogram: &Array) -> Vec<usize> {
    let (views, detectors) = sinogram.shape();
    let by_detector = sinogram.transposed();
    let readings = |detector: usize| {
        by_detector.row(detector).iter().copied().filter(|value| value.is_finite())
    };
    let varies: Vec<bool> =
        (0..detectors).map(|d| readings(d).zip(readings(d).skip(1)).any(|(a, b)| a != b)).collect();
    let tolerance = 0.02 * peak(sinogram.values());
    let is_stuck = |&detector: &usize| {
        let left = (detector.saturating_sub(STUCK_REACH)..detector).rfind(|&d| varies[d]);
        let right = (detector + 1..detectors).take(STUCK_REACH).find(|&d| varies[d]);
        let (Some(left), Some(right), Some(own)) = (left, right, readings(detector).next()) else {
            return false;
        };
        // In exact data, a detector between small objects reads zero, as its neighbours often do.
        if readings(left).chain(readings(right)).filter(|&value| value == own).count() > views / 4 {
            return false;
        }
        let [left, right] = [left, right].map(|neighbour| mean(readings(neighbour)) - own);
        left.min(right) > tolerance || left.max(right) < -tolerance
    };
    (0..detectors).filter(|&detector| views >= 8 && !varies[detector]).filter(is_stuck).collect()
}

/// The few detectors at an end that a slit shades, or that are faulty: in every view they are the
/// same step away from their neighbours, which is far more than any step between those.
fn masked_ends(sinogram: &Array) -> Vec<usize> {
    const FEWEST_VIEWS: usize = 8;
    const NEIGHBOURS: usize = 5;
    const ABRUPT: f64 = 8.0;
    const STEADY: f64 = 0.25;
    /// A smaller step, as a share of the peak, does no harm.
    const LEAST_STEP: f64 = 0.02;
    let (views, detectors) = sinogram.shape();
    let widest = (detectors / 32).max(3);
    if views < FEWEST_VIEWS || detectors < 4 * (widest + NEIGHBOURS) {
        return Vec::new();
    }
    let least = LEAST_STEP * peak(sinogram.values());
    let masked_width = |detector: &dyn Fn(usize) -> usize| {
        let steps = |at: usize| {
            let step = move |view: &[f64]| view[detector(at)] - view[detector(at + 1)];
            sinogram.values().chunks(detectors).map(step).filter(|step| step.is_finite())
        };
        let is_last_masked = |&at: &usize| {
            let step = median(steps(at));
            let inner = (1..=NEIGHBOURS).map(|further| median(steps(at + further).map(f64::abs)));
            step.abs() > least.max(ABRUPT * inner.fold(0.0, f64::max))
                && rms(steps(at).map(|own| own - step)) < STEADY * step.abs()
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
