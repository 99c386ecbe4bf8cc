//! Links, virtual datasets and odd types in HDF5 (see fixtures/generate_ordinary.py).

use irmgl_io::{Array, ArrayFile, decode_picture, input_files, read_picture};

use crate::support::{fixture, page, pages, refusal};

#[test]
fn links_are_followed_at_any_level_and_in_chains() {
    for name in ["links.h5:outside/stack", "links.h5:/group/relative", "linked.h5:alias/stack"] {
        assert_eq!(pages(fixture(name)), [page(0), page(1)], "{name}");
    }
}

#[test]
fn an_array_with_two_names_is_still_the_only_one() {
    assert_eq!(ArrayFile::open(fixture("linked.h5")).unwrap().name(), Some("raw/stack"));
}

#[test]
fn a_virtual_dataset_has_the_values_of_its_sources() {
    assert_eq!(pages(fixture("links.h5:virtual")), [page(1), page(0)]);
}

#[test]
fn a_link_that_leads_nowhere_is_named_and_never_absent() {
    let file = ArrayFile::open(fixture("links.h5:narrow")).unwrap();
    for (name, cause) in [
        ("loop", "the link loop to /back cannot be followed: the links form a loop"),
        ("dangling", "the link dangling to /nothing"),
        ("lost/inner", "the link lost to absent.h5:/group"),
        ("virtual_lost", "there is no file absent.h5"),
    ] {
        let error = file.sibling(name).err().unwrap().to_string();
        assert!(error.contains(cause), "{error}");
    }
    assert!(file.sibling("outside/nothing").unwrap().is_none());
    assert!(refusal(fixture("links.h5")).contains("cannot be followed"));
}

#[test]
fn linked_files_are_among_the_inputs() {
    let files = input_files(fixture("links.h5:narrow")).unwrap();
    assert_eq!(files, [fixture("links.h5"), fixture("linked.h5")]);
}

#[test]
fn twelve_bits_keep_their_sign() {
    let expected = Array::from_fn(5, 6, |row, column| page(0).row(row)[column] - 20.0);
    assert_eq!(pages(fixture("links.h5:narrow")), [expected]);
}

#[test]
fn an_empty_matlab_array_is_not_its_dimensions() {
    assert!(refusal(fixture("empty-v73.mat:nothing")).contains("the array is empty"));
    let error = ArrayFile::open_list(fixture("empty-v73.mat")).err().unwrap().to_string();
    assert!(error.contains("nothing (empty)"), "{error}");
    assert_eq!(read_picture(fixture("empty-v73.mat")).unwrap().into_grey(), page(0));
}

#[test]
fn bytes_are_read_like_a_file() {
    let bytes = std::fs::read(fixture("empty-v73.mat")).unwrap();
    assert_eq!(decode_picture(&bytes).unwrap().into_grey(), page(0));
}
