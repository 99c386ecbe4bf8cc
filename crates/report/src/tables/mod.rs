//! Tables: one layout in each submodule, and their file formats.

mod comparison;
mod formats;
mod measures;
mod paired;
mod ranking;
mod row_names;
mod runs;
mod scores;
mod study;
mod study_notes;
mod suite;
mod table;
mod tuning;

pub(crate) use formats::{FIT_TO_LINE, escape_html, escape_latex};
use irmgl_results::{Keyed, Layout, Results};
pub(crate) use measures::{digits_of, heading_of};
pub(crate) use table::CAPPED;
pub use table::{Cell, Number, Table};

use crate::agreement::Agreement;
use crate::groups::Groups;
use crate::study::Study;

/// More warnings than this are listed in report.html alone.
const MOST_WARNINGS: usize = 8;

const BOUND_NOTE: &str = "The rule best-iterate sees the truth, and takes the iterate nearest to it. It is a bound on what any stopping rule can reach, and no method.";

/// The tables of an experiment, the most important first.
pub(crate) fn all(
    results: &Results,
    groups: &Groups<'_>,
    agreement: &Agreement<'_>,
    study: Option<&Study<'_>>,
    warnings: &[String],
) -> Vec<Table> {
    let manifest = &results.manifest;
    let is_suite = manifest.presentation.layout == Layout::Suite;
    // A suite that format 1 could describe keeps its summary, which programs read.
    let has_suite_summary = is_suite
        && (study.is_none()
            || !(manifest.stated.contains("images") || manifest.tuning_metric.is_some()));
    let mut tables = Vec::from_iter(ranking::table(results, agreement));
    if has_suite_summary {
        tables.push(suite::summary(results, groups));
    }
    if let Some(study) = study {
        tables.push(study::summary(
            if has_suite_summary { "study" } else { "summary" },
            study,
            groups,
        ));
        tables.extend(
            study.tested.iter().filter_map(|(measure, _)| paired::table(study, groups, measure)),
        );
    }
    tables.extend(tuning::table(results));
    tables.push(if is_suite {
        suite::table(results, groups)
    } else {
        runs::table(results, groups)
    });
    tables.extend(comparison::table(results, groups, agreement));

    let has_bound = results.rows.iter().any(Keyed::is_bound);
    for table in &mut tables {
        table.notes.extend(has_bound.then(|| BOUND_NOTE.to_owned()));
        table.latex = manifest.presentation.latex.clone();
        table.notes.extend(manifest.presentation.notes.iter().cloned());
    }
    let mut shown: Vec<String> = warnings.iter().take(MOST_WARNINGS).cloned().collect();
    if warnings.len() > MOST_WARNINGS {
        shown.push(format!("report.html lists {} more", warnings.len() - MOST_WARNINGS));
    }
    tables.iter_mut().for_each(|table| table.warnings = shown.clone());
    tables
}
