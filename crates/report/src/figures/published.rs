//! The published values against ours.

use irmgl_results::Result;

use crate::agreement::Compared;
use crate::agreement::verdict::{Criterion, PSNR, SSIM, STEPS};
use crate::draw::{Figure, Line, Palette, Plot, Plots, Series};
use crate::groups::gather;

const PANELS: [(&Criterion, [&str; 2]); 3] = [
    (&PSNR, ["published PSNR (dB)", "our PSNR (dB)"]),
    (&SSIM, ["published SSIM", "our SSIM"]),
    (&STEPS, ["published steps", "our steps"]),
];

pub(crate) fn figure(rows: &[Compared], title: &str, palette: &Palette) -> Result<Option<Figure>> {
    // Rows of several experiments have no common palette, and too many methods to name each.
    let label =
        |row: &&Compared| if palette.0.is_empty() { row.family() } else { row.ours.clone() };
    let labelled = gather(rows, label);
    let plot = |&(criterion, axes): &(&Criterion, [&'static str; 2])| {
        let point = |row: &Compared| row.point(criterion);
        let values = || rows.iter().filter_map(point).flat_map(|(printed, ours)| [printed, ours]);
        let ends = [values().reduce(f64::min)?, values().reduce(f64::max)?];
        let marks = |same: &Vec<&Compared>| {
            Series::new(label(&same[0]), Line::Points, same.iter().copied().filter_map(point))
        };
        let equal = Series::new("equal", Line::Reference, ends.map(|end| (end, end)));
        Some(Plot {
            title: title.into(),
            axes,
            logarithmic: [criterion.is_ratio; 2],
            series: [equal].into_iter().chain(labelled.iter().map(marks)).collect(),
        })
    };
    let plots: Vec<Plot> = PANELS.iter().filter_map(plot).collect();
    let caption = "Each published row against our mean over the seeds.";
    (!plots.is_empty())
        .then(|| Figure::new("published", caption, &Plots(plots).draw(palette)))
        .transpose()
}
