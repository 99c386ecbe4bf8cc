//! The published values to compare with. They go to the report and nowhere near a solver.

use std::path::Path;

use irmgl_problems::Rule;

use super::section::Section;
use crate::error::Cause;
use crate::presentation::{Layout, Published};
use crate::run::Run;
use crate::table::Table;

/// The rows that `[report]` names, with their causes. Fails if none of them matches one of `runs`.
pub(super) fn read(
    report: &Section,
    layout: &'static str,
    runs: &[Run],
    folder: &Path,
) -> Result<Vec<Published>, Cause> {
    let tables =
        report.list("published_tables", Rule::choice(&Layout::NAMES))?.unwrap_or(vec![layout]);
    let mut published = Vec::new();
    if let Some(file) = report.optional("published", Rule::text())? {
        let failed = |cause: Cause| report.fail(format_args!("published: {cause}"));
        let table = Table::read(&folder.join(&file)).map_err(failed)?.ignoring_case();
        published =
            rows(&table, &tables).map_err(|cause| failed(format!("{file}: {cause}").into()))?;
        if !runs.iter().any(|run| published.iter().any(|row| row.names(run))) {
            let Published { noise, method, init, .. } = &published[0];
            let cause = format!(
                "no row of {file} matches a run in noise, method and init; its first has {noise}, {method} and {init}"
            );
            return Err(failed(cause.into()));
        }
    }
    for cause in report.sections("cause")? {
        attach_cause(&cause, &mut published)?;
    }
    Ok(published)
}

/// Gives the text of a `[[report.cause]]` to the rows that it names.
fn attach_cause(section: &Section, published: &mut [Published]) -> Result<(), Cause> {
    section.allow(&["text", "method", "init", "levels"])?;
    let text = section.required("text", Rule::text())?;
    let names =
        |key| section.list(key, Rule::new("text", |value| value.as_text().map(str::to_lowercase)));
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
