//! Choosing each method's settings from its runs on the tuning images.

use irmgl_problems::internal::Warning;

use crate::manifest::{Better, MeasureStyle};
use crate::measures::Measures;
use crate::row::{CHOICE, Row};
use crate::settings::{Keyed, describe, gather, varying_keys};
use crate::statistics::mean;

/// An exact image has an infinite PSNR; single precision ends long before this.
const HIGHEST_SCORE: f64 = 1000.0;

/// The `score` of a sound run, made finite so that it can be averaged.
pub(crate) fn bounded_score(
    measures: &Measures,
    score: impl Fn(&Measures) -> Option<f64>,
) -> Option<f64> {
    let sound = score(measures).filter(|score| !measures.is_broken() && !score.is_nan());
    sound.map(|score| if score.is_finite() { score } else { HIGHEST_SCORE.copysign(score) })
}

/// The metric that `[tune]` chooses by.
#[derive(Debug, Clone, Copy)]
pub struct Objective<'a> {
    /// Its column.
    pub metric: &'a str,
    /// Which way it is better.
    pub better: Better,
}

impl<'a> Objective<'a> {
    /// The one of `metrics` that is called `metric`.
    pub fn among(metric: &'a str, metrics: &[MeasureStyle]) -> Self {
        let better =
            metrics.iter().find(|style| style.name == metric).and_then(|style| style.better);
        Self { metric, better: better.unwrap_or(Better::Higher) }
    }
}

/// One setting of a method, with its runs on the tuning images.
#[derive(Debug, Clone)]
pub struct Candidate<'a> {
    /// Each image and seed.
    pub rows: Vec<&'a Row>,
    /// The mean of the metric; `None` if a run failed, diverged or has no score.
    pub score: Option<f64>,
}

/// The candidates of one method, for one noise level and geometry.
#[derive(Debug, Clone)]
pub struct Choice<'a> {
    /// In the order of the sweep.
    pub candidates: Vec<Candidate<'a>>,
    /// The index of the first with the best score; 0 if none has a score.
    pub best: usize,
}

/// The choices that `tuning_runs` hold, in order, each made by `objective`.
pub fn choices<'a>(tuning_runs: &'a [Row], objective: Objective<'_>) -> Vec<Choice<'a>> {
    let by_number = gather(tuning_runs, |row| row.get(CHOICE));
    by_number.into_iter().map(|rows| Choice::among(rows, objective)).collect()
}

impl<'a> Choice<'a> {
    /// The choice among the settings that `rows` have.
    pub fn among(rows: impl IntoIterator<Item = &'a Row>, objective: Objective<'_>) -> Self {
        let candidate = |rows: Vec<&'a Row>| {
            let scores: Option<Vec<f64>> = rows
                .iter()
                .map(|row| bounded_score(&row.measures, |measures| measures.get(objective.metric)))
                .collect();
            Candidate { score: scores.as_deref().map(mean), rows }
        };
        let candidates: Vec<_> =
            gather(rows, |row| &row.method).into_iter().map(candidate).collect();
        let merit =
            |place: usize| candidates[place].score.map(|score| objective.better.sign() * score);
        let better = |best: usize, place: usize| {
            if merit(place) > merit(best) { place } else { best }
        };
        let best = (0..candidates.len()).fold(0, better);
        Self { candidates, best }
    }

    /// A run of the chosen candidate.
    pub fn chosen(&self) -> &'a Row {
        self.candidates[self.best].rows[0]
    }

    /// The numeric keys whose chosen value is the least or the greatest that was tried, unless
    /// another value scores the same.
    pub fn keys_at_edge(&self) -> Vec<&'static str> {
        let is_at_edge = |key: &&str| {
            let number = |row: &Row| row.number(key);
            let tried = || self.candidates.iter().filter_map(|candidate| number(candidate.rows[0]));
            let ends = [tried().reduce(f64::min), tried().reduce(f64::max)];
            let is_tied = self.candidates.iter().any(|other| {
                other.score == self.candidates[self.best].score
                    && number(other.rows[0]) != number(self.chosen())
            });
            ends[0] != ends[1] && ends.contains(&number(self.chosen())) && !is_tied
        };
        self.chosen().tuned_keys().iter().copied().filter(is_at_edge).collect()
    }
}

/// What a reader should know about these choices.
pub fn warnings(
    choices: &[Choice<'_>],
    stated: &std::collections::BTreeSet<String>,
) -> Vec<Warning> {
    let problems: Vec<_> = choices.iter().map(|choice| &choice.chosen().problem).collect();
    let mut keys = varying_keys(&problems, stated);
    keys.retain(|key| key != "noise");
    keys.push("noise".into());
    let mut warnings = Vec::new();
    for choice in choices {
        let row = choice.chosen();
        let (name, place) =
            (row.get("label").unwrap_or(row.text("method").into()), describe(row, &keys));
        if choice.candidates[choice.best].score.is_none() {
            warnings.push(Warning::about(
                format!("{name} at {place}"),
                "every setting failed or diverged on a tuning image, so the first was taken",
            ));
            continue;
        }
        for key in choice.keys_at_edge() {
            let value = row.spelled(key);
            warnings.push(Warning {
                kind: "at the edge".into(),
                subject: format!("{key} = {value} for {name} at {place}"),
                text: format!("{name} at {place}: the best {key}, {value}, is at the edge of its range; widen the range"),
            });
        }
    }
    warnings
}
