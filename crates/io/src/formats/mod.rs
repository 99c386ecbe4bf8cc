//! One module per file format, and the choice between them.

pub(crate) mod archive;
pub(crate) mod container;
mod delimited;
pub(crate) mod dicom;
mod foreign;
pub(crate) mod hdf5;
mod jpeg;
mod matlab;
pub(crate) mod matrix_market;
pub(crate) mod npy;
pub(crate) mod npz;
mod number;
pub(crate) mod octave;
mod orientation;
pub(crate) mod png;
mod tiff;

use std::sync::Arc;

use container::Container;
pub(crate) use container::Wanted;

use crate::error::{Result, refuse};
use crate::source::{Origin, Stored};

pub(crate) const GIT_LFS_MARK: &[u8] = b"version https://git-lfs";

pub(crate) enum Contents {
    One(Stored),
    Named(Arc<dyn Container>),
}

pub(crate) fn open(origin: &Origin, wanted: Wanted) -> Result<Contents> {
    use Contents::{Named, One};
    let mut input = origin.reader()?;
    let start = input.fill_buf()?;
    Ok(match start {
        [] => refuse!("the file is empty"),
        // The first bytes of a DICOM file are free, and are often a TIFF header.
        _ if dicom::has_mark(start) => One(dicom::open(&origin.bytes()?)?),
        _ if start.starts_with(b"\x93NUMPY") => One(npy::open(input)?),
        _ if start.starts_with(b"\x89PNG") => One(png::open(input)?),
        [0xFF, 0xD8, 0xFF, ..] => One(jpeg::open(&origin.bytes()?)?),
        [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => One(tiff::open(origin)?),
        _ if start.starts_with(b"\x89HDF") => Named(Arc::new(hdf5::Hdf5::open(origin, false)?)),
        _ if is_matlab_hdf5(start) => Named(Arc::new(hdf5::Hdf5::open(origin, true)?)),
        _ if start.starts_with(b"MATLAB") => {
            Named(Arc::new(matlab::MatFile::parse(&origin.bytes()?)?))
        }
        _ if start.starts_with(archive::MARK) => match archive::Archive::open(origin)? {
            archive if archive.is_sparse_matrix() => refuse!(
                "a sparse .npz file is read only as the matrix of a problem: save this array with numpy.save"
            ),
            archive => Named(Arc::new(archive)),
        },
        _ if hdf5::has_signature(origin)? => Named(Arc::new(hdf5::Hdf5::open(origin, false)?)),
        _ if let Some(refusal) = foreign::refusal(start, origin.path(), is_binary(start)) => {
            return Err(refusal);
        }
        _ if start.starts_with(GIT_LFS_MARK) => {
            refuse!("this is a Git LFS pointer, not the data: run `git lfs pull`")
        }
        _ if start.starts_with(octave::BINARY_MARK) || octave::is_more_than_a_table(origin)? => {
            return Err(octave::own_format());
        }
        _ if matrix_market::has_banner(&origin.start()?) => {
            refuse!(
                "a Matrix Market file is read only as the matrix of a problem: save this array as .npy"
            )
        }
        _ if is_binary(start) => {
            refuse!(
                "the format is not one of .npy, .npz, TIFF, PNG, JPEG, DICOM, MATLAB (version 5 or later), HDF5 or text"
            )
        }
        _ => One(delimited::open(&origin.bytes()?, wanted)?),
    })
}

/// The first files of this kind call themselves version 7.0, and only a word in the header tells.
fn is_matlab_hdf5(start: &[u8]) -> bool {
    start.starts_with(b"MATLAB 7.3")
        || (start.starts_with(b"MATLAB") && start.get(124..128) == Some(b"\x00\x02IM"))
}

/// Text in any encoding has hardly any control codes but NUL and white space.
fn is_binary(start: &[u8]) -> bool {
    let is_marked_wide = start.starts_with(&[0xFF, 0xFE]) || start.starts_with(&[0xFE, 0xFF]);
    let controls = start.iter().filter(|byte| matches!(byte, 1..=8 | 14..=25)).count();
    !is_marked_wide && (controls * 50 > start.len() || start.starts_with(&[0; 4]))
}
