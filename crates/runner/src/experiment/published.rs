//! The `[report]` table: the layout, and the published values to compare with.
//! They go to the report and nowhere near a solver.

use serde::{Deserialize, Serialize};

use super::{Inputs, Section};
use crate::error::Cause;
use crate::table::Table;

/// How the tables and figures are laid out.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Layout {
    /// A row for each setting.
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

const LAYOUTS: [(&str, Layout); 5] = [
    ("sweep", Layout::Sweep),
    ("ct-noise", Layout::CtNoise),
    ("ct-methods", Layout::CtMethods),
    ("deblur", Layout::Deblur),
    ("suite", Layout::Suite),
];

/// One row of a published table, as printed.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[allow(missing_docs, reason = "the columns of runs.csv")]
pub struct Published {
    pub noise: f64,
    pub method: String,
    pub init: String,
    pub iterations: Option<f64>,
    pub residual: Option<f64>,
    pub re: Option<f64>,
    pub psnr: Option<f64>,
    pub ssim: Option<f64>,
}

pub(super) fn read(
    section: Option<Section>,
    inputs: &Inputs,
) -> Result<(Layout, Vec<Published>), Cause> {
    let Some(section) = section else { return Ok((Layout::Sweep, Vec::new())) };
    section.allow(&["layout", "published"])?;
    let chosen = section.choice("layout", &LAYOUTS.map(|(name, _)| name))?;
    let (name, layout) =
        LAYOUTS.into_iter().find(|(name, _)| chosen == Some(name)).unwrap_or(LAYOUTS[0]);
    let rows = section.text("published")?.map(|file| {
        rows(&Table::read(&inputs.path(&file))?, name)
            .map_err(|cause| format!("{file}: {cause}").into())
    });
    let rows = rows
        .transpose()
        .map_err(|cause: Cause| section.fail(format_args!("published: {cause}")))?;
    Ok((layout, rows.unwrap_or_default()))
}

/// The rows of the table called `name`, or all if there is no `table` column.
fn rows(table: &Table, name: &str) -> Result<Vec<Published>, Cause> {
    table.require(&["noise", "method", "init", "psnr"])?;
    let mut wanted = Vec::new();
    for row in table.rows() {
        let owner = row.get("table").unwrap_or(name).to_lowercase();
        // A misspelt name would otherwise drop its row in silence.
        if !LAYOUTS.iter().any(|(known, _)| *known == owner) {
            return Err(row.blame("table", "the name of a layout"));
        }
        wanted.extend((owner == name).then_some(row));
    }
    let published = wanted.iter().map(|row| {
        let number = |column: &str| match row.parse::<f64>(column)? {
            Some(value) if !value.is_finite() => Err(row.blame(column, "a finite number")),
            value => Ok(value),
        };
        Ok(Published {
            noise: number("noise")?.ok_or_else(|| row.blame("noise", "a number"))?,
            method: row.required::<String>("method")?.to_lowercase(),
            init: row.required("init")?,
            iterations: number("iterations")?,
            residual: number("residual")?,
            re: number("re")?,
            psnr: number("psnr")?,
            ssim: number("ssim")?,
        })
    });
    let published: Vec<_> = published.collect::<Result<_, Cause>>()?;
    if published.is_empty() {
        return Err(format!("no row belongs to the table {name:?}").into());
    }
    Ok(published)
}
