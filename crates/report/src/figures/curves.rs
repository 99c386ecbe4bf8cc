//! Residual, error and PSNR against iterations and time.

use irmgl_results::{CurvePoint, Ending, Keyed, Record, Result, Results};
use rayon::prelude::*;

use super::selection::{Selection, Share, best_groups, by_family, remark, spread};
use crate::draw::{COLOURS, Figure, Line, Plot, Plots, Series};
use crate::groups::Group;

const MAX_PANELS: usize = 9;
/// Up to so many settings on one problem get a panel for each method; of more, only the best are shown.
const MOST_SPLIT: usize = 2 * COLOURS.len();

#[derive(Clone, Copy, PartialEq)]
enum Progress {
    Iterations,
    Time,
}

#[derive(Clone, Copy, PartialEq)]
enum Quantity {
    Residual,
    Error,
    Psnr,
}

/// One figure.
struct Kind {
    name: &'static str,
    caption: &'static str,
    x: Progress,
    y: Quantity,
}

const KINDS: [Kind; 5] = [
    Kind {
        name: "discrepancy",
        caption: "The residual against iterations, with the threshold τδ.",
        x: Progress::Iterations,
        y: Quantity::Residual,
    },
    Kind {
        name: "error",
        caption: "The relative error against iterations.",
        x: Progress::Iterations,
        y: Quantity::Error,
    },
    Kind {
        name: "discrepancy-time",
        caption: "The residual against wall time, the initializer included.",
        x: Progress::Time,
        y: Quantity::Residual,
    },
    Kind {
        name: "error-time",
        caption: "The relative error against wall time, the initializer included.",
        x: Progress::Time,
        y: Quantity::Error,
    },
    Kind {
        name: "psnr-time",
        caption: "The PSNR against wall time, the initializer included.",
        x: Progress::Time,
        y: Quantity::Psnr,
    },
];

impl Kind {
    fn axes(&self) -> [&'static str; 2] {
        let x = match self.x {
            Progress::Iterations => "iteration k",
            Progress::Time => "time (s)",
        };
        match self.y {
            Quantity::Residual => [x, "residual ‖Au − v‖"],
            Quantity::Error => [x, "relative error"],
            Quantity::Psnr => [x, "PSNR (dB)"],
        }
    }

    fn points(&self, record: &Record) -> Vec<(f64, f64)> {
        // The PSNR follows from the relative error, given both of one image.
        let last = record.measures.get("psnr").zip(record.measures.get("re"));
        let point = |point: &CurvePoint| {
            let x = match self.x {
                Progress::Iterations => point.iteration,
                Progress::Time => point.seconds,
            };
            let y = match self.y {
                Quantity::Residual => f64::from(point.residual),
                Quantity::Error => f64::from(point.error),
                Quantity::Psnr => last.map_or(f64::NAN, |(psnr, error)| {
                    psnr + 20.0 * (error / f64::from(point.error)).log10()
                }),
            };
            (f64::from(x), y)
        };
        // A rule may choose an earlier iterate than the last, and a curve ends at the result.
        let result = if record.measures.ending == Ending::Rule {
            record.measures.iterations as f32
        } else {
            f32::INFINITY
        };
        record.curve.iter().take_while(|point| point.iteration <= result).map(point).collect()
    }
}

/// A setting with the records of its seeds, without their images.
struct Curve<'a> {
    label: String,
    group: &'a Group<'a>,
    records: Vec<Record>,
}

#[derive(Clone)]
struct Panel<'a> {
    title: String,
    groups: Vec<&'a Group<'a>>,
}

/// A panel for each problem; one for each method too where the colours would run out.
fn panels<'a>(selection: &Selection<'a>) -> Vec<Panel<'a>> {
    let split = panels_split_up_to(selection, MOST_SPLIT);
    // Of panels that must be sampled, those that set methods against each other say more.
    if split.len() <= MAX_PANELS { split } else { panels_split_up_to(selection, 0) }
}

fn panels_split_up_to<'a>(selection: &Selection<'a>, most_split: usize) -> Vec<Panel<'a>> {
    let mut panels = Vec::new();
    for problem in &selection.problems {
        let title = selection.groups.names.problem(problem[0].first());
        let iterative: Vec<_> = problem
            .iter()
            .copied()
            .filter(|group| group.first().text("method") != "none")
            .collect();
        if (COLOURS.len() + 1..=most_split).contains(&iterative.len()) {
            let panel = |(method, groups)| Panel { title: format!("{method} {title}"), groups };
            panels.extend(by_family(iterative).into_iter().map(panel));
        } else if !iterative.is_empty() {
            panels.push(Panel { title, groups: iterative });
        }
    }
    panels
}

