//! Published values, ours, the difference, and a verdict on each row.

use irmgl_results::{Ending, Layout, Manifest, Results};

use super::row_names::name_rows;
use super::runs::{cell, explain, style};
use super::table::{Cell, Table};
use crate::agreement::verdict::{FULL_SEEDS, PSNR, Pair, Verdict, rule};
use crate::agreement::{Agreement, Reading};
use crate::groups::Groups;

pub(super) fn table(
    results: &Results,
    groups: &Groups<'_>,
    agreement: &Agreement<'_>,
) -> Option<Table> {
    if results.manifest.presentation.published.is_empty() {
        return None;
    }
    let (layout, title) = (results.manifest.presentation.layout, &results.manifest.title);
    let pairs: Vec<Pair<'_>> =
        agreement.readings.iter().flat_map(|one| one.pairs.clone()).collect();
    let mut table =
        Table::new("comparison", format!("{title}: published, ours, and ours minus published"));
    if agreement.is_sweep() {
        let ranks = |one: &Reading<'_>| vec![Cell::number(one.rank as f64, 0); one.pairs.len()];
        table.column("rank", "Rank", agreement.readings.iter().flat_map(ranks));
    }
    name_rows(&mut table, layout, groups, &Vec::from_iter(pairs.iter().map(|pair| pair.ours)));
    for measure in ["psnr", "ssim", "iterations", "re", "residual"] {
        add_measure(&mut table, &results.manifest, &pairs, measure);
    }
    let capped = |pair: &Pair<'_>| Cell::number(pair.ours.ended(Ending::MaxIterations) as f64, 0);
    table.column("capped", "", pairs.iter().map(capped));

    table.notes.extend(summary(agreement));
    table.notes.push(rule());
    if results.manifest.seeds.len() < FULL_SEEDS {
        table.notes.push(format!("The verdicts are provisional: they need {FULL_SEEDS} seeds."));
    }
    add_verdicts(&mut table, &pairs);
    if pairs.iter().any(|pair| our_measure(pair, layout, "re") == "rmse") {
        let names = pairs.iter().map(|pair| Cell::text(our_measure(pair, layout, "re")));
        table.column("re_is", "", names);
        table.notes.push("Outside the IRMGL rows, the published RE appears to be an RMSE, and is set against our RMSE.".into());
    }
    if agreement.unmatched > 0 {
        let count = agreement.unmatched;
        table.notes.push(format!("{count} published rows match no run in noise, method and init."));
    }
    explain(&mut table, results);
    Some(table)
}

/// In the paper's comparison of methods the column "RE" fits the RMSE, except in the IRMGL rows.
fn our_measure<'a>(pair: &Pair<'_>, layout: Layout, measure: &'a str) -> &'a str {
    let is_comparison = pair.published.table.unwrap_or(layout) == Layout::CtMethods;
    if measure == "re" && is_comparison && pair.published.method != "irmgl" {
        "rmse"
    } else {
        measure
    }
}

fn add_measure(table: &mut Table, manifest: &Manifest, pairs: &[Pair<'_>], measure: &str) {
    let layout = manifest.presentation.layout;
    if pairs.iter().all(|pair| pair.printed(measure).is_none()) {
        return;
    }
    let (heading, digits) = style(manifest, measure);
    let marks_cap = measure == "psnr" || measure == "iterations";
    let printed = |pair: &Pair<'_>| Cell::number(pair.printed(measure), digits);
    let ours =
        |pair: &Pair<'_>| cell(pair.ours, our_measure(pair, layout, measure), digits, marks_cap);
    let difference = |pair: &Pair<'_>| {
        let both = pair.ours.mean(our_measure(pair, layout, measure)).zip(pair.printed(measure));
        Cell::number(both.map(|(ours, printed)| ours - printed), digits)
    };
    // Print keeps to the measures of the verdict, so that the table fits a page.
    let is_judged = ["psnr", "ssim", "iterations"].contains(&measure);
    let shown = |title| if is_judged { title } else { "" };
    let heading = format!("{heading} published");
    table.column(&format!("{measure}_published"), shown(&heading), pairs.iter().map(printed));
    table.column(measure, shown("ours"), pairs.iter().map(ours));
    table.column(&format!("{measure}_difference"), shown("diff."), pairs.iter().map(difference));
}

/// In print, a cause is a number that leads to a note.
fn add_verdicts(table: &mut Table, pairs: &[Pair<'_>]) {
    let word = |pair: &Pair<'_>| Cell::text(pair.verdict().map_or("", Verdict::word));
    table.column("verdict", "Verdict", pairs.iter().map(word));
    table.column(
        "limited_by",
        "in",
        pairs.iter().map(|pair| Cell::Text(pair.shortfalls().join(", "))),
    );

    let (mut in_full, mut in_print, mut causes) = (Vec::new(), Vec::new(), Vec::new());
    for pair in pairs {
        let (full, printed) = match (pair.verdict(), &pair.published.cause) {
            (Some(Verdict::Differs), None) => ("unexplained", "unexplained".to_owned()),
            (Some(Verdict::Differs | Verdict::Close), Some(cause)) => {
                let known = causes.iter().position(|&other| other == cause);
                let index = known.unwrap_or(causes.len());
                causes.extend(known.is_none().then_some(cause));
                (cause.as_str(), format!("note {}", index + 1))
            }
            (Some(Verdict::Close), None) | (Some(Verdict::Matches) | None, _) => {
                ("", String::new())
            }
        };
        in_full.push(Cell::text(full));
        in_print.push(Cell::Text(printed));
    }
    table.column("cause", "", in_full);
    table.column("", "Cause", in_print);
    table
        .notes
        .extend(causes.iter().zip(1..).map(|(cause, number)| format!("Note {number}: {cause}.")));
}

fn summary(agreement: &Agreement<'_>) -> Option<String> {
    let best = agreement.best();
    let (mean, most) = (best.mean_gap(&PSNR)?, best.gaps(&PSNR).reduce(f64::max)?);
    let counts = |with_stand_in| {
        let [matching, close, differing] =
            Verdict::ALL.map(|verdict| best.count(verdict, with_stand_in));
        format!("{matching} match, {close} are close, {differing} differ")
    };
    let apart = match best.has_stand_ins() {
        true => format!(" Counted apart, since their start is a stand-in: {}.", counts(true)),
        false => String::new(),
    };
    let which = if agreement.is_sweep() { "With the settings of rank 1, " } else { "" };
    Some(format!(
        "{which}PSNR is {mean:.2} dB from the published values on average, and {most:.2} dB at most. \
         Rows: {}.{apart}",
        counts(false)
    ))
}
