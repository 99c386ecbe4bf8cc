//! JPEG, turned the way its Exif orientation says.

use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

use super::orientation::Orientation;
use crate::error::{Error, Result, refuse};
use crate::source::{InMemory, Stored, affordable};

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

    let stored = InMemory {
        shape: [height, width, channels],
        values: samples.into_iter().map(f64::from).collect(),
    };
    let orientation = Orientation::from_exif(decoder.exif().map(Vec::as_slice));
    Ok(Stored { is_lossy: true, ..orientation.upright_picture(stored, 255.0) })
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

fn damaged(error: impl std::fmt::Display) -> Error {
    Error::new(format!("the JPEG file is truncated or damaged: {}", error.to_string().trim()))
}
