//! Asking an interpreter for its version and those of its packages.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde::Deserialize;

use crate::settings::{absolute, locate};

/// What `probe.py` prints.
#[derive(Debug, Deserialize)]
pub struct PythonEnvironment {
    /// Such as "CPython 3.12.1".
    pub interpreter: String,
    /// The version of every installed package.
    pub packages: BTreeMap<String, String>,
    /// The build and the paths that tell this interpreter from another of the same version.
    pub identity: Vec<String>,
    /// The folders of `PYTHONPATH` and of editable packages, whose code changes with no new version.
    pub source_folders: Vec<PathBuf>,
}

impl PythonEnvironment {
    /// Starts `python` in `folder`, with none of the user's code. `None` if it does not answer, in
    /// which case the runs that need it will fail and say why.
    pub fn of(python: &Path, folder: &Path) -> Option<Self> {
        let folder = absolute(folder);
        let mut command = Command::new(locate(python, &folder));
        command.args(["-c", include_str!("probe.py")]).current_dir(folder).stdin(Stdio::null());
        let printed = command.output().ok()?.stdout;
        // A wrapper or a start-up file may print too.
        printed.split(|&byte| byte == b'\n').find_map(|line| serde_json::from_slice(line).ok())
    }
}
