//! A row for each setting: the paper's three layouts and the general one.

use irmgl_results::statistics::median;
use irmgl_results::{Direction, Ending, Keyed, Layout, Manifest, Results};

use super::measures::{COSTS, better, digits_of, digits_or, heading_of, marks_cap, merit, printed};
use super::row_names::name_rows;
use super::scores::Scores;
use super::table::{CAPPED, Cell, Number, PARTIAL, Table};
use crate::groups::{Group, Groups, gather, sound_value};
use crate::study::image_score;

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
pub(super) fn style(manifest: &Manifest, measure: &str) -> (String, usize) {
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
    let cells = |&measure: &&str| printed_cells(groups, measure, marks_cap(measure, &measures));
    let cells: Vec<Vec<Cell>> = measures.iter().map(cells).collect();
    for (measure, cells) in measures.iter().zip(&cells) {
        table.column("", &style(manifest, measure).0, cells.iter().cloned());
    }
    let shown = results.rows.iter().any(|row| row.measures.is_broken());
    table.column("stop", if shown { "Stop" } else { "" }, rows.iter().map(|group| stops(group)));
    if choice.methods == Direction::Across && !measures.is_empty() {
        let long_form = std::mem::replace(&mut table, Table::new("table", &manifest.title));
        table.long_form = Some(Box::new(long_form));
        scores(groups, &measures, &cells).lay_out(&mut table, Direction::Across);
    }
    if cells.iter().flatten().any(Cell::is_best) {
        table.notes.push("The best score on each problem is in bold.".into());
    }
    explain(&mut table, results);
    table
}

/// One cell for each group. Outside the paper's layouts, the best score on each problem is marked.
fn printed_cells(groups: &Groups<'_>, measure: &str, marks_cap: bool) -> Vec<Cell> {
    let (manifest, digits) = (groups.manifest, style(groups.manifest, measure).1);
    let mut cells: Vec<Cell> =
        groups.all.iter().map(|group| cell(group, measure, digits, marks_cap)).collect();
    let is_ranked = manifest.presentation.layout == Layout::Sweep && !COSTS.contains(&measure);
    let Some(better) = better(manifest, measure).filter(|_| is_ranked) else { return cells };
    // A mean that lacks a seed does not compete, and nor does a method that sees the truth.
    let merit = |index: usize| {
        let group = &groups.all[index];
        let score = image_score(group, measure).filter(|_| !group.first().is_bound())?;
        Some(merit(better, score, digits))
    };
    for rivals in gather(0..cells.len(), |&index| &groups.all[index].first().problem) {
        let best = rivals.iter().filter_map(|&index| merit(index)).reduce(f64::max);
        for &index in rivals.iter().filter(|_| rivals.len() > 1 && best.is_some()) {
            if let Cell::Number(number) = &mut cells[index] {
                number.is_best = merit(index) == best;
            }
        }
    }
    cells
}

/// `cells` has those of each of the `measures`, one for each group.
fn scores<'a>(groups: &'a Groups<'_>, measures: &[&str], cells: &[Vec<Cell>]) -> Scores<'a> {
    let problems = gather(0..groups.all.len(), |&index| &groups.all[index].first().problem);
    let methods = gather(&groups.all, |group| group.method);
    let arranged = |cells: &Vec<Cell>| {
        let on = |problem: &Vec<usize>| {
            let of = |same: &Vec<&Group<'_>>| {
                let index =
                    problem.iter().find(|&&index| groups.all[index].method == same[0].method)?;
                Some(cells[*index].clone())
            };
            methods.iter().map(of).collect()
        };
        problems.iter().map(on).collect()
    };
    let firsts: Vec<_> = problems.iter().map(|problem| groups.all[problem[0]].first()).collect();
    Scores {
        measures: measures.iter().map(|measure| style(groups.manifest, measure).0).collect(),
        problems: groups.names.problem_column(&firsts),
        methods: methods.iter().map(|same| same[0].name.as_str()).collect(),
        cells: cells.iter().map(arranged).collect(),
    }
}
