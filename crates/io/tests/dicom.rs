//! Folders of DICOM slices. Single files are among the matrices and stacks of binary.rs.

use std::fs;

use irmgl_io::{ArrayFile, read_picture};

use crate::support::{fixture, page, pages, refusal};

#[test]
fn slices_go_by_their_numbers_and_must_be_one_series() {
    let folder = tempfile::tempdir().unwrap();
    let add = |name, source| fs::copy(fixture(source), folder.path().join(name)).unwrap();
    add("IM1", "series-a.dcm");
    add("IM2", "series-b.dcm");
    assert_eq!(pages(&folder), [page(0), page(1)]);
    assert!(ArrayFile::open(&folder).unwrap().notes()[1].contains("steps of 2"));
    add("IM3", "series-c.dcm");
    assert!(refusal(&folder).contains("IM1 and IM3 are not of one series"));
}

#[test]
fn rescaled_values_have_no_scale_of_their_type() {
    assert_eq!(read_picture(fixture("matrix-implicit.dcm")).unwrap().full_scale, None);
    assert_eq!(read_picture(fixture("series-a.dcm")).unwrap().full_scale, Some(65535.0));
}

#[test]
fn projections_that_turn_keep_their_order_and_need_no_header_length() {
    assert_eq!(pages(fixture("projection-*.dcm")), [page(0), page(1)]);
}
