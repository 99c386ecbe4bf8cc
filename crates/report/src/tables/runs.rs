//! A row for each setting: the paper's three layouts and the general one.

use irmgl_results::{Ending, Keyed, Layout, Manifest, Results, STAND_IN};

use super::table::{CAPPED, Cell, Number, PARTIAL, Table};
use crate::groups::{Group, Groups, sound_value};
use crate::naming::{init_name, method_name};

/// The header and decimals of a measure.
pub(super) fn style<'a>(manifest: &'a Manifest, measure: &'a str) -> (&'a str, usize) {
    match manifest.metrics.iter().find(|metric| metric.name == measure) {
        Some(metric) => (&metric.title, metric.digits),
        None if measure == "iterations" => ("Iterations", 0),
        None => ("Residual", 4),
    }
}

pub(super) fn cell(group: &Group<'_>, measure: &str, digits: usize, marks_cap: bool) -> Cell {
    let unbounded = group.unbounded(measure).next();
    let number = match (group.get(measure), unbounded) {
        _ if measure == "iterations" && group.first().text("method") == "none" => {
            return Cell::text("");
        }
        (Some(statistic), _) => {
            Number { is_partial: unbounded.is_some(), ..Number::of(statistic, digits) }
        }
        (None, Some(value)) => Number { value, ..Number::default() },
        (None, None) => return Cell::text(""),
    };
    Cell::Number(Number {
        is_capped: marks_cap && group.ended(Ending::MaxIterations) > 0,
        ..number
    })
}

/// "discrepancy", or "discrepancy 7, max-iterations 3".
fn stops(group: &Group<'_>) -> Cell {
    let part = |stop: Ending| match group.ended(stop) {
        0 => None,
        all if all == group.rows.len() => Some(stop.to_string()),
        some => Some(format!("{stop} {some}")),
    };
    Cell::Text(Ending::ALL.into_iter().filter_map(part).collect::<Vec<_>>().join(", "))
}

/// The columns that say which run a row is.
pub(super) fn name_rows(
    table: &mut Table,
    layout: Layout,
    groups: &Groups<'_>,
    rows: &[&Group<'_>],
) {
    const ALWAYS: [&str; 3] = ["noise", "method", "init"];
    let setting = |key: &str| {
        rows.iter().map(|group| Cell::text(group.first().spelled(key))).collect::<Vec<_>>()
    };
    let varying =
        || groups.names.problem_keys.iter().chain(&groups.method_keys).map(String::as_str);
    let varies = |key| varying().any(|other| other == key);
    for key in ALWAYS {
        let title = match (layout, key) {
            (Layout::CtMethods, "method" | "init") | (Layout::CtNoise, "init") => "",
            (Layout::CtNoise | Layout::Deblur, "noise") => "δ",
            (Layout::Sweep | Layout::Suite, key) => key,
            (_, key) if varies(key) => key,
            _ => "",
        };
        table.column(key, title, setting(key));
    }
    let both = ["method", "init"].map(String::from);
    match layout {
        Layout::CtNoise => table.column(
            "",
            "Ψ",
            rows.iter().map(|group| {
                Cell::Text(init_name(group.first().text("init"), group.first().get(STAND_IN)))
            }),
        ),
        Layout::CtMethods => table.column(
            "",
            "Method",
            rows.iter().map(|group| Cell::Text(method_name(group.first(), &both))),
        ),
        _ => {}
    }
    if rows.iter().any(|group| group.first().get(STAND_IN).is_some()) {
        let is_in_name = matches!(layout, Layout::CtNoise | Layout::CtMethods);
        table.column(STAND_IN, if is_in_name { "" } else { STAND_IN }, setting(STAND_IN));
    }
    let labelled = rows.iter().any(|group| !group.first().text("label").is_empty());
    for key in varying()
        .filter(|key| !ALWAYS.contains(key) && !["label", STAND_IN].contains(key))
        .chain(labelled.then_some("label"))
    {
        table.column(key, key, setting(key));
    }
    let block = if layout == Layout::CtMethods { "method" } else { "noise" };
    table.rule_between(rows.iter().map(|group| group.first().get(block)));
}

/// What the marks and spreads mean, and which runs broke.
pub(super) fn explain(table: &mut Table, results: &Results) {
    let seeds = results.manifest.seeds.len();
    if seeds > 1 {
        table.notes.push(format!("Mean ± standard deviation over {seeds} seeds."));
    }
    let count =
        |stop: Ending| results.rows.iter().filter(|row| row.measures.ending == stop).count();
    if count(Ending::MaxIterations) > 0 {
        let which = if seeds > 1 { "At least one seed ended" } else { "Ended" };
        table
            .notes
            .push(format!("{CAPPED} {which} at the iteration cap, not by the method's own rule."));
    }
    let is_unbounded =
        |row| {
            results.manifest.metrics.iter().any(|metric| {
                sound_value(row, &metric.name).is_some_and(|score| !score.is_finite())
            })
        };
    if results.rows.iter().any(is_unbounded) {
        table.notes.push(format!(
            "A PSNR of ∞ is an exact image, and a black truth has no relative error. No mean includes such a score; {PARTIAL} marks one that leaves some out."
        ));
    }
    let idle = results.rows.iter().filter(|row| row.measures.took_no_step()).count();
    if idle > 0 {
        table.notes.push(format!("{idle} runs took no step, so their result is their start."));
    }
    let (failed, diverged) = (count(Ending::Failed), count(Ending::Diverged));
    if failed + diverged > 0 {
        table.notes.push(format!(
            "Left out of the numbers: {failed} failed and {diverged} diverged runs; see runs.csv."
        ));
    }
}

pub(super) fn table(results: &Results, groups: &Groups<'_>) -> Table {
    let layout = results.manifest.presentation.layout;
    let rows: Vec<_> = groups.all.iter().collect();
    let mut table = Table::new("table", &results.manifest.title);
    name_rows(&mut table, layout, groups, &rows);
    let metrics = results.manifest.metrics.iter().map(|metric| metric.name.as_str());
    let every: Vec<&str> = ["iterations", "residual"].into_iter().chain(metrics).collect();
    let own = results.manifest.own_metrics().map(|(metric, _)| metric.name.as_str());
    let with_own = |measures: [&'static str; 5]| Vec::from_iter(measures.into_iter().chain(own));
    let measures = match layout {
        Layout::CtNoise => with_own(["iterations", "re", "residual", "psnr", "ssim"]),
        Layout::CtMethods => with_own(["iterations", "re", "rmse", "ssim", "psnr"]),
        Layout::Deblur => with_own(["iterations", "residual", "re", "psnr", "ssim"]),
        Layout::Sweep | Layout::Suite => every,
    };
    for &measure in measures
        .iter()
        .filter(|&measure| results.rows.iter().any(|row| sound_value(row, measure).is_some()))
    {
        let (title, digits) = match (layout, measure) {
            (Layout::CtNoise, "residual") => ("Discrepancy", 2),
            _ => style(&results.manifest, measure),
        };
        table.column(
            measure,
            title,
            rows.iter().map(|group| cell(group, measure, digits, measure == "iterations")),
        );
    }
    let shown = layout == Layout::Sweep
        || results.manifest.seeds.len() > 1
        || results.rows.iter().any(|row| row.measures.is_broken());
    table.column("stop", if shown { "Stop" } else { "" }, rows.iter().map(|group| stops(group)));
    explain(&mut table, results);
    table
}
