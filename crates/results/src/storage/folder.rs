//! An output folder and its lock.

use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::storage::paths::{CACHE, FILTERED, MANIFEST, STORED, cache_of};
use crate::storage::publication::{Publication, finish_publication, refuse_foreign};

/// The stems of the usual tables. Every other file is checked when it is written.
const TABLES: [&str; 4] = ["table", "comparison", "summary", "tuning"];

/// A locked output folder. The system releases the lock however the process ends.
#[derive(Debug)]
pub struct Folder {
    root: PathBuf,
    path: PathBuf,
    cache: PathBuf,
    /// `None` on a file system without locks.
    lock: Option<File>,
}

impl Folder {
    /// Takes `path` for this process alone, calling `waiting` first if another has it.
    pub fn exclusive(path: &Path, waiting: impl FnOnce()) -> Result<Self> {
        let folder = Self::lock(path, File::try_lock, File::lock, waiting)?;
        finish_publication(path).map_err(|error| Error::storage(path, error))?;
        Ok(folder)
    }

    /// Takes `path` beside other shards, which only add to the cache.
    pub fn shared(path: &Path, waiting: impl FnOnce()) -> Result<Self> {
        Self::lock(path, File::try_lock_shared, File::lock_shared, waiting)
    }

    fn lock(
        path: &Path,
        attempt: fn(&File) -> std::result::Result<(), TryLockError>,
        wait: fn(&File) -> io::Result<()>,
        waiting: impl FnOnce(),
    ) -> Result<Self> {
        let cache = if path.join(MANIFEST).exists() { cache_of(path) } else { path.join(CACHE) };
        let open = || {
            fs::create_dir_all(&cache)?;
            // A folder of this name that holds something already is the user's own.
            if fs::read_dir(&cache)?.next().is_none() {
                fs::write(cache.join(".gitignore"), "*\n")?;
            }
            File::options().create(true).read(true).append(true).open(cache.join("lock"))
        };
        let file = open().map_err(|error: io::Error| {
            Error::input(path, format_args!("cannot be the output folder: {error}"))
        })?;
        let lock = acquire(|| attempt(&file), || wait(&file), waiting).then_some(file);
        Ok(Self { root: path.to_owned(), path: path.to_owned(), cache, lock })
    }

    /// Takes `path` for a sweep's results, unless they would replace the user's files. Those of a
    /// filtered sweep go to a subfolder, which shares the cache.
    pub fn for_results(path: &Path, is_filtered: bool, waiting: impl FnOnce()) -> Result<Self> {
        let mut folder = Self::exclusive(path, waiting)?;
        if is_filtered {
            folder.path.push(FILTERED);
        }
        folder.check_free()?;
        Ok(folder)
    }

    /// Where results go.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The folders whose results may lean on this cache.
    pub(crate) fn result_folders(&self) -> [PathBuf; 3] {
        [self.root.clone(), self.root.join(FILTERED), self.cache.join("..")]
    }

    /// The root of its cache.
    pub fn cache(&self) -> &Path {
        &self.cache
    }

    /// Whether other processes are known to keep out.
    pub(crate) fn is_locked(&self) -> bool {
        self.lock.is_some()
    }

    /// Notes how the sweep is cut, so that a merge can name what is missing.
    pub fn note_shards(&self, count: usize) -> Result<()> {
        let noted = irmgl_io::write_atomically(self.cache.join("shards"), count.to_string());
        noted.map_err(|error| Error::Failed(error.to_string()))
    }

    /// What [`note_shards`](Self::note_shards) last noted.
    pub fn shard_count(&self) -> Option<usize> {
        fs::read_to_string(self.cache.join("shards")).ok()?.parse().ok().filter(|&count| count > 0)
    }

    /// Fails, before anything is computed, if a usual file would replace one that irmgl did not write.
    pub fn check_free(&self) -> Result<()> {
        let tables = TABLES.map(|stem| ["csv", "md", "tex"].map(|end| format!("{stem}.{end}")));
        let others: Vec<_> = STORED.into_iter().chain(["report.html"]).map(String::from).collect();
        refuse_foreign(&self.path, tables.as_flattened().iter().chain(&others))
    }

    /// Begins a new set of files. Needs the exclusive lock.
    pub fn publish(&self) -> Result<Publication<'_>> {
        Publication::begin(&self.path)
    }
}

/// Whether the lock was taken. Cluster file systems refuse locks with many different errors, such
/// as ENOLCK on NFS and 524 on Cray; records are atomic without them, so none is a reason to stop.
fn acquire(
    attempt: impl FnOnce() -> std::result::Result<(), TryLockError>,
    mut wait: impl FnMut() -> io::Result<()>,
    waiting: impl FnOnce(),
) -> bool {
    match attempt() {
        Ok(()) => true,
        Err(TryLockError::Error(_)) => false,
        Err(TryLockError::WouldBlock) => {
            waiting();
            loop {
                match wait() {
                    Err(error) if error.kind() == ErrorKind::Interrupted => {}
                    outcome => return outcome.is_ok(),
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_refused_lock_is_done_without_and_an_interrupted_wait_goes_on() {
        for code in [37, 38, 95, 524] {
            let refusal = || io::Error::from_raw_os_error(code);
            assert!(!acquire(|| Err(TryLockError::Error(refusal())), || Ok(()), || ()));
            assert!(!acquire(|| Err(TryLockError::WouldBlock), || Err(refusal()), || ()));
        }
        let mut answers = vec![Ok(()), Err(ErrorKind::Interrupted.into())];
        assert!(acquire(|| Err(TryLockError::WouldBlock), || answers.pop().unwrap(), || ()));
    }
}
