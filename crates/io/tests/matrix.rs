//! Matrices, against files from SciPy and Octave (see fixtures/generate.py).

use std::fs;
use std::io::{Cursor, Write};

use irmgl_io::{Array, ArrayFile, encode_npy, read_matrix, read_picture};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::support::{dense, entry, fixture, read_bytes};

const SPARSE: [&str; 11] = [
    "sparse-csr.npz",
    "sparse-csc.npz",
    "sparse-coo-duplicates.npz",
    "sparse-bsr.npz",
    "sparse-dia.npz",
    "sparse-duplicates.mtx",
    "sparse-array.mtx",
    "sparse.mtx.gz",
    "sparse-scipy.mat",
    "sparse-octave.mat",
    "sparse-v73.mat",
];

#[test]
fn every_format_gives_the_same_matrix() {
    for name in SPARSE.into_iter().chain(["variables.mat:A", "variables.mat:F", "sparse-v73.mat:A"])
    {
        let matrix = read_matrix(fixture(name)).unwrap();
        assert_eq!(dense(&matrix), Array::from_fn(4, 6, entry), "{name}");
        assert_eq!(matrix.is_matlab(), name.contains(".mat"), "{name}");
    }
}

#[test]
fn patterns_and_logical_matrices_are_ones() {
    let ones = Array::from_fn(4, 6, |row, column| entry(row, column).min(1.0));
    for name in ["pattern.mtx", "pattern-octave.mat", "variables.mat:L"] {
        assert_eq!(dense(&read_matrix(fixture(name)).unwrap()), ones, "{name}");
    }
}

#[test]
fn dense_arrays_are_matrices() {
    for name in ["matrix-fortran.npy", "matrix-u2-lzw.tif", "matrix-u2.png", "matrix.mat"] {
        let expected = read_picture(fixture(name)).unwrap().into_grey();
        assert_eq!(dense(&read_matrix(fixture(name)).unwrap()), expected, "{name}");
    }
    let table = read_bytes("A.csv", "a,b\n1,0\n0,2\n").unwrap();
    assert_eq!(table.entries().collect::<Vec<_>>(), [(0, 0, 1.0), (1, 1, 2.0)]);
    assert!(table.notes()[0].contains("header"));
    let error = read_bytes("A.csv", "1,NaN\n0,2\n").unwrap_err().to_string();
    assert!(error.contains("NaN at row 0, column 1"), "{error}");
}

#[test]
fn a_matrix_may_have_no_entries() {
    let matrix = read_matrix(fixture("zero.npz")).unwrap();
    assert_eq!((matrix.shape(), matrix.entries().count()), ((3, 1_000_000), 0));
}

#[test]
fn a_test_problem_loads_from_one_file() {
    let list = |name| ArrayFile::open_list(fixture(name)).unwrap().list().unwrap();
    let (solution, mut product) = (list("sparse-octave.mat:x"), vec![0.0; 4]);
    for (row, column, value) in read_matrix(fixture("sparse-octave.mat:A")).unwrap().entries() {
        product[row] += value * solution[column];
    }
    assert_eq!(product, list("sparse-octave.mat:b"));
    assert_eq!(list("sparse-octave.mat:ProbInfo.xSize"), [2.0, 3.0]);
    assert_eq!(list("sparse-v73.mat"), [1.0; 6]);
}

#[test]
fn an_early_hdf5_mat_file_is_recognised() {
    let mut bytes = fs::read(fixture("sparse-v73.mat")).unwrap();
    bytes[..10].copy_from_slice(b"MATLAB 7.0");
    assert_eq!(dense(&read_bytes("A.mat", bytes).unwrap()), Array::from_fn(4, 6, entry));
}

#[test]
fn a_list_that_is_left_alone_is_not_taken_for_the_matrix() {
    // With compression, Octave stops at a function handle and leaves a sound file of what came before.
    let bytes = fs::read(fixture("octave-handle.mat")).unwrap();
    let first_variable = &bytes[..136 + usize::from(bytes[132])];
    let error = read_bytes("A.mat", first_variable).unwrap_err().to_string();
    assert!(error.contains("no matrix") && error.contains("b (4×1)"), "{error}");
}

