//! Published values to compare with. They go to the report and nowhere near a solver.

use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::error::Cause;
use crate::presentation::Layout;
use crate::settings::Keyed;
use crate::table::Table;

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
    /// The table that it was printed in, if the file says.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub table: Option<Layout>,
    /// What the experiment file gives as the reason why our result differs.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cause: Option<String>,
}

impl Published {
    /// The rows in the CSV file at `path` that belong to one of `tables`.
    pub fn read(path: &Path, tables: &[&str]) -> Result<Vec<Self>, Cause> {
        let table = Table::read(path)?.ignoring_case();
        rows(&table, tables).map_err(|cause| format!("{}: {cause}", path.display()).into())
    }

    /// Whether `run` stands for this row.
    pub fn names(&self, run: &impl Keyed) -> bool {
        self.method.eq_ignore_ascii_case(run.text("method"))
            && self.init.eq_ignore_ascii_case(run.text("init"))
            && run.number("noise") == Some(self.noise)
    }
}

/// The rows of the tables called `names`, or all if there is no `table` column.
fn rows(table: &Table, names: &[&str]) -> Result<Vec<Published>, Cause> {
    table.require(&["noise", "method", "init", "psnr"])?;
    let mut published = Vec::new();
    for row in table.rows() {
        let owner = row.get("table").map(str::to_lowercase);
        // A misspelt name would otherwise drop its row in silence.
        let layout = |name| Layout::named(name).ok_or(row.blame("table", "the name of a layout"));
        let layout = owner.as_deref().map(layout).transpose()?;
        if owner.as_ref().is_some_and(|owner| !names.contains(&owner.as_str())) {
            continue;
        }
        let number = |column: &str| match row.parse::<f64>(column)? {
            Some(value) if !value.is_finite() => Err(row.blame(column, "a finite number")),
            value => Ok(value),
        };
        published.push(Published {
            noise: number("noise")?.ok_or_else(|| row.blame("noise", "a number"))?,
            method: row.required::<String>("method")?.to_lowercase(),
            init: row.required("init")?,
            iterations: number("iterations")?,
            residual: number("residual")?,
            re: number("re")?,
            psnr: number("psnr")?,
            ssim: number("ssim")?,
            table: layout,
            cause: None,
        });
    }
    if published.is_empty() {
        let names = names.join(" or ");
        return Err(format!("no row belongs to the table {names}; see published_tables").into());
    }
    Ok(published)
}