/// The mean of `curves` with their range, up to the end of the one that ends last. One that has ended keeps its last value.
fn mean_curve(label: &str, curves: &[Vec<(f64, f64)>]) -> Option<Series> {
    let curves: Vec<_> = curves.iter().filter(|curve| !curve.is_empty()).collect();
    let longest = curves.iter().max_by(|a, b| a[a.len() - 1].0.total_cmp(&b[b.len() - 1].0))?;
    let mut series = Series::new(label, Line::Curve, []);
    for &(x, own) in longest.iter() {
        let reached = |curve: &&Vec<(f64, f64)>| match std::ptr::eq(*curve, *longest) {
            true => own,
            false => curve[curve.partition_point(|point| point.0 <= x).saturating_sub(1)].1,
        };
        let values = || curves.iter().map(reached);
        series.points.push((x, values().sum::<f64>() / curves.len() as f64));
        series.band.extend(
            values().reduce(f64::min).zip(values().reduce(f64::max)).filter(|_| curves.len() > 1),
        );
    }
    series.points.iter().any(|point| point.1.is_finite()).then_some(series)
}

fn plot(title: &str, curves: &[Curve<'_>], kind: &Kind) -> Option<Plot> {
    let series = |curve: &Curve<'_>| {
        mean_curve(
            &curve.label,
            &Vec::from_iter(curve.records.iter().map(|record| kind.points(record))),
        )
    };
    let mut all: Vec<Series> = curves.iter().filter_map(series).collect();
    let ends: Vec<f64> =
        all.iter().filter_map(|series| series.points.last()).map(|point| point.0).collect();
    let end = ends.iter().copied().reduce(f64::max)?;
    // Where one method takes a hundredth of another's time, a linear axis would hide it.
    let log_x = kind.x == Progress::Time && ends.iter().any(|&other| other < end / 20.0);
    let begin =
        if log_x { all.iter().map(|series| series.points[0].0).fold(end, f64::min) } else { 0.0 };
    let mut thresholds: Vec<f64> =
        curves.iter().filter_map(|curve| curve.group.mean("threshold")).collect();
    thresholds.sort_by(f64::total_cmp);
    thresholds.dedup_by(|a, b| *a < 1.05 * *b);
    for threshold in
        thresholds.into_iter().filter(|&threshold| kind.y == Quantity::Residual && threshold > 0.0)
    {
        all.push(Series::new(
            "threshold τδ",
            Line::Reference,
            [(begin, threshold), (end, threshold)],
        ));
    }
    Some(Plot {
        title: title.into(),
        axes: kind.axes(),
        logarithmic: [log_x, kind.y != Quantity::Psnr],
        series: all,
    })
}

pub(super) fn all<'a>(results: &Results, selection: &Selection<'a>) -> Result<Vec<Figure>> {
    let every = panels(selection);
    let shown = spread(&every, MAX_PANELS);
    let most_settings = shown.iter().map(|panel| panel.groups.len()).max().unwrap_or(0);
    let remark = remark(
        Share::of(every.len(), MAX_PANELS),
        "panels",
        Share::of(most_settings, COLOURS.len()),
    );
    let curves = |panel: &Panel<'a>| -> Vec<Curve<'a>> {
        let curve = |group: &'a Group<'a>| Curve {
            label: group.name.clone(),
            group,
            records: group
                .rows
                .iter()
                .filter_map(|row| Some(Record { images: Vec::new(), ..results.record(row)? }))
                .collect(),
        };
        best_groups(&panel.groups, COLOURS.len()).into_iter().map(curve).collect()
    };
    let loaded: Vec<Vec<Curve<'a>>> = shown.iter().map(curves).collect();
    let seeds = match results.manifest.seeds.len() {
        1 => String::new(),
        seeds => format!(
            " Lines are means over {seeds} seeds and bands their range; a run that has stopped keeps its last value."
        ),
    };
    let figure = |kind: &Kind| {
        let plots: Vec<_> = shown
            .iter()
            .zip(&loaded)
            .filter_map(|(panel, curves)| plot(&panel.title, curves, kind))
            .collect();
        (!plots.is_empty()).then(|| {
            Plots(plots).render_with_remark(kind.name, format!("{}{seeds}", kind.caption), &remark)
        })
    };
    KINDS.par_iter().filter_map(figure).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mean_curve_ends_at_the_mean_of_the_ends_even_if_the_slowest_seed_has_fewer_steps() {
        let many_quick_steps = vec![(0.0, 9.0), (1.0, 5.0), (2.0, 3.0), (3.0, 2.0)];
        let few_slow_steps = vec![(0.0, 9.0), (10.0, 1.0)];
        let series = mean_curve("", &[many_quick_steps, few_slow_steps]).unwrap();
        assert_eq!(
            (series.points.last(), series.band.last()),
            (Some(&(10.0, 1.5)), Some(&(1.0, 2.0)))
        );
    }
}
