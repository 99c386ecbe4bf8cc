//! Where things are in an output folder.

use std::path::{Path, PathBuf};

pub(crate) const CACHE: &str = "cache";
/// Where the results of a filtered sweep go, so that they replace no full ones.
pub(crate) const FILTERED: &str = "filtered";
/// New files are written here. Renaming it to `READY` is the one step that commits them.
pub(crate) const STAGING: &str = ".staging";
pub(crate) const READY: &str = ".ready";

pub(crate) const MANIFEST: &str = "manifest.json";
pub(crate) const RUNS: &str = "runs.csv";
pub(crate) const TIMINGS: &str = "timings.csv";
pub(crate) const TUNING_RUNS: &str = "tuning-runs.csv";
/// The files that hold results; all others are drawn from them.
pub(crate) const STORED: [&str; 4] = [MANIFEST, RUNS, TIMINGS, TUNING_RUNS];

/// The cache behind the results in `folder`.
pub(crate) fn cache_of(folder: &Path) -> PathBuf {
    let shares_parents = folder.ends_with(FILTERED) && !folder.join(CACHE).exists();
    if shares_parents { folder.join("..").join(CACHE) } else { folder.join(CACHE) }
}

/// Where the committed version of `name` is, even if moving it was cut short.
pub(crate) fn current_file(folder: &Path, name: &str) -> PathBuf {
    Some(folder.join(READY).join(name))
        .filter(|path| path.exists())
        .unwrap_or_else(|| folder.join(name))
}
