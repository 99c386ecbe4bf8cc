//! What is not read is refused by its name.

use crate::support::{fixture, refusal};

#[test]
fn other_formats_are_named() {
    let folder = tempfile::tempdir().unwrap();
    let after = |offset, mark: &[u8]| [&vec![0; offset], mark].concat();
    for (name, bytes, format) in [
        ("a.txrm", b"\xD0\xCF\x11\xE0\xA1\xB1\x1A\xE1\x03\x01".to_vec(), "Zeiss Xradia"),
        ("a", b"\xD0\xCF\x11\xE0\xA1\xB1\x1A\xE1".to_vec(), ".txrm"),
        ("a", b"BM\x36\x04\0\0\0\0\0\0".to_vec(), "BMP"),
        ("a", b"GIF89a".to_vec(), "GIF"),
        ("a", b"RIFF\0\0\0\0WEBP".to_vec(), "WebP"),
        ("a", b"SIMPLE  =     T".to_vec(), "FITS"),
        ("a", after(344, b"n+1\0"), "NIfTI"),
        ("a", after(208, b"MAP "), "MRC"),
        ("a", b"{\nDim_1 = 2 ;\n}\n".to_vec(), "EDF"),
        ("a", b"\x1F\x8B\x08\0".to_vec(), "gzip"),
        ("a", b"P2\n2 2\n9\n1 2\n3 4\n".to_vec(), "Netpbm"),
        ("a.raw", vec![1; 64], "raw binary"),
    ] {
        let path = folder.path().join(name);
        std::fs::write(&path, bytes).unwrap();
        assert!(refusal(&path).contains(format), "{}", refusal(&path));
    }
}

#[test]
fn a_table_whose_header_starts_like_a_format_is_read() {
    for text in ["BM,x\n1,2\n3,4", "P1 P2\n1 2\n3 4"] {
        let table = irmgl_io::decode_picture(text.as_bytes()).unwrap().into_grey();
        assert_eq!(table.values(), [1.0, 2.0, 3.0, 4.0]);
    }
}

#[test]
fn what_would_need_a_guess_or_a_codec_is_named() {
    for (name, cause) in [
        ("hyperstack-imagej.tif", "hyperstack of 3 slices × 2 channels"),
        ("hyperstack-shaped.tif", "hyperstack of 3 × 2"),
        ("compressed.dcm", "compressed DICOM (RLE)"),
        ("sparse-csr.npz", "only as the matrix of a problem"),
        ("matrix-stored.npz:other", "sinogram (5×6), theta (5)"),
    ] {
        assert!(refusal(fixture(name)).contains(cause), "{}", refusal(fixture(name)));
    }
}
