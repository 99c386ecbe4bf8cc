//! The spread over images, and quality against time.

use irmgl_results::Result;

use super::selection::{MOST_PANELS, MOST_SERIES, Omitted, Selection, Share, spread};
use crate::draw::{Figure, Line, Plot, Plots, Series};
use crate::study::{Condition, Outcome, Study, image_score};

/// How far a method's points spread to each side of its place.
const HALF_WIDTH: f64 = 0.25;

type Shown<'a> = (&'a str, &'a Outcome<'a>);

pub(super) fn all<'a>(study: &'a Study<'a>, selection: &Selection<'_>) -> Result<Vec<Figure>> {
    let methods = |condition: &'a Condition<'a>| {
        let all = study.methods.iter().copied().zip(&condition.outcomes);
        let chosen: Vec<Shown<'a>> = all
            .filter(|(_, outcome)| {
                outcome.images.first().is_some_and(|image| selection.shows(image.first()))
            })
            .collect();
        (!chosen.is_empty()).then(|| (selection.groups.names.condition(condition.row), chosen))
    };
    let panels: Vec<(String, Vec<Shown<'a>>)> =
        study.conditions.iter().filter_map(methods).collect();
    let most_methods = panels.iter().map(|(_, methods)| methods.len()).max().unwrap_or(0);
    let omitted = Omitted::new(
        Share::of(panels.len(), MOST_PANELS),
        "noise levels and geometries",
        Share::of(most_methods, MOST_SERIES),
    );
    let figure = |name, caption: &str, plot: fn(&[Shown<'_>]) -> Plot| {
        let titled = |(title, methods): (String, Vec<Shown<'a>>)| Plot {
            title,
            ..plot(&selection.best(&methods, MOST_SERIES, |(_, outcome)| outcome.images[0]))
        };
        let plots = Plots(spread(&panels, MOST_PANELS).into_iter().map(titled).collect());
        omitted.figure(name, caption, &plots.draw(&selection.palette))
    };
    if panels.is_empty() {
        return Ok(Vec::new());
    }
    Ok(vec![
        figure(
            "spread",
            "The PSNR of each image, in the same order for every method, and its mean.",
            over_images,
        )?,
        figure("quality-time", "The mean PSNR against the median time of a run.", against_time)?,
    ])
}

fn over_images(methods: &[Shown<'_>]) -> Plot {
    let mut series = Vec::new();
    for ((name, outcome), place) in methods.iter().zip((0..).map(f64::from)) {
        let step = 2.0 * HALF_WIDTH / outcome.images.len() as f64;
        let point = |(image, number): (&&_, u32)| {
            Some((
                place - HALF_WIDTH + step * (f64::from(number) + 0.5),
                image_score(image, "psnr")?,
            ))
        };
        series.push(Series::new(
            *name,
            Line::Points,
            outcome.images.iter().zip(0..).filter_map(point),
        ));
        let bar = |mean: f64| {
            Series::new(
                "mean",
                Line::Reference,
                [-1.5, 1.5].map(|side| (place + side * HALF_WIDTH, mean)),
            )
        };
        series.extend(outcome.get("psnr").map(|psnr| bar(psnr.mean)));
    }
    Plot { axes: ["", "PSNR (dB)"], series, ..Plot::default() }
}

fn against_time(methods: &[Shown<'_>]) -> Plot {
    let point = |(name, outcome): &Shown<'_>| {
        Series::new(
            *name,
            Line::Points,
            outcome.time().zip(outcome.get("psnr")).map(|((median, _), psnr)| (median, psnr.mean)),
        )
    };
    Plot {
        axes: ["time (s)", "PSNR (dB)"],
        logarithmic: [true, false],
        series: methods.iter().map(point).collect(),
        ..Plot::default()
    }
}
