//! What `[tune]` chose, and among what.

use std::collections::BTreeSet;

use irmgl_results::tuning::{Candidate, Choice, choices};
use irmgl_results::{Keyed, Results, Row};

use super::measures::{digits_of, heading_of, title_of};
use super::table::{Cell, Table};
use crate::naming::Names;

/// In print a row for each choice, and for programs one for each candidate.
pub(super) fn table(results: &Results) -> Option<Table> {
    let manifest = &results.manifest;
    let objective = manifest.objective().filter(|_| !results.tuning_runs.is_empty())?;
    let (metric, choices) = (objective.metric, choices(&results.tuning_runs, objective));
    let rows: Vec<&Row> = choices.iter().map(Choice::chosen).collect();
    let names = Names::of(&rows, manifest);
    let (title, digits) = (title_of(manifest, metric), digits_of(manifest, metric));

    let mut table = Table::new(
        "tuning",
        format!("{}: the settings chosen on the tuning images", manifest.title),
    );
    table.problem_column(&names.condition_column(&rows));
    table.column("", "Method", rows.iter().map(|row| Cell::Text(names.method(row).1)));
    let chosen = |row: &&Row| {
        let setting = |key: &&str| Some(format!("{key} = {}", names.files.printed(row.get(key)?)));
        Cell::Text(Vec::from_iter(row.tuned_keys().iter().filter_map(setting)).join(", "))
    };
    table.column("", "Chosen", rows.iter().map(chosen));
    table.column(
        "",
        &heading_of(manifest, metric),
        choices.iter().map(|choice| Cell::number(choice.candidates[choice.best].score, digits)),
    );
    table.column("", "Tried", choices.iter().map(|choice| Cell::count(choice.candidates.len())));
    let images: BTreeSet<&str> = results.tuning_runs.iter().map(|row| row.text("image")).collect();
    table.notes.push(format!(
        "{title} is the mean over the {} tuning images, and so is fitted. A setting with a failed or diverged run is not chosen.",
        images.len()
    ));
    table.long_form = Some(Box::new(long_form(&choices, &names, metric)));
    Some(table)
}

fn long_form(choices: &[Choice<'_>], names: &Names<'_>, metric: &str) -> Table {
    let lines: Vec<(&Choice<'_>, &Candidate<'_>, bool)> = choices
        .iter()
        .flat_map(|choice| {
            choice
                .candidates
                .iter()
                .enumerate()
                .map(move |(index, candidate)| (choice, candidate, index == choice.best))
        })
        .collect();
    let tuned: BTreeSet<&str> =
        choices.iter().flat_map(|choice| choice.chosen().tuned_keys()).copied().collect();
    let mut table = Table::default();
    for key in names
        .geometry_keys
        .iter()
        .map(String::as_str)
        .chain(["noise", "method", "label"])
        .chain(tuned)
    {
        table.column(
            key,
            "",
            lines.iter().map(|(_, candidate, _)| Cell::text(candidate.rows[0].spelled(key))),
        );
    }
    table.column(
        metric,
        "",
        lines.iter().map(|(_, candidate, _)| Cell::number(candidate.score, 0)),
    );
    table.column(
        "chosen",
        "",
        lines.iter().map(|(.., is_chosen)| Cell::Text(is_chosen.to_string())),
    );
    let edges = |&(choice, _, is_chosen): &(&Choice<'_>, _, bool)| {
        Cell::Text(if is_chosen { choice.keys_at_edge().join(" ") } else { String::new() })
    };
    table.column("at_edge", "", lines.iter().map(edges));
    table
}
