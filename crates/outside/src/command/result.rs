//! The file that a command writes.

use std::fs;
use std::path::{Path, PathBuf};

use irmgl_core::{Image, Shape};
use irmgl_io::{Array, ArrayFile};

use crate::returned::to_image;

/// Reads the image at `output`, in whatever format it is.
pub(super) fn read(output: &Path, expected: Shape) -> Result<Image, String> {
    let file = find(output)?;
    let read = |mut array: ArrayFile| Ok((array.picture()?, array.is_from_matlab()));
    let (picture, is_from_matlab) = ArrayFile::open(&file).and_then(read).map_err(|error| {
        // The temporary path would differ from run to run, and is gone by the time it is read.
        let cause = error.to_string().replace(&format!("{}: ", file.display()), "");
        format!("cannot read the result in {{output}}: {cause}")
    })?;
    if picture.is_colour() {
        return Err(format!("the result has three channels, but one of {expected} is needed"));
    }
    let mut array = picture.normalized().into_grey();
    let (rows, cols) = array.shape();
    if rows.min(cols) == 1 && rows * cols == expected.len() && is_from_matlab {
        // MATLAB's x(:) runs down the columns.
        array = Array::new(expected.cols, expected.rows, array.values().to_vec()).transposed();
    }
    to_image("the result", &[rows, cols], array.to_f32(), expected)
}

/// `output`, or else the one file beside it whose writer added or changed the extension.
fn find(output: &Path) -> Result<PathBuf, String> {
    if output.exists() {
        return Ok(output.to_owned());
    }
    let entries = output.parent().and_then(|folder| fs::read_dir(folder).ok());
    let mut files: Vec<_> =
        entries.into_iter().flatten().flatten().map(|entry| entry.path()).collect();
    files.retain(|file| file.is_file() && file.file_prefix() == output.file_prefix());
    match &files[..] {
        [file] => Ok(file.clone()),
        [] => Err("the command wrote nothing to {output}".into()),
        _ => Err("the command wrote several files, but none to {output} itself".into()),
    }
}
