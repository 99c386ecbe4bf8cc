//! The published values against ours.

use irmgl_runner::Result;

use crate::agreement::Agreement;
use crate::agreement::verdict::{Criterion, PSNR, Pair, SSIM, STEPS};
use crate::draw::{Figure, Line, Plot, Plots, Series};
use crate::groups::gather;
use crate::naming::{display_name, init_name};

const PANELS: [(&Criterion, [&str; 2]); 3] = [
    (&PSNR, ["published PSNR (dB)", "our PSNR (dB)"]),
    (&SSIM, ["published SSIM", "our SSIM"]),
    (&STEPS, ["published steps", "our steps"]),
];

pub(super) fn figure(agreement: &Agreement<'_>) -> Result<Option<Figure>> {
    let pairs = agreement.best().pairs;
    let one_method = pairs.iter().all(|pair| pair.published.method == pairs[0].published.method);
    let label = |pair: &Pair<'_>| match pair.published.method.as_str() {
        _ if one_method => init_name(&pair.published.init).to_owned(),
        "none" => "the start alone".to_owned(),
        method => display_name(method).to_owned(),
    };
    let labelled = gather(pairs.iter().copied(), label);
    let plot = |&(criterion, axes): &(&Criterion, [&'static str; 2])| {
        let point = |pair: &Pair<'_>| {
            pair.printed(criterion.measure).zip(pair.ours.mean(criterion.measure))
        };
        let values = || pairs.iter().filter_map(point).flat_map(|(printed, ours)| [printed, ours]);
        let ends = [values().reduce(f64::min)?, values().reduce(f64::max)?];
        let marks = |same: &Vec<Pair<'_>>| {
            Series::new(label(&same[0]), Line::Points, same.iter().filter_map(point))
        };
        let equal = Series::new("equal", Line::Reference, ends.map(|end| (end, end)));
        Some(Plot {
            title: if agreement.is_sweep() {
                "the settings of rank 1".into()
            } else {
                String::new()
            },
            axes,
            logarithmic: [criterion.is_ratio; 2],
            series: [equal].into_iter().chain(labelled.iter().map(marks)).collect(),
        })
    };
    let plots: Vec<Plot> = PANELS.iter().filter_map(plot).collect();
    let caption = "Each published row against our mean over the seeds.";
    (!plots.is_empty()).then(|| Plots(plots).render("published", caption)).transpose()
}
