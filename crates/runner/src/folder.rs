//! An output folder: its lock, and replacing its results all together or not at all.

use std::collections::BTreeSet;
use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind, Write};
use std::path::{Component, Path, PathBuf};

use crate::results::read_manifest;
use crate::{Error, Result, Shard, cache};

const CACHE: &str = "cache";
/// Where the results of a filtered sweep go, so that they replace no full ones.
const FILTERED: &str = "filtered";
/// New files are written here. Renaming it to `READY` is the one step that commits them.
const STAGING: &str = ".staging";
const READY: &str = ".ready";
/// Lists the files of the last publication: only these are ever removed.
const LISTING: &str = ".generated";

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

/// A locked output folder. The system releases the lock however the process ends.
#[derive(Debug)]
pub struct Folder {
    path: PathBuf,
    cache: PathBuf,
    _lock: File,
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
        let cache =
            if path.join("manifest.json").exists() { cache_of(path) } else { path.join(CACHE) };
        let open = || {
            fs::create_dir_all(&cache)?;
            // A folder of this name that holds something already is the user's own.
            if fs::read_dir(&cache)?.next().is_none() {
                fs::write(cache.join(".gitignore"), "*\n")?;
            }
            let lock =
                File::options().create(true).read(true).append(true).open(cache.join("lock"))?;
            match attempt(&lock) {
                Err(TryLockError::WouldBlock) => {
                    waiting();
                    wait(&lock)?;
                }
                // Some cluster file systems have no locks; records are atomic without them.
                Err(TryLockError::Error(error)) if error.kind() != ErrorKind::Unsupported => {
                    return Err(error);
                }
                _ => {}
            }
            Ok(lock)
        };
        let lock = open().map_err(|error| {
            Error::input(path, format_args!("cannot be the output folder: {error}"))
        })?;
        Ok(Self { path: path.to_owned(), cache, _lock: lock })
    }

    /// Sends results to the subfolder for filtered sweeps, which shares the cache.
    #[must_use]
    pub fn filtered(self) -> Self {
        Self { path: self.path.join(FILTERED), ..self }
    }

    /// Where results go.
    pub fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn cache(&self) -> PathBuf {
        self.cache.clone()
    }

    /// Notes how the sweep is cut, so that a merge can name what is missing.
    pub fn note_shard(&self, shard: Shard) -> Result<()> {
        let noted = irmgl_io::write_atomically(self.cache.join("shards"), shard.count.to_string());
        noted.map_err(|error| Error::Failed(error.to_string()))
    }

    pub(crate) fn shard_count(&self) -> Option<usize> {
        fs::read_to_string(self.cache.join("shards")).ok()?.parse().ok().filter(|&count| count > 0)
    }

    /// Removes records that other code computed. Needs the exclusive lock.
    pub fn prune_cache(&self) {
        cache::prune(&self.cache);
    }

    /// Fails if writing the usual files would replace one that irmgl did not write.
    pub fn check_free(&self) -> Result<()> {
        let tables = ["table", "comparison", "ranking", "summary"]
            .map(|stem| ["csv", "md", "tex"].map(|end| format!("{stem}.{end}")));
        let others = ["runs.csv", "timings.csv", "manifest.json", "report.html"].map(String::from);
        refuse_foreign(&self.path, tables.as_flattened().iter().chain(&others))
    }

    /// Begins a new set of files. Needs the exclusive lock.
    pub fn publish(&self) -> Result<Publication<'_>> {
        let staging = self.path.join(STAGING);
        let prepare = || {
            finish_publication(&self.path)?;
            ignore_missing(fs::remove_dir_all(&staging))?;
            fs::create_dir_all(&staging)
        };
        prepare().map_err(|error| Error::storage(&self.path, error))?;
        Ok(Publication { folder: &self.path, names: BTreeSet::new() })
    }
}

/// Files that replace the earlier ones on [`commit`](Self::commit), and are dropped otherwise.
#[derive(Debug)]
pub struct Publication<'a> {
    folder: &'a Path,
    names: BTreeSet<String>,
}

