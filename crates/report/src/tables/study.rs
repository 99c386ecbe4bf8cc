//! Methods against noise levels and geometries, over images.

use irmgl_results::{Ending, Keyed, Manifest, Row};

use super::paired::add_comparisons;
use super::table::{CAPPED, Cell, Number, PARTIAL, Table};
use crate::groups::{Groups, gather};
use crate::naming::{geometry, noise_name};
use crate::study::{Condition, Outcome, Study};

/// How a measure is shown.
struct Shown<'a> {
    measure: &'a str,
    title: &'a str,
    digits: usize,
    /// 1 if more is better, and −1 if less is.
    direction: f64,
}

/// The scores, and then the costs.
fn shown(manifest: &Manifest) -> Vec<Shown<'_>> {
    let mut shown = vec![
        Shown { measure: "psnr", title: "PSNR (dB)", digits: 2, direction: 1.0 },
        Shown { measure: "ssim", title: "SSIM", digits: 3, direction: 1.0 },
    ];
    shown.extend(manifest.own_metrics().map(|(metric, better)| Shown {
        measure: &metric.name,
        title: &metric.title,
        digits: metric.digits,
        direction: better.sign(),
    }));
    shown.extend([
        Shown { measure: "iterations", title: "Steps", digits: 0, direction: -1.0 },
        Shown { measure: "seconds", title: "Time (s)", digits: 4, direction: -1.0 },
    ]);
    shown
}

/// More incomplete cells than this are only counted in the notes.
const MOST_EXPLAINED: usize = 6;

impl Shown<'_> {
    /// The mean over the images, or for times the median over the runs, with the standard deviation.
    fn number(&self, outcome: &Outcome<'_>) -> Option<Number> {
        match self.measure {
            "seconds" => outcome.time().map(|(value, spread)| Number {
                value,
                spread,
                digits: self.digits,
                ..Number::default()
            }),
            measure => outcome.get(measure).map(|statistic| Number::of(statistic, self.digits)),
        }
    }

    /// The images whose score is missing. A run has a time whenever it has a count of steps.
    fn missing(&self, outcome: &Outcome<'_>) -> usize {
        outcome.missing(if self.measure == "seconds" { "iterations" } else { self.measure })
    }

    /// The value that competes for bold. Over fewer images than the others have, it does not, nor
    /// does a bound, and a method that took no step is not the quickest.
    fn merit(&self, outcome: &Outcome<'_>) -> Option<f64> {
        let is_a_cost = ["iterations", "seconds"].contains(&self.measure);
        let value = match outcome.exact(self.measure) {
            _ if self.missing(outcome) > 0 || outcome.images.is_empty() || outcome.is_bound() => {
                return None;
            }
            _ if self.counts_no_steps(outcome) || (is_a_cost && outcome.took_no_step()) => {
                return None;
            }
            0 => self.number(outcome)?.value,
            _ => f64::INFINITY,
        };
        Some(self.direction * value)
    }

    /// A start alone has none, and an outside method need not report its own.
    fn counts_no_steps(&self, outcome: &Outcome<'_>) -> bool {
        self.measure == "iterations"
            && outcome.get(self.measure).is_some_and(|steps| steps.mean == 0.0)
            && outcome.images.iter().all(|image| image.first().measures.ending == Ending::Converged)
    }

    fn cells(&self, condition: &Condition<'_>) -> Vec<Cell> {
        let best =
            condition.outcomes.iter().filter_map(|outcome| self.merit(outcome)).reduce(f64::max);
        let cell = |outcome: &Outcome<'_>| {
            let (missing, exact) = (self.missing(outcome), outcome.exact(self.measure));
            let number = match self.number(outcome) {
                Some(_) if self.counts_no_steps(outcome) => return Cell::text(""),
                // A deviation says little beside a median, and is left to the CSV file.
                Some(number) => Number {
                    is_partial: missing + exact > 0,
                    spread: number.spread.filter(|_| self.measure != "seconds"),
                    ..number
                },
                None if exact > 0 => {
                    Number { value: f64::INFINITY, is_partial: missing > 0, ..Number::default() }
                }
                None if outcome.images.is_empty() => return Cell::text(""),
                None => return Cell::text("none"),
            };
            let is_best =
                best.is_some() && self.merit(outcome) == best && condition.outcomes.len() > 1;
            Cell::Number(Number {
                is_best,
                is_capped: self.measure == "iterations" && outcome.capped() > 0,
                ..number
            })
        };
        condition.outcomes.iter().map(cell).collect()
    }
}

