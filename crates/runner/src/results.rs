//! The rows of a finished experiment, to and from its folder.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use irmgl_core::Image;
use irmgl_methods::Value;

use crate::cache::{Cache, Content};
use crate::error::Cause;
use crate::experiment::FORMAT;
use crate::folder::{cache_of, current_file};
use crate::table::{Table, to_csv};
use crate::{Error, Manifest, Measures, Publication, Record, Result};

/// A run's settings as `runs.csv` spells them.
pub type Settings = BTreeMap<String, String>;

/// The settings that lead every row, before the seed.
const LEADING: [&str; 3] = ["method", "init", "noise"];

/// One row of `runs.csv`.
#[derive(Debug, Clone, PartialEq)]
pub struct Row {
    /// Everything that defines the run but its seed.
    pub settings: Settings,
    /// The seed of the noise.
    pub seed: u64,
    /// What came of it.
    pub measures: Measures,
    /// Its wall time, unless read back from a folder.
    pub seconds: Option<f64>,
}

impl Row {
    /// The value of `key`; empty where it does not apply.
    pub fn setting(&self, key: &str) -> &str {
        self.settings.get(key).map_or("", String::as_str)
    }
}

/// `settings` in a line: the values of method, label and init, and the other `keys` by name.
pub fn describe(settings: &Settings, keys: &[String]) -> String {
    let part = |key: &String| {
        let bare = ["method", "label", "init", "image", "kind"].contains(&key.as_str());
        settings.get(key).map(|value| if bare { value.clone() } else { format!("{key}={value}") })
    };
    keys.iter().filter_map(part).collect::<Vec<_>>().join(" ")
}

/// The keys that tell these runs apart. A key that only follows the method's name,
/// or others before it, is left out.
pub fn varying_keys<'a>(runs: impl IntoIterator<Item = &'a Settings>) -> Vec<String> {
    const FIRST: [&str; 8] =
        ["kind", "image", "size", "angles", "noise", "method", "label", "init"];
    let runs: Vec<_> = runs.into_iter().collect();
    let all: BTreeSet<&str> =
        runs.iter().flat_map(|settings| settings.keys().map(String::as_str)).collect();
    let (mut classes, mut count, mut keys) = (vec![0; runs.len()], 1, Vec::new());
    for key in FIRST.into_iter().chain(all) {
        let mut refined = BTreeMap::new();
        for (class, settings) in classes.iter_mut().zip(&runs) {
            let next = refined.len();
            *class = *refined.entry((*class, settings.get(key))).or_insert(next);
        }
        if refined.len() > std::mem::replace(&mut count, refined.len()) {
            keys.push(key.to_owned());
        }
    }
    keys
}

/// The keys by which to name one of these runs: the leading ones, then those that vary.
pub fn naming_keys<'a>(runs: impl IntoIterator<Item = &'a Settings>) -> Vec<String> {
    let others = varying_keys(runs).into_iter().filter(|key| !LEADING.contains(&key.as_str()));
    LEADING.map(String::from).into_iter().chain(others).collect()
}

/// A finished experiment.
#[derive(Debug, Clone)]
pub struct Results {
    /// Its provenance.
    pub manifest: Manifest,
    /// Its runs.
    pub rows: Vec<Row>,
    pub(crate) cache: Cache,
}

impl Results {
    /// Reads the folder that `irmgl run` wrote.
    pub fn open(folder: &Path) -> Result<Self> {
        let rows = read_rows(folder)?;
        let manifest = read_manifest(folder)?;
        Ok(Self {
            cache: Cache::new(&cache_of(folder), &manifest.code, manifest.inputs.clone()),
            manifest,
            rows,
        })
    }

    /// The curves and image of `row`, if the cache still has them.
    pub fn record(&self, row: &Row) -> Option<Record> {
        self.cache.load(Content::Run, &row.settings, row.seed)
    }

    /// The data of `row` and its truth, kept for the first seed.
    pub fn data(&self, row: &Row) -> Option<(Image, Option<Image>)> {
        let mut images =
            self.cache.load(Content::Data, &row.settings, row.seed)?.images.into_iter();
        Some((images.next()?, images.next()))
    }

