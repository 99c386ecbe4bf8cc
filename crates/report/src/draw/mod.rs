//! Drawing with plotters and an embedded font.

mod axis;
mod pictures;
mod plot;

use std::path::Path;
use std::sync::Once;

use irmgl_runner::{Error, Result};
pub(crate) use pictures::{BAR, ColourMap, Pictures, Scale, Tile, reduced, shown_size};
pub use plot::{Line, Plot, Plots, Series};
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

/// Figures are drawn at this many pixels to the screen's one, which is enough for print.
const DENSITY: u32 = 2;

/// The name is also what an SVG asks its viewer for.
const FONT: &str = "DejaVu Sans, Verdana, sans-serif";
pub(crate) const TEXT: u32 = 33;

/// The colours of Okabe and Ito, which stay apart under colour blindness.
pub(crate) const COLOURS: [RGBColor; 8] = [
    RGBColor(0, 114, 178),
    RGBColor(230, 159, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(213, 94, 0),
    RGBColor(86, 180, 233),
    RGBColor(110, 110, 110),
    RGBColor(200, 190, 40),
];

pub(crate) type Canvas<'a> = DrawingArea<BitMapBackend<'a>, Shift>;
pub(crate) type Drawn = std::result::Result<(), Box<dyn std::error::Error>>;

/// A finished figure.
#[derive(Debug, Clone)]
pub struct Figure {
    /// The stem of its files.
    pub name: String,
    /// What it shows.
    pub caption: String,
    /// The PNG file.
    pub png: Vec<u8>,
    /// The SVG file, for curves.
    pub svg: Option<String>,
    /// Its width on a screen.
    pub(crate) width: Option<u32>,
}

impl Figure {
    pub(crate) fn raster(
        name: &str,
        caption: String,
        size: (u32, u32),
        draw: impl FnOnce(&Canvas<'_>) -> Drawn,
    ) -> Result<Self> {
        let mut pixels = vec![255; size.0 as usize * size.1 as usize * 3];
        draw(&BitMapBackend::with_buffer(&mut pixels, size).into_drawing_area())
            .map_err(|error| failed(name, error))?;
        let png = encode(&pixels, size).map_err(|error| failed(name, error))?;
        Ok(Self { name: name.into(), caption, png, svg: None, width: Some(size.0 / DENSITY) })
    }

    /// The figures that `folder` already holds.
    pub fn stored(folder: &Path) -> Vec<Self> {
        let mut paths: Vec<_> = folder
            .join("figures")
            .read_dir()
            .into_iter()
            .flatten()
            .flatten()
            .map(|entry| entry.path())
            .collect();
        paths.retain(|path| path.extension() == Some("png".as_ref()));
        paths.sort();
        let read = |path: &std::path::PathBuf| {
            let name = path.file_stem()?.to_str()?.to_owned();
            let svg = std::fs::read_to_string(path.with_extension("svg")).ok();
            Some(Self {
                caption: name.clone(),
                name,
                png: std::fs::read(path).ok()?,
                svg,
                width: None,
            })
        };
        paths.iter().filter_map(read).collect()
    }
}

fn failed(name: &str, cause: impl std::fmt::Display) -> Error {
    Error::Failed(format!("cannot draw the figure {name}: {cause}"))
}

/// Grey figures take a third of the room as grey files.
fn encode(
    pixels: &[u8],
    (width, height): (u32, u32),
) -> std::result::Result<Vec<u8>, png::EncodingError> {
    let is_grey =
        pixels.as_chunks().0.iter().all(|&[red, green, blue]| red == green && green == blue);
    let grey: Option<Vec<u8>> = is_grey.then(|| pixels.iter().step_by(3).copied().collect());
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width, height);
    encoder.set_color(if is_grey { png::ColorType::Grayscale } else { png::ColorType::Rgb });
    // 300 dots per inch.
    encoder.set_pixel_dims(Some(png::PixelDimensions {
        xppu: 11_811,
        yppu: 11_811,
        unit: png::Unit::Meter,
    }));
    let mut writer = encoder.write_header()?;
    writer.write_image_data(grey.as_deref().unwrap_or(pixels))?;
    writer.finish()?;
    Ok(bytes)
}

pub(crate) fn font(size: u32) -> TextStyle<'static> {
    static FONT_REGISTERED: Once = Once::new();
    FONT_REGISTERED.call_once(|| {
        let registered =
            plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular());
        assert!(registered.is_ok(), "the embedded font is sound");
    });
    (FONT, size).into_font().color(&BLACK)
}

pub(crate) fn anchored(size: u32, horizontal: HPos) -> TextStyle<'static> {
    font(size).pos(Pos::new(horizontal, VPos::Center))
}

pub(crate) fn text_width(text: &str, size: u32) -> u32 {
    font(size).font.box_size(text).map_or(0, |(width, _)| width)
}

/// `text` on one line of at most `width` pixels: in smaller type if need be, and then cut.
pub(crate) fn fitted(text: &str, width: u32) -> (String, u32) {
    // XML allows none of these, even escaped.
    let printable =
        |c: char| if c.is_control() || c == '\u{fffe}' || c == '\u{ffff}' { ' ' } else { c };
    let mut text: String = text.chars().map(printable).take(200).collect();
    let size = (20..=TEXT).rev().find(|&size| text_width(&text, size) <= width).unwrap_or(20);
    if text_width(&text, size) > width {
        while text.pop().is_some() && text_width(&format!("{text}…"), size) > width {}
        text.push('…');
    }
    (text, size)
}

/// Writes `text` centred on a point, within `width`.
pub(crate) fn label<B: DrawingBackend>(
    area: &DrawingArea<B, Shift>,
    text: &str,
    at: (i32, i32),
    width: u32,
) -> Drawn
where
    B::ErrorType: 'static,
{
    let (text, size) = fitted(text, width);
    Ok(area.draw_text(&text, &anchored(size, HPos::Center), at)?)
}
