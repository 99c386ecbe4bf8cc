//! The files that a folder or a pattern stands for, in natural order: 2 comes before 10.

use std::path::{Path, PathBuf};

use crate::error::{Error, Result, refuse};
use crate::formats::{dicom, hdf5};
use crate::guard::guarded;
use crate::source::Origin;

/// What a file in a folder of pictures ends in. Text is left out: it is more often a note than a matrix.
const PICTURE_EXTENSIONS: [&str; 13] =
    ["png", "jpg", "jpeg", "tif", "tiff", "npy", "npz", "mat", "h5", "hdf5", "nx", "nxs", "dcm"];

/// Splits `scan.mat:sinogram` into the file and the name of a variable or dataset in it.
///
/// A path that exists as it is written is never split.
pub fn split_variable(path: &Path) -> (&Path, Option<&str>) {
    match path.to_str().and_then(|text| text.rsplit_once(':')) {
        Some((file, name)) if !path.exists() && Path::new(file).is_file() => {
            (Path::new(file), Some(name))
        }
        _ => (path, None),
    }
}

/// Every file that is read for `path`, for hashing the inputs and for never overwriting one.
///
/// That is the numbered files of a folder or a pattern, or else the file without its `:NAME`; and
/// after them, those that an HDF5 file's links and virtual datasets lead to.
pub fn input_files(path: impl AsRef<Path>) -> Result<Vec<PathBuf>> {
    let path = path.as_ref();
    let mut files = numbered_files(path)?.unwrap_or_else(|| vec![split_variable(path).0.into()]);
    for file in files.clone() {
        let linked_files = || {
            let origin = Origin::File(file.clone());
            // A pipe can be read only once, and a missing file is for its reader to report.
            if !file.is_file() || !hdf5::has_signature(&origin)? {
                return Ok(Default::default());
            }
            hdf5::Hdf5::open(&origin, false)?.linked_files()
        };
        files.extend(guarded(linked_files).map_err(|error| error.in_file(&file))?);
    }
    Ok(files)
}

/// The pictures of a folder or a pattern. `None` for any other path.
pub(crate) fn numbered_files(path: &Path) -> Result<Option<Vec<PathBuf>>> {
    if ["zarr.json", ".zarray", ".zgroup"].iter().any(|mark| path.join(mark).exists()) {
        let cause = "the format is Zarr, which is not read: save the array as .npy or HDF5";
        return Err(Error::new(cause).in_file(path));
    }
    let is_pattern =
        !split_variable(path).0.exists() && path.to_string_lossy().contains(['*', '?', '[']);
    let list = || Ok(list_pictures(Path::new(""), path)?.files);
    (path.is_dir() || is_pattern).then(list).transpose()
}

/// The pictures that an entry stands for.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Listing {
    /// At least one.
    pub files: Vec<PathBuf>,
    /// The other files of a folder.
    pub skipped: Vec<PathBuf>,
}

/// The pictures of `entry`: a file, a folder without its subfolders, or a pattern with `*`, `?`,
/// `[…]` or `**`. The entry and the names are relative to `base`. Hidden files are left out.
pub fn list_pictures(base: &Path, entry: &Path) -> Result<Listing> {
    let is_picture = |file: &PathBuf| {
        let extension = file.extension().unwrap_or_default();
        PICTURE_EXTENSIONS.iter().any(|known| extension.eq_ignore_ascii_case(known))
            || is_dicom_picture(&base.join(file))
    };
    let is_folder = base.join(entry).is_dir();
    let (files, skipped): (Vec<_>, Vec<_>) =
        list(base, entry, "*")?.into_iter().partition(|file| !is_folder || is_picture(file));
    if files.is_empty() {
        let mut cause =
            format!("the folder has no file that ends in {}", PICTURE_EXTENSIONS.join(", "));
        if let Some(extension) = skipped.iter().find_map(|file| file.extension()) {
            cause +=
                &format!("; for others, give a quoted pattern such as '*.{}'", extension.display());
        }
        return Err(Error::new(cause).in_file(entry));
    }
    Ok(Listing { files, skipped })
}

/// Scanners give their files any extension or none. DICOMDIR is an index.
fn is_dicom_picture(file: &Path) -> bool {
    file.is_file()
        && !file.ends_with("DICOMDIR")
        && Origin::File(file.to_owned()).start().is_ok_and(|start| dicom::has_mark(&start))
}

/// As [`list_pictures`], but every file, and those in a folder's subfolders too, but for Python's caches.
pub fn list_files(base: &Path, entry: &Path) -> Result<Vec<PathBuf>> {
    let mut files = list(base, entry, "**/*")?;
    files.retain(|file| !file.iter().any(|part| part == "__pycache__"));
    Ok(files)
}

fn list(base: &Path, entry: &Path, in_folder: &str) -> Result<Vec<PathBuf>> {
    let path = base.join(entry);
    let search = || {
        if !path.is_dir() && split_variable(&path).0.exists() {
            return Ok(vec![entry.to_owned()]);
        }
        let (Some(base_text), Some(entry_text)) = (base.to_str(), entry.to_str()) else {
            refuse!("a folder or a pattern must have a name in UTF-8");
        };
        let escaped_base = PathBuf::from(glob::Pattern::escape(base_text));
        let pattern = match path.is_dir() {
            true => escaped_base.join(glob::Pattern::escape(entry_text)).join(in_folder),
            false => escaped_base.join(entry),
        };
        let mut files = matching(&pattern.to_string_lossy())?;
        if files.is_empty() {
            refuse!("there is no such file, and it matches none as a folder or a pattern");
        }
        if entry.is_relative() {
            files = files.iter().map(|file| relative_to(base, file)).collect();
        }
        files.sort_by(|a, b| alphanumeric_sort::compare_path(a, b));
        Ok(files)
    };
    search().map_err(|error: Error| error.in_file(entry))
}

fn matching(pattern: &str) -> Result<Vec<PathBuf>> {
    let options = glob::MatchOptions { require_literal_leading_dot: true, ..Default::default() };
    let options = glob::MatchOptions { case_sensitive: true, ..options };
    let paths = glob::glob_with(pattern, options).map_err(|error| Error::new(error.msg))?;
    let paths: Vec<PathBuf> = paths.collect::<std::result::Result<_, _>>().map_err(Error::new)?;
    Ok(paths.into_iter().filter(|path| !path.is_dir()).collect())
}

/// Matching drops a leading "./", so both sides do.
fn relative_to(base: &Path, file: &Path) -> PathBuf {
    let [base, file] = [base, file].map(|path| path.strip_prefix(".").unwrap_or(path));
    file.strip_prefix(base).unwrap_or(file).components().collect()
}
