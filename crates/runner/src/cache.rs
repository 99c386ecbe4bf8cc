//! Records on disk, under a key of the code, the settings and the input files.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use crate::{Error, Record, Result, Settings};

/// The fingerprint of the code that computes results; see build.rs.
pub(crate) const CODE: &str = env!("IRMGL_CODE");

/// What a record holds.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Content {
    Run,
    /// The data and truth of a run, which do not depend on its method.
    Data,
}

/// The settings that decide a run's data.
const DATA_KEYS: [&str; 26] = [
    "kind",
    "image",
    "size",
    "oversample",
    "angles",
    "arc",
    "angle_offset",
    "detectors",
    "pixel_size",
    "detector_spacing",
    "spaces",
    "blur_sigma",
    "psf",
    "data",
    "slice",
    "keep_every",
    "noise_std",
    "angles_file",
    "center",
    "source_distance",
    "detector_distance",
    "flat",
    "dark",
    "noise_model",
    "noise",
    "peak",
];

/// Whether `key` describes the problem and its noise, not the method.
pub fn is_problem_key(key: &str) -> bool {
    DATA_KEYS.contains(&key)
}

#[derive(Debug, Clone)]
pub(crate) struct Cache {
    folder: PathBuf,
    inputs: BTreeMap<String, String>,
}

impl Cache {
    pub(crate) fn new(root: &Path, code: &str, inputs: BTreeMap<String, String>) -> Self {
        Self { folder: root.join(code), inputs }
    }

    pub(crate) fn folder(&self) -> &Path {
        &self.folder
    }

    fn path(&self, content: Content, settings: &Settings, seed: u64) -> PathBuf {
        let (extension, counts): (_, fn(&str) -> bool) = match content {
            Content::Run => ("run", |key| key != "label"),
            Content::Data => ("data", is_problem_key),
        };
        let parts = settings
            .iter()
            .filter(|(key, _)| counts(key))
            .map(|(key, value)| (key, value, self.inputs.get(value)));
        let identity =
            serde_json::to_vec(&(seed, parts.collect::<Vec<_>>())).expect("plain strings");
        self.folder.join(&blake3::hash(&identity).to_hex()[..32]).with_extension(extension)
    }

    /// `None` if the record is missing or damaged.
    pub(crate) fn load(&self, content: Content, settings: &Settings, seed: u64) -> Option<Record> {
        Record::decode(&fs::read(self.path(content, settings, seed)).ok()?)
    }

    pub(crate) fn store(
        &self,
        content: Content,
        settings: &Settings,
        seed: u64,
        record: &Record,
    ) -> Result<()> {
        fs::create_dir_all(&self.folder).map_err(|error| Error::storage(&self.folder, error))?;
        let stored =
            irmgl_io::write_atomically(self.path(content, settings, seed), record.encode());
        stored.map_err(|error| Error::Failed(error.to_string()))
    }
}

/// Removes what no run can use again: the records of other code, and files left
/// half written. The caller must hold the folder's exclusive lock.
pub(crate) fn prune(root: &Path) {
    let entries = |folder: &Path| {
        fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path())
    };
    for folder in entries(root) {
        let name = folder.file_name().and_then(|name| name.to_str()).unwrap_or_default();
        if name.len() != CODE.len() || !name.bytes().all(|byte| byte.is_ascii_hexdigit()) {
            continue;
        }
        let useless: &[&str] = if name == CODE { &["part"] } else { &["part", "run", "data"] };
        // Whatever cannot be removed only takes up room.
        for file in entries(&folder)
            .filter(|file| useless.iter().any(|&end| file.extension() == Some(end.as_ref())))
        {
            fs::remove_file(file).ok();
        }
        fs::remove_dir(&folder).ok();
    }
}
