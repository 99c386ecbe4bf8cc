//! Formats that are recognised only to be refused by name.

use std::path::Path;

use crate::error::Error;

struct Foreign {
    name: &'static str,
    advice: &'static str,
    /// Whether the first bytes of a file are of this format.
    is_marked: fn(&[u8]) -> bool,
    /// For a binary file that has no mark.
    extensions: &'static [&'static str],
}

const SAVE_PICTURE: &str = "save it as PNG or TIFF";
const SAVE_ARRAY: &str = "save the array as .npy, TIFF or HDF5";
const UNPACK: &str = "unpack it first";

const fn marked(name: &'static str, advice: &'static str, is_marked: fn(&[u8]) -> bool) -> Foreign {
    Foreign { name, advice, is_marked, extensions: &[] }
}

const fn named(
    name: &'static str,
    advice: &'static str,
    extensions: &'static [&'static str],
) -> Foreign {
    Foreign { name, advice, is_marked: |_| false, extensions }
}

#[rustfmt::skip]
const FORMATS: &[Foreign] = &[
    // Zeiss's files and old spreadsheets have the same container, so only the name tells them apart.
    named("a Zeiss Xradia file (.txrm, .xrm, .txm)", "export it as TIFF, or convert it with dxchange", &["txrm", "xrm", "txm"]),
    named("an Excel workbook (.xls)", "save the sheet as CSV", &["xls"]),
    marked("an OLE compound file, such as Zeiss .txrm or Excel .xls", "export it as TIFF or CSV", |b| b.starts_with(b"\xD0\xCF\x11\xE0")),
    marked("BMP", SAVE_PICTURE, |b| b.starts_with(b"BM") && at(b, 6, &[0; 4])),
    marked("GIF", SAVE_PICTURE, |b| b.starts_with(b"GIF87a") || b.starts_with(b"GIF89a")),
    marked("WebP", SAVE_PICTURE, |b| b.starts_with(b"RIFF") && at(b, 8, b"WEBP")),
    marked("JPEG 2000", SAVE_PICTURE, |b| at(b, 4, b"jP  \r\n") || b.starts_with(b"\xFF\x4F\xFF\x51")),
    marked("JPEG XL", SAVE_PICTURE, |b| at(b, 4, b"JXL \r\n") || b.starts_with(b"\xFF\x0A")),
    marked("HEIF, AVIF or MP4", SAVE_PICTURE, |b| at(b, 4, b"ftyp")),
    marked("OpenEXR", SAVE_PICTURE, |b| b.starts_with(b"\x76\x2F\x31\x01")),
    marked("Photoshop (PSD)", SAVE_PICTURE, |b| b.starts_with(b"8BPS")),
    marked("Netpbm (PBM, PGM, PPM, PFM)", SAVE_PICTURE, is_netpbm),
    marked("PDF", SAVE_PICTURE, |b| b.starts_with(b"%PDF-")),
    marked("FITS", "convert it to .npy or TIFF, as with astropy", |b| b.starts_with(b"SIMPLE  =")),
    marked("NIfTI", "convert it to .npy or TIFF, as with nibabel", |b| at(b, 344, b"n+1\0") || at(b, 344, b"ni1\0") || at(b, 4, b"n+2\0")),
    Foreign { extensions: &["mrc", "mrcs", "st", "ali", "rec"], ..marked("MRC", "convert it to .npy or TIFF, as with mrcfile", |b| at(b, 208, b"MAP ") && b[..208].contains(&0)) },
    marked("EDF (ESRF data format)", "convert it to TIFF with fabio, or a scan to NXtomo with nxtomomill", |b| b.trim_ascii_start().starts_with(b"{") && has(b, b"Dim_1")),
    marked("CBF", "convert it to TIFF, as with fabio", |b| b.starts_with(b"###CBF")),
    marked("NRRD", SAVE_ARRAY, |b| b.starts_with(b"NRRD000")),
    marked("MetaImage (.mha, .mhd)", SAVE_ARRAY, |b| has(b, b"NDims =") && has(b, b"ElementType =")),
    marked("Nikon .xtekct, which describes a cone beam", "only parallel and fan beams are reconstructed", |b| has(b, b"[XTekCT]")),
    marked("classic netCDF", SAVE_ARRAY, |b| matches!(b, [b'C', b'D', b'F', 1 | 2 | 5, ..])),
    marked("a MAT-file of version 4", "save it again with -v7, or with SciPy's format='5'", is_matlab_4),
    marked("HDF4", "convert it with h4toh5", |b| b.starts_with(b"\x0E\x03\x13\x01")),
    marked("DICOM without its file header", "save it again as a DICOM file, as with dcmconv", is_bare_dicom),
    marked("a Python pickle", "save the array with numpy.save", |b| matches!(b, [0x80, 2..=5, .., b'.'] | [0x80, 4 | 5, 0x95, ..])),
    marked("gzip", UNPACK, |b| b.starts_with(b"\x1F\x8B\x08")),
    marked("bzip2", UNPACK, |b| b.starts_with(b"BZh") && at(b, 4, b"1AY&SY")),
    marked("xz", UNPACK, |b| b.starts_with(b"\xFD7zXZ\0")),
    marked("Zstandard", UNPACK, |b| b.starts_with(b"\x28\xB5\x2F\xFD")),
    marked("7-Zip", UNPACK, |b| b.starts_with(b"7z\xBC\xAF")),
    marked("a tar archive", "unpack it, and name the file or folder in it", |b| at(b, 257, b"ustar")),
    marked("XML or HTML", "if it is a download, fetch the data again", |b| [&b"<?xml"[..], b"<!DOCTYPE", b"<!doctype", b"<html"].iter().any(|mark| b.trim_ascii_start().starts_with(mark))),
    named("Gatan DigitalMicrograph", SAVE_ARRAY, &["dm3", "dm4"]),
    named("Zeiss CZI", SAVE_ARRAY, &["czi"]),
    named("Scanco (.isq, .rsq, .aim)", SAVE_ARRAY, &["isq", "rsq", "aim"]),
    named("raw binary, with no shape or type", "read it with numpy.fromfile and save it with numpy.save", &["raw", "bin", "vol", "img"]),
];

