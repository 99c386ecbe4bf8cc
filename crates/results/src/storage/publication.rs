//! Replacing a folder's files all together or not at all.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Component, Path, PathBuf};

use crate::error::{Error, Result};
use crate::manifest::Manifest;
use crate::storage::paths::{READY, STAGING, STORED};

/// Lists the files of the last publication: only these are ever removed.
const LISTING: &str = ".generated";

/// Files that replace the earlier ones on [`commit`](Self::commit), and are dropped otherwise.
#[derive(Debug)]
pub struct Publication<'a> {
    folder: &'a Path,
    names: BTreeSet<String>,
}

impl<'a> Publication<'a> {
    /// Begins a new set of files in `folder`, which no other process may be writing to.
    pub(crate) fn begin(folder: &'a Path) -> Result<Self> {
        let staging = folder.join(STAGING);
        let prepare = || {
            finish_publication(folder)?;
            ignore_missing(fs::remove_dir_all(&staging))?;
            fs::create_dir_all(&staging)
        };
        prepare().map_err(|error| Error::storage(folder, error))?;
        Ok(Self { folder, names: BTreeSet::new() })
    }

    /// Leaves the stored results as they are, for a publication that only redraws them.
    pub fn keep_results(&mut self) {
        self.keep_earlier(|file| STORED.iter().any(|name| file == Path::new(name)));
    }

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

pub(crate) fn refuse_foreign<'a>(
    folder: &Path,
    names: impl IntoIterator<Item = &'a String>,
) -> Result<()> {
    // Results that were copied without their hidden files are still irmgl's.
    if !folder.join(LISTING).exists() && Manifest::read(folder).is_ok() {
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
pub(crate) fn finish_publication(folder: &Path) -> io::Result<()> {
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
    use crate::storage::paths::current_file;

    fn stage<'a>(folder: &'a Path, names: &[&str], content: &str) -> Publication<'a> {
        let mut publication = Publication::begin(folder).unwrap();
        names.iter().for_each(|name| publication.add(name, content.as_bytes()).unwrap());
        publication
    }

    #[test]
    fn files_change_together_or_not_at_all() {
        let root = tempfile::tempdir().unwrap();
        let read = |name: &str| fs::read_to_string(current_file(root.path(), name)).ok();
        let folder = root.path();
        stage(folder, &["a", "figures/b", "figures/stale"], "old").commit().unwrap();
        fs::write(root.path().join("figures/mine"), "mine").unwrap();

        drop(stage(folder, &["a"], "abandoned"));
        assert_eq!(read("a").unwrap(), "old");

        // Killed after the commit point, with one file moved.
        let publication = stage(folder, &["a", "figures/b"], "new");
        fs::write(root.path().join(STAGING).join(LISTING), "a\nfigures/b\n").unwrap();
        fs::rename(root.path().join(STAGING), root.path().join(READY)).unwrap();
        fs::rename(root.path().join(READY).join("a"), root.path().join("a")).unwrap();
        drop(publication);
        assert_eq!([read("a").unwrap(), read("figures/b").unwrap()], ["new", "new"]);

        finish_publication(folder).unwrap();
        assert_eq!(fs::read_to_string(root.path().join("figures/b")).unwrap(), "new");
        assert_eq!([read("figures/stale"), read("figures/mine")], [None, Some("mine".into())]);
    }
}
