//! Residual and error against iterations and time.

use irmgl_runner::{CurvePoint, Keyed, Result, Results};
use rayon::prelude::*;

use super::{partial, sample};
use crate::draw::{COLOURS, Figure, Line, Plot, Plots, Series};
use crate::groups::{Group, Groups, display_name, gather, method_name};

const MAX_PANELS: usize = 9;

type Coordinate = fn(&CurvePoint) -> f32;

struct Kind {
    name: &'static str,
    caption: &'static str,
    axes: [&'static str; 2],
    x: Coordinate,
    y: Coordinate,
    has_threshold: bool,
}

const RESIDUAL: &str = "residual ‖Au − v‖";
const KINDS: [Kind; 4] = [
    Kind {
        name: "discrepancy",
        caption: "The residual against iterations, with the threshold τδ.",
        axes: ["iteration k", RESIDUAL],
        x: |point| point.iteration,
        y: |point| point.residual,
        has_threshold: true,
    },
    Kind {
        name: "error",
        caption: "The relative error against iterations.",
        axes: ["iteration k", "relative error"],
        x: |point| point.iteration,
        y: |point| point.error,
        has_threshold: false,
    },
    Kind {
        name: "discrepancy-time",
        caption: "The residual against wall time, the initializer included.",
        axes: ["time (s)", RESIDUAL],
        x: |point| point.seconds,
        y: |point| point.residual,
        has_threshold: true,
    },
    Kind {
        name: "error-time",
        caption: "The relative error against wall time, the initializer included.",
        axes: ["time (s)", "relative error"],
        x: |point| point.seconds,
        y: |point| point.error,
        has_threshold: false,
    },
];

struct Panel<'a> {
    title: String,
    curves: Vec<(String, &'a Group<'a>)>,
}

/// A panel for each problem; one for each method too where the colours would run out.
fn panels<'a>(groups: &'a Groups<'a>) -> Vec<Panel<'a>> {
    let mut panels = Vec::new();
    let without_method: Vec<_> =
        groups.method_keys.iter().filter(|key| *key != "method").cloned().collect();
    for mut problem in groups.by_problem() {
        let title = groups.problem_name(problem[0].first());
        problem.retain(|group| group.first().setting("method") != "none");
        let split = problem.len() > COLOURS.len();
        for same in gather(problem, |group| split.then(|| group.first().setting("method"))) {
            let method = display_name(same[0].first().setting("method"));
            let keys = if split { &without_method } else { &groups.method_keys };
            panels.push(Panel {
                title: if split { format!("{method} {title}") } else { title.clone() },
                curves: sample(&same, COLOURS.len())
                    .into_iter()
                    .map(|group| (method_name(group.first(), keys), group))
                    .collect(),
            });
        }
    }
    panels
}

/// The mean over seeds with its range. A run that has stopped keeps its last value.
fn series(results: &Results, label: &str, group: &Group<'_>, kind: &Kind) -> Option<Series> {
    let longest =
        results.record(group.rows.iter().max_by_key(|row| row.measures.iterations)?)?.curve;
    let mut totals = vec![(0.0, f64::INFINITY, f64::NEG_INFINITY); longest.len()];
    let mut count = 0.0;
    for curve in group.rows.iter().filter_map(|row| results.record(row)).map(|record| record.curve)
    {
        if curve.is_empty() {
            continue;
        }
        count += 1.0;
        for (at, total) in longest.iter().zip(&mut totals) {
            let reached = curve.partition_point(|point| (kind.x)(point) <= (kind.x)(at));
            let value = f64::from((kind.y)(&curve[reached.saturating_sub(1)]));
            *total = (total.0 + value, total.1.min(value), total.2.max(value));
        }
    }
    let points =
        longest.iter().zip(&totals).map(|(at, total)| (f64::from((kind.x)(at)), total.0 / count));
    let mut series = Series::new(label, Line::Curve, points);
    if count > 1.0 {
        series.band = totals.iter().map(|total| (total.1, total.2)).collect();
    }
    series.points.iter().any(|point| point.1.is_finite()).then_some(series)
}

fn plot(results: &Results, panel: &Panel<'_>, kind: &Kind) -> Option<Plot> {
    let mut all: Vec<_> = panel
        .curves
        .iter()
        .filter_map(|(label, group)| series(results, label, group, kind))
        .collect();
    let ends: Vec<f64> =
        all.iter().filter_map(|series| series.points.last()).map(|point| point.0).collect();
    let end = ends.iter().copied().reduce(f64::max)?;
    // Where one method takes a hundredth of another's time, a linear axis would hide it.
    let log_x = kind.name.ends_with("time") && ends.iter().any(|&other| other < end / 20.0);
    let begin =
        if log_x { all.iter().map(|series| series.points[0].0).fold(end, f64::min) } else { 0.0 };
    let mut thresholds: Vec<f64> =
        panel.curves.iter().filter_map(|(_, group)| group.mean("threshold")).collect();
    thresholds.sort_by(f64::total_cmp);
    thresholds.dedup_by(|a, b| *a < 1.05 * *b);
    for threshold in
        thresholds.into_iter().filter(|&threshold| kind.has_threshold && threshold > 0.0)
    {
        all.push(Series::new(
            "threshold τδ",
            Line::Reference,
            [(begin, threshold), (end, threshold)],
        ));
    }
    Some(Plot {
        title: panel.title.clone(),
        axes: kind.axes,
        logarithmic: [log_x, true],
        series: all,
    })
}

pub(super) fn all(results: &Results, groups: &Groups<'_>) -> Result<Vec<Figure>> {
    let every = panels(groups);
    let shown = sample(&every.iter().collect::<Vec<_>>(), MAX_PANELS);
    let iterative =
        groups.all.iter().filter(|group| group.first().setting("method") != "none").count();
    let partial = partial(shown.iter().map(|panel| panel.curves.len()).sum(), iterative);
    let seeds = match results.manifest.seeds.len() {
        1 => String::new(),
        seeds => format!(
            " Lines are means over {seeds} seeds and bands their range; a run that has stopped keeps its last value."
        ),
    };
    let figure = |kind: &Kind| {
        let plots: Vec<_> = shown.iter().filter_map(|panel| plot(results, panel, kind)).collect();
        (!plots.is_empty())
            .then(|| Plots(plots).render(kind.name, format!("{}{seeds}{partial}", kind.caption)))
    };
    KINDS.par_iter().filter_map(figure).collect()
}
