//! Runs that differ only in their seed, with means and spreads.

use std::collections::HashMap;

use irmgl_runner::{Layout, Measures, Results, Row, Settings, is_problem_key, varying_keys};
use polars::prelude::*;

/// A mean over seeds, with the sample standard deviation if there are several.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Statistic {
    pub mean: f64,
    pub spread: Option<f64>,
}

pub(crate) struct Group<'a> {
    pub rows: Vec<&'a Row>,
    statistics: HashMap<&'static str, Statistic>,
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

    pub(crate) fn ended(&self, stop: &str) -> usize {
        self.rows.iter().filter(|row| row.measures.stop == stop).count()
    }
}

pub(crate) struct Groups<'a> {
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
        let rows = gather(&results.rows, |&row| &row.settings);
        let mut all: Vec<_> =
            rows.into_iter().map(|rows| Group { rows, statistics: HashMap::new() }).collect();
        for measure in ["iterations"].into_iter().chain(Measures::NUMBERS) {
            let sound = all.iter().zip(0u32..).flat_map(|(group, number)| {
                let rows = group.rows.iter().filter(|row| !row.measures.is_broken());
                rows.filter_map(move |row| Some((number, row.measures.get(measure)?)))
            });
            for (number, statistic) in summarise(sound.unzip())? {
                all[number as usize].statistics.insert(measure, statistic);
            }
        }
        let mut keys = varying_keys(all.iter().map(|group| &group.first().settings));
        let problems: Vec<Settings> = all.iter().map(|group| problem_of(group.first())).collect();
        keys.retain(|key| !is_problem_key(key));
        if results.manifest.layout == Layout::Sweep {
            // Also those that change together with the problem, or their effect would pass for its.
            let of_method = |group: &Group<'_>| part_of(group.first(), |key| !is_problem_key(key));
            keys = varying_keys(&all.iter().map(of_method).collect::<Vec<_>>());
        }
        Ok(Self { problem_keys: varying_keys(&problems), method_keys: keys, all })
    }

    /// The groups of each problem and noise level.
    pub(crate) fn by_problem(&self) -> Vec<Vec<&Group<'a>>> {
        gather(&self.all, |group| problem_of(group.first()))
    }
}

fn problem_of(row: &Row) -> Settings {
    part_of(row, is_problem_key)
}

fn part_of(row: &Row, belongs: fn(&str) -> bool) -> Settings {
    let mut settings = row.settings.clone();
    settings.retain(|key, _| belongs(key));
    settings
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
    format!("{name} {}", irmgl_runner::describe(&row.settings, &rest)).trim().to_owned()
}

pub(crate) fn display_name(method: &str) -> &str {
    match method {
        "irmgl" => "IRMGL",
        "irmgl-accel" => "IRMGL-accel",
        "graphla" => "GraphLa",
        "it-graphla" => "it-GraphLa",
        "landweber" => "Landweber",
        "cgls" => "CGLS",
        "tv" => "TV",
        other => other,
    }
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

/// How a person would name a run's problem, from the `keys` that vary.
pub(crate) fn problem_name(row: &Row, keys: &[String]) -> String {
    let part = |key: &String| {
        let value = row.settings.get(key)?;
        Some(match key.as_str() {
            "image" | "data" => stem(value).to_owned(),
            "kind" if value == "ct" && keys.iter().any(|key| key == "angles") => return None,
            "kind" => value.clone(),
            "arc" if value == "180" => return None,
            "angles" => format!("{value} angles"),
            "arc" => format!("over {value}°"),
            "blur_sigma" => format!("blur {value}"),
            key => format!("{key} {value}"),
        })
    };
    keys.iter().filter_map(part).collect::<Vec<_>>().join(", ")
}

/// A file's name without its extension, or the folder that the suite keeps its images in.
pub(crate) fn stem(file: &str) -> &str {
    file.rsplit_once('.').map_or(file, |(stem, _)| stem).trim_start_matches("images/")
}
