//! What the results of outside methods depend on, beyond their settings, and how runs were timed.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use serde::{Deserialize, Serialize};

use crate::storage::record::Record;

/// The digest of a path at which there is nothing.
pub const ABSENT: &str = "absent";

/// Something that a run used. Paths are relative to the experiment file.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Dependency {
    /// A file, or all that is in a folder.
    Path(String),
    /// The names in a folder.
    Listing(String),
    /// The source files in a folder and below it.
    Sources(String),
    /// The program that a command starts.
    Program(String),
    /// The interpreter of Python methods, with its packages.
    Python,
    /// An interpreter that a command names, with its packages and the sources that it can import.
    CommandPython(String),
}

impl fmt::Display for Dependency {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Path(path) => f.write_str(path),
            Self::Listing(folder) => write!(f, "the names in {folder}/"),
            Self::Sources(folder) => write!(f, "the source files in {folder}/"),
            Self::Program(program) => write!(f, "the program {program}"),
            Self::Python => f.write_str("Python"),
            Self::CommandPython(program) => write!(f, "the environment of {program}"),
        }
    }
}

/// A Python environment.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct PythonVersions {
    /// Such as "CPython 3.12.1".
    pub interpreter: String,
    /// The version of every installed package.
    pub packages: BTreeMap<String, String>,
}

/// The part of a manifest that comes from the records.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Provenance {
    /// The digests of each dependency. It has several only if it changed during the sweep.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub dependencies: BTreeMap<String, BTreeSet<String>>,
    /// The environment behind each of those that is an interpreter.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub python: BTreeMap<String, PythonVersions>,
    /// The most runs that were computed at the same time; 0 if that is not known.
    pub runs_at_once: usize,
}

impl Provenance {
    /// Takes in one more record.
    pub fn add(&mut self, record: &Record) {
        self.runs_at_once = self.runs_at_once.max(record.runs_at_once);
        let of_scores = record.scores.values().flat_map(|score| present(&score.dependencies));
        for (dependency, digest) in present(&record.dependencies).chain(of_scores) {
            self.dependencies.entry(dependency.to_string()).or_default().insert(digest.clone());
        }
    }

    /// Whether `record` can be one of those that were added. After an edit, a later sweep puts
    /// another in its place.
    pub(crate) fn includes(&self, record: &Record) -> bool {
        present(&record.dependencies).all(|(dependency, digest)| {
            self.dependencies
                .get(&dependency.to_string())
                .is_some_and(|known| known.contains(digest))
        })
    }
}

fn present(used: &[(Dependency, String)]) -> impl Iterator<Item = &(Dependency, String)> {
    used.iter().filter(|(_, digest)| digest != ABSENT)
}
