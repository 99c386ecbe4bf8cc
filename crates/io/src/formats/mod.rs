//! One module per file format, and the choice between them.

mod delimited;
mod hdf5;
mod jpeg;
mod matlab;
pub(crate) mod npy;
mod number;
pub(crate) mod png;
mod tiff;

use std::sync::Arc;

use crate::error::{Result, refuse};
use crate::source::{Origin, Stored, describe};

/// What the caller expects, which settles the choice in a file that could be read either way.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Wanted {
    Matrix,
    List,
}

pub(crate) enum Contents {
    One(Stored),
    Named(Arc<dyn Container>),
}

/// A file of named arrays.
pub(crate) trait Container: Send + Sync {
    /// The name and shape of every numeric array.
    fn list(&self) -> Result<Vec<(String, Vec<usize>)>>;
    /// `None` if there is no such array.
    fn open(&self, name: &str) -> Result<Option<Stored>>;
}

pub(crate) fn open(origin: &Origin, wanted: Wanted) -> Result<Contents> {
    use Contents::{Named, One};
    let mut input = origin.reader()?;
    let start = input.fill_buf()?;
    Ok(match start {
        [] => refuse!("the file is empty"),
        _ if start.starts_with(b"\x93NUMPY") => One(npy::open(input)?),
        _ if start.starts_with(b"\x89PNG") => One(png::open(input)?),
        [0xFF, 0xD8, 0xFF, ..] => One(jpeg::open(&origin.bytes()?)?),
        [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => One(tiff::open(origin)?),
        _ if start.starts_with(b"\x89HDF") => Named(Arc::new(hdf5::Hdf5::open(origin, false)?)),
        _ if start.starts_with(b"MATLAB 7.3") => Named(Arc::new(hdf5::Hdf5::open(origin, true)?)),
        _ if start.starts_with(b"MATLAB") => {
            Named(Arc::new(matlab::MatFile::parse(&origin.bytes()?)?))
        }
        _ if start.starts_with(b"PK\x03\x04") => {
            refuse!(
                "this is a zip archive, such as .npz or .xlsx: save the array as .npy or as CSV"
            )
        }
        _ if start.starts_with(b"version https://git-lfs") => {
            refuse!("this is a Git LFS pointer, not the data: run `git lfs pull`")
        }
        _ if is_binary(start) => {
            refuse!(
                "the format is not one of .npy, TIFF, PNG, JPEG, MATLAB (version 5 or later), HDF5 or text"
            )
        }
        _ => One(delimited::open(&origin.bytes()?, wanted)?),
    })
}

/// Text in any encoding has hardly any control codes but NUL and white space.
fn is_binary(start: &[u8]) -> bool {
    let is_marked_wide = start.starts_with(&[0xFF, 0xFE]) || start.starts_with(&[0xFE, 0xFF]);
    let controls = start.iter().filter(|byte| matches!(byte, 1..=8 | 14..=25)).count();
    !is_marked_wide && (controls * 50 > start.len() || start.starts_with(&[0; 4]))
}

/// Opens the array called `name`, or the one that is evidently meant.
pub(crate) fn choose(
    container: &dyn Container,
    name: Option<&str>,
    wanted: Wanted,
) -> Result<Stored> {
    let usual = if wanted == Wanted::Matrix { "exchange/data" } else { "exchange/theta" };
    if let Some(stored) = container.open(name.unwrap_or(usual))? {
        return Ok(stored);
    }
    let arrays = container.list()?;
    if arrays.is_empty() {
        refuse!("the file holds no full numeric array");
    }
    let listing: Vec<_> = arrays
        .iter()
        .take(30)
        .map(|(name, shape)| format!("{name} ({})", describe(shape)))
        .collect();
    let listing = listing.join(", ");
    if let Some(name) = name {
        refuse!("there is no numeric array {name:?}; there are {listing}");
    }
    let fits = |shape: &[usize]| match shape.iter().filter(|&&length| length > 1).count() {
        0 => arrays.len() == 1,
        1 => wanted == Wanted::List || arrays.len() == 1,
        _ => wanted == Wanted::Matrix,
    };
    let candidates: Vec<_> = arrays.iter().filter(|(_, shape)| fits(shape)).collect();
    if let [(name, _)] = candidates[..]
        && let Some(stored) = container.open(name)?
    {
        return Ok(stored);
    }
    refuse!("say which array is meant, as FILE:NAME; there are {listing}")
}
