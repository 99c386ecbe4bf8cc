//! What a Python function and a command have in common.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use irmgl_core::internal::require_positive;
use irmgl_core::{Result, require};
use irmgl_methods::Value;

/// How an outside method is run.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The experiment file's folder, where the child runs.
    pub folder: PathBuf,
    /// The method's own parameters.
    pub parameters: BTreeMap<String, Value>,
    /// The seconds that a run may take. Loading a Python script may take as long again.
    pub timeout: Option<f64>,
    /// The threads that the child's numerical libraries are told to use.
    pub threads: usize,
}

impl Settings {
    /// No parameters, no timeout and one thread.
    pub fn new(folder: impl AsRef<Path>) -> Self {
        let folder = absolute(folder.as_ref());
        Self { folder, parameters: BTreeMap::new(), timeout: None, threads: 1 }
    }

    pub(crate) fn validate(&self) -> Result<()> {
        self.timeout.map_or(Ok(()), |seconds| require_positive("timeout", seconds))?;
        require(self.threads > 0, "threads", "1 or more", self.threads)
    }
}

/// `path` as a child in another folder needs it. Links stay: a virtual environment's
/// interpreter is one, and is known by its own place.
pub(crate) fn absolute(path: &Path) -> PathBuf {
    // The folder of "study.toml" is the empty path, which has no absolute form.
    std::path::absolute(Path::new(".").join(path)).unwrap_or_else(|_| path.to_owned())
}

/// A bare name is left to `PATH`; any other `program` is taken from `folder`.
pub(crate) fn locate(program: &Path, folder: &Path) -> PathBuf {
    if program.components().count() > 1 { absolute(&folder.join(program)) } else { program.into() }
}
