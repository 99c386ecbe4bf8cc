//! `manifest.json`: what was computed, by which code, on which machine.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use irmgl_methods::Solver;
use irmgl_problems::Registry;
use irmgl_problems::internal::{Metric, NOISE_KEYS, Wording, built_in_metrics};
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::measures::RESIDUAL_MEASURES;
use crate::presentation::{Presentation, label};
use crate::provenance::Provenance;
use crate::storage::paths::{MANIFEST, current_file};
use crate::tuning::Objective;

/// The version of a results folder.
pub const FORMAT: usize = 2;

/// The settings that every problem may have, whatever its kind.
pub fn common_problem_keys() -> impl Iterator<Item = &'static str> {
    ["kind", "peak", "ssim_range"].into_iter().chain(NOISE_KEYS)
}

/// Which way a score is better.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[allow(missing_docs, reason = "the values of better")]
pub enum Better {
    Higher,
    Lower,
}

impl Better {
    /// The factor that makes a higher score the better one.
    pub fn sign(self) -> f64 {
        match self {
            Self::Higher => 1.0,
            Self::Lower => -1.0,
        }
    }
}

/// How a number of `runs.csv` is printed.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct MeasureStyle {
    /// Its column.
    pub name: String,
    /// Its heading.
    pub title: String,
    /// Its decimals.
    pub digits: usize,
    /// Set for a `[[metric]]`, by which methods are compared as by the PSNR.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub better: Option<Better>,
}

impl MeasureStyle {
    /// The style of each of `metrics`.
    pub fn of(metrics: &[Metric]) -> Vec<Self> {
        let style = |metric: &Metric| Self {
            name: metric.name.into(),
            title: metric.title.into(),
            digits: metric.digits,
            better: None,
        };
        metrics.iter().map(style).collect()
    }
}

/// The provenance of a results folder. It names no path, host or date.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Manifest {
    /// The version of the folder's format.
    pub format: usize,
    /// The experiment's title.
    pub title: String,
    /// The version of irmgl.
    pub version: String,
    /// The fingerprint of the code that computed the runs.
    pub code: String,
    /// The compiler, system, processor, instruction set and thread count.
    pub machine: BTreeMap<String, String>,
    /// The BLAKE3 hash of each input file.
    pub inputs: BTreeMap<String, String>,
    /// For each method, every value that each setting took, defaults included.
    pub settings: BTreeMap<String, BTreeMap<String, BTreeSet<String>>>,
    /// The seeds.
    pub seeds: BTreeSet<u64>,
    /// The keys that the experiment file sets itself; a method's as `method.key`.
    pub stated: BTreeSet<String>,
    /// What is allowed in the experiment, but probably not meant.
    #[serde(default)]
    pub warnings: BTreeSet<String>,
    /// The metrics, in the order of their columns.
    #[serde(default = "format_1_metrics")]
    pub metrics: Vec<MeasureStyle>,
    /// The keys and words of each kind of problem.
    #[serde(default = "built_in_kinds")]
    pub kinds: BTreeMap<String, Wording>,
    /// The metric by which `[tune]` chose.
    #[serde(default)]
    pub tuning_metric: Option<String>,
    /// What outside methods used, and how many runs shared the machine.
    #[serde(flatten)]
    pub provenance: Provenance,
    /// How to present the results.
    #[serde(flatten)]
    pub presentation: Presentation,
    /// The experiment file's text.
    pub experiment: String,
}

pub(crate) fn format_1_metrics() -> Vec<MeasureStyle> {
    MeasureStyle::of(&built_in_metrics())
}

pub(crate) fn built_in_kinds() -> BTreeMap<String, Wording> {
    Wording::of(Registry::default().kinds())
}

/// The numbers of a run with these `metrics`, in the order of their columns.
pub(crate) fn number_names(metrics: &[MeasureStyle]) -> Vec<&str> {
    RESIDUAL_MEASURES.into_iter().chain(metrics.iter().map(|metric| metric.name.as_str())).collect()
}

impl Manifest {
    pub(crate) fn read(folder: &Path) -> Result<Self> {
        let path = current_file(folder, MANIFEST);
        let text = irmgl_io::read_text(&path).map_err(|error| Error::Input(error.to_string()))?;
        let json: serde_json::Value =
            serde_json::from_str(&text).map_err(|error| Error::input(&path, error))?;
        if json["format"].as_u64() > Some(FORMAT as u64) {
            let cause = format_args!("format {} needs a newer irmgl", json["format"]);
            return Err(Error::input(&path, cause));
        }
        serde_json::from_value(json).map_err(|error| Error::input(&path, error))
    }

    pub(crate) fn to_file(&self) -> Vec<u8> {
        (serde_json::to_string_pretty(self).expect("plain fields") + "\n").into_bytes()
    }

    /// What the LaTeX labels begin with. Older results have only their title to make it of.
    pub fn label(&self) -> String {
        label(self.presentation.label.as_ref().unwrap_or(&self.title))
    }

    /// The `[[metric]]`s, each with the way in which it is better.
    pub fn own_metrics(&self) -> impl Iterator<Item = (&MeasureStyle, Better)> {
        self.metrics.iter().filter_map(|metric| Some((metric, metric.better?)))
    }

    /// What `[tune]` chose by, if there is one.
    pub fn objective(&self) -> Option<Objective<'_>> {
        Some(Objective::among(self.tuning_metric.as_deref()?, &self.metrics))
    }

    /// The names of a run's numbers: the residual, its threshold and the metrics.
    pub fn numbers(&self) -> Vec<&str> {
        number_names(&self.metrics)
    }
}

/// A method's name in print.
pub fn display_name(method: &str) -> &str {
    let built_in = Solver::all().find(|solver| solver.name() == method);
    built_in.map_or(method, |solver| solver.display_name())
}
