//! Forms of MATLAB's and Octave's files, from fixtures/generate_octave.m.

use crate::support::{fixture, page, pages, refusal};

#[test]
fn octaves_hdf5_is_read_by_columns() {
    for name in ["octave.h5", "octave.h5:x", "octave.h5:x/value"] {
        assert_eq!(pages(fixture(name)), [page(0)], "{name}");
    }
}

#[test]
fn a_cell_is_named_by_its_index_and_does_not_rival_a_plain_matrix() {
    assert_eq!(pages(fixture("octave-cells.mat:kernels{2}")), [page(0)]);
    assert!(refusal(fixture("octave-cells.mat")).contains("kernels{1} (2×2), kernels{2} (5×6)"));
    assert_eq!(pages(fixture("octave-cells-and-matrix.mat")), [page(0)]);
}

#[test]
fn version_4_is_refused_by_its_name() {
    assert!(refusal(fixture("octave-v4.mat")).contains("MAT-file of version 4"));
}
