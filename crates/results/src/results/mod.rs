//! The rows of a finished experiment, with the records behind them.

mod reading;
mod writing;

use std::path::Path;

use irmgl_core::Image;
pub(crate) use reading::read_rows;
use writing::runs_table;

use crate::error::Result;
use crate::manifest::Manifest;
use crate::row::Row;
use crate::storage::cache::{Cache, CacheEntry, is_fingerprint, recording_build};
use crate::storage::paths::{MANIFEST, RUNS, TIMINGS, TUNING_RUNS, cache_of, current_file};
use crate::storage::publication::Publication;
use crate::storage::record::Record;
use crate::table::to_csv;

/// A finished experiment.
#[derive(Debug, Clone)]
pub struct Results {
    /// Its provenance.
    pub manifest: Manifest,
    /// Its runs. With `[tune]`, these are the chosen settings on the other images.
    pub rows: Vec<Row>,
    /// The runs on the tuning images; see [`tuning::choices`](crate::tuning::choices).
    pub tuning_runs: Vec<Row>,
    /// The images and curves behind the rows.
    pub cache: Cache,
}

impl Results {
    /// Reads the folder that `irmgl run` wrote.
    pub fn open(folder: &Path) -> Result<Self> {
        let manifest = Manifest::read(folder)?;
        let mut rows = read_rows(folder, RUNS, Some(&manifest))?;
        reading::add_timings(folder, &mut rows);
        // They are many, so a repository may keep the folder without them.
        let tuning_runs =
            match manifest.tuning_metric.is_some() && current_file(folder, TUNING_RUNS).exists() {
                true => read_rows(folder, TUNING_RUNS, Some(&manifest))?,
                false => Vec::new(),
            };
        let cache = Cache::new(
            &cache_of(folder),
            &recording_build(folder, &manifest.code),
            manifest.inputs.clone(),
        );
        Ok(Self { manifest, rows, tuning_runs, cache })
    }

    /// Whether the cache still has a record for every row.
    pub fn has_records(&self) -> bool {
        let provenance = &self.manifest.provenance;
        self.rows.iter().map(|row| self.cache.run(row, row.seed)).all(|entry| {
            match provenance.dependencies.is_empty() {
                true => entry.path().exists(),
                false => entry.load_summary().is_some_and(|record| provenance.includes(&record)),
            }
        })
    }

    /// The curves and image of `row`, if the cache still has them.
    pub fn record(&self, row: &Row) -> Option<Record> {
        self.cache
            .run(row, row.seed)
            .load()
            .filter(|record| self.manifest.provenance.includes(record))
    }

    /// The data of `row` and its truth. Format 1 kept them for the first seed only.
    pub fn data(&self, row: &Row) -> Option<(Image, Option<Image>)> {
        let mut images = self.cache.data(&row.problem, row.seed).load()?.images.into_iter();
        Some((images.next()?, images.next()))
    }

    /// The cells of `runs.csv`, its header first.
    pub fn cells(&self) -> impl Iterator<Item = Vec<String>> {
        runs_table(&self.rows, &self.manifest)
    }

    /// The places of all records that these results use.
    pub(crate) fn cache_entries(&self) -> impl Iterator<Item = CacheEntry> {
        let of_row =
            |row: &Row| [self.cache.run(row, row.seed), self.cache.data(&row.problem, row.seed)];
        self.rows.iter().chain(&self.tuning_runs).flat_map(of_row)
    }

    /// Whether `folder` has these very results, but perhaps from another build or machine, and with
    /// other times. If so, the records of this build stand in for that one's from now on.
    pub fn confirm(&self, folder: &Path) -> Result<bool> {
        let Ok(stored) = Manifest::read(folder) else { return Ok(false) };
        let mut own = self.manifest.clone();
        own.code.clone_from(&stored.code);
        own.machine.clone_from(&stored.machine);
        own.provenance.runs_at_once = stored.provenance.runs_at_once;
        let has = |name: &str, bytes: Vec<u8>| std::fs::read(folder.join(name)).ok() == Some(bytes);
        let is_same = is_fingerprint(&stored.code)
            && has(MANIFEST, own.to_file())
            && has(RUNS, to_csv(self.cells()))
            && folder.join(TIMINGS).exists()
            && self.manifest.tuning_metric.is_none();
        if is_same && stored.code != self.manifest.code {
            self.cache.stand_in_for(&stored.code)?;
        }
        Ok(is_same)
    }

    /// Adds `runs.csv`, `timings.csv`, `manifest.json` and, with `[tune]`, `tuning-runs.csv`.
    pub fn write(&self, publication: &mut Publication<'_>) -> Result<()> {
        publication.add(RUNS, &to_csv(self.cells()))?;
        publication.add(TIMINGS, &to_csv(writing::timings_table(&self.rows, &self.manifest)))?;
        if self.manifest.tuning_metric.is_some() {
            publication.add(TUNING_RUNS, &to_csv(runs_table(&self.tuning_runs, &self.manifest)))?;
        }
        publication.add(MANIFEST, &self.manifest.to_file())
    }
}
