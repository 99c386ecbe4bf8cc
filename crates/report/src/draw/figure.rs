//! A finished figure, in each of its formats.

use std::path::Path;

use irmgl_results::{Error, Result};
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::pdf::Page;
use super::text::{anchored, wrapped};
use super::{Canvas, Drawn};

/// Figures are drawn at this many pixels to the screen's one, which is enough for print.
const DENSITY: u32 = 2;

const REMARK_TEXT: u32 = 26;
const REMARK_LINE: u32 = 34;
const REMARK_MARGIN: u32 = 24;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Pen {
    Bitmap,
    Vector,
}

/// What can be drawn in every format.
pub(super) trait Drawing {
    fn draw<B: DrawingBackend<ErrorType: 'static>>(
        &self,
        area: &DrawingArea<B, Shift>,
        pen: Pen,
    ) -> Drawn;
}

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
    /// The PDF file, for curves.
    pub pdf: Option<Vec<u8>>,
    /// Its width on a screen.
    pub(crate) width: Option<u32>,
}

/// A drawing's size, and the lines below it that say what it leaves out.
struct Sheet {
    drawing: (u32, u32),
    remark: Vec<String>,
}

impl Sheet {
    fn new(drawing: (u32, u32), remark: &str) -> Self {
        Self {
            drawing,
            remark: wrapped(remark, REMARK_TEXT, drawing.0.saturating_sub(2 * REMARK_MARGIN)),
        }
    }

    fn size(&self) -> (u32, u32) {
        (self.drawing.0, self.drawing.1 + self.remark.len() as u32 * REMARK_LINE)
    }

    fn fill<B: DrawingBackend<ErrorType: 'static>>(
        &self,
        backend: B,
        draw: impl FnOnce(&DrawingArea<B, Shift>) -> Drawn,
    ) -> Drawn {
        let area = backend.into_drawing_area();
        area.fill(&WHITE)?;
        let (above, below) = area.split_vertically(self.drawing.1);
        draw(&above)?;
        let style = anchored(REMARK_TEXT, HPos::Left).color(&RGBColor(90, 90, 90));
        for (line, number) in self.remark.iter().zip(0..) {
            below.draw_text(
                line,
                &style,
                (REMARK_MARGIN as i32, (number * REMARK_LINE + REMARK_LINE / 3) as i32),
            )?;
        }
        Ok(area.present()?)
    }
}

impl Figure {
    /// A PNG file alone, with `remark` written below the drawing.
    pub(crate) fn raster(
        name: &str,
        caption: String,
        remark: &str,
        size: (u32, u32),
        draw: impl FnOnce(&Canvas<'_>) -> Drawn,
    ) -> Result<Self> {
        let sheet = Sheet::new(size, remark);
        let size = sheet.size();
        let mut pixels = vec![0; size.0 as usize * size.1 as usize * 3];
        sheet
            .fill(BitMapBackend::with_buffer(&mut pixels, size), draw)
            .map_err(|error| failed(name, error))?;
        let png = encode(&pixels, size).map_err(|error| failed(name, error))?;
        let caption = format!("{caption} {remark}").trim().to_owned();
        Ok(Self {
            name: name.into(),
            caption,
            png,
            svg: None,
            pdf: None,
            width: Some(size.0 / DENSITY),
        })
    }

    /// The same as PNG, SVG and PDF.
    pub(super) fn vector(
        name: &str,
        caption: String,
        remark: &str,
        size: (u32, u32),
        drawing: &impl Drawing,
    ) -> Result<Self> {
        let figure =
            Self::raster(name, caption, remark, size, |area| drawing.draw(area, Pen::Bitmap))?;
        let sheet = Sheet::new(size, remark);
        let (mut svg, mut page) = (String::new(), Page::new(sheet.size()));
        sheet
            .fill(SVGBackend::with_string(&mut svg, sheet.size()), |area| {
                drawing.draw(area, Pen::Vector)
            })
            .and_then(|()| sheet.fill(&mut page, |area| drawing.draw(area, Pen::Vector)))
            .map_err(|error| failed(name, error))?;
        Ok(Self {
            svg: Some(svg.replace("<polyline ", "<polyline stroke-linejoin=\"round\" ")),
            pdf: Some(page.into_file().map_err(|error| failed(name, error))?),
            ..figure
        })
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
                pdf: None,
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
