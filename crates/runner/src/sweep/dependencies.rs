//! Whether the files and the Python environment behind an outside method are as they were.
//!
//! What a method imports is known only once it has run, so it cannot be in the cache key. Each
//! record lists what its run used, with digests, and counts only while those still hold.

use std::collections::{BTreeMap, HashSet};
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::SystemTime;

use irmgl_outside::{CallReport, Host, PythonEnvironment};
use irmgl_results::{ABSENT, Dependency, PythonVersions};

use crate::experiment::outside::OutsideSpec;

/// The digest of what changed while it was in use. It equals no other, so the run is computed again.
pub(crate) const CHANGED: &str = "changed";

/// What programs are written in, or compiled to.
const SOURCE_EXTENSIONS: [&str; 27] = [
    "py",
    "pyx",
    "pyd",
    "m",
    "p",
    "mlx",
    "oct",
    "mex",
    "mexa64",
    "mexmaci64",
    "mexmaca64",
    "mexw64",
    "jl",
    "r",
    "sh",
    "pl",
    "rb",
    "lua",
    "js",
    "jar",
    "c",
    "cpp",
    "cu",
    "h",
    "rs",
    "so",
    "dylib",
];

/// A folder that holds one of these is an environment, a build or irmgl's own output.
const GENERATED_MARKS: [&str; 5] =
    ["pyvenv.cfg", "conda-meta", "CACHEDIR.TAG", "cache/lock", ".generated"];

pub(crate) fn is_source(file: &Path) -> bool {
    let extension = file.extension().unwrap_or_default();
    SOURCE_EXTENSIONS.iter().any(|known| extension.eq_ignore_ascii_case(known))
}

/// Each file with its length and its time of change, which spare hashing it after every run.
/// A file without them counts by its name alone.
type Stamp = Vec<(PathBuf, Option<(u64, SystemTime)>)>;

/// A dependency as this process first saw it.
struct Snapshot {
    digest: String,
    stamp: Stamp,
    python: Option<PythonEnvironment>,
}

pub(crate) struct Dependencies {
    folder: PathBuf,
    host: Arc<Host>,
    /// Where the versions behind the digest of each Python environment are kept.
    versions_folder: PathBuf,
    snapshots: Mutex<BTreeMap<Dependency, Arc<Snapshot>>>,
}

impl Dependencies {
    /// For an experiment whose file is in `folder`, and whose records are under `cache`.
    pub(crate) fn new(folder: &Path, cache: &Path, host: &Arc<Host>) -> Self {
        let (folder, versions_folder) = (Path::new(".").join(folder), cache.join("python"));
        Self { folder, host: host.clone(), versions_folder, snapshots: Mutex::default() }
    }

    /// Whether all that a record lists still has its digest.
    pub(crate) fn are_unchanged(&self, used: &[(Dependency, String)]) -> bool {
        used.iter().all(|(dependency, digest)| self.snapshot(dependency).digest == *digest)
    }

    /// Call this before a run of `method`, so that an edit during the run is noticed.
    pub(crate) fn watch(&self, method: &OutsideSpec) {
        method.dependencies.iter().for_each(|dependency| drop(self.snapshot(dependency)));
    }

    /// What a run of `method` that has just ended depends on.
    pub(crate) fn used_by(
        &self,
        method: &OutsideSpec,
        report: &CallReport,
    ) -> Vec<(Dependency, String)> {
        let resolved = |name: &String| fs::canonicalize(self.folder.join(name)).ok();
        let swept: HashSet<PathBuf> = method.parameter_texts.iter().filter_map(resolved).collect();
        let is_own = |name: &&String| {
            resolved(name).is_none_or(|file| is_source(&file) || !swept.contains(&file))
        };
        let mut used = method.dependencies.clone();
        used.extend(report.inputs.iter().filter(is_own).cloned().map(Dependency::Path));
        used.extend(report.listed.iter().cloned().map(Dependency::Listing));

        // A parameter may name a log or a folder that the method writes to.
        let outputs: Vec<PathBuf> = report.outputs.iter().filter_map(resolved).collect();
        let is_output = |path: PathBuf| outputs.iter().any(|output| output.starts_with(&path));
        used.retain(|dependency| match dependency {
            Dependency::Path(name) | Dependency::Listing(name) => {
                !resolved(name).is_some_and(is_output)
            }
            _ => true,
        });

        let with_digest = |dependency: Dependency| {
            let snapshot = self.snapshot(&dependency);
            let has_changed = matches!(&dependency, Dependency::Path(name) if report.changed.contains(name))
                || snapshot.stamp != self.stamp(&dependency, snapshot.python.as_ref());
            (dependency, if has_changed { CHANGED.into() } else { snapshot.digest.clone() })
        };
        used.into_iter().map(with_digest).collect()
    }

    /// The same for the files alone. This starts no program, and works on a machine that has none of them.
    pub(crate) fn are_files_unchanged(&self, used: &[(Dependency, String)]) -> bool {
        let mut files = used.to_vec();
        files.retain(|(dependency, _)| {
            matches!(
                dependency,
                Dependency::Path(_) | Dependency::Listing(_) | Dependency::Sources(_)
            )
        });
        self.are_unchanged(&files)
    }

    /// The versions in the Python environment with this digest, if it is of one.
    pub(crate) fn python_versions(&self, digest: &str) -> Option<PythonVersions> {
        serde_json::from_slice(&fs::read(self.versions_folder.join(digest)).ok()?).ok()
    }

