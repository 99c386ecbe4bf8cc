//! A few neighbouring detectors that stand out from all around them.

use std::ops::Range;

use super::setting::Setting;
use crate::statistics::{largest, mean, mean_view, median, rms};

/// The most neighbouring detectors that are mended as one.
const WIDEST: usize = 3;
/// The detectors on each side that a band is compared with, and the two that it is bridged from.
const SURROUNDINGS: usize = 3;
/// A band stands out by this many times the roughness around it.
const PROMINENCE: f64 = 4.0;
/// Roughness of this share of a band's height, in its mirror image, shows that it is the object's.
const MIRRORED: f64 = 0.35;
/// A band whose sides differ by this share of its height is at an edge of the object.
const UNEVEN_SIDES: f64 = 0.5;
/// A detector whose error varies this many times as much as the sound ones' has no use.
const ERRATIC: f64 = 2.0;
/// An error in only one view of this many is no fault of the detector.
const IGNORED_ONE_IN: usize = 20;

/// Shifts detectors with a steady error, bridges those with a changing one, and gives their number.
pub(super) fn mend(views: &mut [Vec<f64>], profiles: &[Vec<f64>], setting: &Setting) -> usize {
    let mut is_faulty = vec![false; views[0].len()];
    let mut bands = find(views, on_average, setting, &mut is_faulty);
    bands.extend(find(profiles, in_every_sector, setting, &mut is_faulty));

    for band in &bands {
        let sound =
            [band.start - 2, band.end + 1].map(|at| spread(&errors(views, &(at..at + 1), at)));
        for detector in band.clone() {
            let errors = errors(views, band, detector);
            let is_erratic = spread(&errors) > ERRATIC * largest(&sound);
            let usual = median(errors.iter().copied());
            for (view, error) in views.iter_mut().zip(errors) {
                view[detector] -= if is_erratic { error } else { usual };
            }
        }
    }
    bands.iter().map(Range::len).sum()
}

/// The least of `errors`, if they all have one sign.
fn in_every_sector(errors: Vec<f64>) -> f64 {
    errors.iter().map(|error| error * errors[0].signum()).fold(f64::MAX, f64::min).max(0.0)
}

/// The mean magnitude without the few largest: a plate is a spike in the views that see it edge-on.
fn on_average(mut errors: Vec<f64>) -> f64 {
    errors.sort_unstable_by(|a, b| a.abs().total_cmp(&b.abs()));
    errors.truncate(errors.len() - errors.len().div_ceil(IGNORED_ONE_IN).max(2));
    mean(errors.into_iter().map(f64::abs))
}

/// How far `detector` is above the straight line that bridges `band`.
fn error(row: &[f64], band: &Range<usize>, detector: usize) -> f64 {
    let (before, after) = (row[band.start - 1], row[band.end]);
    let along = (detector + 1 - band.start) as f64 / (band.len() + 1) as f64;
    row[detector] - (before + along * (after - before))
}

fn errors(rows: &[Vec<f64>], band: &Range<usize>, detector: usize) -> Vec<f64> {
    rows.iter().map(|row| error(row, band, detector)).collect()
}

fn spread(values: &[f64]) -> f64 {
    let usual = median(values.iter().copied());
    rms(values.iter().map(|value| value - usual))
}

/// The bands, none yet in `is_faulty`, that stand out of `rows`. `height_of` sums up a detector's errors.
fn find(
    rows: &[Vec<f64>],
    height_of: fn(Vec<f64>) -> f64,
    setting: &Setting,
    is_faulty: &mut [bool],
) -> Vec<Range<usize>> {
    let detectors = is_faulty.len();
    let bumps = |row: &Vec<f64>| {
        let inner = (1..detectors - 1).map(|at| error(row, &(at..at + 1), at).abs());
        [0.0].into_iter().chain(inner).chain([0.0]).collect()
    };
    let roughness = mean_view(&rows.iter().map(bumps).collect::<Vec<_>>());

    let stands_out = |band: &Range<usize>| {
        let around = [band.start - 3, band.start - 2, band.end + 1, band.end + 2];
        let around = largest(&around.map(|at| roughness[at]));
        let least = (PROMINENCE * around).max(setting.weakest);
        // A band makes its own detectors rough, which rules out most places cheaply.
        if largest(&roughness[band.clone()]) < least / 4.0 {
            return false;
        }
        let height = |at: usize| height_of(errors(rows, band, at));
        let height = band.clone().map(height).fold(f64::MAX, f64::min);
        let step_across = mean(rows.iter().map(|row| {
            let slope = (row[band.start - 1] - row[band.start - 2] + row[band.end + 1]
                - row[band.end])
                / 2.0;
            row[band.end] - row[band.start - 1] - slope * (band.len() + 1) as f64
        }));
        let mirror_of = |at: usize| 2.0 * setting.center - at as f64;
        let mirror = mirror_of(band.end)..=mirror_of(band.start - 1);
        let is_mirrored = (0..detectors)
            .any(|at| mirror.contains(&(at as f64)) && roughness[at] > MIRRORED * height);
        height > least
            && step_across.abs() < UNEVEN_SIDES * height + 2.0 * around
            && !is_mirrored
            && band.clone().all(|at| (at as f64 - setting.center).abs() > setting.still_radius)
    };
    let mut bands = Vec::new();
    for width in 1..=WIDEST {
        for start in SURROUNDINGS..=detectors - SURROUNDINGS - width {
            let band = start..start + width;
            if !is_faulty[start - 1..=band.end].contains(&true) && stands_out(&band) {
                is_faulty[band.clone()].fill(true);
                bands.push(band);
            }
        }
    }
    bands
}
