//! Text, and tables of numbers in it.

use irmgl_io::{Array, ArrayFile, decode_picture, decode_text};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn table(bytes: impl AsRef<[u8]>) -> Result<Array, String> {
    decode_picture(bytes.as_ref())
        .map(|picture| picture.into_grey())
        .map_err(|error| error.to_string())
}

fn list(text: &str) -> Result<Vec<f64>, String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    ArrayFile::open_list(&file).and_then(|mut file| file.list()).map_err(|error| error.to_string())
}

fn encodings(text: &str) -> [Vec<u8>; 6] {
    let marked = format!("\u{FEFF}{text}");
    [
        text.into(),
        marked.clone().into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.chars().flat_map(|letter| u32::from(letter).to_le_bytes()).collect(),
    ]
}

#[test]
fn text_is_decoded_or_the_line_is_named() {
    for bytes in encodings("a = \"σ\"\r\nb\rc") {
        assert_eq!(decode_text(&bytes).unwrap(), "a = \"σ\"\nb\nc");
    }
    assert!(decode_text(b"a\n# caf\xE9").unwrap_err().to_string().contains("line 2"));
}

#[test]
fn spreadsheet_forms_give_the_same_table() {
    let expected = Array::new(2, 3, vec![0.5, -2.0, 1234.5, 4.0, 0.005, 6.0]);
    for text in [
        &b"0.5 -2 1234.5\n 4  5e-3  6"[..],
        b"# saved by numpy\n0.5, -2, 1234.5,\n\n4, 0.005, 6,\n",
        b"sep=;\r\nMessung 7 (20\xB0C);;\r\n;;\r\na;b;c\r\n0,5;-2;1.234,5\r\n4;5,0E-03;6\r\n;;\r\n",
        b"\"0,5\",\"-2\",\"1234,5\"\n\"4\",\"0,005\",\"6\"",
        b"0.5\t\xE2\x88\x922\t1,234.5\n4\t0.5D-02\t6",
        b",0,1,2\n0,0.5,-2,1234.5\n1,4,0.005,6",
        b"0,1,2\n0.5,-2,1234.5\n4,0.005,6",
        b"name,a,b,c\nfirst,0.5,-2,1234.5\nsecond,4,0.005,6",
        b"a,b,c,remark\n-,mm,mm,-\n0.5,-2,1234.5,ok\n4,0.005,6,ok",
        b",0.5,-2,1234.5\n,4,0.005,6",
    ] {
        assert_eq!(table(text), Ok(expected.clone()), "{}", String::from_utf8_lossy(text));
    }
}

#[test]
fn mistakes_are_named_and_never_skipped() {
    for (text, cause) in [
        ("1,2,3\n4,5\n6,7,8", "line 2 has 2 values"),
        ("1,2.x,3\n4,5,6", "line 1: \"2.x\""),
        ("l,2,3\n4,5,6", "line 1: \"l\""),
        ("1,2,3\n4,,6", "line 2: value 2 is missing"),
        ("1,5;2\n2.5;3", "decimal mark"),
        ("1,234\t5\n6\t7", "thousands separator"),
        ("1,2\n3,4\nTotal,6", "line 3"),
        ("#DIV/0!,2\n3,4", "line 1"),
        ("only,words", "no numbers"),
    ] {
        let error = table(text).unwrap_err();
        assert!(error.contains(cause), "{text:?}: {error}");
    }
}

#[test]
fn a_list_is_a_row_or_a_column() {
    for text in [
        "0\n22.5\n45",
        "0, 22.5, 45",
        "Winkel\n0\n22,5\n45",
        "0,0\n22,5\n45,0",
        "0°\n22.5°\n45°",
        ",theta\n0,0\n1,22.5\n2,45",
    ] {
        assert_eq!(list(text), Ok(vec![0.0, 22.5, 45.0]), "{text:?}");
    }
    assert!(list("0,0\n1,30\n2,60").unwrap_err().contains("3×2 table"));
}

#[test]
fn an_empty_column_at_either_end_gets_a_note() {
    let file = tempfile::NamedTempFile::new().unwrap();
    for (text, note) in [
        ("1.5,2,\n3,4,\n", "an empty last column"),
        ("\t1.5\t2\n\t3\t4\n", "an empty first column"),
    ] {
        std::fs::write(&file, text).unwrap();
        let table = ArrayFile::open(&file).unwrap();
        assert_eq!(table.shape(), [1, 2, 2]);
        assert!(table.notes()[0].contains(note), "{:?}", table.notes());
    }
    assert_eq!(list("0,00\n1,01\n2,02"), Ok(vec![0.0, 1.01, 2.02]));
}

#[test]
fn a_total_or_a_bare_index_is_not_taken_for_angles() {
    assert!(list("index,angle\n0,0.5\n1,2.5\nTotal,3").unwrap_err().contains("line 4"));
    assert!(list("view;angle\n0;\n1;\n2;").unwrap_err().contains("\"angle\" is empty"));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_dialect_round_trips(
        rows in prop::collection::vec(prop::collection::vec(prop::num::f64::NORMAL, 3), 1..5),
        (delimiter, mark) in prop::sample::select(vec![(",", "."), (";", ","), (";", "."), ("\t", ","), ("\t", "."), ("  ", "."), (" ", ",")]),
        newline in prop::sample::select(vec!["\n", "\r\n", "\r", "\n\n"]),
        has_header: bool,
    ) {
        let line = |row: &Vec<f64>| row.iter().map(|value| format!("{value:.17e}").replace('.', mark)).collect::<Vec<_>>().join(delimiter);
        let header = has_header.then(|| ["x", "y", "z"].join(delimiter));
        let text = header.into_iter().chain(rows.iter().map(line)).collect::<Vec<_>>().join(newline);
        for bytes in encodings(&text) {
            prop_assert_eq!(table(bytes), Ok(Array::new(rows.len(), 3, rows.concat())));
        }
    }

    #[test]
    fn any_text_gives_a_table_or_a_message(text in "[0-9a,;.\"\t\n é-]{0,40}") {
        match table(&text) {
            Ok(array) => prop_assert!(!array.values().is_empty()),
            Err(error) => prop_assert!(["line", "no numbers", "empty"].iter().any(|cause| error.contains(cause)), "{error}"),
        }
    }
}
