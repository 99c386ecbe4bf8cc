//! The score against one swept parameter, and against two.

use std::collections::HashMap;

use irmgl_results::statistics::mean;
use irmgl_results::tuning::{Objective, choices};
use irmgl_results::{Better, Keyed, Result, Results, Row, Setting, describe, differing_keys};

use super::selection::{MOST_PANELS, MOST_SERIES, Omitted, Selection, Share, by_family, spread};
use crate::draw::{
    Figure, HeatMap, Line, MOST_HEAT_MAPS, Parameter, Plot, Plots, Series, heat_maps,
};
use crate::groups::{Group, gather};
use crate::naming::{condition, family_name};
use crate::tables::{digits_of, heading_of};

/// Positive values that span this factor get a logarithmic axis.
const LOGARITHMIC_SPAN: f64 = 8.0;

/// One setting with its mean score over the images; `None` if a run broke.
#[derive(Clone, Copy)]
struct Scored<'a> {
    row: &'a Row,
    score: Option<f64>,
}

/// The settings of one method at one noise level and geometry.
struct Sweep<'a> {
    method: &'static str,
    condition: String,
    settings: Vec<Scored<'a>>,
    /// The keys that differ among them, those with the most values first.
    keys: Vec<Parameter>,
    best: Scored<'a>,
}

impl<'a> Sweep<'a> {
    fn new(settings: Vec<Scored<'a>>, better: Better, selection: &Selection<'_>) -> Option<Self> {
        let merit = |one: &Scored<'_>| one.score.map_or(f64::NAN, |score| better.sign() * score);
        let best = *settings
            .iter()
            .rev()
            .filter(|one| one.score.is_some())
            .max_by(|a, b| merit(a).total_cmp(&merit(b)))?;
        let parameter = |name: &'static str| {
            let distinct = gather(&settings, |one| one.row.get(name));
            let mut values: Vec<_> = distinct.iter().map(|same| same[0].row.get(name)).collect();
            let place = |value: &Option<Setting>| {
                value.and_then(Setting::as_number).unwrap_or(f64::INFINITY)
            };
            values.sort_by(|a, b| place(a).total_cmp(&place(b)));
            Parameter { name, values }
        };
        let methods: Vec<_> = settings.iter().map(|one| &one.row.method).collect();
        let mut keys: Vec<Parameter> =
            differing_keys(&methods).into_iter().map(parameter).collect();
        keys.sort_by_key(|key| std::cmp::Reverse(key.values.len()));
        let condition = selection.groups.names.condition(best.row);
        (!keys.is_empty() && selection.shows(best.row)).then(|| Self {
            method: family_name(best.row),
            condition,
            settings,
            keys,
            best,
        })
    }

    /// The settings that differ from the best in `free` keys alone.
    fn slice(&self, free: &[&str]) -> impl Iterator<Item = &Scored<'a>> {
        let is_as_best = |one: &Scored<'_>, key: &Parameter| {
            free.contains(&key.name) || one.row.get(key.name) == self.best.row.get(key.name)
        };
        self.settings.iter().filter(move |one| self.keys.iter().all(|key| is_as_best(one, key)))
    }

    fn curve(&self, key: &str) -> Series {
        let point = |one: &Scored<'_>| one.row.number(key).zip(one.score);
        let mut points: Vec<(f64, f64)> = self.slice(&[key]).filter_map(point).collect();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        let best = points.iter().position(|&other| Some(other) == point(&self.best));
        Series { best, ..Series::new(&*self.condition, Line::Measured, points) }
    }

    fn heat_map(&self, digits: usize) -> Option<HeatMap> {
        let [across, upwards, fixed @ ..] = &self.keys[..] else { return None };
        let cell = |row: &Row| (row.get(upwards.name), row.get(across.name));
        let scores: HashMap<_, _> = self
            .slice(&[across.name, upwards.name])
            .map(|one| (cell(one.row), one.score))
            .collect();
        let cells: Vec<_> = upwards
            .values
            .iter()
            .flat_map(|&up| across.values.iter().map(move |&along| (up, along)))
            .collect();
        let fixed =
            describe(self.best.row, &Vec::from_iter(fixed.iter().map(|key| key.name.to_owned())));
        // Settings from separate tables need not form a grid.
        (scores.len() == cells.len()).then(|| HeatMap {
            title: format!("{} {fixed}", self.method).trim().to_owned() + ", " + &self.condition,
            across: across.clone(),
            upwards: upwards.clone(),
            scores: cells.iter().map(|cell| scores[cell]).collect(),
            digits,
            best: cells.iter().position(|&other| other == cell(self.best.row)).unwrap_or(0),
        })
    }
}

