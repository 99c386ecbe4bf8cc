//! The `[report]`, `[tables]` and `[figures]` tables.

use std::collections::{BTreeSet, HashSet};
use std::path::Path;

use irmgl_methods::Value;
use irmgl_problems::Rule;
use irmgl_results::{
    Cause, Crop, Direction, FigureChoice, Keyed, Layout, Presentation, TableChoice,
};

use super::method::MethodTable;
use super::published;
use super::section::Section;
use crate::experiment::run::Run;

/// Reads those tables of `file`, and checks what they name against `runs` and the names of the `metrics`.
pub(super) fn read(
    file: &Section,
    title: &str,
    methods: &[MethodTable],
    runs: &[Run],
    metrics: &[&'static str],
    folder: &Path,
) -> Result<Presentation, Cause> {
    let mut presentation = Presentation::default();
    if let Some(report) = file.section("report")? {
        report.allow(&[
            "layout",
            "published",
            "published_tables",
            "cause",
            "reference",
            "latex_title",
            "label",
            "abstract",
            "notes",
        ])?;
        let layout =
            report.optional("layout", Rule::choice(&Layout::NAMES))?.unwrap_or(Layout::NAMES[0]);
        presentation.layout = Layout::named(layout).unwrap_or_default();
        if presentation.layout == Layout::Suite && runs.iter().any(|run| run.get("peak").is_none())
        {
            return Err(
                report.fail("layout \"suite\" compares PSNRs, which a scan has not; use \"sweep\"")
            );
        }
        presentation.published = published::read(&report, layout, runs, folder)?;
        presentation.label = report.optional("label", Rule::text())?;
        presentation.summary = report.optional("abstract", Rule::text())?;
        presentation.notes = report.list("notes", Rule::text())?.unwrap_or_default();
        presentation.reference =
            report.optional("reference", among("method", method_names(runs)))?;
        presentation.latex.extend(
            report.optional("latex_title", Rule::text())?.map(|latex| (title.to_owned(), latex)),
        );
    }
    for table in methods {
        let Some(latex) = table.section.optional("latex", Rule::text())? else { continue };
        match table.grid.axes.get("label").map(Vec::as_slice) {
            Some([label]) => presentation.latex.insert(label.to_string(), latex),
            _ => {
                return Err(table.section.fail(
                    "latex stands for a label in LaTeX tables, so it needs one label beside it",
                ));
            }
        };
    }
    if let Some(tables) = file.section("tables")? {
        presentation.tables = read_tables(&tables, metrics)?;
    }
    if let Some(figures) = file.section("figures")? {
        presentation.figures = read_figures(&figures, runs)?;
    }
    Ok(presentation)
}

fn method_names(runs: &[Run]) -> BTreeSet<String> {
    spellings(runs, &["label", "method"])
}

/// The values that any of `keys` has in `runs`.
fn spellings(runs: &[Run], keys: &[&str]) -> BTreeSet<String> {
    let of_run = |run| keys.iter().filter_map(move |key| Run::get(run, key));
    let distinct: HashSet<_> = runs.iter().flat_map(of_run).collect();
    distinct.iter().map(ToString::to_string).collect()
}

/// Accepts one of `known`, in any case; a file also by its name without the folder, or without the extension too.
fn among(what: &str, known: BTreeSet<String>) -> Rule<String> {
    const LISTED: usize = 20;
    let listing: Vec<&str> = known.iter().map(String::as_str).take(LISTED).collect();
    let listing = listing.join(", ");
    let more = if known.len() > LISTED { ", …" } else { "" };
    Rule::new(format!("one {what} of this experiment ({listing}{more})"), move |value: &Value| {
        let wanted = value.to_string();
        if known.contains(wanted.as_str()) {
            return Some(wanted);
        }
        let is_short_for = |name: &&String| {
            [Path::new(name).file_name(), Path::new(name).file_stem()]
                .contains(&Some(wanted.as_ref()))
                || name.eq_ignore_ascii_case(&wanted)
        };
        match known.iter().filter(is_short_for).collect::<Vec<_>>()[..] {
            [only] if value.as_text().is_some() => Some(only.to_string()),
            _ => None,
        }
    })
}

fn read_tables(section: &Section, metrics: &[&'static str]) -> Result<TableChoice, Cause> {
    /// Single precision has no more to show.
    const MOST_DIGITS: usize = 9;
    section.allow(&["columns", "digits", "methods"])?;
    let measures = [metrics, &["iterations", "residual", "seconds"]].concat();
    let columns = section.list("columns", Rule::choice(&measures))?.unwrap_or_default();
    let is_across =
        section.optional("methods", Rule::choice(&["down", "across"]))? == Some("across");
    let mut choice = TableChoice {
        columns: columns.into_iter().map(String::from).collect(),
        methods: if is_across { Direction::Across } else { Direction::Down },
        ..TableChoice::default()
    };
    if let Some(digits) = section.section("digits")? {
        digits.allow(&measures)?;
        for measure in digits.keys() {
            let count = digits.required(measure, Rule::count(0..=MOST_DIGITS))?;
            choice.digits.insert(measure.to_owned(), count);
        }
    }
    Ok(choice)
}

fn read_window(section: &Section) -> Result<Option<[f64; 2]>, Cause> {
    match section.sequence("window", Rule::number())?.as_deref() {
        None => Ok(None),
        Some(&[black, white]) if (black as f32) < white as f32 => Ok(Some([black, white])),
        Some(_) => Err(section.fail_at(
            "window",
            "window must be the value that is black and a higher one that is white, such as [0.1, 0.4]",
        )),
    }
}

fn read_figures(section: &Section, runs: &[Run]) -> Result<FigureChoice, Cause> {
    section.allow(&["images", "levels", "methods", "crop", "window", "errors", "average"])?;
    let values = |key: &str| spellings(runs, &[key]);
    let mut choice = FigureChoice {
        images: section.list("images", among("image", values("image")))?.unwrap_or_default(),
        levels: section.list("levels", among("noise level", values("noise")))?.unwrap_or_default(),
        methods: section.list("methods", among("method", method_names(runs)))?.unwrap_or_default(),
        crop: None,
        window: read_window(section)?,
        errors: section.optional("errors", Rule::flag())?.unwrap_or(false),
        average: section.optional("average", Rule::flag())?.unwrap_or(false),
    };
    if let Some(table) = section.section("crop")? {
        table.allow(&["top", "left", "height", "width"])?;
        let side =
            |key, least| table.required(key, Rule::count(least..=irmgl_core::limits::MAX_SIDE));
        let crop = Crop {
            top: side("top", 0)?,
            left: side("left", 0)?,
            height: side("height", 1)?,
            width: side("width", 1)?,
        };
        let is_shown = |run: &&Run| {
            choice.images.is_empty() || choice.images.iter().any(|image| image == run.text("image"))
        };
        for run in runs.iter().filter(is_shown) {
            let spec = &run.case.problem.spec;
            let shape = spec.planes().plane_shape(spec.shape());
            if crop.top + crop.height > shape.rows || crop.left + crop.width > shape.cols {
                return Err(table.fail(format_args!(
                    "it does not lie inside the {shape} image {}",
                    run.text("image")
                )));
            }
        }
        choice.crop = Some(crop);
    }
    Ok(choice)
}
