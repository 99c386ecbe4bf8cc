//! Runs that differ only in their seed, with means and spreads.

use std::collections::HashMap;

use irmgl_methods::Solver;
use irmgl_runner::{Ending, Keyed, Layout, Manifest, Results, Row, Settings, varying_keys};
use polars::prelude::*;

/// A mean over seeds, with the sample standard deviation if there are several.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Statistic {
    pub mean: f64,
    pub spread: Option<f64>,
}

pub(crate) struct Group<'a> {
    pub rows: Vec<&'a Row>,
    statistics: HashMap<&'a str, Statistic>,
}

impl<'a> Group<'a> {
    pub(crate) fn first(&self) -> &'a Row {
        self.rows[0]
    }

    /// Over the runs that neither failed nor diverged.
    pub(crate) fn get(&self, measure: &str) -> Option<Statistic> {
        self.statistics.get(measure).copied()
    }

    pub(crate) fn mean(&self, measure: &str) -> Option<f64> {
        self.get(measure).map(|statistic| statistic.mean)
    }

    pub(crate) fn ended(&self, stop: Ending) -> usize {
        self.rows.iter().filter(|row| row.measures.ending == stop).count()
    }
}

pub(crate) struct Groups<'a> {
    pub manifest: &'a Manifest,
    pub all: Vec<Group<'a>>,
    /// The keys that tell problems and noise levels apart.
    pub problem_keys: Vec<String>,
    /// The keys that tell the methods on one problem apart.
    pub method_keys: Vec<String>,
}

/// Gathers items with equal keys, in the order of first appearance.
pub(crate) fn gather<T, K: std::hash::Hash + Eq>(
    items: impl IntoIterator<Item = T>,
    key: impl Fn(&T) -> K,
) -> Vec<Vec<T>> {
    let (mut places, mut gathered) = (HashMap::new(), Vec::<Vec<T>>::new());
    for item in items {
        let place = *places.entry(key(&item)).or_insert(gathered.len());
        gathered.resize_with(gathered.len().max(place + 1), Vec::new);
        gathered[place].push(item);
    }
    gathered
}

impl<'a> Groups<'a> {
    pub(crate) fn of(results: &'a Results) -> PolarsResult<Self> {
        let rows = gather(&results.rows, |&row| (&row.problem, &row.method));
        let mut all: Vec<_> =
            rows.into_iter().map(|rows| Group { rows, statistics: HashMap::new() }).collect();
        for measure in ["iterations"].into_iter().chain(results.manifest.numbers()) {
            let sound = all.iter().zip(0u32..).flat_map(|(group, number)| {
                let rows = group.rows.iter().filter(|row| !row.measures.is_broken());
                rows.filter_map(move |row| Some((number, row.measures.get(measure)?)))
            });
            for (number, statistic) in summarise(sound.unzip())? {
                all[number as usize].statistics.insert(measure, statistic);
            }
        }
        let (manifest, firsts) = (&results.manifest, || all.iter().map(Group::first));
        let problems: Vec<&Settings> = firsts().map(|row| &row.problem).collect();
        let mut method_keys = match manifest.presentation.layout {
            // Also those that change together with the problem, or their effect would pass for its.
            Layout::Sweep => {
                varying_keys(&Vec::from_iter(firsts().map(|row| &row.method)), &manifest.stated)
            }
            _ => varying_keys(&Vec::from_iter(firsts()), &manifest.stated),
        };
        method_keys.retain(|key| firsts().any(|row| row.method.get(key).is_some()));
        Ok(Self {
            problem_keys: varying_keys(&problems, &manifest.stated),
            method_keys,
            manifest,
            all,
        })
    }

    /// The groups of each problem and noise level.
    pub(crate) fn by_problem(&self) -> Vec<Vec<&Group<'a>>> {
        gather(&self.all, |group| &group.first().problem)
    }

    /// How a person would name a run's problem, from the keys that vary.
    pub(crate) fn problem_name(&self, row: &Row) -> String {
        let wording = self.manifest.kinds.get(row.setting("kind"));
        let part = |key: &String| match (key.as_str(), row.get(key)?) {
            ("image" | "data", file) => Some(stem(file).to_owned()),
            ("kind", kind) => Some(kind.to_owned()),
            (key, value) => wording?.caption(key, value),
        };
        self.problem_keys.iter().filter_map(part).collect::<Vec<_>>().join(", ")
    }
}

#[allow(deprecated, reason = "the lazy interface that replaces it takes twenty minutes to compile")]
fn summarise((groups, values): (Vec<u32>, Vec<f64>)) -> PolarsResult<Vec<(u32, Statistic)>> {
    if groups.is_empty() {
        return Ok(Vec::new());
    }
    let frame = df!("group" => groups, "value" => values)?;
    let grouped = frame.group_by_stable(["group"])?.select(["value"]);
    let (means, spreads) = (grouped.mean()?, grouped.std(1)?);
    let statistics = means["value_mean"].f64()?.iter().zip(spreads[1].f64()?.iter());
    let numbered = means["group"].u32()?.iter().zip(statistics);
    let spread = |spread: Option<f64>| spread.filter(|spread| spread.is_finite());
    Ok(numbered
        .filter_map(|(group, (mean, std))| {
            Some((group?, Statistic { mean: mean?, spread: spread(std) }))
        })
        .collect())
}

/// How a person would name a run's method, from the `keys` that vary.
pub(crate) fn method_name(row: &Row, keys: &[String]) -> String {
    let has = |key: &str| keys.iter().any(|other| other == key);
    let init = init_name(row.setting("init"));
    let name = match (row.setting("label"), row.setting("method")) {
        ("", "none") => init.to_owned(),
        ("", method) if has("method") && has("init") => format!("{}+{init}", display_name(method)),
        ("", _) if has("init") => init.to_owned(),
        ("", method) => display_name(method).to_owned(),
        (label, _) if has("init") => format!("{label}+{init}"),
        (label, _) => label.to_owned(),
    };
    let rest: Vec<_> = keys
        .iter()
        .filter(|key| !["method", "init", "label"].contains(&key.as_str()))
        .cloned()
        .collect();
    format!("{name} {}", irmgl_runner::describe(row, &rest)).trim().to_owned()
}

pub(crate) fn display_name(method: &str) -> &str {
    Solver::new(method).map_or(method, |solver| solver.display_name())
}

pub(crate) fn init_name(init: &str) -> &str {
    match init {
        "fbp" => "FBP",
        "tikhonov" => "Tik",
        "tv" => "TV",
        "adjoint" => "Adj",
        other => other,
    }
}

/// A file's name without its extension, or the folder that the suite keeps its images in.
pub(crate) fn stem(file: &str) -> &str {
    file.rsplit_once('.').map_or(file, |(stem, _)| stem).trim_start_matches("images/")
}