/// The sweeps of `[tune]` on the tuning images.
fn tuned<'a>(
    results: &'a Results,
    objective: Objective<'_>,
    selection: &Selection<'_>,
) -> Vec<Sweep<'a>> {
    let sweep = |choice: irmgl_results::tuning::Choice<'a>| {
        Sweep::new(
            choice
                .candidates
                .iter()
                .map(|candidate| Scored { row: candidate.rows[0], score: candidate.score })
                .collect(),
            objective.better,
            selection,
        )
    };
    choices(&results.tuning_runs, objective).into_iter().filter_map(sweep).collect()
}

/// The sweeps among the runs themselves.
fn listed<'a>(selection: &Selection<'a>) -> Vec<Sweep<'a>> {
    let scored = |images: Vec<&'a Group<'a>>| {
        let score = mean(&Vec::from_iter(images.iter().map(|image| image.quality())));
        Scored { row: images[0].first(), score: score.is_finite().then_some(score) }
    };
    let (groups, mut sweeps) = (selection.groups, Vec::new());
    for same in gather(&groups.all, |group| condition(group.first(), groups.manifest)) {
        for (_, family) in by_family(same) {
            let settings =
                gather(family, |group| &group.first().method).into_iter().map(scored).collect();
            sweeps.extend(Sweep::new(settings, Better::Higher, selection));
        }
    }
    sweeps
}

pub(super) fn all(results: &Results, selection: &Selection<'_>) -> Result<Vec<Figure>> {
    let objective = results.manifest.objective();
    let has_several_images = selection.groups.names.problem_keys.iter().any(|key| key == "image");
    let is_mean = has_several_images || results.manifest.seeds.len() > 1;
    let (sweeps, source) = match objective {
        Some(objective) => {
            (tuned(results, objective, selection), ", as a mean over the tuning images")
        }
        None if is_mean => (listed(selection), ", as a mean over the images and seeds"),
        None => (listed(selection), ""),
    };
    let has_truth = results.rows.iter().any(|row| row.measures.get("psnr").is_some());
    let metric = objective.map_or("psnr", |objective| objective.metric);
    let heading =
        if has_truth { heading_of(&results.manifest, metric) } else { "held-back fit (dB)".into() };
    let score = Setting::from(&*heading).as_text().unwrap_or_default();
    let digits = digits_of(&results.manifest, metric);

    let is_numeric = |key: &&Parameter| {
        key.values.iter().flatten().filter_map(|value| value.as_number()).count() > 1
    };
    let pairs = sweeps
        .iter()
        .flat_map(|sweep| sweep.keys.iter().filter(is_numeric).map(move |key| (sweep, key.name)));
    let panels = gather(pairs, |(sweep, key)| (sweep.method, *key));
    let plot = |same: Vec<(&Sweep<'_>, &'static str)>| {
        let series: Vec<Series> =
            spread(&same, MOST_SERIES).iter().map(|(sweep, key)| sweep.curve(key)).collect();
        Plot { title: same[0].0.method.into(), axes: [same[0].1, score], series, ..Plot::default() }
    };
    let mut figures = Vec::new();
    if !panels.is_empty() {
        let shown = spread(&panels, MOST_PANELS);
        let curves = Share {
            shown: shown.iter().map(|same| same.len().min(MOST_SERIES)).sum(),
            all: panels.iter().map(Vec::len).sum(),
        };
        let others = if sweeps.iter().any(|sweep| sweep.keys.len() > 1) {
            " Other swept parameters are at their best values."
        } else {
            ""
        };
        let caption = format!(
            "The score against each swept parameter{source}. A ring marks the best.{others}"
        );
        let mut plots: Vec<Plot> = shown.into_iter().map(plot).collect();
        let is_logarithmic = suit_logarithmic_axes(&plots);
        plots.iter_mut().for_each(|plot| plot.logarithmic[0] = is_logarithmic);
        let canvas = Plots(plots).draw(&selection.palette);
        let omitted = Omitted::new(curves, "curves", Share::default());
        figures.push(omitted.figure("parameter", &caption, &canvas)?);
    }
    let maps: Vec<HeatMap> = sweeps.iter().filter_map(|sweep| sweep.heat_map(digits)).collect();
    if !maps.is_empty() {
        let caption =
            format!("The score against two swept parameters{source}. A frame marks the best.");
        let canvas = heat_maps(&spread(&maps, MOST_HEAT_MAPS), score);
        let omitted = Omitted::new(Share::of(maps.len(), MOST_HEAT_MAPS), "maps", Share::default());
        figures.push(omitted.figure("heat-map", &caption, &canvas)?);
    }
    Ok(figures)
}

/// Whether all values of the parameters are positive, and those of one span a wide range.
fn suit_logarithmic_axes(plots: &[Plot]) -> bool {
    let range = |plot: &Plot| {
        let values = || plot.series.iter().flat_map(|series| &series.points).map(|point| point.0);
        (values().fold(f64::INFINITY, f64::min), values().fold(0.0, f64::max))
    };
    plots.iter().map(range).all(|(low, _)| low > 0.0)
        && plots.iter().map(range).any(|(low, high)| high >= LOGARITHMIC_SPAN * low)
}
