//! A row for each setting: the paper's three layouts and the general one.

use irmgl_results::statistics::median;
use irmgl_results::{Direction, Ending, Keyed, Layout, Manifest, Results, STAND_IN};

use super::measures::{digits_of, digits_or, heading_of, marks_cap, printed};
use super::scores::Scores;
use super::table::{CAPPED, Cell, Number, PARTIAL, Table};
use crate::groups::{Group, Groups, gather, sound_value};
use crate::naming::{init_name, method_name};

pub(super) fn cell(group: &Group<'_>, measure: &str, digits: usize, marks_cap: bool) -> Cell {
    if measure == "seconds" {
        let sound = group.rows.iter().filter(|row| !row.measures.is_broken());
        return Cell::number(median(&Vec::from_iter(sound.filter_map(|row| row.seconds))), digits);
    }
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
    let files = &groups.names.files;
    // Programs get a file's path, and readers its name.
    let add_setting = |table: &mut Table, key: &str, title: &str| {
        table.column(key, "", rows.iter().map(|group| Cell::text(group.first().spelled(key))));
        let name = |group: &&Group<'_>| Some(files.printed(group.first().get(key)?).to_string());
        table.column(
            "",
            title,
            rows.iter().map(|group| Cell::Text(name(group).unwrap_or_default())),
        );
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
        add_setting(table, key, title);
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
            rows.iter()
                .map(|group| Cell::Text(method_name(&files.in_settings(group.first()), &both))),
        ),
        _ => {}
    }
    if rows.iter().any(|group| group.first().get(STAND_IN).is_some()) {
        let is_in_name = matches!(layout, Layout::CtNoise | Layout::CtMethods);
        add_setting(table, STAND_IN, if is_in_name { "" } else { STAND_IN });
    }
    let labelled = rows.iter().any(|group| !group.first().text("label").is_empty());
    for key in varying()
        .filter(|key| !ALWAYS.contains(key) && !["label", STAND_IN].contains(key))
        .chain(labelled.then_some("label"))
    {
        add_setting(table, key, key);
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
            "Left out of the numbers: {failed} failed and {diverged} diverged runs."
        ));
        table.hints.push("runs.csv has the message of each.".into());
    }
}

/// The measures of a layout, in its order.
fn usual_measures(manifest: &Manifest) -> Vec<&str> {
    let own = manifest.own_metrics().map(|(metric, _)| metric.name.as_str());
    let with_own = |measures: [&'static str; 5]| Vec::from_iter(measures.into_iter().chain(own));
    match manifest.presentation.layout {
        Layout::CtNoise => with_own(["iterations", "re", "residual", "psnr", "ssim"]),
        Layout::CtMethods => with_own(["iterations", "re", "rmse", "ssim", "psnr"]),
        Layout::Deblur => with_own(["iterations", "residual", "re", "psnr", "ssim"]),
        Layout::Sweep | Layout::Suite => {
            let metrics = manifest.metrics.iter().map(|metric| metric.name.as_str());
            ["iterations", "residual"].into_iter().chain(metrics).collect()
        }
    }
}

/// The heading and the decimals of a measure.
fn style(manifest: &Manifest, measure: &str) -> (String, usize) {
    match (manifest.presentation.layout, measure) {
        (Layout::CtNoise, "residual") => ("Discrepancy".into(), digits_or(manifest, measure, 2)),
        _ => (heading_of(manifest, measure), digits_of(manifest, measure)),
    }
}

pub(super) fn table(results: &Results, groups: &Groups<'_>) -> Table {
    let (manifest, rows) = (&results.manifest, Vec::from_iter(&groups.all));
    let (layout, choice) = (manifest.presentation.layout, &manifest.presentation.tables);
    let mut table = Table::new("table", &manifest.title);
    name_rows(&mut table, layout, groups, &rows);
    let mut usual = usual_measures(manifest);
    usual.retain(|measure| results.rows.iter().any(|row| sound_value(row, measure).is_some()));
    for &measure in &usual {
        table.column(measure, "", rows.iter().map(|group| cell(group, measure, 0, false)));
    }
    let measures = printed(manifest, &usual);
    for &measure in &measures {
        let ((heading, digits), marks_cap) =
            (style(manifest, measure), marks_cap(measure, &measures));
        table.column(
            "",
            &heading,
            rows.iter().map(|group| cell(group, measure, digits, marks_cap)),
        );
    }
    let is_usual =
        choice.columns.is_empty() && (layout == Layout::Sweep || manifest.seeds.len() > 1);
    let shown = is_usual || results.rows.iter().any(|row| row.measures.is_broken());
    table.column("stop", if shown { "Stop" } else { "" }, rows.iter().map(|group| stops(group)));
    if choice.methods == Direction::Across && !measures.is_empty() {
        let long_form = std::mem::replace(&mut table, Table::new("table", &manifest.title));
        table.long_form = Some(Box::new(long_form));
        scores(groups, &measures).lay_out(&mut table, Direction::Across);
    }
    explain(&mut table, results);
    table
}

fn scores<'a>(groups: &'a Groups<'_>, measures: &[&str]) -> Scores<'a> {
    let (problems, methods) = (groups.by_problem(), gather(&groups.all, |group| group.method));
    let cells_of = |&measure: &&str| {
        let (digits, marks_cap) = (style(groups.manifest, measure).1, marks_cap(measure, measures));
        let on = |problem: &Vec<&Group<'_>>| {
            let find = |same: &Vec<&Group<'_>>| {
                problem.iter().find(|group| group.method == same[0].method)
            };
            methods.iter().map(|same| Some(cell(find(same)?, measure, digits, marks_cap))).collect()
        };
        problems.iter().map(on).collect()
    };
    let firsts: Vec<_> = problems.iter().map(|problem| problem[0].first()).collect();
    Scores {
        measures: measures.iter().map(|measure| style(groups.manifest, measure).0).collect(),
        problems: groups.names.problem_column(&firsts),
        methods: methods.iter().map(|same| same[0].name.as_str()).collect(),
        cells: measures.iter().map(cells_of).collect(),
    }
}
