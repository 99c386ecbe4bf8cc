//! The figures of an experiment, from its stored records.

mod curves;
mod data;
mod graphs;
mod images;
mod parameters;
mod published;
mod selection;
mod study;

pub use graphs::graph_illustrations;
use irmgl_runner::{Result, Results};
use rayon::prelude::*;
use selection::Selection;

use crate::agreement::Agreement;
use crate::draw::Figure;
use crate::groups::Groups;
use crate::study::Study;

pub(crate) fn all(
    results: &Results,
    groups: &Groups<'_>,
    agreement: &Agreement<'_>,
    study: Option<&Study<'_>>,
) -> Result<Vec<Figure>> {
    let selection = Selection::of(groups);
    let parts: [&(dyn Fn() -> Result<Vec<Figure>> + Sync); 5] = [
        &|| published::figure(agreement).map(Vec::from_iter),
        &|| study.map_or(Ok(Vec::new()), |study| study::all(study, &selection)),
        &|| parameters::all(results, &selection),
        &|| images::all(results, &selection),
        &|| curves::all(results, &selection),
    ];
    Ok(parts.par_iter().map(|part| part()).collect::<Result<Vec<_>>>()?.concat())
}
