//! Records on disk, under a key of the code, the settings and the input files.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::row::{REMARKS, STAND_IN};
use crate::setting::Setting;
use crate::settings::{Keyed, Settings};
use crate::storage::paths::cache_of;
use crate::storage::record::Record;

/// The length of a build's fingerprint, which names its folder.
pub const FINGERPRINT_LEN: usize = 16;

pub(crate) const RUN_EXTENSION: &str = "run";
pub(crate) const DATA_EXTENSION: &str = "data";

/// A file of this kind is named after a build, and holds the name of one that gave the same results.
const SAME_AS: &str = "same-as";

pub(crate) fn is_fingerprint(name: &str) -> bool {
    name.len() == FINGERPRINT_LEN && name.bytes().all(|byte| byte.is_ascii_hexdigit())
}

/// The build whose records are behind the results that the build `code` wrote into `folder`.
pub(crate) fn recording_build(folder: &Path, code: &str) -> String {
    let own = cache_of(folder).join(code);
    let other = fs::read_to_string(own.with_extension(SAME_AS)).ok();
    other.filter(|other| is_fingerprint(other) && !own.exists()).unwrap_or_else(|| code.to_owned())
}

/// The records of one build.
#[derive(Debug, Clone)]
pub struct Cache {
    folder: PathBuf,
    inputs: BTreeMap<String, String>,
}

/// The place of one record.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct CacheEntry(PathBuf);

impl Cache {
    /// The records of the build `code` under `root`, for input files with these hashes.
    pub fn new(root: &Path, code: &str, inputs: BTreeMap<String, String>) -> Self {
        Self { folder: root.join(code), inputs }
    }

    /// The records of the same build and inputs in another output folder.
    pub fn in_folder(&self, folder: &Path) -> Self {
        let build = self.folder.file_name().unwrap_or_default();
        Self { folder: cache_of(folder).join(build), inputs: self.inputs.clone() }
    }

    /// Lets these records stand for those of the build `code`, which gave the same results.
    pub(crate) fn stand_in_for(&self, code: &str) -> Result<()> {
        let own = self.folder.file_name().unwrap_or_default().as_encoded_bytes();
        irmgl_io::write_atomically(self.folder.with_file_name(code).with_extension(SAME_AS), own)
            .map_err(|error| Error::Failed(error.to_string()))
    }

    /// Where the records are.
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// The place of a run's image and curves.
    pub fn run(&self, run: &impl Keyed, seed: u64) -> CacheEntry {
        self.entry(&self.run_key(run, seed), RUN_EXTENSION)
    }

    /// A short name for these settings with the contents of the files that they name.
    pub fn digest(&self, settings: &impl Keyed) -> String {
        self.run_key(settings, 0)[..FINGERPRINT_LEN].to_owned()
    }

    fn run_key(&self, run: &impl Keyed, seed: u64) -> String {
        // A run with a stand-in is the run that starts from that stand-in.
        let start = run.get(STAND_IN).or(run.get("init")).map(|start| ("init", start));
        let others = run
            .entries()
            .filter(|(key, _)| !REMARKS.contains(key) && !["init", STAND_IN].contains(key));
        self.key(others.chain(start), seed)
    }

    /// The place of the data and the truth, which do not depend on the method or on `ssim_range`.
    pub fn data(&self, problem: &Settings, seed: u64) -> CacheEntry {
        self.entry(
            &self.key(problem.entries().filter(|(key, _)| *key != "ssim_range"), seed),
            DATA_EXTENSION,
        )
    }

    fn entry(&self, key: &str, extension: &str) -> CacheEntry {
        CacheEntry(self.folder.join(key).with_extension(extension))
    }

    fn key<'a>(&self, settings: impl Iterator<Item = (&'a str, Setting)>, seed: u64) -> String {
        let hash = |value: Setting| self.inputs.get(value.as_text()?);
        let mut parts: Vec<_> =
            settings.map(|(key, value)| (key, value.to_string(), hash(value))).collect();
        parts.sort_unstable_by_key(|(key, ..)| *key);
        let identity = serde_json::to_vec(&(seed, parts)).expect("plain strings");
        blake3::hash(&identity).to_hex()[..32].to_owned()
    }
}

impl CacheEntry {
    /// Its file.
    pub fn path(&self) -> &Path {
        &self.0
    }

    /// `None` if the record is missing or damaged.
    pub fn load(&self) -> Option<Record> {
        Record::decode(&fs::read(&self.0).ok()?)
    }

    /// The same without the curves and images.
    pub fn load_summary(&self) -> Option<Record> {
        Record::decode_summary(&fs::read(&self.0).ok()?)
    }

    /// Writes `record` atomically.
    pub fn store(&self, record: &Record) -> Result<()> {
        let folder = self.0.parent().unwrap_or(Path::new("."));
        fs::create_dir_all(folder).map_err(|error| Error::storage(folder, error))?;
        irmgl_io::write_atomically(&self.0, record.encode())
            .map_err(|error| Error::Failed(error.to_string()))
    }
}
