//! Numbered files as one stack.

use std::fs;

use irmgl_io::{Array, ArrayFile, FloatWriter, input_files};
use tempfile::TempDir;

use crate::support::{fixture, page, pages, refusal};

/// The nth name holds page n.
fn folder_of(names: &[&str]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (index, name) in names.iter().enumerate() {
        let mut writer = FloatWriter::create(folder.path().join(name), 1, [5, 6, 1]).unwrap();
        writer.push(&page(index).to_f32()).unwrap();
        writer.finish().unwrap();
    }
    folder
}

#[test]
fn a_folder_or_a_pattern_is_a_stack_in_natural_order() {
    let names = ["s7_p9.tif", "s7_p10.tif", "s7_p11.tif"];
    let folder = folder_of(&names);
    fs::write(folder.path().join("log.txt"), "words").unwrap();
    for path in [folder.path().to_owned(), folder.path().join("s7_*.tif")] {
        assert_eq!(pages(&path), [page(0), page(1), page(2)]);
        assert_eq!(input_files(&path).unwrap(), names.map(|name| folder.path().join(name)));
        let mut stack = ArrayFile::open(&path).unwrap();
        assert_eq!(stack.notes(), ["read 3 files as one stack, from s7_p9.tif to s7_p11.tif"]);
        let row = Array::from_fn(3, 6, |index, column| page(index).row(2)[column]);
        assert_eq!(stack.slices(1, 2..3).unwrap(), [row]);
        assert_eq!(stack.into_pages(&[2, 0]).unwrap().slices(0, 0..2).unwrap(), [page(2), page(0)]);
    }
}

#[test]
fn a_gap_gets_a_note() {
    let folder = folder_of(&["p01_-9.tif", "p02_0.tif", "p04_18.tif", "p08_54.tif"]);
    let note = ArrayFile::open(&folder).unwrap().notes()[1].clone();
    assert!(note.contains("gap") && note.ends_with("missing 3, 5 to 7"), "{note}");
}

#[test]
fn mixed_series_and_shapes_are_refused() {
    for names in [
        ["dark_1.tif", "proj_2.tif", "proj_3.tif"],
        ["a1_1.tif", "a1_2.tif", "a2_1.tif"],
        ["1.tif", "2.tif", "3.npy"],
    ] {
        assert!(refusal(folder_of(&names)).contains("not of one series"), "{names:?}");
    }
    let folder = folder_of(&["1.npy"]);
    fs::write(folder.path().join("2.npy"), irmgl_io::encode_npy(&[2, 2], &[0.0; 4])).unwrap();
    assert!(refusal(&folder).contains("1.npy is 5×6, and 2.npy is 2×2"));
    fs::copy(fixture("matrix-big-endian-i2.npy"), folder.path().join("2.npy")).unwrap();
    assert!(refusal(&folder).contains("sample type"));
    assert!(refusal(folder.path().join("*.tif")).contains("matches none"));
}

#[test]
fn frames_may_be_of_several_runs_but_not_of_two_kinds() {
    let folder = folder_of(&["flat_after_1.tif", "flat_before_1.tif", "dark_1.tif"]);
    assert_eq!(ArrayFile::open_frames(folder.path().join("flat*")).unwrap().shape(), [2, 5, 6]);
    assert!(
        ArrayFile::open_frames(&folder).err().unwrap().to_string().contains("not of one series")
    );
}
