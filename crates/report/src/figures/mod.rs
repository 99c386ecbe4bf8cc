//! The figures of an experiment, from its stored records.

mod curves;
mod graphs;
mod images;
mod published;

use std::collections::BTreeSet;

pub use graphs::graph_illustrations;
use irmgl_runner::{Result, Results};

use crate::agreement::Agreement;
use crate::draw::Figure;
use crate::groups::Groups;

pub(crate) fn all(
    results: &Results,
    groups: &Groups<'_>,
    agreement: &Agreement<'_>,
) -> Result<Vec<Figure>> {
    let (images, curves) =
        rayon::join(|| images::all(results, groups), || curves::all(results, groups));
    Ok(published::figure(agreement)?.into_iter().chain(images?).chain(curves?).collect())
}

/// At most `most` items, in order: a figure of a large sweep must stay readable.
fn sample<T: Clone>(items: &[T], most: usize) -> Vec<T> {
    // Even steps would fall in with the sweep's own loops, and show one image again and again.
    const GOLDEN: f64 = 0.618_033_988_749_895;
    let mut chosen = BTreeSet::new();
    for step in 0u32.. {
        if chosen.len() == items.len().min(most) {
            break;
        }
        chosen.insert(((f64::from(step) * GOLDEN).fract() * items.len() as f64) as usize);
    }
    chosen.into_iter().map(|index| items[index].clone()).collect()
}

/// A caption's last sentence, if only part of the sweep is shown.
fn partial(shown: usize, all: usize) -> String {
    if shown < all { format!(" Shown: {shown} of {all} settings.") } else { String::new() }
}
