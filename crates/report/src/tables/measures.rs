//! How each number of a run is headed and rounded.

use irmgl_results::{Better, Manifest};

use super::table::Cell;

/// The measures that say what a run cost, not how good its result is.
pub(super) const COSTS: [&str; 2] = ["iterations", "seconds"];

/// The name of a measure in a sentence.
pub(super) fn title_of<'a>(manifest: &'a Manifest, measure: &'a str) -> &'a str {
    match (manifest.metrics.iter().find(|metric| metric.name == measure), measure) {
        (Some(metric), _) => &metric.title,
        (None, "iterations") => "Iterations",
        (None, "seconds") => "Time",
        (None, _) => "Residual",
    }
}

/// Its name with its unit.
pub(crate) fn heading_of(manifest: &Manifest, measure: &str) -> String {
    let unit = match measure {
        "psnr" => " (dB)",
        "seconds" => " (s)",
        _ => "",
    };
    format!("{}{unit}", title_of(manifest, measure))
}

/// Its decimals: those that `[tables]` gives, or else the metric's own.
pub(crate) fn digits_of(manifest: &Manifest, measure: &str) -> usize {
    let own = manifest.metrics.iter().find(|metric| metric.name == measure);
    let usual = own.map_or(if measure == "iterations" { 0 } else { 4 }, |metric| metric.digits);
    digits_or(manifest, measure, usual)
}

/// The same where a table has other decimals by default.
pub(super) fn digits_or(manifest: &Manifest, measure: &str, usual: usize) -> usize {
    manifest.presentation.tables.digits.get(measure).copied().unwrap_or(usual)
}

/// `None` for a measure that has no best value, or whose direction is not known.
pub(super) fn better(manifest: &Manifest, measure: &str) -> Option<Better> {
    match measure {
        "psnr" | "ssim" => Some(Better::Higher),
        "re" | "rmse" | "held_back" | "iterations" | "seconds" => Some(Better::Lower),
        _ => manifest.own_metrics().find(|(own, _)| own.name == measure).map(|(_, better)| better),
    }
}

/// The measures to print: those that `[tables]` lists, or else the `usual` ones.
pub(super) fn printed<'a>(manifest: &'a Manifest, usual: &[&'a str]) -> Vec<&'a str> {
    match &manifest.presentation.tables.columns[..] {
        [] => usual.to_vec(),
        chosen => chosen.iter().map(String::as_str).collect(),
    }
}

/// Whether `measure` carries the mark of a run that ended at the cap, among these `printed` ones.
pub(super) fn marks_cap(measure: &str, printed: &[&str]) -> bool {
    measure == if printed.contains(&"iterations") { "iterations" } else { printed[0] }
}

/// Higher is better. Values that print alike are equally good, so both or neither are bold.
pub(super) fn merit(better: Better, value: f64, digits: usize) -> f64 {
    let printed = Cell::number(value, digits).printed();
    better.sign() * printed.parse().unwrap_or(value)
}