    /// Adds `runs.csv`, `timings.csv` and `manifest.json`.
    pub fn write(&self, publication: &mut Publication<'_>) -> Result<()> {
        let keys: BTreeSet<&str> =
            self.rows.iter().flat_map(|row| row.settings.keys().map(String::as_str)).collect();
        let trailing: Vec<&str> = keys.into_iter().filter(|key| !LEADING.contains(key)).collect();
        let file = |middle: &[&str], trailing: &[&str], cells: &dyn Fn(&Row) -> Vec<String>| {
            let header = [&LEADING, &["seed"][..], middle, trailing]
                .concat()
                .into_iter()
                .map(String::from)
                .collect();
            let line = |row: &Row| {
                let named =
                    |keys: &[&str]| keys.iter().map(|key| row.setting(key).to_owned()).collect();
                [named(&LEADING), vec![row.seed.to_string()], cells(row), named(trailing)].concat()
            };
            to_csv([header].into_iter().chain(self.rows.iter().map(line)))
        };
        let measures = |Row { measures, .. }: &Row| {
            let numbers = measures
                .numbers
                .map(|number| number.map_or(String::new(), |number| format!("{number:?}")));
            [
                &[measures.iterations.to_string(), measures.stop.clone()][..],
                &numbers,
                std::slice::from_ref(&measures.message),
            ]
            .concat()
        };
        publication.add("runs.csv", &file(&result_columns(), &trailing, &measures))?;

        let varying = varying_keys(self.rows.iter().map(|row| &row.settings));
        let varying: Vec<&str> =
            trailing.into_iter().filter(|key| varying.iter().any(|other| other == key)).collect();
        let seconds =
            |row: &Row| vec![row.seconds.map_or(String::new(), |seconds| format!("{seconds:.6}"))];
        publication.add("timings.csv", &file(&["seconds"], &varying, &seconds))?;
        let manifest = serde_json::to_string_pretty(&self.manifest).expect("plain fields") + "\n";
        publication.add("manifest.json", manifest.as_bytes())
    }
}

fn result_columns() -> Vec<&'static str> {
    [&["iterations", "stop"][..], &Measures::NUMBERS, &["message"]].concat()
}

pub(crate) fn read_manifest(folder: &Path) -> Result<Manifest> {
    let path = current_file(folder, "manifest.json");
    let text = irmgl_io::read_text(&path).map_err(|error| Error::Input(error.to_string()))?;
    let json: serde_json::Value =
        serde_json::from_str(&text).map_err(|error| Error::input(&path, error))?;
    if json["format"].as_u64() > Some(FORMAT as u64) {
        return Err(Error::input(
            &path,
            format_args!("format {} needs a newer irmgl", json["format"]),
        ));
    }
    serde_json::from_value(json).map_err(|error| Error::input(&path, error))
}

pub(crate) fn read_rows(folder: &Path) -> Result<Vec<Row>> {
    let path = current_file(folder, "runs.csv");
    let table = Table::read(&path).map_err(|cause| Error::Input(cause.to_string()))?;
    parse_rows(&table).map_err(|cause| Error::input(&path, cause))
}

/// A spreadsheet saves 5e-5 as 5E-05 and true as TRUE; they are the same setting.
fn respelled(key: &str, cell: &str) -> String {
    match Value::parse(&cell.to_lowercase()) {
        Value::Text(_) => cell.to_owned(),
        _ if key == "label" => cell.to_owned(),
        value => value.to_string(),
    }
}

fn parse_rows(table: &Table) -> std::result::Result<Vec<Row>, Cause> {
    const STOPS: [&str; 5] = ["discrepancy", "converged", "max-iterations", "diverged", "failed"];
    table.require(&["method", "init", "noise", "seed", "iterations", "stop", "psnr"])?;
    let results = result_columns();
    let rows = table.rows().map(|cells| {
        let mut numbers = [None; 7];
        for (number, name) in numbers.iter_mut().zip(Measures::NUMBERS) {
            *number = cells.parse(name)?;
        }
        let stop = cells.get("stop").filter(|stop| STOPS.contains(stop));
        let settings = cells.iter().filter(|(key, _)| *key != "seed" && !results.contains(key));
        Ok(Row {
            settings: settings
                .map(|(key, value)| (key.to_owned(), respelled(key, value)))
                .collect(),
            seed: cells.required("seed")?,
            measures: Measures {
                iterations: cells.required("iterations")?,
                stop: stop
                    .ok_or_else(|| cells.blame("stop", &format!("one of {}", STOPS.join(", "))))?
                    .into(),
                numbers,
                message: cells.get("message").unwrap_or_default().into(),
            },
            seconds: None,
        })
    });
    let rows: Vec<_> = rows.collect::<std::result::Result<_, Cause>>()?;
    if rows.is_empty() { Err("there are no runs".into()) } else { Ok(rows) }
}