/// For each measure, methods down and noise levels across; or geometries, where there is one level.
pub(super) fn summary(name: &str, study: &Study<'_>, groups: &Groups<'_>) -> Table {
    let names = &groups.names;
    let has_one_level = study
        .conditions
        .iter()
        .all(|condition| condition.row.get("noise") == study.conditions[0].row.get("noise"));
    let heading = |row: &Row| if has_one_level { names.condition(row) } else { noise_name(row) };
    let headings: Vec<String> = gather(&study.conditions, |condition| heading(condition.row))
        .iter()
        .map(|same| heading(same[0].row))
        .collect();
    let blocks = gather(&study.conditions, |condition| {
        (!has_one_level).then(|| geometry(condition.row, groups.manifest))
    });

    let (mut measures, mut geometries, mut methods, mut numbers) =
        (Vec::new(), Vec::new(), Vec::new(), vec![Vec::new(); headings.len()]);
    for shown in &shown(groups.manifest) {
        for block in &blocks {
            measures.extend(vec![shown.title; study.methods.len()]);
            geometries.extend(vec![names.geometry(block[0].row); study.methods.len()]);
            methods.extend(&study.methods);
            for (column, title) in numbers.iter_mut().zip(&headings) {
                match block.iter().find(|condition| heading(condition.row) == *title) {
                    Some(condition) => column.extend(shown.cells(condition)),
                    None => column.extend(vec![Cell::text(""); study.methods.len()]),
                }
            }
        }
    }
    let mut table = Table::new(
        name,
        format!("{}: mean ± standard deviation over the images", groups.manifest.title),
    );
    table.column("", "Measure", measures.iter().copied().map(Cell::text));
    table.column(
        "",
        if blocks.len() > 1 { "Geometry" } else { "" },
        geometries.iter().map(Cell::text),
    );
    table.column("", "Method", methods.into_iter().map(|name: &str| Cell::text(name)));
    numbers.into_iter().zip(&headings).for_each(|(cells, title)| table.column("", title, cells));
    table.rule_between(measures.iter().zip(&geometries));
    table.notes = notes(study, groups);
    table.long_form = Some(Box::new(long_form(study, groups)));
    table
}

/// One method at one noise level and geometry.
pub(super) struct Line<'a> {
    pub row: &'a Row,
    pub method: &'a str,
    pub outcome: &'a Outcome<'a>,
}

pub(super) fn lines<'a>(study: &'a Study<'a>) -> impl Iterator<Item = Line<'a>> {
    let of = |condition: &'a Condition<'a>| {
        study.methods.iter().zip(&condition.outcomes).map(|(method, outcome)| Line {
            row: condition.row,
            method,
            outcome,
        })
    };
    study.conditions.iter().flat_map(of).filter(|line| !line.outcome.images.is_empty())
}

