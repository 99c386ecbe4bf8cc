//! Files and expected values that the tests share.

use std::path::{Path, PathBuf};

use irmgl_io::{Array, ArrayFile, Error, StoredMatrix, read_matrix};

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

/// Page `index` of the stack of the generators.
pub fn page(index: usize) -> Array {
    Array::from_fn(5, 6, |row, column| (50 * index + 7 * row + column) as f64)
}

pub fn pages(path: impl AsRef<Path>) -> Vec<Array> {
    let mut file = ArrayFile::open(path).unwrap();
    file.slices(0, 0..file.shape()[0]).unwrap()
}

pub fn refusal(path: impl AsRef<Path>) -> String {
    ArrayFile::open(path).err().expect("the file should be refused").to_string()
}
