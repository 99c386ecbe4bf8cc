//! Matrix Market files, as SciPy writes them and as people edit them.

use irmgl_io::{Array, read_matrix};

use crate::support::{dense, entry, fixture, read_bytes};

const PLAIN: &str =
    "%%MatrixMarket matrix coordinate real general\n% é\n2 2 2\n1 2 -1.5\n2 1 2e3\n";

#[test]
fn one_triangle_is_mirrored() {
    for (symmetry, sign) in [("symmetric", 1.0), ("skew-symmetric", -1.0)] {
        let whole =
            Array::from_fn(4, 4, |row, column| entry(row, column) + sign * entry(column, row));
        for name in [format!("{symmetry}.mtx"), format!("{symmetry}-array.mtx")] {
            assert_eq!(dense(&read_matrix(fixture(&name)).unwrap()), whole, "{name}");
        }
    }
}

#[test]
fn spelling_and_encoding_do_not_matter() {
    let texts = [
        PLAIN.to_uppercase(),
        PLAIN.replace('\n', "\r\n\r\n"),
        PLAIN.replace('\n', "\r"),
        PLAIN.replace(' ', " \t"),
        PLAIN.replace("%%", "%"),
        PLAIN.replace("general", "general (from a scan)"),
        PLAIN.replace("2e3", "+2.D+03"),
        PLAIN.replace("1 2 -", "1.0e+00 2.0 \u{2212}"),
        format!("\u{FEFF}{}", PLAIN.trim_end()),
        format!("A title\n\n{PLAIN}% The end\n"),
    ];
    let utf16 = PLAIN.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin1 = PLAIN.chars().map(|letter| letter as u8).collect();
    for bytes in texts.map(String::into_bytes).into_iter().chain([utf16, latin1]) {
        assert_eq!(dense(&read_bytes("A.txt", bytes).unwrap()).values(), [0.0, -1.5, 2000.0, 0.0]);
    }
}

#[test]
fn mistakes_are_refused_with_their_line() {
    for (from, to, cause) in [
        ("%%MatrixMarket", "%", "must start with"),
        ("real", "complex", "line 1: the matrix is complex"),
        ("matrix c", "vector c", "line 1: the banner"),
        ("real", "pattern", "line 4: expected a row and a column"),
        ("general", "symmetric", "line 5: there are entries on both sides"),
        ("general\n% é\n2", "symmetric\n3", "line 2: a 3×2 matrix cannot"),
        ("general\n% é\n2 2 2\n1", "skew-symmetric\n2 2 2\n2", "zeros on its diagonal"),
        ("2 2 2", "2 2 1", "line 5: \"2 1 2e3\" follows the 1 entries"),
        ("2 2 2", "2 2 99999999999999", "truncated"),
        ("2 2 2", "2 99999999999999 2", "a side is at most"),
        ("1 2 -", "0 2 -", "line 4: there is no row 0"),
        ("1 2 -", "1 3 -", "line 4: there is no column 3"),
        ("1 2 -", "1.5 2 -", "line 4: \"1.5\" is not a whole number"),
        ("-1.5", "-1,500", "line 4: \"-1,500\" is not"),
        ("-1.5", "nan", "line 4: \"nan\" is not"),
    ] {
        let error = read_bytes("A.mtx", PLAIN.replace(from, to)).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}
