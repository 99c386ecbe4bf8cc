//! The figures of an experiment, from its stored records.

mod curves;
mod graphs;
mod images;

pub use graphs::graph_illustrations;
use irmgl_runner::{Result, Results};

use crate::draw::Figure;
use crate::groups::Groups;

pub(crate) fn all(results: &Results, groups: &Groups<'_>) -> Result<Vec<Figure>> {
    let (images, curves) =
        rayon::join(|| images::all(results, groups), || curves::all(results, groups));
    Ok(images?.into_iter().chain(curves?).collect())
}

/// At most `most` items, evenly spread: a figure of a large sweep must stay readable.
fn sample<T: Clone>(items: &[T], most: usize) -> Vec<T> {
    let count = items.len().min(most);
    (0..count).map(|i| items[i * (items.len() - 1) / (count - 1).max(1)].clone()).collect()
}

/// A caption's last sentence, if only part of the sweep is shown.
fn partial(shown: usize, all: usize) -> String {
    if shown < all {
        format!(" Shown: {shown} of {all} settings, evenly chosen.")
    } else {
        String::new()
    }
}
