//! The `[report]` table: the layout, and the published values to compare with.
//! They go to the report and nowhere near a solver.

use serde::{Deserialize, Serialize};

use super::{Inputs, Section};
use crate::Settings;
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
    /// The table that it was printed in, if the file says.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub table: Option<Layout>,
    /// What the experiment file gives as the reason why our result differs.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cause: Option<String>,
}

impl Published {
    /// Whether a run with these settings stands for this row.
    pub fn names(&self, settings: &Settings) -> bool {
        let setting = |key| settings.get(key).map_or("", String::as_str);
        self.method.eq_ignore_ascii_case(setting("method"))
            && self.init.eq_ignore_ascii_case(setting("init"))
            && setting("noise").parse() == Ok(self.noise)
    }
}

impl Layout {
    fn named(name: &str) -> Option<Self> {
        LAYOUTS.into_iter().find(|(known, _)| *known == name).map(|(_, layout)| layout)
    }
}

pub(super) fn read(
    section: Option<Section>,
    inputs: &Inputs,
) -> Result<(Layout, Vec<Published>), Cause> {
    let Some(section) = section else { return Ok((Layout::Sweep, Vec::new())) };
    section.allow(&["layout", "published", "published_tables", "cause"])?;
    let names = LAYOUTS.map(|(name, _)| name);
    let name = section.choice("layout", &names)?.unwrap_or(names[0]);
    let tables = section.list("published_tables", "names of layouts", |value| {
        names.into_iter().find(|&name| value.as_text() == Some(name))
    })?;
    let mut published = Vec::new();
    if let Some(file) = section.text("published")? {
        let table = Table::read(&inputs.path(&file))
            .map_err(|cause| section.fail(format_args!("published: {cause}")))?;
        published = rows(&table, &tables.unwrap_or(vec![name]))
            .map_err(|cause| section.fail(format_args!("published: {file}: {cause}")))?;
    }
    for cause in section.sections("cause")? {
        attach_cause(&cause, &mut published)?;
    }
    Ok((Layout::named(name).unwrap_or(Layout::Sweep), published))
}

/// Gives the text of a `[[report.cause]]` to the rows that it names.
fn attach_cause(section: &Section, published: &mut [Published]) -> Result<(), Cause> {
    section.allow(&["text", "method", "init", "levels"])?;
    let text =
        section.text("text")?.ok_or_else(|| section.missing("text", "the cause in words"))?;
    let names = |key| section.list(key, "text", |value| value.as_text().map(str::to_lowercase));
    let (methods, inits, levels) = (names("method")?, names("init")?, section.levels()?);
    let is_named = |row: &&mut Published| {
        methods.as_ref().is_none_or(|methods| methods.contains(&row.method))
            && inits.as_ref().is_none_or(|inits| inits.contains(&row.init.to_lowercase()))
            && levels.as_ref().is_none_or(|levels| levels.contains(&row.noise))
    };
    let rows: Vec<_> = published.iter_mut().filter(is_named).collect();
    if rows.is_empty() {
        return Err(section.fail("no published row has this method, init and level"));
    }
    for row in rows {
        let earlier = row.cause.take().map_or(String::new(), |earlier| earlier + "; ");
        row.cause = Some(earlier + &text);
    }
    Ok(())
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