fn notes(study: &Study<'_>, groups: &Groups<'_>) -> Vec<String> {
    let counts = || lines(study).map(|line| line.outcome.images.len());
    let images = match (counts().min().unwrap_or(0), counts().max().unwrap_or(0)) {
        (least, most) if least == most => most.to_string(),
        (least, most) => format!("{least} to {most}"),
    };
    let mut notes = vec![format!(
        "{images} images; seeds for each: {}. The best is in bold.",
        groups.manifest.seeds.len()
    )];
    if groups.manifest.tuning_metric.is_some() {
        notes[0] += " Swept parameters were chosen on other images.";
    }
    notes.push(timing_note(groups));
    let methods_that = |holds: fn(&Outcome<'_>) -> bool| -> Vec<&str> {
        let found = lines(study).filter(|line| holds(line.outcome));
        gather(found, |line| line.method).iter().map(|same| same[0].method).collect()
    };
    let cold = methods_that(|outcome| outcome.has_only_first_calls());
    if !cold.is_empty() {
        notes.push(format!(
            "Some times of {} are of first calls alone, and may be too long.",
            cold.join(", ")
        ));
    }
    let idle = methods_that(|outcome| outcome.took_no_step());
    if !idle.is_empty() {
        notes.push(format!("{} took no step in some runs, whose result is therefore the start. Such steps and times are never bold.", idle.join(", ")));
    }
    if lines(study).any(|line| line.outcome.capped() > 0) {
        notes.push(format!(
            "{CAPPED} At least one run ended at the iteration cap, not by the method's own rule."
        ));
    }
    let explanation = |line: Line<'_>| {
        let outcome = line.outcome;
        let parts = [
            (outcome.not_run, "not run"),
            (outcome.missing("psnr") - outcome.not_run, "with a failed or diverged run"),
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
        let more = format!("{} more in the CSV file", explanations.len() - MOST_EXPLAINED);
        explanations.splice(MOST_EXPLAINED.., [more]);
    }
    if !explanations.is_empty() {
        notes.push(format!(
            "{PARTIAL} Images left out of a mean. {}. A mean that lacks a failed image, or one that was not run, is never bold.",
            explanations.join("; ")
        ));
    }
    notes
}

/// What the times are, and what they leave out.
fn timing_note(groups: &Groups<'_>) -> String {
    let has = |key: &str| groups.all.iter().any(|group| group.first().get(key).is_some());
    let mut note = "Times are medians over all runs, and include the start.".to_owned();
    if has("python") {
        note += " A Python method's time leaves out loading its script, its first call in each process where it has others, \
                 problem.report, and passing arrays to and from irmgl, with any wait for a free core meanwhile.";
    }
    if has("command") {
        note += " A command's time runs from its launch to its exit, and leaves out irmgl's writing of the input and reading of the result.";
    }
    match groups.manifest.provenance.runs_at_once {
        0 | 1 => note,
        count => {
            format!("{note} Up to {count} runs shared the cores; --threads 1 times each alone.")
        }
    }
}

/// The columns that say, for programs, what each of `lines` is.
pub(super) fn name_lines(table: &mut Table, lines: &[Line<'_>], groups: &Groups<'_>) {
    for key in groups.names.geometry_keys.iter().map(String::as_str).chain(["noise"]) {
        table.column(key, "", lines.iter().map(|line| Cell::text(line.row.spelled(key))));
    }
    let of_method = |key: &str| {
        Vec::from_iter(
            lines.iter().map(|line| Cell::text(line.outcome.images[0].first().spelled(key))),
        )
    };
    table.column("method", "", of_method("method"));
    table.column("name", "", lines.iter().map(|line| Cell::text(line.method)));
}

/// A row for each method, noise level and geometry.
fn long_form(study: &Study<'_>, groups: &Groups<'_>) -> Table {
    let (mut table, lines) = (Table::default(), Vec::from_iter(lines(study)));
    name_lines(&mut table, &lines, groups);
    for shown in &shown(groups.manifest) {
        let cell =
            |line: &Line<'_>| shown.number(line.outcome).map_or(Cell::text(""), Cell::Number);
        table.column(shown.measure, "", lines.iter().map(cell));
    }
    let mut add = |key, count: fn(&Outcome<'_>) -> usize| {
        table.column(key, "", lines.iter().map(|line| Cell::count(count(line.outcome))))
    };
    add("images", |outcome| outcome.images.len());
    add("missing", |outcome| outcome.missing("psnr"));
    add("exact", |outcome| outcome.exact("psnr"));
    add("capped", |outcome| outcome.capped());
    add_comparisons(&mut table, &lines, "psnr", ("", 2));
    table
}
