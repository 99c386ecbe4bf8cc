//! Keeping the cache small. The caller must hold the folder's exclusive lock.
//!
//! Whatever cannot be removed only takes up room, so nothing here fails on that.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use crate::error::Result;
use crate::manifest::Manifest;
use crate::results::Results;
use crate::storage::cache::{DATA_EXTENSION, RUN_EXTENSION, is_fingerprint, recording_build};
use crate::storage::folder::Folder;
use crate::storage::paths::{MANIFEST, current_file};

/// How many bytes of other builds' records a run leaves in the cache.
pub const KEPT_BYTES: u64 = 2_000_000_000;

/// Its time of change says when a build last used its records.
const LAST_USE: &str = "last-use";

/// What was removed.
#[derive(Debug, Clone, Copy, Default)]
pub struct Removed {
    /// The number of records.
    pub records: usize,
    /// Their size.
    pub bytes: u64,
}

struct Build {
    folder: PathBuf,
    last_use: Option<SystemTime>,
}

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path())
}

fn size(file: &Path) -> u64 {
    file.metadata().map_or(0, |metadata| metadata.len())
}

impl Build {
    /// The most recently used first.
    fn all(cache: &Path) -> Vec<Self> {
        let changed = |path: &Path| path.metadata().and_then(|metadata| metadata.modified()).ok();
        let mut builds: Vec<Self> = entries(cache)
            .filter(|folder| {
                folder.file_name().and_then(|name| name.to_str()).is_some_and(is_fingerprint)
            })
            .map(|folder| Self {
                last_use: changed(&folder.join(LAST_USE)).max(changed(&folder)),
                folder,
            })
            .collect();
        builds.sort_by_key(|build| std::cmp::Reverse(build.last_use));
        builds
    }

    fn files(&self, extensions: &'static [&str]) -> impl Iterator<Item = PathBuf> + use<> {
        entries(&self.folder)
            .filter(|file| extensions.iter().any(|&end| file.extension() == Some(end.as_ref())))
    }

    fn records(&self) -> impl Iterator<Item = PathBuf> + use<> {
        self.files(&[RUN_EXTENSION, DATA_EXTENSION])
    }

    fn remove(&self, records: impl Iterator<Item = PathBuf>, removed: &mut Removed) {
        for record in records {
            let bytes = size(&record);
            if fs::remove_file(record).is_ok() {
                removed.records += 1;
                removed.bytes += bytes;
            }
        }
        if self.records().next().is_none() {
            fs::remove_file(self.folder.join(LAST_USE)).ok();
            fs::remove_dir(&self.folder).ok();
        }
    }
}

/// Removes files left half written, and the builds used longest ago until the others fit in
/// `kept_bytes`. The builds behind the folder's results, and the build `in_use`, always stay.
pub fn trim(folder: &Folder, in_use: Option<&str>, kept_bytes: u64) -> Removed {
    if let Some(code) = in_use {
        fs::write(folder.cache().join(code).join(LAST_USE), code).ok();
    }
    let build_of =
        |results: PathBuf| Some(recording_build(&results, &Manifest::read(&results).ok()?.code));
    let builds = folder.result_folders().map(build_of);
    let needed: Vec<&str> = builds.iter().flatten().map(String::as_str).chain(in_use).collect();
    let (mut removed, mut total) = (Removed::default(), 0);
    for build in Build::all(folder.cache()) {
        // Without a lock, such a file may be another process's work in progress.
        for unfinished in build.files(&["part"]).filter(|_| folder.is_locked()) {
            fs::remove_file(unfinished).ok();
        }
        if needed.iter().any(|code| build.folder.ends_with(code)) {
            continue;
        }
        total += build.records().map(|record| size(&record)).sum::<u64>();
        if total > kept_bytes {
            build.remove(build.records(), &mut removed);
        }
    }
    removed
}

/// Removes every record that the folder's results do not use.
pub fn unused(folder: &Folder) -> Result<Removed> {
    let mut used = HashSet::new();
    for results in
        folder.result_folders().iter().filter(|results| current_file(results, MANIFEST).exists())
    {
        let results = Results::open(results)?;
        let build = PathBuf::from(results.cache.folder().file_name().unwrap_or_default());
        used.extend(
            results.cache_entries().filter_map(|entry| Some(build.join(entry.path().file_name()?))),
        );
    }
    let mut removed = Removed::default();
    for build in Build::all(folder.cache()) {
        let is_used = |record: &PathBuf| {
            record.strip_prefix(folder.cache()).is_ok_and(|name| used.contains(name))
        };
        build.remove(build.records().filter(|record| !is_used(record)), &mut removed);
    }
    Ok(removed)
}
