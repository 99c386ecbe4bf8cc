//! Choosing each method's settings from its runs on the tuning images.

use std::collections::BTreeMap;

use crate::row::{CHOICE, Row};
use crate::settings::{Keyed, describe, varying_keys};
use crate::statistics::mean;

/// An exact image has an infinite PSNR; single precision ends long before this.
pub(crate) const HIGHEST_SCORE: f64 = 1000.0;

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
    /// The index of the first with the highest score; 0 if none has a score.
    pub best: usize,
}

/// The choices that `trials` hold, in order, each made by `metric`.
pub fn choices<'a>(trials: &'a [Row], metric: &str) -> Vec<Choice<'a>> {
    let mut by_number = BTreeMap::<_, Vec<&Row>>::new();
    for row in trials {
        by_number.entry(row.setting(CHOICE).parse::<usize>().ok()).or_default().push(row);
    }
    by_number.into_values().map(|rows| Choice::among(rows, metric)).collect()
}

impl<'a> Choice<'a> {
    pub(crate) fn among(rows: impl IntoIterator<Item = &'a Row>, metric: &str) -> Self {
        let (mut places, mut candidates) = (std::collections::HashMap::new(), Vec::new());
        for row in rows {
            let place = *places.entry(&row.method).or_insert(candidates.len());
            if place == candidates.len() {
                candidates.push(Candidate { rows: Vec::new(), score: None });
            }
            candidates[place].rows.push(row);
        }
        let score = |row: &&Row| {
            let sound = row
                .measures
                .get(metric)
                .filter(|score| !row.measures.is_broken() && !score.is_nan());
            sound.map(|score| score.clamp(-HIGHEST_SCORE, HIGHEST_SCORE))
        };
        let mut best = 0;
        for place in 0..candidates.len() {
            let scores: Option<Vec<f64>> = candidates[place].rows.iter().map(score).collect();
            candidates[place].score = scores.as_deref().map(mean);
            if candidates[place].score > candidates[best].score {
                best = place;
            }
        }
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
            let number = |row: &Row| row.setting(key).parse::<f64>().ok();
            let tried = || self.candidates.iter().filter_map(|candidate| number(candidate.rows[0]));
            let ends = [tried().reduce(f64::min), tried().reduce(f64::max)];
            let is_tied = self.candidates.iter().any(|other| {
                other.score == self.candidates[self.best].score
                    && number(other.rows[0]) != number(self.chosen())
            });
            ends[0] != ends[1] && ends.contains(&number(self.chosen())) && !is_tied
        };
        self.chosen().tuned_keys().filter(is_at_edge).collect()
    }
}

/// What a reader should know about these choices.
pub(crate) fn warnings(
    choices: &[Choice<'_>],
    stated: &std::collections::BTreeSet<String>,
) -> Vec<String> {
    let problems: Vec<_> = choices.iter().map(|choice| &choice.chosen().problem).collect();
    let mut keys = varying_keys(&problems, stated);
    keys.retain(|key| key != "noise");
    keys.push("noise".into());
    let mut warnings = Vec::new();
    for choice in choices {
        let row = choice.chosen();
        let (name, place) =
            (row.get("label").unwrap_or(row.setting("method")), describe(row, &keys));
        if choice.candidates[choice.best].score.is_none() {
            warnings.push(format!("{name} at {place}: every setting failed or diverged on a tuning image, so the first was taken"));
            continue;
        }
        for key in choice.keys_at_edge() {
            let value = row.setting(key);
            warnings.push(format!("{name} at {place}: the best {key}, {value}, is at the edge of its range; widen the range"));
        }
    }
    warnings
}