/// The refusal of a file that starts with `start`, if its format is known.
pub(super) fn refusal(start: &[u8], path: Option<&Path>, is_binary: bool) -> Option<Error> {
    let extension = path.and_then(Path::extension).filter(|_| is_binary).unwrap_or_default();
    let is_named = |format: &Foreign| {
        format.extensions.iter().any(|known| extension.eq_ignore_ascii_case(known))
    };
    let Foreign { name, advice, .. } =
        FORMATS.iter().find(|format| (format.is_marked)(start) || is_named(format))?;
    Some(Error::new(format!("the format is {name}, which is not read: {advice}")))
}

fn at(bytes: &[u8], offset: usize, mark: &[u8]) -> bool {
    bytes.get(offset..).is_some_and(|rest| rest.starts_with(mark))
}

fn has(bytes: &[u8], mark: &[u8]) -> bool {
    bytes.windows(mark.len()).any(|window| window == mark)
}

/// The mark, and then a comment or the width. A table whose column is called P1 has neither.
fn is_netpbm(start: &[u8]) -> bool {
    let [b'P', b'1'..=b'6' | b'f' | b'F', b'\n' | b'\r' | b' ', rest @ ..] = start else {
        return false;
    };
    let line = rest.trim_ascii_start().split(|&byte| byte == b'\n').next().unwrap_or_default();
    line.starts_with(b"#") || (line.first().is_some_and(u8::is_ascii_digit) && line.contains(&b' '))
}

/// An early tag of the first groups, and the root of DICOM's own identifiers.
fn is_bare_dicom(start: &[u8]) -> bool {
    matches!(start, [2 | 8, 0, _, 0, ..] | [0, 8, 0, ..]) && has(start, b"1.2.840.10008")
}

/// Five words begin each variable: its type, its rows and columns, whether it is complex, and the
/// length of the name that follows. The type's thousands give the byte order.
fn is_matlab_4(start: &[u8]) -> bool {
    let fits = |word: fn([u8; 4]) -> u32, types: std::ops::RangeInclusive<u32>| {
        let [kind, _, _, complex, length, ..] = start.as_chunks().0 else { return false };
        let name = start[20..].get(..word(*length) as usize).unwrap_or_default();
        types.contains(&word(*kind))
            && word(*complex) <= 1
            && matches!(name, [first, .., 0] if first.is_ascii_alphabetic())
    };
    fits(u32::from_le_bytes, 0..=52) || fits(u32::from_be_bytes, 1000..=1052)
}
