//! The matrix of a linear problem, from any format that can hold one.

use std::path::Path;

use flate2::read::MultiGzDecoder;

use crate::error::{Error, Result, refuse};
use crate::formats::archive::{self, Archive};
use crate::formats::container::{self, FoundMatrix};
use crate::formats::{self, Contents, Wanted, matrix_market, npz, octave};
use crate::guard::guarded;
use crate::source::{MAX_UNPACKED_BYTES, Origin, Stored, describe, unpack};
use crate::sparse::Sparse;
use crate::{Array, ArrayFile, split_variable};

/// A sparse or dense matrix as a file holds it. Every entry is finite.
#[derive(Clone, Debug)]
pub struct StoredMatrix {
    storage: Storage,
    is_matlab: bool,
    notes: Vec<String>,
}

#[derive(Clone, Debug)]
enum Storage {
    Dense(Array),
    Sparse(Sparse),
}

/// Reads the matrix of a linear problem.
///
/// The file may come from `scipy.sparse.save_npz`, be a Matrix Market file, hold a sparse MATLAB
/// matrix, or hold a dense one in any format that [`ArrayFile`] opens; and it may be gzipped.
/// In a MATLAB, HDF5 or .npz file, `FILE:NAME` names the matrix. Without a name it is the only one, where
/// rows and columns such as `b` and `x` do not count.
pub fn read_matrix(path: impl AsRef<Path>) -> Result<StoredMatrix> {
    let path = path.as_ref();
    let (file, name) = split_variable(path);
    let matrix = guarded(|| read(file, name)).and_then(StoredMatrix::require_finite);
    matrix.map_err(|error| error.in_file(path))
}

impl StoredMatrix {
    /// The numbers of rows and of columns.
    pub fn shape(&self) -> (usize, usize) {
        match &self.storage {
            Storage::Dense(array) => array.shape(),
            Storage::Sparse(sparse) => sparse.shape(),
        }
    }

    /// Whether it comes from a MAT-file, and so acts on images that are flattened by columns.
    pub fn is_matlab(&self) -> bool {
        self.is_matlab
    }

    /// `(row, column, value)` for each entry that is not zero, counting from 0.
    ///
    /// Each place comes once, with any duplicates summed. The order depends on the file.
    pub fn entries(&self) -> impl Iterator<Item = (usize, usize, f64)> + '_ {
        let (dense, sparse) = match &self.storage {
            Storage::Dense(array) => (array.values(), &[][..]),
            Storage::Sparse(sparse) => (&[][..], sparse.entries()),
        };
        let dense = dense.chunks(self.shape().1).enumerate().flat_map(|(row, values)| {
            values.iter().enumerate().map(move |(column, &value)| (row, column, value))
        });
        let sparse =
            sparse.iter().map(|entry| (entry.row as usize, entry.column as usize, entry.value));
        dense.filter(|&(_, _, value)| value != 0.0).chain(sparse)
    }

    /// What was skipped or assumed in reading a table of text, for telling the user.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    fn sparse(mut sparse: Sparse) -> Self {
        sparse.sum_duplicates();
        Self { storage: Storage::Sparse(sparse), is_matlab: false, notes: Vec::new() }
    }

    fn dense(stored: Stored) -> Result<Self> {
        let mut file = ArrayFile::from_stored(stored)?.into_grey()?;
        let [1, rows, columns] = file.shape() else {
            refuse!("this is a {} stack, where one matrix is needed", describe(&file.shape()));
        };
        let storage = Storage::Dense(Array::new(rows, columns, file.stored.read_all()?));
        Ok(Self { storage, is_matlab: false, notes: file.stored.notes })
    }

    fn require_finite(self) -> Result<Self> {
        if let Some((row, column, value)) = self.entries().find(|(_, _, value)| !value.is_finite())
        {
            refuse!("the matrix has {value} at row {row}, column {column} (from 0)");
        }
        Ok(self)
    }
}

fn read(file: &Path, name: Option<&str>) -> Result<StoredMatrix> {
    let origin = gunzipped(Origin::of(file)?)?;
    let start = origin.start()?;
    if octave::is_text(&start) {
        return Err(octave::own_format());
    }
    // Without its banner, a Matrix Market file would pass for a dense table of three columns.
    let is_matrix_market = matrix_market::has_banner(&start) || is_named_matrix_market(file);
    let is_sparse = |archive: &Archive| {
        archive.is_sparse_matrix() || (name.is_none() && archive.resembles_sparse_matrix())
    };
    let matrix = if start.starts_with(archive::MARK)
        && let Some(archive) = Some(Archive::open(&origin)?).filter(is_sparse)
    {
        StoredMatrix::sparse(npz::read(&archive)?)
    } else if is_matrix_market && !start.starts_with(formats::GIT_LFS_MARK) {
        StoredMatrix::sparse(matrix_market::read(&origin.bytes()?)?)
    } else {
        match formats::open(&origin, Wanted::Matrix)? {
            Contents::One(stored) => StoredMatrix::dense(stored)?,
            Contents::Named(file) if file.is_octave_hdf5() => return Err(octave::own_format()),
            Contents::Named(file) => {
                let matrix = match container::choose_matrix(&*file, name)? {
                    FoundMatrix::Full(stored) => StoredMatrix::dense(stored)?,
                    FoundMatrix::Sparse(sparse) => StoredMatrix::sparse(sparse),
                };
                return Ok(StoredMatrix { is_matlab: file.is_matlab(), ..matrix });
            }
        }
    };
    if name.is_some() { Err(container::has_no_names()) } else { Ok(matrix) }
}

fn is_named_matrix_market(file: &Path) -> bool {
    let name = file.to_string_lossy().to_lowercase();
    name.trim_end_matches(".gz").ends_with(".mtx")
}

fn gunzipped(origin: Origin) -> Result<Origin> {
    if !origin.start()?.starts_with(&[0x1F, 0x8B]) {
        return Ok(origin);
    }
    let bytes = unpack(MultiGzDecoder::new(origin.reader()?))?
        .map_err(|error| Error::new(format!("the gzip file is truncated or damaged: {error}")))?;
    if bytes.len() as u64 == MAX_UNPACKED_BYTES {
        refuse!("the gzip file holds 2 GiB or more: unpack it first");
    }
    Ok(Origin::Bytes(bytes.into()))
}
