//! PNG and SVG, which plotters draws.

use std::sync::Once;

use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::{DASH, Written};
use crate::draw::canvas::{Align, Canvas, Element, Size};
use crate::draw::text::{TEXT, font_file, printable};
use crate::tables::escape_html;

/// The name is also what an SVG asks its viewer for. The others are about as wide as the first.
const FONT: &str = "DejaVu Sans Condensed, Arial, Helvetica, sans-serif";
/// 300 to the inch.
const PIXELS_PER_METRE: u32 = 11_811;
/// The widest line that is made of thin ones.
const WIDEST_SMOOTHED: u32 = 4;

pub(crate) fn png(canvas: &Canvas) -> Written<Vec<u8>> {
    let (width, height) = unsigned(canvas.size);
    let mut pixels = vec![0; width as usize * height as usize * 3];
    draw(canvas, BitMapBackend::with_buffer(&mut pixels, (width, height)), true)?;

    // Grey figures take a third of the room as grey files.
    let is_grey =
        pixels.as_chunks().0.iter().all(|&[red, green, blue]| red == green && green == blue);
    let grey: Option<Vec<u8>> = is_grey.then(|| pixels.iter().step_by(3).copied().collect());
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width, height);
    encoder.set_color(if is_grey { png::ColorType::Grayscale } else { png::ColorType::Rgb });
    encoder.set_pixel_dims(Some(png::PixelDimensions {
        xppu: PIXELS_PER_METRE,
        yppu: PIXELS_PER_METRE,
        unit: png::Unit::Meter,
    }));
    let mut writer = encoder.write_header()?;
    writer.write_image_data(grey.as_deref().unwrap_or(&pixels))?;
    writer.finish()?;
    Ok(bytes)
}

/// The `caption` is the file's description, which is not drawn.
pub(crate) fn svg(canvas: &Canvas, caption: &str) -> Written<String> {
    let mut text = String::new();
    draw(canvas, SVGBackend::with_string(&mut text, unsigned(canvas.size)), false)?;
    let description = format!(">\n<desc>{}</desc>", escape_html(&printable(caption)));
    let text = text.replace("<polyline ", "<polyline stroke-linejoin=\"round\" ");
    Ok(text.replacen('>', &description, 1))
}

fn unsigned(Size { width, height }: Size) -> (u32, u32) {
    (width as u32, height as u32)
}

fn draw<B: DrawingBackend<ErrorType: 'static>>(
    canvas: &Canvas,
    mut backend: B,
    is_bitmap: bool,
) -> Written<()> {
    backend.draw_rect((0, 0), (canvas.size.width, canvas.size.height), &WHITE, true)?;
    for element in &canvas.elements {
        match element {
            &Element::Line { ref path, colour, width, is_dashed: true } => {
                let style = colour.stroke_width(width);
                let dashes = DashedPathElement::new(path.clone(), DASH[0], DASH[1], style);
                let size = backend.get_size();
                plotters::element::Drawable::draw(
                    &dashes,
                    path.iter().copied(),
                    &mut backend,
                    size,
                )?;
            }
            // plotters' wide bitmap lines are jagged and spike at sharp turns; its thin ones are smooth.
            &Element::Line { ref path, colour, width, .. }
                if is_bitmap && width <= WIDEST_SMOOTHED && colour.3 == 1.0 =>
            {
                let width = width as i32;
                for shift in 0..width * width {
                    let (across, down) = (shift % width - width / 2, shift / width - width / 2);
                    backend.draw_path(path.iter().map(|(x, y)| (x + across, y + down)), &colour)?;
                }
            }
            Element::Line { path, colour, width, .. } => {
                backend.draw_path(path.iter().copied(), &colour.stroke_width(*width))?;
            }
            Element::Polygon { corners, colour } => {
                backend.fill_polygon(corners.iter().copied(), colour)?;
            }
            &Element::Circle { centre, radius, colour, outline } => {
                let style = colour.stroke_width(outline.unwrap_or(1));
                backend.draw_circle(centre, radius as u32, &style, outline.is_none())?;
            }
            Element::Text { text, at, align, colour } => {
                backend.draw_text(text, &text_style(*align).color(colour), *at)?;
            }
            Element::Picture { place, pixels } => {
                backend.blit_bitmap((place.left, place.top), unsigned(place.size()), pixels)?;
            }
        }
    }
    Ok(backend.present()?)
}

fn text_style(align: Align) -> TextStyle<'static> {
    static FONT_REGISTERED: Once = Once::new();
    FONT_REGISTERED.call_once(|| {
        let registered = plotters::style::register_font(FONT, FontStyle::Normal, font_file());
        assert!(registered.is_ok(), "the embedded font is sound");
    });
    let (anchor, turn) = match align {
        Align::Left => (HPos::Left, FontTransform::None),
        Align::Centre => (HPos::Center, FontTransform::None),
        Align::Right => (HPos::Right, FontTransform::None),
        Align::Upright => (HPos::Center, FontTransform::Rotate270),
    };
    TextStyle::from((FONT, TEXT).into_font()).pos(Pos::new(anchor, VPos::Center)).transform(turn)
}
