//! Methods against noise levels and geometries, over images.

use irmgl_results::{Better, Ending, Keyed, Manifest, Row};

use super::measures::{COSTS, better, digits_of, digits_or, heading_of, marks_cap, merit, printed};
use super::paired::add_comparisons;
use super::scores::Scores;
use super::study_notes::explain;
use super::table::{Cell, Number, Table};
use crate::groups::Groups;
use crate::study::{Condition, Outcome, Study};

/// How a measure is shown.
struct Shown<'a> {
    measure: &'a str,
    digits: usize,
    better: Option<Better>,
}

/// The scores, and then the costs.
fn usual_measures(manifest: &Manifest) -> Vec<&str> {
    let own = manifest.own_metrics().map(|(metric, _)| metric.name.as_str());
    ["psnr", "ssim"].into_iter().chain(own).chain(COSTS).collect()
}

impl<'a> Shown<'a> {
    fn new(manifest: &Manifest, measure: &'a str) -> Self {
        // Beside its spread over images, an SSIM has no fourth digit to speak of.
        let digits = match measure {
            "ssim" => digits_or(manifest, measure, 3),
            _ => digits_of(manifest, measure),
        };
        Self { measure, digits, better: better(manifest, measure) }
    }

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
    /// does a bound, and a method that took no step, or that the cap stopped, is not the quickest.
    fn merit(&self, outcome: &Outcome<'_>) -> Option<f64> {
        let is_a_cost = COSTS.contains(&self.measure);
        let value = match outcome.exact(self.measure) {
            _ if self.missing(outcome) > 0 || outcome.images.is_empty() || outcome.is_bound() => {
                return None;
            }
            _ if self.counts_no_steps(outcome)
                || (is_a_cost && (outcome.took_no_step() || outcome.capped() > 0)) =>
            {
                return None;
            }
            0 => self.number(outcome)?.value,
            _ => f64::INFINITY,
        };
        Some(merit(self.better?, value, self.digits))
    }

    /// A start alone has none, and an outside method need not report its own.
    fn counts_no_steps(&self, outcome: &Outcome<'_>) -> bool {
        self.measure == "iterations"
            && outcome.get(self.measure).is_some_and(|steps| steps.mean == 0.0)
            && outcome.images.iter().all(|image| image.first().measures.ending == Ending::Converged)
    }

    fn cells(&self, condition: &Condition<'_>, marks_cap: bool) -> Vec<Option<Cell>> {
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
                None => return Cell::text("none"),
            };
            let is_best =
                best.is_some() && self.merit(outcome) == best && condition.outcomes.len() > 1;
            Cell::Number(Number { is_best, is_capped: marks_cap && outcome.capped() > 0, ..number })
        };
        condition
            .outcomes
            .iter()
            .map(|outcome| (!outcome.images.is_empty()).then(|| cell(outcome)))
            .collect()
    }
}

/// Each method at each noise level and geometry, with its means over the images.
pub(super) fn summary(name: &str, study: &Study<'_>, groups: &Groups<'_>) -> Table {
    let manifest = groups.manifest;
    let measures = printed(manifest, &usual_measures(manifest));
    let cells_of = |&measure: &&str| {
        let shown = Shown::new(manifest, measure);
        study
            .conditions
            .iter()
            .map(|condition| shown.cells(condition, marks_cap(measure, &measures)))
            .collect()
    };
    let rows: Vec<&Row> = study.conditions.iter().map(|condition| condition.row).collect();
    let scores = Scores {
        measures: measures.iter().map(|measure| heading_of(manifest, measure)).collect(),
        problems: groups.names.condition_column(&rows),
        methods: study.methods.clone(),
        cells: measures.iter().map(cells_of).collect(),
    };
    let caption = format!("{}: mean ± standard deviation over the images", manifest.title);
    let mut table = Table::new(name, caption);
    scores.lay_out(&mut table, manifest.presentation.tables.methods);
    explain(&mut table, study, groups, &measures);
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
    for measure in usual_measures(groups.manifest) {
        let shown = Shown::new(groups.manifest, measure);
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
