//! The file that a command writes.

use std::fs;
use std::path::{Path, PathBuf};

use irmgl_core::{Image, Planes};
use irmgl_io::{Array, ArrayFile};

use crate::array::Layout;

/// Reads the image at `output`, in whatever format it is.
pub(super) fn read(output: &Path, layout: Layout) -> Result<Image, String> {
    let (file, expected) = (find(output)?, layout.shape);
    let read = |mut array: ArrayFile| {
        let is_stack = matches!(layout.planes, Planes::Slices { .. });
        let picture =
            if is_stack { array.volume(0..array.shape()[0])? } else { array.picture()? };
        Ok((picture.normalized(), array.is_from_matlab()))
    };
    let (picture, is_from_matlab) = ArrayFile::open(&file).and_then(read).map_err(|error| {
        // The temporary path would differ from run to run, and is gone by the time it is read.
        let cause = error.to_string().replace(&format!("{}: ", file.display()), "");
        format!("cannot read the result in {{output}}: {cause}")
    })?;
    if layout.planes != Planes::Single {
        let (count, (rows, cols)) = (picture.channels.len(), picture.channels[0].shape());
        let values: Vec<f32> = picture.channels.iter().flat_map(Array::to_f32).collect();
        return match layout.planes {
            _ if count == 1 && is_from_matlab => {
                Err("the result must have the shape of start".into())
            }
            Planes::Colour if count > 1 => layout.to_image(
                "the result",
                &[rows, cols, count],
                layout.planes.to_array_order(&values).into(),
            ),
            _ => layout.to_image("the result", &[count, rows, cols], values),
        };
    }
    if picture.is_colour() {
        return Err(format!("the result has three channels, but one of {expected} is needed"));
    }
    let mut array = picture.into_grey();
    let (rows, cols) = array.shape();
    if rows.min(cols) == 1 && rows * cols == expected.len() && is_from_matlab {
        // MATLAB's x(:) runs down the columns.
        array = Array::new(expected.cols, expected.rows, array.values().to_vec()).transposed();
    }
    layout.to_image("the result", &[rows, cols], array.to_f32())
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
