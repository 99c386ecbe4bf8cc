//! Numbered files as one stack.

use std::path::{Path, PathBuf};

use crate::error::{Result, refuse};
use crate::formats::Wanted;
use crate::numbering::{self, Numbered, name};
use crate::pages::Joined;
use crate::source::{Source, Stored, Window, padded};

/// Opens one file as grey pages.
pub(crate) type OpenPages = fn(&Path) -> Result<Stored>;

/// `paths` are at least two, in natural order.
pub(crate) fn open(paths: Vec<PathBuf>, wanted: Wanted, open: OpenPages) -> Result<Stored> {
    let mut first = open(&paths[0])?;
    let [_, height, width] = padded(&first.shape)?;
    let first_name = name(&paths[0]);
    let mut files = Vec::new();
    let mut misfit = None;
    for path in paths {
        let file = open(&path)?;
        let [pages, rows, columns] = padded(&file.shape)?;
        let other = name(&path);
        if (rows, columns) != (height, width) {
            misfit.get_or_insert(format!(
                "shape: {first_name} is {height}×{width}, and {other} is {rows}×{columns}"
            ));
        } else if file.full_scale != first.full_scale && file.place.is_none() {
            misfit.get_or_insert(format!("sample type: {first_name} and {other}"));
        }
        // The slices of a DICOM series may each have a rescale of their own.
        first.full_scale =
            first.full_scale.filter(|_| file.place.is_none() || file.full_scale.is_some());
        files.push(Numbered { path, pages, place: file.place });
    }
    if let Some(misfit) = misfit {
        refuse!("the files differ in {misfit}; give a quoted pattern that matches only one series");
    }
    let gaps = match wanted {
        Wanted::Frames => numbering::require_one_kind(&files).map(|()| Vec::new())?,
        Wanted::Matrix | Wanted::List => numbering::arrange(&mut files)?,
    };
    let [start, end] = [0, files.len() - 1].map(|index| name(&files[index].path));
    let mut notes = vec![format!("read {} files as one stack, from {start} to {end}", files.len())];
    notes.extend(gaps.into_iter().chain(first.notes));

    let mut joined = Joined::default();
    for Numbered { path, pages, .. } in files {
        joined.push(pages, Unopened { path, shape: [pages, height, width], open });
    }
    let shape = vec![joined.page_count(), height, width];
    Ok(Stored { shape, source: Box::new(joined), notes, ..first })
}

/// A file that is opened for each read, since a process may not keep thousands open.
struct Unopened {
    path: PathBuf,
    shape: [usize; 3],
    open: OpenPages,
}

impl Source for Unopened {
    fn read(&mut self, window: &Window) -> Result<Vec<f64>> {
        let mut file = (self.open)(&self.path)?;
        if padded(&file.shape)? != self.shape {
            refuse!("{} changed while it was being read", name(&self.path));
        }
        file.source.read(window).map_err(|error| error.in_file(&self.path))
    }
}
