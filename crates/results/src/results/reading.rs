//! Rows from `runs.csv` and `timings.csv`, also after a spreadsheet has saved them.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::Path;

use irmgl_methods::Value;
use irmgl_problems::internal::Wording;
use ustr::ustr;

use crate::error::{Cause, Error, Result};
use crate::manifest::{
    Manifest, built_in_kinds, common_problem_keys, format_1_metrics, number_names,
};
use crate::measures::{Ending, Measures};
use crate::row::{FIRST_CALL, INIT_DIGEST, Row, TUNED};
use crate::setting::Setting;
use crate::settings::{Keyed, Settings};
use crate::storage::paths::{RUNS, TIMINGS, current_file};
use crate::table::{Cells, Table};

/// The rows of the file `name`. Without a manifest, its metrics and kinds are the built-in ones.
pub(crate) fn read_rows(
    folder: &Path,
    name: &str,
    manifest: Option<&Manifest>,
) -> Result<Vec<Row>> {
    let path = current_file(folder, name);
    let table = Table::read(&path).map_err(|cause| Error::Input(cause.to_string()))?;
    let metrics = manifest.map_or_else(format_1_metrics, |manifest| manifest.metrics.clone());
    let mut reader = RowReader {
        numbers: number_names(&metrics).into_iter().map(|name| ustr(name).as_str()).collect(),
        kinds: manifest.map_or_else(built_in_kinds, |manifest| manifest.kinds.clone()),
        manifest,
        shared: HashSet::new(),
    };
    let mut parse = || -> std::result::Result<Vec<Row>, Cause> {
        table.require(&["method", "init", "noise", "seed", "iterations", "stop", "psnr"])?;
        let rows: Vec<Row> =
            table.rows().map(|cells| reader.row(&cells)).collect::<std::result::Result<_, _>>()?;
        if rows.is_empty() && name == RUNS { Err("there are no runs".into()) } else { Ok(rows) }
    };
    parse().map_err(|cause| Error::input(&path, cause))
}

struct RowReader<'a> {
    numbers: Vec<&'static str>,
    kinds: BTreeMap<String, Wording>,
    manifest: Option<&'a Manifest>,
    /// Rows with equal settings share one list.
    shared: HashSet<Settings>,
}

impl RowReader<'_> {
    fn row(&mut self, cells: &Cells<'_>) -> std::result::Result<Row, Cause> {
        let mut numbers = Vec::new();
        for &name in &self.numbers {
            numbers.extend(cells.parse::<f32>(name)?.map(|value| (name, value)));
        }
        let endings = || format!("one of {}", Ending::ALL.map(Ending::name).join(", "));
        let measures = Measures {
            iterations: cells.required("iterations")?,
            ending: cells
                .get("stop")
                .and_then(Ending::named)
                .ok_or_else(|| cells.blame("stop", &endings()))?,
            numbers,
            message: cells.get("message").unwrap_or_default().into(),
        };

        let is_result = |key: &str| {
            ["seed", "iterations", "stop", "message"].contains(&key) || self.numbers.contains(&key)
        };
        let kind = cells.get("kind").and_then(|kind| self.kinds.get(kind));
        let is_of_problem = |key: &str| {
            common_problem_keys().any(|common| common == key)
                || kind.is_some_and(|kind| kind.has(key))
        };
        let written = self
            .manifest
            .zip(cells.get("method"))
            .and_then(|(manifest, method)| manifest.settings.get(method));
        let setting = |(key, cell): (&str, &str)| {
            let is_as_written = written
                .and_then(|values| values.get(key))
                .is_some_and(|values| values.contains(cell));
            (ustr(key).as_str(), read_setting(key, cell, is_as_written))
        };
        let (problem, method): (Vec<_>, Vec<_>) = cells
            .iter()
            .filter(|(key, _)| !is_result(key))
            .map(setting)
            .partition(|(key, _)| is_of_problem(key));
        let (problem, method) =
            (self.share(problem.into_iter().collect()), self.share(method.into_iter().collect()));
        Ok(Row {
            problem,
            method,
            seed: cells.required("seed")?,
            measures,
            seconds: None,
            is_first_call: false,
        })
    }

    fn share(&mut self, settings: Settings) -> Settings {
        self.shared.get(&settings).cloned().unwrap_or_else(|| {
            self.shared.insert(settings.clone());
            settings
        })
    }
}

/// The one place where text becomes a setting again.
///
/// A cell that is as irmgl wrote it must keep its spelling, which is part of the cache key. Any
/// other may come from a spreadsheet, which saves 5e-5 as 5E-05 and true as TRUE.
fn read_setting(key: &str, cell: &str, is_as_written: bool) -> Setting {
    match (key, Value::parse(&cell.to_lowercase())) {
        (TUNED, _) => Setting::keys(cell.split_whitespace()),
        ("method" | "label" | INIT_DIGEST, _) | (_, Value::Text(_)) => cell.into(),
        (_, value) if !is_as_written => Setting::from(&value),
        (_, value) => Some(Setting::with_exact_type(&value))
            .filter(|setting| setting.to_string() == cell)
            .unwrap_or(cell.into()),
    }
}

/// Gives each row its time. Times are not results, so a folder without them still opens.
pub(super) fn add_timings(folder: &Path, rows: &mut [Row]) {
    let Ok(table) = Table::read(&current_file(folder, TIMINGS)) else { return };
    let keys: Vec<&str> = table
        .columns()
        .filter(|column| !["seed", "seconds", FIRST_CALL].contains(column))
        .collect();
    let settings = |cells: &Cells<'_>| -> Vec<_> {
        keys.iter().map(|key| cells.get(key).map(|cell| read_setting(key, cell, false))).collect()
    };
    let timed = table.rows().filter_map(|cells| {
        let identity = (cells.required::<u64>("seed").ok()?, settings(&cells));
        let is_first_call =
            cells.get(FIRST_CALL).is_some_and(|cell| cell.eq_ignore_ascii_case("true"));
        Some((identity, (cells.parse::<f64>("seconds").ok()?, is_first_call)))
    });
    let times: HashMap<_, _> = timed.collect();
    for row in rows {
        // A spreadsheet drops the point of 4.0.
        let saved = |key: &&str| Some(read_setting(key, &row.get(key)?.to_string(), false));
        let timing = times.get(&(row.seed, keys.iter().map(saved).collect()));
        (row.seconds, row.is_first_call) = timing.copied().unwrap_or_default();
    }
}