#[test]
fn refusals_name_the_cause() {
    for (name, cause) in [
        ("complex.npz", "the array is complex"),
        ("dense.npz:B", "there are A (4×6)"),
        ("sparse-csr.npz:A", "only MATLAB and HDF5"),
        ("stack-fortran.npy", "2×5×6 stack"),
        ("variables.mat", "A (4×6, sparse), L (4×6, sparse)"),
        ("variables.mat:B", "no matrix \"B\""),
        ("variables.mat:C", "C is complex"),
        ("sparse-v73.mat:f", "f (function_handle) is a function"),
        ("octave-object.mat:A", "sparse(full(A))"),
        // Its only matrix is the point-spread function.
        ("octave-object.mat", "A (psfMatrix)"),
        ("octave-handle.mat", "function handle"),
        ("octave-text.mat:A", "save -v7"),
        ("octave-binary.mat", "save -v7"),
    ] {
        let error = read_matrix(fixture(name)).unwrap_err().to_string();
        assert!(error.contains(name) && error.contains(cause), "{error}");
    }
}

#[test]
fn a_sparse_matrix_is_not_taken_for_a_picture() {
    for (name, cause) in [
        ("sparse-duplicates.mtx", "Matrix Market"),
        ("octave-text.mat", "save -v7"),
        ("variables.mat:A", "full(A)"),
    ] {
        let error = read_picture(fixture(name)).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

/// An archive of compressed rows with two values.
fn csr(shape: &[f32], starts: &[f32], indices: &[f32]) -> Vec<u8> {
    let list = |values: &[f32]| encode_npy(&[values.len()], values);
    let format = [encode_npy(&[0], &[]), b"csr".to_vec()].concat();
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in [
        ("format", format),
        ("shape", list(shape)),
        ("indptr", list(starts)),
        ("indices", list(indices)),
        ("data", list(&[5.0, 6.0])),
    ] {
        archive
            .start_file(format!("{name}.npy"), zip::write::SimpleFileOptions::default())
            .unwrap();
        archive.write_all(&bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

#[test]
fn inconsistent_indices_are_refused() {
    let (shape, starts, indices) = (&[2.0, 2.0], &[0.0, 1.0, 2.0], &[1.0, 0.0]);
    let sound = read_bytes("A.npz", csr(shape, starts, indices)).unwrap();
    assert_eq!(dense(&sound).values(), [0.0, 5.0, 6.0, 0.0]);
    for (bytes, cause) in [
        (csr(&[2.0, 1e12], starts, indices), "a side is at most"),
        (csr(&[2.0], starts, indices), "where a matrix is needed"),
        (csr(&[3.0, 2.0], starts, indices), "3 index pointers"),
        (csr(shape, &[0.0, 2.0, 1.0], indices), "do not rise"),
        (csr(shape, &[0.0, 1.0, 1e12], indices), "and has 2"),
        (csr(shape, starts, &[2.0, 0.0]), "outside the 2×2 matrix"),
        (csr(shape, starts, &[-1.0, 0.0]), "-1 as an index"),
        (csr(shape, starts, &[0.0]), "1 indices"),
    ] {
        let error = read_bytes("A.npz", bytes).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn a_truncated_file_is_refused_or_still_has_every_entry() {
    for name in SPARSE {
        let bytes = fs::read(fixture(name)).unwrap();
        // Text that is cut inside its last number is still a sound file.
        let end = bytes.len() - if name.ends_with(".mtx") { 6 } else { 0 };
        for length in (0..end).rev().step_by(1 + end / 200) {
            if let Ok(matrix) = read_bytes(name, &bytes[..length]) {
                assert_eq!(dense(&matrix), Array::from_fn(4, 6, entry), "{name} cut to {length}");
            }
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::with_cases(200) })]

    #[test]
    fn damage_gives_a_sound_matrix_or_an_error(changes in prop::collection::vec(any::<(prop::sample::Index, u8)>(), 1..4)) {
        for name in SPARSE {
            let mut bytes = fs::read(fixture(name)).unwrap();
            changes.iter().for_each(|(index, byte)| *index.get_mut(&mut bytes) = *byte);
            match read_bytes(name, bytes) {
                Err(error) => prop_assert!(error.to_string().contains(name), "{error}"),
                // These have checksums.
                Ok(matrix) if name.ends_with('z') => prop_assert_eq!(dense(&matrix), Array::from_fn(4, 6, entry)),
                Ok(matrix) => {
                    let (rows, columns) = matrix.shape();
                    prop_assert!(matrix.entries().all(|(row, column, value)| row < rows && column < columns && value.is_finite()));
                }
            }
        }
    }
}
