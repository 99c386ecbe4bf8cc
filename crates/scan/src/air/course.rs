//! How the beam changes from view to view.
//!
//! The ends of the detector suggest several courses, since the object may shade one or both in some
//! views. Every view of a whole object has the same mass (the first Helgason–Ludwig condition), so
//! the course that leaves the masses most nearly equal is taken, and none if none improves them.

use irmgl_core::internal::is_full_turn;
use irmgl_statistics::regression::{harmonic, residual};
use irmgl_statistics::summaries::{mean, median, quantile, rms, running_mean};
use irmgl_statistics::tolerances::{EXCESS, FEWEST_VIEWS, NEGLIGIBLE, SIGNIFICANCE};

use super::Ends;
use super::end::Window;
use crate::repair::fill_gaps;

/// The change at each end, about its median.
pub(super) fn find(
    views: &[Vec<f64>],
    angles: &[f64],
    windows: &Ends<Window>,
    contrast: f64,
) -> Option<Ends<Vec<f64>>> {
    let means: Vec<f64> = views.iter().map(|view| mean(view.iter().copied())).collect();
    // An end that lies deep in the shadow, as in a half acquisition, says nothing of the beam.
    let usual = |window: &Window| median(window.levels.iter().copied());
    let in_beam = |own: &Window, other: &Window| {
        let is_deep = usual(own) - usual(other) > contrast / 2.0;
        centred(if is_deep { &other.levels } else { &own.levels })
    };
    let first = in_beam(&windows.first, &windows.last);
    let last = in_beam(&windows.last, &windows.first);
    // Matter can only add to what an end reads.
    let lower: Vec<f64> = first.iter().zip(&last).map(|(first, last)| first.min(*last)).collect();
    let noise = windows.first.level_noise.min(windows.last.level_noise);
    let unshaded = through_whole_views(&lower, &means, noise);
    let pairs = [
        (&first, &last),
        (&first, &first),
        (&last, &last),
        (&lower, &lower),
        (&unshaded, &unshaded),
    ];

    // In a fan beam or a half acquisition, the mass of an object off the axis swings once in a turn.
    let (ones, (cosines, sines)) = (vec![1.0; views.len()], harmonic(angles, 1.0));
    let allowed: &[&[f64]] =
        if is_full_turn(angles) { &[&ones, &cosines, &sines] } else { &[&ones] };
    let mut best = (rms(residual(&means, allowed)), None);
    // A slow change is surer as a running mean.
    for radius in [0, views.len() / FEWEST_VIEWS] {
        for (first, last) in pairs {
            let [first, last] = [first, last].map(|levels| centred(&running_mean(levels, radius)));
            let levelled = (0..views.len()).map(|at| means[at] - (first[at] + last[at]) / 2.0);
            let spread = rms(residual(&levelled.collect::<Vec<_>>(), allowed));
            let least =
                (EXCESS * noise / (2.0 * radius as f64 + 1.0).sqrt()).max(NEGLIGIBLE * contrast);
            if spread < best.0 && rms(first.iter().chain(&last).copied()) > least {
                best = (spread, Some(Ends { first, last }));
            }
        }
    }
    best.1
}

fn centred(levels: &[f64]) -> Vec<f64> {
    let usual = median(levels.iter().copied());
    levels.iter().map(|level| level - usual).collect()
}

/// `levels`, with straight lines across the views that lose mass if their level is subtracted.
fn through_whole_views(levels: &[f64], means: &[f64], noise: f64) -> Vec<f64> {
    let masses = || means.iter().zip(levels).map(|(mean, level)| mean - level);
    let least = quantile(masses(), 0.75) - SIGNIFICANCE * noise;
    let if_whole = |(mass, &level)| if mass >= least { level } else { f64::NAN };
    let mut levels: Vec<f64> = masses().zip(levels).map(if_whole).collect();
    fill_gaps(&mut levels);
    levels
}
