//! The figures of an experiment, from its stored records.

mod crop;
mod curves;
mod cuts;
mod data;
mod graphs;
mod images;
mod latex;
mod mean_curve;
mod parameters;
mod picture_row;
pub(crate) mod published;
mod selection;
mod study;

pub use graphs::graph_illustrations;
use irmgl_results::{Result, Results};
use rayon::prelude::*;
use selection::Selection;

use crate::agreement::{Agreement, Compared};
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
    let compared: Vec<Compared> = agreement.best().pairs.iter().map(Compared::of).collect();
    let which = if agreement.is_sweep() { "the settings of rank 1" } else { "" };
    let parts: [&(dyn Fn() -> Result<Vec<Figure>> + Sync); 5] = [
        &|| published::figure(&compared, which, &selection.palette).map(Vec::from_iter),
        &|| study.map_or(Ok(Vec::new()), |study| study::all(study, &selection)),
        &|| parameters::all(results, &selection),
        &|| images::all(results, &selection),
        &|| curves::all(results, &selection),
    ];
    Ok(parts.par_iter().map(|part| part()).collect::<Result<Vec<_>>>()?.concat())
}
