//! JPEG, turned the way its Exif orientation says.

use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

use crate::error::{Error, Result, refuse};
use crate::source::{InMemory, Stored, affordable};

const ORIENTATION_TAG: usize = 0x0112;

pub(crate) fn open(bytes: &[u8]) -> Result<Stored> {
    let side = usize::from(u16::MAX);
    // A lenient decoder fills what is missing with grey.
    let options =
        DecoderOptions::default().set_strict_mode(true).set_max_width(side).set_max_height(side);
    let mut decoder = JpegDecoder::new_with_options(ZCursor::new(bytes), options);
    decoder.decode_headers().map_err(damaged)?;
    let Some((width, height)) = decoder.dimensions() else {
        return Err(damaged("it has no size"));
    };
    let is_grey = decoder.input_colorspace() == Some(ColorSpace::Luma);
    let (space, channels) = if is_grey { (ColorSpace::Luma, 1) } else { (ColorSpace::RGB, 3) };
    decoder.set_options(options.jpeg_set_out_colorspace(space));
    let count = affordable(&[height, width, channels])?;
    // The decoder does not notice that the last few blocks are missing.
    if !has_end_marker(bytes) {
        refuse!("the file is truncated");
    }
    let samples = decoder.decode().map_err(damaged)?;
    if samples.len() != count {
        return Err(damaged("its colour space is not supported"));
    }

    let orientation = decoder.exif().and_then(|exif| orientation(exif)).unwrap_or(1);
    let is_transposed = matches!(orientation, 5..=8);
    let shape = if is_transposed { [width, height, channels] } else { [height, width, channels] };
    let mut values = Vec::with_capacity(count);
    for row in 0..shape[0] {
        for column in 0..shape[1] {
            let (y, x) = if is_transposed { (column, row) } else { (row, column) };
            let y = if matches!(orientation, 3 | 4 | 6 | 7) { height - 1 - y } else { y };
            let x = if matches!(orientation, 2 | 3 | 7 | 8) { width - 1 - x } else { x };
            values.extend(
                samples[(y * width + x) * channels..][..channels]
                    .iter()
                    .map(|&sample| f64::from(sample)),
            );
        }
    }
    Ok(Stored { is_lossy: true, ..InMemory { shape, values }.into_picture(255.0) })
}

/// Whether the picture itself ends, and not just a thumbnail inside one of its header segments.
fn has_end_marker(mut bytes: &[u8]) -> bool {
    loop {
        bytes = match *bytes {
            [0xFF, 0xDA, ..] => return bytes.windows(2).any(|pair| pair == [0xFF, 0xD9]),
            [0xFF, 0xC0..=0xCF | 0xDB..=0xFE, high, low, ..] => {
                bytes.get(2 + usize::from(u16::from_be_bytes([high, low]))..).unwrap_or_default()
            }
            [_, ..] => &bytes[1..],
            [] => return false,
        };
    }
}

/// The orientation tag, 1 to 8, in the first directory of Exif data.
fn orientation(exif: &[u8]) -> Option<usize> {
    let number = |offset: usize, size: usize| {
        let bytes = exif.get(offset..offset + size)?.iter();
        let append = |number: usize, &byte: &u8| number << 8 | usize::from(byte);
        Some(if exif.starts_with(b"MM") {
            bytes.fold(0, append)
        } else {
            bytes.rev().fold(0, append)
        })
    };
    let directory = number(4, 4)?;
    let mut entries = (0..number(directory, 2)?).map(|index| directory + 2 + 12 * index);
    number(entries.find(|&entry| number(entry, 2) == Some(ORIENTATION_TAG))? + 8, 2)
}

fn damaged(error: impl std::fmt::Display) -> Error {
    Error::new(format!("the JPEG file is truncated or damaged: {}", error.to_string().trim()))
}