    /// Without this file the manifest only lacks the versions, so a failure is no reason to stop.
    fn store_versions(&self, digest: &str, python: &PythonEnvironment) {
        let (interpreter, packages) = (python.interpreter.clone(), python.packages.clone());
        let text =
            serde_json::to_vec(&PythonVersions { interpreter, packages }).expect("plain strings");
        fs::create_dir_all(&self.versions_folder).ok();
        irmgl_io::write_atomically(self.versions_folder.join(digest), text).ok();
    }

    fn snapshot(&self, dependency: &Dependency) -> Arc<Snapshot> {
        let mut snapshots = self.snapshots.lock().unwrap_or_else(PoisonError::into_inner);
        let take = || {
            let python = match dependency {
                Dependency::Python => PythonEnvironment::of(self.host.python(), &self.folder),
                Dependency::CommandPython(name) => {
                    PythonEnvironment::of(name.as_ref(), &self.folder)
                }
                _ => None,
            };
            let stamp = self.stamp(dependency, python.as_ref());
            let digest = self.digest(&stamp, python.as_ref());
            python.iter().for_each(|python| self.store_versions(&digest, python));
            Arc::new(Snapshot { digest, stamp, python })
        };
        snapshots.entry(dependency.clone()).or_insert_with(take).clone()
    }

    fn stamp(&self, dependency: &Dependency, python: Option<&PythonEnvironment>) -> Stamp {
        let sources = |folder: &Path| files_in(&self.folder.join(folder), is_source);
        let mut files = match dependency {
            Dependency::Path(name) if self.folder.join(name).is_dir() => {
                // A folder elsewhere, such as one for temporary files, may be huge and never the same.
                let is_inside = Path::new(name).is_relative() && !name.starts_with("..");
                files_in(&self.folder.join(name), if is_inside { |_| true } else { is_source })
            }
            Dependency::Path(name) => {
                let path = self.folder.join(name);
                irmgl_io::input_files(&path).unwrap_or(vec![path])
            }
            Dependency::Listing(name) => {
                return entries(&self.folder.join(name)).map(|path| (path, None)).collect();
            }
            Dependency::Sources(name) => sources(name.as_ref()),
            Dependency::Program(name) if name.contains('/') => vec![self.folder.join(name)],
            Dependency::Program(name) => Vec::from_iter(on_path(name)),
            // A worker reports the modules that it imports.
            Dependency::Python => Vec::new(),
            Dependency::CommandPython(_) => python
                .iter()
                .flat_map(|python| &python.source_folders)
                .flat_map(|folder| sources(folder))
                .collect(),
        };
        files.retain(|file| file.is_file());
        let stamped = |file: PathBuf| {
            let stamp =
                file.metadata().and_then(|metadata| Ok((metadata.len(), metadata.modified()?)));
            (file, stamp.ok())
        };
        files.into_iter().map(stamped).collect()
    }

    fn digest(&self, stamp: &Stamp, python: Option<&PythonEnvironment>) -> String {
        if stamp.is_empty() && python.is_none() {
            return ABSENT.into();
        }
        let mut hasher = blake3::Hasher::new();
        if let Some(python) = python {
            hasher.update(format!("{:?}", (&python.identity, &python.packages)).as_bytes());
        }
        for (file, metadata) in stamp {
            // The name must not depend on the folder that irmgl was started in.
            let name: PathBuf =
                file.strip_prefix(&self.folder).unwrap_or(file).components().collect();
            let mut contents = blake3::Hasher::new();
            // A file that cannot be read counts by its name, since the method cannot read it either.
            if metadata.is_some() {
                File::open(file).and_then(|file| contents.update_reader(file).map(drop)).ok();
            }
            hasher
                .update(name.as_os_str().as_encoded_bytes())
                .update(contents.finalize().as_bytes());
        }
        hasher.finalize().to_hex().to_string()
    }
}

fn on_path(program: &str) -> Option<PathBuf> {
    let folders = std::env::var_os("PATH")?;
    let found = std::env::split_paths(&folders)
        .map(|folder| folder.join(program))
        .find(|file| file.is_file());
    found?.canonicalize().ok()
}

/// The `wanted` files in `folder` and below it, in order.
fn files_in(folder: &Path, wanted: fn(&Path) -> bool) -> Vec<PathBuf> {
    let (mut files, mut pending, mut seen) = (Vec::new(), vec![folder.to_owned()], HashSet::new());
    while let Some(folder) = pending.pop() {
        // Links may lead in a circle.
        if !seen.insert(folder.canonicalize().ok()) {
            continue;
        }
        for path in entries(&folder) {
            if path.is_dir() {
                pending.push(path);
            } else if wanted(&path) {
                files.push(path);
            }
        }
    }
    files
}

/// The files and folders in `folder`, in order, but for hidden and generated ones.
fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    let mut entries: Vec<_> = fs::read_dir(folder).into_iter().flatten().flatten().collect();
    entries.sort_by_key(fs::DirEntry::file_name);
    let is_own = |entry: &fs::DirEntry| {
        let name = entry.file_name();
        !name.as_encoded_bytes().starts_with(b".")
            && name != "__pycache__"
            && name != "node_modules"
            && !GENERATED_MARKS.iter().any(|mark| entry.path().join(mark).exists())
    };
    entries.into_iter().filter(is_own).map(|entry| entry.path())
}
