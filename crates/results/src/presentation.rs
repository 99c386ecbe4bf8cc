//! What an experiment file says about its tables and figures. None of it reaches a solver.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::published::Published;

/// How the tables and figures are laid out.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Layout {
    /// A row for each setting.
    #[default]
    Sweep,
    /// The paper's table of noise levels and initializers.
    CtNoise,
    /// The paper's comparison of methods.
    CtMethods,
    /// The paper's deblurring table.
    Deblur,
    /// Methods side by side over many problems, with means.
    Suite,
}

impl Layout {
    /// The values of `layout`; the first is the default.
    pub const NAMES: [&str; 5] = ["sweep", "ct-noise", "ct-methods", "deblur", "suite"];

    /// The layout with one of those names.
    pub fn named(name: &str) -> Option<Self> {
        serde_json::from_value(name.into()).ok()
    }
}

/// A rectangle of an image, in pixels from its top left corner.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[allow(missing_docs, reason = "the keys of crop")]
pub struct Crop {
    pub top: usize,
    pub left: usize,
    pub height: usize,
    pub width: usize,
}

/// `[figures]`. An empty list leaves the choice to the figure.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct FigureChoice {
    /// Values of the setting `image`, in the order in which to show them.
    pub images: Vec<String>,
    /// Values of the setting `noise`.
    pub levels: Vec<String>,
    /// Labels or names of methods.
    pub methods: Vec<String>,
    /// The part to enlarge. It lies inside every chosen image.
    pub crop: Option<Crop>,
    /// The values that are black and white.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub window: Option<[f64; 2]>,
    /// Whether each result has its error below it.
    pub errors: bool,
    /// Whether the curves are averaged over the images.
    pub average: bool,
}

/// Which way the methods run in a table.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Direction {
    /// Each has a row.
    #[default]
    Down,
    /// Each has a column.
    Across,
}

/// `[tables]`. It changes what is printed, and no CSV file.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct TableChoice {
    /// The measures, in their order. An empty list leaves the choice to the table.
    pub columns: Vec<String>,
    /// The decimals of some measures.
    pub digits: BTreeMap<String, usize>,
    /// Which way the methods run.
    pub methods: Direction,
}

/// `name` as part of a LaTeX label: with hyphens for all but its ASCII letters and digits.
pub fn label(name: &str) -> String {
    let words = name.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    Vec::from_iter(words).join("-")
}

/// `[report]`, `[tables]` and `[figures]`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Presentation {
    /// The layout of the tables and figures.
    pub layout: Layout,
    /// The values to compare with.
    pub published: Vec<Published>,
    /// The label or name of the method that the others are tested against.
    pub reference: Option<String>,
    /// The LaTeX that stands for a label, a method's name or the title, as the user wrote it.
    pub latex: BTreeMap<String, String>,
    /// A few sentences for the top of the report.
    #[serde(rename = "abstract", skip_serializing_if = "Option::is_none")]
    pub summary: Option<String>,
    /// What to print under every table.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
    /// What the LaTeX labels begin with.
    pub label: Option<String>,
    /// What the tables show.
    pub tables: TableChoice,
    /// What the figures show.
    pub figures: FigureChoice,
}
