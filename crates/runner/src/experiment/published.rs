//! The keys of `[report]` that name published values, and the causes of differences from them.

use std::path::Path;

use irmgl_problems::Rule;
use irmgl_results::{Cause, Layout, Published};

use super::section::Section;
use crate::experiment::run::Run;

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
        published = Published::read(&folder.join(&file), &tables).map_err(failed)?;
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
