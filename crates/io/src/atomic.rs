//! Files that appear whole or not at all.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::error::{Error, Result, refuse};

/// Replaces `path` with `bytes` in one step, so that no reader sees a partial file.
///
/// The folder must exist. A new file gets the usual permissions and an existing one keeps its own.
pub fn write_atomically(path: impl AsRef<Path>, bytes: impl AsRef<[u8]>) -> Result<()> {
    let path = path.as_ref();
    let write = || {
        let mut pending = PendingFile::create(path)?;
        pending.file().write_all(bytes.as_ref())?;
        pending.commit()
    };
    write().map_err(|error| error.in_file(path))
}

/// Fails as [`write_atomically`] would, but writes nothing: for use before a long computation.
pub fn check_writable(path: impl AsRef<Path>) -> Result<()> {
    let path = path.as_ref();
    PendingFile::create(path).map(drop).map_err(|error| error.in_file(path))
}

/// A temporary file beside its destination, removed when dropped unless committed.
pub(crate) struct PendingFile {
    temporary: NamedTempFile,
    destination: PathBuf,
}

impl PendingFile {
    pub(crate) fn create(path: &Path) -> Result<Self> {
        // Resolved so that the rename writes through a symbolic link and does not replace it.
        let destination = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let existing = fs::metadata(&destination).ok();
        match &existing {
            Some(old) if old.is_dir() => refuse!("cannot write: this is a folder"),
            Some(old) if !old.is_file() => refuse!("cannot write: this is not a regular file"),
            Some(old) if old.permissions().readonly() => {
                refuse!("cannot write: the file is read-only")
            }
            _ => {}
        }
        let folder = match destination.parent() {
            Some(folder) if !folder.as_os_str().is_empty() => folder,
            _ => Path::new("."),
        };
        if !folder.is_dir() {
            refuse!("cannot write: there is no folder {}", folder.display());
        }
        // `File::create_new` honours the umask, where tempfile's own files are private.
        let temporary = tempfile::Builder::new()
            .prefix(".irmgl-")
            .suffix(".part")
            .make_in(folder, |path| File::create_new(path))
            .map_err(|error| Error::new(format!("cannot write: {error}")))?;
        if let Some(old) = existing {
            // Some file systems have no permissions, which is no reason to lose a result.
            temporary.as_file().set_permissions(old.permissions()).ok();
        }
        Ok(Self { temporary, destination })
    }

    pub(crate) fn file(&mut self) -> &mut File {
        self.temporary.as_file_mut()
    }

    pub(crate) fn commit(self) -> Result<()> {
        self.temporary.as_file().sync_data()?;
        match self.temporary.persist(&self.destination) {
            Ok(_) => Ok(()),
            Err(failure) => refuse!("cannot write: {}", failure.error),
        }
    }
}
