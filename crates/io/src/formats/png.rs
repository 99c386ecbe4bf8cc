//! PNG, at any bit depth, with palette or alpha, turned the way its Exif orientation says.

use png::{BitDepth, ColorType, DecodingError, Transformations};

use super::orientation::Orientation;
use crate::element::{Element, Kind};
use crate::error::{Error, Result, refuse};
use crate::source::{InMemory, Input, Stored, affordable};

pub(crate) fn open(input: Box<dyn Input>) -> Result<Stored> {
    let mut decoder = png::Decoder::new(input);
    decoder.set_transformations(Transformations::EXPAND);
    let header = decoder.read_header_info().map_err(damaged)?;
    let (height, width) = (header.height as usize, header.width as usize);
    affordable(&[height, width])?;
    let mut reader = decoder.read_info().map_err(damaged)?;
    let (colour, depth) = reader.output_color_type();
    let shape = [height, width, colour.samples()];
    let (size, white) = if depth == BitDepth::Sixteen { (2, 65535.0) } else { (1, 255.0) };
    let mut bytes = vec![0; affordable(&shape)? * size];
    reader.next_frame(&mut bytes).map_err(damaged)?;
    let mut values = Vec::new();
    Element::new(Kind::Unsigned, size, true)?.decode(&bytes, &mut values)?;
    // Exif data may follow the pixels, which are whole even if the rest of the file is not.
    reader.finish().ok();
    let orientation = Orientation::from_exif(reader.info().exif_metadata.as_deref());
    Ok(orientation.upright_picture(InMemory { shape, values }, white))
}

fn damaged(error: DecodingError) -> Error {
    match error {
        DecodingError::IoError(error) => error.into(),
        error => Error::new(format!("the PNG file is damaged: {error}")),
    }
}

/// Bits per sample of a PNG file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PngDepth {
    /// 256 levels.
    Eight,
    /// 65536 levels.
    Sixteen,
}

/// The bytes of a PNG file in which 0 is black and 1 is white; values beyond them are clipped.
///
/// `shape` is height, width and channels: 1 for grey, 2 for grey and alpha, 3 for RGB, 4 for RGBA.
/// The channels of one pixel are next to each other in `values`.
pub fn encode_png(shape: [usize; 3], values: &[f32], depth: PngDepth) -> Result<Vec<u8>> {
    let [height, width, channels] = shape;
    let colour = match channels {
        1 => ColorType::Grayscale,
        2 => ColorType::GrayscaleAlpha,
        3 => ColorType::Rgb,
        4 => ColorType::Rgba,
        _ => refuse!("a PNG file cannot hold {channels} channels"),
    };
    let (Ok(height), Ok(width)) = (u32::try_from(height), u32::try_from(width)) else {
        refuse!("a PNG file cannot hold {height}×{width} pixels");
    };
    // Casts from floats saturate, which does the clipping.
    let (depth, samples): (_, Vec<u8>) = match depth {
        PngDepth::Eight => {
            (BitDepth::Eight, values.iter().map(|value| (value * 255.0).round() as u8).collect())
        }
        PngDepth::Sixteen => {
            let levels = values.iter().map(|value| (value * 65535.0).round() as u16);
            (BitDepth::Sixteen, levels.flat_map(u16::to_be_bytes).collect())
        }
    };
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width, height);
    encoder.set_color(colour);
    encoder.set_depth(depth);
    let mut writer = encoder.write_header().map_err(Error::new)?;
    writer.write_image_data(&samples).map_err(Error::new)?;
    writer.finish().map_err(Error::new)?;
    Ok(bytes)
}
