//! Binary formats, against files from other programs (see fixtures/generate.py).

use std::fs;
use std::path::{Path, PathBuf};

use irmgl_io::{Array, ArrayFile, decode_picture, read_picture};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(name)
}

fn fixtures(prefix: &str) -> Vec<PathBuf> {
    let names = fs::read_dir(fixture(""))
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let mut names: Vec<_> =
        names.filter(|name| name.starts_with(prefix) && !name.ends_with(".py")).collect();
    assert!(!names.is_empty());
    names.sort();
    names.iter().map(|name| fixture(name)).collect()
}

fn element(page: usize, row: usize, column: usize) -> f64 {
    (50 * page + 7 * row + column) as f64
}

fn page(index: usize) -> Array {
    Array::from_fn(5, 6, |row, column| element(index, row, column))
}

fn npy(header: &str, data: &[u8]) -> Vec<u8> {
    [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), data]
        .concat()
}

fn refusal(bytes: &[u8]) -> String {
    decode_picture(bytes).unwrap_err().to_string()
}

#[test]
fn matrices_are_read_exactly() {
    for path in fixtures("matrix") {
        assert_eq!(read_picture(&path).unwrap().channels, [page(0)], "{path:?}");
    }
}

#[test]
fn stacks_are_sliced_along_any_axis() {
    for path in fixtures("stack").into_iter().chain([fixture("struct.mat:scan.stack")]) {
        let mut file = ArrayFile::open(&path).unwrap();
        assert_eq!(file.shape(), [2, 5, 6], "{path:?}");
        assert_eq!(file.slices(0, 1..2).unwrap(), [page(1)], "{path:?}");
        let rows =
            [2, 3].map(|row| Array::from_fn(2, 6, |page, column| element(page, row, column)));
        assert_eq!(file.slices(1, 2..4).unwrap(), rows, "{path:?}");
        let columns = [Array::from_fn(2, 5, |page, row| element(page, row, 4))];
        assert_eq!(file.slices(2, 4..5).unwrap(), columns, "{path:?}");
        assert!(file.slices(0, 1..3).is_err());
        assert!(file.picture().unwrap_err().to_string().contains("2×5×6 stack"));
    }
}

#[test]
fn colour_and_alpha_are_kept_apart() {
    for path in fixtures("colour") {
        assert_eq!(read_picture(&path).unwrap().channels, [page(0), page(1), page(2)], "{path:?}");
    }
    let alpha = read_picture(fixture("colour-alpha.png")).unwrap().normalized().alpha;
    assert_eq!(alpha, Some(Array::from_fn(5, 6, |_, _| 9.0 / 255.0)));
}

#[test]
fn jpeg_is_upright_and_close() {
    for (name, channels) in [("grey.jpg", 1), ("turned.jpg", 3)] {
        let picture = read_picture(fixture(name)).unwrap();
        assert_eq!(picture.channels.len(), channels);
        for (index, channel) in picture.channels.iter().enumerate() {
            assert_eq!(channel.shape(), (5, 6));
            let mut pairs = channel.values().iter().zip(page(index).values().to_vec());
            assert!(
                pairs.all(|(read, written)| (read - written).abs() <= 2.0),
                "{name}: {channel:?}"
            );
        }
    }
}

#[test]
fn named_arrays_are_found_or_listed() {
    assert_eq!(
        ArrayFile::open_list(fixture("matrix.mat")).unwrap().list().unwrap(),
        [0.0, 1.0, 2.0, 3.0, 4.0]
    );
    let error = read_picture(fixture("struct.mat")).unwrap_err().to_string();
    assert!(error.contains("scan.stack (2×5×6), other (5×6)"), "{error}");
    let error = read_picture(fixture("stack-exchange.h5:nothing")).unwrap_err().to_string();
    assert!(error.contains("exchange/theta (2)"), "{error}");

    let scan = ArrayFile::open(fixture("stack-exchange.h5")).unwrap();
    let mut theta = scan.sibling("exchange/theta").unwrap().unwrap();
    assert_eq!((theta.list().unwrap(), theta.attribute("units")), (vec![0.0, 1.5], Some("rad")));
    assert!(scan.sibling("exchange/data_white").unwrap().is_none());
}

