//! Which views are used, and the order in which the steps see them.

use irmgl_statistics::summaries::{largest, median, quantile, smallest};
use irmgl_statistics::tolerances::{EXCESS, RARE};

use std::f64::consts::{LN_10, TAU};

/// The indices of `angles` in their order around the circle, from the start of the arc that they cover.
pub(crate) fn around_the_circle(angles: &[f64]) -> Vec<usize> {
    let start = smallest(angles);
    let turned = |view: usize| (angles[view] - start).rem_euclid(TAU);
    let mut order: Vec<usize> = (0..angles.len()).collect();
    order.sort_by(|&a, &b| turned(a).total_cmp(&turned(b)).then(angles[a].total_cmp(&angles[b])));
    let gap_before = |at: usize| turned(order[at]) - turned(order[at - 1]);
    let closing_gap = TAU - turned(order[order.len() - 1]);
    let widest = (1..order.len()).max_by(|&a, &b| gap_before(a).total_cmp(&gap_before(b)));
    if let Some(at) = widest.filter(|&at| gap_before(at) > EXCESS * closing_gap.max(gap_before(1)))
    {
        order.rotate_left(at);
    }
    order
}

/// The views that were taken without the beam, or that are blank. If most are, the slice is empty.
pub(crate) fn lost_views(views: &[Vec<f64>], is_from_counts: bool) -> Vec<usize> {
    let finite = |view: &Vec<f64>| view.iter().copied().filter(|value| value.is_finite()).collect();
    let views_finite: Vec<Vec<f64>> = views.iter().map(finite).collect();
    let thinnest: Vec<f64> =
        views_finite.iter().map(|view| quantile(view.iter().copied(), RARE)).collect();
    let usual = median(thinnest.iter().copied());
    let is_lost = |&index: &usize| {
        let view = &views_finite[index];
        // Even the brightest rays have less than a tenth of their usual photons.
        let is_dark = is_from_counts && thinnest[index] - usual > LN_10;
        is_dark || 2 * view.len() < views[index].len() || smallest(view) == largest(view)
    };
    let lost: Vec<usize> = (0..views.len()).filter(is_lost).collect();
    if 2 * lost.len() < views.len() { lost } else { Vec::new() }
}
