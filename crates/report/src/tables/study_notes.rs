//! What stands below the summary of a study.

use super::measures::COSTS;
use super::study::{Line, lines};
use super::table::{CAPPED, PARTIAL, Table};
use crate::groups::{Groups, gather};
use crate::study::{Outcome, Study};
use irmgl_results::Keyed;

/// More incomplete cells than this are only counted.
const MOST_EXPLAINED: usize = 6;

/// Adds the notes and hints that a table with these `measures` needs.
pub(super) fn explain(
    table: &mut Table,
    study: &Study<'_>,
    groups: &Groups<'_>,
    measures: &[&str],
) {
    let counts = || lines(study).map(|line| line.outcome.images.len());
    let images = match (counts().min().unwrap_or(0), counts().max().unwrap_or(0)) {
        (least, most) if least == most => most.to_string(),
        (least, most) => format!("{least} to {most}"),
    };
    let seeds = match groups.manifest.seeds.len() {
        1 => String::new(),
        count => format!(", each averaged over {count} draws of the noise"),
    };
    let mut note = format!("There are {images} images{seeds}. The best is in bold.");
    if groups.manifest.tuning_metric.is_some() {
        note += " Swept parameters were chosen on other images.";
    }
    table.notes.push(note);
    if measures.contains(&"seconds") {
        explain_times(table, study, groups);
    }
    let idle = methods_that(study, |outcome| outcome.took_no_step());
    if !idle.is_empty() {
        let has_costs = COSTS.iter().any(|cost| measures.contains(cost));
        let costs = if has_costs { " Such steps and times are never bold." } else { "" };
        table.notes.push(format!(
            "{idle} took no step in some runs, whose result is therefore the start.{costs}"
        ));
    }
    if lines(study).any(|line| line.outcome.capped() > 0) {
        table.notes.push(format!(
            "{CAPPED} At least one run ended at the iteration cap, not by the method's own rule."
        ));
    }
    table.notes.extend(images_left_out(study, groups, measures));
}

/// Their names, with commas between them.
fn methods_that(study: &Study<'_>, holds: fn(&Outcome<'_>) -> bool) -> String {
    let found = gather(lines(study).filter(|line| holds(line.outcome)), |line| line.method);
    Vec::from_iter(found.iter().map(|same| same[0].method)).join(", ")
}

/// What the times are, and what they leave out.
fn explain_times(table: &mut Table, study: &Study<'_>, groups: &Groups<'_>) {
    let mut note = "Times are medians over all runs, and include the start.".to_owned();
    let runs_at_once = groups.manifest.provenance.runs_at_once;
    if runs_at_once > 1 {
        note += &format!(" Up to {runs_at_once} runs shared the cores.");
        table.hints.push("--threads 1 times each run alone.".into());
    }
    let cold = methods_that(study, |outcome| outcome.has_only_first_calls());
    if !cold.is_empty() {
        note += &format!(" Some times of {cold} are of first calls alone, and may be too long.");
    }
    table.notes.push(note);
    let has = |key: &str| groups.all.iter().any(|group| group.first().get(key).is_some());
    if has("python") {
        table.hints.push(
            "A Python method's time leaves out loading its script, problem.report, and passing arrays to and from irmgl. \
             The first call in each process is left out too, if there are others."
                .into(),
        );
    }
    if has("command") {
        table.hints.push(
            "A command's time runs from its launch to its exit, and leaves out irmgl's writing of the input and reading of the result."
                .into(),
        );
    }
}

fn images_left_out(study: &Study<'_>, groups: &Groups<'_>, measures: &[&str]) -> Option<String> {
    let explanation = |line: Line<'_>| {
        let outcome = line.outcome;
        let scores = measures.iter().filter(|measure| !COSTS.contains(measure));
        let unscored = scores.map(|measure| outcome.missing(measure)).max().unwrap_or(0);
        let parts = [
            (outcome.not_run, "not run"),
            (outcome.missing("psnr") - outcome.not_run, "with a failed or diverged run"),
            (unscored.saturating_sub(outcome.missing("psnr")), "that lack a score"),
            (outcome.exact("psnr"), "reconstructed exactly (PSNR ∞)"),
        ];
        let parts: Vec<_> = parts
            .iter()
            .filter(|(count, _)| *count > 0)
            .map(|(count, what)| format!("{count} {what}"))
            .collect();
        (!parts.is_empty()).then(|| {
            format!(
                "{}, {}: {}",
                line.method,
                groups.names.condition(line.row),
                parts.join(" and ")
            )
        })
    };
    let mut explanations: Vec<String> = lines(study).filter_map(explanation).collect();
    if explanations.len() > MOST_EXPLAINED {
        let more = format!("{} more", explanations.len() - MOST_EXPLAINED);
        explanations.splice(MOST_EXPLAINED.., [more]);
    }
    (!explanations.is_empty()).then(|| {
        format!(
            "{PARTIAL} Images left out of a mean. {}. A mean that lacks a failed image, or one that was not run, is never bold.",
            explanations.join("; ")
        )
    })
}