#[test]
fn what_cannot_be_read_exactly_is_refused() {
    assert!(refusal(&fs::read(fixture("complex.npy")).unwrap()).contains("complex"));
    let header = "{'descr': '<i8', 'fortran_order': False, 'shape': (1, 1)}";
    assert!(refusal(&npy(header, &((1i64 << 53) + 1).to_le_bytes())).contains("too many digits"));
    assert!(refusal(&npy(&header.replace("i8", "f16"), &[0; 16])).contains("float64"));
    assert!(refusal(b"").contains("empty"));
    assert!(refusal(b"BM\x01\x02\x03\x04\x05").contains("format"));
}

#[test]
fn absurd_sizes_are_refused() {
    let header = |shape| format!("{{'descr': '<f8', 'fortran_order': False, 'shape': {shape}}}");
    assert!(refusal(&npy(&header("(1000000, 1000000)"), &[0; 8])).contains("header is wrong"));
    assert!(refusal(&npy(&header("(4294967296, 4294967296)"), &[0; 8])).contains("absurd"));
    assert!(refusal(&npy(&header("(0, 3)"), &[])).contains("empty"));

    let mut png = fs::read(fixture("matrix-u2.png")).unwrap();
    png[16..24].copy_from_slice(&[0, 16, 0, 0, 0, 16, 0, 0]);
    let mut checksum = flate2::Crc::new();
    checksum.update(&png[12..29]);
    png[29..33].copy_from_slice(&checksum.sum().to_be_bytes());
    assert!(refusal(&png).contains("1048576×1048576"));

    let mut jpeg = fs::read(fixture("grey.jpg")).unwrap();
    let frame = jpeg.windows(2).position(|pair| pair == [0xFF, 0xC0]).unwrap();
    jpeg[frame + 5..frame + 9].fill(0xF0);
    assert!(refusal(&jpeg).contains("61680×61680"));
}

/// All of the array in a file with these bytes.
fn read_whole(folder: &Path, bytes: &[u8]) -> Result<Vec<Array>, irmgl_io::Error> {
    let path = folder.join("input");
    fs::write(&path, bytes).unwrap();
    let mut file = ArrayFile::open(&path)?;
    file.slices(0, 0..file.shape()[0].min(100))
}

#[test]
fn a_truncated_file_is_refused_or_still_has_every_value() {
    let folder = tempfile::tempdir().unwrap();
    for path in fixtures("") {
        let bytes = fs::read(&path).unwrap();
        let Ok(whole) = read_whole(folder.path(), &bytes) else {
            continue;
        };
        for length in (0..bytes.len()).rev().step_by(1 + bytes.len() / 150) {
            if let Ok(read) = read_whole(folder.path(), &bytes[..length]) {
                assert_eq!(read, whole, "{path:?} cut to {length} bytes");
            }
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::with_cases(96) })]

    #[test]
    fn damage_gives_an_array_or_an_error_that_names_the_file(changes in prop::collection::vec(any::<(prop::sample::Index, u8)>(), 1..4)) {
        let folder = tempfile::tempdir().unwrap();
        for path in fixtures("") {
            let mut bytes = fs::read(&path).unwrap();
            changes.iter().for_each(|(index, byte)| *index.get_mut(&mut bytes) = *byte);
            if let Err(error) = read_whole(folder.path(), &bytes) {
                prop_assert!(error.to_string().contains("input: "), "{error}");
            }
        }
    }

    #[test]
    fn npy_layouts_agree(rows in 1..6usize, columns in 1..6usize, seed in any::<i16>(), big_endian: bool, fortran: bool) {
        let expected = Array::from_fn(rows, columns, |row, column| f64::from(seed) + element(0, row, column));
        let stored = if fortran { expected.transposed() } else { expected.clone() };
        let to_bytes = if big_endian { i32::to_be_bytes } else { i32::to_le_bytes };
        let data: Vec<u8> = stored.values().iter().flat_map(|&value| to_bytes(value as i32)).collect();
        let (order, fortran) = (if big_endian { '>' } else { '<' }, if fortran { "True" } else { "False" });
        let header = format!("{{'shape': ({rows}, {columns}), 'fortran_order': {fortran}, 'descr': '{order}i4'}}");
        prop_assert_eq!(decode_picture(&npy(&header, &data)).unwrap().into_grey(), expected);
    }
}
