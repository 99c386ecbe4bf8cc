//! Pictures scaled by their sample type.

use irmgl_io::{Array, decode_picture, read_picture};

use crate::support::fixture;

#[test]
fn integers_are_divided_by_the_largest_of_their_type() {
    for (name, full_scale) in [
        ("matrix-u1-packbits.tif", Some(255.0)),
        ("colour.tif", Some(255.0)),
        ("matrix-u2-lzw.tif", Some(65535.0)),
        ("matrix-i4-big-endian.tif", Some(2147483647.0)),
        ("matrix-u2.png", Some(65535.0)),
        ("matrix-big-endian-i2.npy", Some(32767.0)),
        ("typed.h5", Some(255.0)),
        ("typed.mat:u2", Some(65535.0)),
        ("typed.mat:i4", Some(2147483647.0)),
        ("matrix-f8-tiled.tif", None),
        ("matrix-f2.npy", None),
        ("matrix.mat", None),
    ] {
        let picture = read_picture(fixture(name)).unwrap();
        assert_eq!(picture.full_scale, full_scale, "{name}");
        let divisor = full_scale.unwrap_or(1.0);
        let expected = Array::from_fn(5, 6, |row, column| (7 * row + column) as f64 / divisor);
        let scaled = picture.clone().scaled_by_type();
        assert_eq!(scaled.channels[0], expected, "{name}");
        assert_eq!(scaled.clone().scaled_by_type(), scaled, "{name}");
        assert_eq!(
            picture.clone().normalized(),
            if name.ends_with(".png") { scaled } else { picture }
        );
    }
}

#[test]
fn alpha_and_jpeg_are_scaled_as_by_their_white() {
    for name in ["colour-alpha.png", "grey.jpg"] {
        let picture = read_picture(fixture(name)).unwrap();
        assert_eq!(picture.clone().normalized().scaled_by_type(), picture.scaled_by_type());
    }
}

#[test]
fn truth_values_are_zero_and_one() {
    let expected = Array::from_fn(5, 6, |row, column| f64::from(7 * row + column > 9));
    for name in ["typed-bool.npy", "typed.h5:mask", "typed.mat:mask"] {
        assert_eq!(
            read_picture(fixture(name)).unwrap().scaled_by_type().into_grey(),
            expected,
            "{name}"
        );
    }
}

#[test]
fn text_wide_integers_and_narrowly_stored_doubles_keep_their_values() {
    let header = b"{'descr': '<i8', 'fortran_order': False, 'shape': (1, 1)}";
    let wide = [&b"\x93NUMPY\x01\x00"[..], &[header.len() as u8, 0], header, &200i64.to_le_bytes()]
        .concat();
    let mut doubles = std::fs::read(fixture("typed.mat")).unwrap();
    // Keep the first variable, which is stored as uint16, and make its class double.
    const CLASS_OFFSET: usize = 144;
    doubles.truncate(136 + usize::from(doubles[132]));
    doubles[CLASS_OFFSET] = 6;
    for (bytes, last) in [(wide, 200.0), (doubles, 33.0), (b"1 2\n3 4\n".to_vec(), 4.0)] {
        let picture = decode_picture(&bytes).unwrap().scaled_by_type();
        assert_eq!((picture.full_scale, picture.channels[0].values().last()), (None, Some(&last)));
    }
}
