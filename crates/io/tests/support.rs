//! Files and expected values for the tests of matrices and scaling.

use std::path::{Path, PathBuf};

use irmgl_io::{Array, Error, StoredMatrix, read_matrix};

pub fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(name)
}

/// An entry of the sparse matrix of fixtures/generate.py.
pub fn entry(row: usize, column: usize) -> f64 {
    if (row + 2 * column).is_multiple_of(3) { 0.0 } else { (7 * row + column) as f64 }
}

/// Also checks that no entry is zero or comes twice.
pub fn dense(matrix: &StoredMatrix) -> Array {
    let (rows, columns) = matrix.shape();
    let mut values = vec![0.0; rows * columns];
    for (row, column, value) in matrix.entries() {
        assert!(value != 0.0 && values[row * columns + column] == 0.0);
        values[row * columns + column] = value;
    }
    Array::new(rows, columns, values)
}

pub fn read_bytes(name: &str, bytes: impl AsRef<[u8]>) -> Result<StoredMatrix, Error> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    std::fs::write(&path, bytes).unwrap();
    read_matrix(path)
}