impl Publication<'_> {
    /// Adds the file `name`, relative to the folder.
    pub fn add(&mut self, name: &str, bytes: &[u8]) -> Result<()> {
        let path = self.folder.join(STAGING).join(name);
        let write = || {
            fs::create_dir_all(path.parent().unwrap_or(self.folder))?;
            let mut file = File::create(&path)?;
            file.write_all(bytes)?;
            file.sync_data()
        };
        write().map_err(|error| Error::storage(&self.folder.join(name), error))?;
        self.names.insert(name.to_owned());
        Ok(())
    }

    /// Leaves the earlier files that are `kept` as they are.
    pub fn keep_earlier(&mut self, kept: impl Fn(&Path) -> bool) {
        let earlier = listed(self.folder).into_iter().filter(|path| kept(path));
        self.names.extend(earlier.map(|path| path.to_string_lossy().into_owned()));
    }

    /// Replaces the earlier files, and removes those that have no successor.
    pub fn commit(mut self) -> Result<()> {
        refuse_foreign(self.folder, &self.names)?;
        let listing: String = self.names.iter().map(|name| format!("{name}\n")).collect();
        self.add(LISTING, listing.as_bytes())?;
        let committed = fs::rename(self.folder.join(STAGING), self.folder.join(READY));
        committed
            .and_then(|()| finish_publication(self.folder))
            .map_err(|error| Error::storage(self.folder, error))
    }
}

impl Drop for Publication<'_> {
    fn drop(&mut self) {
        // On a full disk this gives the room back; the next publication tries again.
        fs::remove_dir_all(self.folder.join(STAGING)).ok();
    }
}

fn refuse_foreign<'a>(folder: &Path, names: impl IntoIterator<Item = &'a String>) -> Result<()> {
    // Results that were copied without their hidden files are still irmgl's.
    if !folder.join(LISTING).exists() && read_manifest(folder).is_ok() {
        return Ok(());
    }
    let ours = listed(folder);
    match names
        .into_iter()
        .find(|name| folder.join(name).exists() && !ours.contains(Path::new(name)))
    {
        Some(name) => Err(Error::input(
            &folder.join(name),
            "irmgl did not write this file and will not replace it; choose another output folder",
        )),
        None => Ok(()),
    }
}

fn ignore_missing(result: io::Result<()>) -> io::Result<()> {
    result.or_else(|error| if error.kind() == ErrorKind::NotFound { Ok(()) } else { Err(error) })
}

fn listed(folder: &Path) -> BTreeSet<PathBuf> {
    let inside =
        |path: &PathBuf| path.components().all(|part| matches!(part, Component::Normal(_)));
    let listing = fs::read_to_string(folder.join(LISTING)).unwrap_or_default();
    listing.lines().filter(|line| !line.is_empty()).map(PathBuf::from).filter(inside).collect()
}

/// Moves a committed publication into place. Cut short, it can be run again.
fn finish_publication(folder: &Path) -> io::Result<()> {
    let ready = folder.join(READY);
    if ready.join(LISTING).exists() {
        let names = listed(&ready);
        for name in &names {
            fs::create_dir_all(folder.join(name).parent().unwrap_or(folder))?;
            ignore_missing(fs::rename(ready.join(name), folder.join(name)))?;
        }
        listed(folder)
            .difference(&names)
            .try_for_each(|stale| ignore_missing(fs::remove_file(folder.join(stale))))?;
        fs::rename(ready.join(LISTING), folder.join(LISTING))?;
    }
    ignore_missing(fs::remove_dir_all(ready))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn stage<'a>(folder: &'a Folder, names: &[&str], content: &str) -> Publication<'a> {
        let mut publication = folder.publish().unwrap();
        names.iter().for_each(|name| publication.add(name, content.as_bytes()).unwrap());
        publication
    }

    #[test]
    fn files_change_together_or_not_at_all() {
        let root = tempfile::tempdir().unwrap();
        let read = |name: &str| fs::read_to_string(current_file(root.path(), name)).ok();
        let folder = Folder::exclusive(root.path(), || ()).unwrap();
        stage(&folder, &["a", "figures/b", "figures/stale"], "old").commit().unwrap();
        fs::write(root.path().join("figures/mine"), "mine").unwrap();

        drop(stage(&folder, &["a"], "abandoned"));
        assert_eq!(read("a").unwrap(), "old");

        // Killed after the commit point, with one file moved.
        let publication = stage(&folder, &["a", "figures/b"], "new");
        fs::write(root.path().join(STAGING).join(LISTING), "a\nfigures/b\n").unwrap();
        fs::rename(root.path().join(STAGING), root.path().join(READY)).unwrap();
        fs::rename(root.path().join(READY).join("a"), root.path().join("a")).unwrap();
        drop(publication);
        drop(folder);
        assert_eq!([read("a").unwrap(), read("figures/b").unwrap()], ["new", "new"]);

        Folder::exclusive(root.path(), || ()).unwrap();
        assert_eq!(fs::read_to_string(root.path().join("figures/b")).unwrap(), "new");
        assert_eq!([read("figures/stale"), read("figures/mine")], [None, Some("mine".into())]);
    }
}
