//! Residual, error and PSNR against iterations and time.

use irmgl_results::statistics::mean;
use irmgl_results::{CurvePoint, Ending, Keyed, Record, Result, Results};
use rayon::prelude::*;

use super::mean_curve::Average;
use super::selection::{MOST_PANELS, MOST_SERIES, Omitted, Selection, Share, by_family, spread};
use crate::draw::{Figure, Line, Plot, Plots, Series};
use crate::groups::{Group, gather};
use crate::naming::condition;

/// Up to so many settings on one problem get a panel for each method. Of more, only the best are shown.
const MOST_SPLIT: usize = 2 * MOST_SERIES;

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
        // Of a method that reports no step, only the result is known.
        if record.measures.iterations == 0 && record.measures.ending != Ending::Rule {
            return Vec::from_iter(record.curve.last().map(point));
        }
        // A rule may choose an earlier iterate than the last, and a curve ends at the result.
        let result = if record.measures.ending == Ending::Rule {
            record.measures.iterations as f32
        } else {
            f32::INFINITY
        };
        record.curve.iter().take_while(|point| point.iteration <= result).map(point).collect()
    }
}

/// A setting with the records of its runs, without their images.
struct Curve<'a> {
    label: &'a str,
    /// The mean τδ of its runs.
    threshold: f64,
    records: Vec<Record>,
}

#[derive(Clone)]
struct Panel<'a> {
    title: String,
    /// Those of one setting make one curve.
    groups: Vec<&'a Group<'a>>,
}

impl<'a> Panel<'a> {
    fn settings(&self) -> Vec<Vec<&'a Group<'a>>> {
        gather(self.groups.iter().copied(), |group| group.method)
    }

    /// Those of the best settings.
    fn curves(&self, results: &Results, selection: &Selection<'_>) -> Vec<Curve<'a>> {
        let curve = |groups: Vec<&'a Group<'a>>| {
            let records =
                groups.iter().flat_map(|group| &group.rows).filter_map(|row| results.record(row));
            Curve {
                label: &groups[0].name,
                threshold: mean(&Vec::from_iter(
                    groups.iter().filter_map(|group| group.mean("threshold")),
                )),
                records: records.map(|record| Record { images: Vec::new(), ..record }).collect(),
            }
        };
        let chosen = selection.best(&self.settings(), MOST_SERIES, |groups| groups[0]);
        chosen.into_iter().map(curve).collect()
    }
}

/// A panel for each problem, or for each noise level and geometry if the images are averaged.
/// There is one for each method too where the colours would run out.
fn panels<'a>(selection: &Selection<'a>) -> Vec<Panel<'a>> {
    let (names, manifest) = (&selection.groups.names, selection.groups.manifest);
    let mut whole: Vec<Panel<'a>> = if selection.choice.average {
        let all = selection.on_all_images.iter().flatten().copied();
        let panel = |groups: Vec<&'a Group<'a>>| Panel {
            title: names.condition(groups[0].first()),
            groups,
        };
        gather(all, |group| condition(group.first(), manifest)).into_iter().map(panel).collect()
    } else {
        let panel =
            |groups: Vec<&'a Group<'a>>| Panel { title: names.problem(groups[0].first()), groups };
        selection.problems.iter().cloned().map(panel).collect()
    };
    for panel in &mut whole {
        panel.groups.retain(|group| group.first().text("method") != "none");
    }
    whole.retain(|panel| !panel.groups.is_empty());
    let by_method = |panel: &Panel<'a>| {
        if !(MOST_SERIES + 1..=MOST_SPLIT).contains(&panel.settings().len()) {
            return vec![panel.clone()];
        }
        let part = |(method, groups)| Panel { title: format!("{method} {}", panel.title), groups };
        by_family(panel.groups.iter().copied()).into_iter().map(part).collect()
    };
    let split: Vec<Panel<'a>> = whole.iter().flat_map(by_method).collect();
    // Of panels that must be sampled, those that set methods against each other say more.
    if split.len() <= MOST_PANELS { split } else { whole }
}

fn plot(title: &str, curves: &[Curve<'_>], kind: &Kind, average: Average) -> Option<Plot> {
    let series = |curve: &Curve<'_>| {
        let runs: Vec<_> = curve.records.iter().map(|record| kind.points(record)).collect();
        average.series(curve.label, &runs)
    };
    let mut all: Vec<Series> = curves.iter().filter_map(series).collect();
    let end = ends(&all).reduce(f64::max)?;
    if kind.y == Quantity::Residual {
        let begin = all.iter().map(|series| series.points[0].0).fold(end, f64::min);
        all.extend(thresholds(curves, [begin, end]));
    }
    let logarithmic = [false, kind.y != Quantity::Psnr];
    Some(Plot { title: title.into(), axes: kind.axes(), logarithmic, series: all })
}

/// One dashed line if the `curves` share their threshold, and otherwise one in the colour of each.
fn thresholds(curves: &[Curve<'_>], across: [f64; 2]) -> Vec<Series> {
    const LABEL: &str = "threshold τδ";
    let line =
        |label: &str, level: f64| Series::new(label, Line::Reference, across.map(|x| (x, level)));
    let curves: Vec<&Curve<'_>> = curves.iter().filter(|curve| curve.threshold > 0.0).collect();
    let Some(first) = curves.first().map(|curve| curve.threshold) else { return Vec::new() };
    if curves.iter().all(|curve| (curve.threshold / first - 1.0).abs() < 0.05) {
        return vec![line(LABEL, first)];
    }
    let own = curves.iter().map(|curve| line(curve.label, curve.threshold));
    own.chain([Series::new(LABEL, Line::Reference, [])]).collect()
}

fn ends(all: &[Series]) -> impl Iterator<Item = f64> {
    all.iter().filter_map(|series| series.points.last()).map(|point| point.0)
}

/// Where one method takes a twentieth of another's time, a linear axis would hide it.
fn needs_logarithmic_time(plot: &Plot) -> bool {
    let end = ends(&plot.series).fold(0.0, f64::max);
    ends(&plot.series).any(|other| other < end / 20.0)
}

pub(super) fn all(results: &Results, selection: &Selection<'_>) -> Result<Vec<Figure>> {
    let every = panels(selection);
    let shown = spread(&every, MOST_PANELS);
    let most_settings = shown.iter().map(|panel| panel.settings().len()).max().unwrap_or(0);
    let settings = Share::of(most_settings, MOST_SERIES);
    let omitted = Omitted::new(Share::of(every.len(), MOST_PANELS), "panels", settings);
    let loaded: Vec<Vec<Curve<'_>>> =
        shown.iter().map(|panel| panel.curves(results, selection)).collect();
    let figure = |kind: &Kind| {
        let average = match (selection.choice.average, kind.y) {
            (false, _) => Average::WithRange,
            (true, Quantity::Psnr) => Average::WithDeviation,
            (true, _) => Average::Geometric,
        };
        let panel =
            |(panel, curves): (&Panel<'_>, &Vec<_>)| plot(&panel.title, curves, kind, average);
        let mut plots: Vec<Plot> = shown.iter().zip(&loaded).filter_map(panel).collect();
        let is_logarithmic = kind.x == Progress::Time && plots.iter().any(needs_logarithmic_time);
        plots.iter_mut().for_each(|plot| plot.logarithmic[0] = is_logarithmic);
        let caption = format!("{}{}", kind.caption, average.caption(results.manifest.seeds.len()));
        (!plots.is_empty())
            .then(|| omitted.figure(kind.name, &caption, &Plots(plots).draw(&selection.palette)))
    };
    KINDS.par_iter().filter_map(figure).collect()
}
