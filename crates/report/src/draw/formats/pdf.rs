//! One page of PDF, with text that can be searched and copied.

use std::io::Write;

use flate2::write::ZlibEncoder;
use pdf_writer::types::LineJoinStyle;
use pdf_writer::writers::ExtGraphicsState;
use pdf_writer::{Content, Filter, Finish, Name, Pdf, Ref, Str};
use plotters::prelude::{Color, RGBAColor};

use super::pdf_font::EmbeddedFont;
use super::{DASH, Written};
use crate::draw::canvas::{Align, Canvas, Element, Point, Rect, Size};
use crate::draw::text::{FACE, em, text_width};

/// A figure's pixel, at 300 to the inch.
const POINTS_PER_PIXEL: f32 = 72.0 / 300.0;
/// The corners of the polygon that stands for a circle.
const CIRCLE_CORNERS: u16 = 48;
const FONT: Name<'_> = Name(b"F");

/// What has been drawn, and the resources that it names by their indices.
struct Page<'a> {
    content: Content,
    opacities: Vec<f32>,
    pictures: Vec<(Size, &'a [u8])>,
    font: EmbeddedFont,
}

pub(crate) fn pdf(canvas: &Canvas) -> Written<Vec<u8>> {
    let [width, height] =
        [canvas.size.width, canvas.size.height].map(|length| length as f32 * POINTS_PER_PIXEL);
    let mut content = Content::new();
    content.transform([POINTS_PER_PIXEL, 0.0, 0.0, -POINTS_PER_PIXEL, 0.0, height]);
    content.set_line_join(LineJoinStyle::RoundJoin);
    let (opacities, pictures, font) = Default::default();
    let mut page = Page { content, opacities, pictures, font };
    canvas.elements.iter().for_each(|element| page.draw(element));
    page.into_file(pdf_writer::Rect::new(0.0, 0.0, width, height))
}

pub(super) fn deflated(bytes: &[u8]) -> std::io::Result<Vec<u8>> {
    let mut packed = ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
    packed.write_all(bytes)?;
    packed.finish()
}

fn exact(&(x, y): &Point) -> (f32, f32) {
    (x as f32, y as f32)
}

impl<'a> Page<'a> {
    fn draw(&mut self, element: &'a Element) {
        self.content.save_state();
        match element {
            &Element::Line { ref path, colour, width, is_dashed } => {
                if is_dashed {
                    self.content.set_dash_pattern(DASH.map(|length| length as f32), 0.0);
                }
                self.trace(path.iter().map(exact), colour, Some(width));
            }
            Element::Polygon { corners, colour } => {
                self.trace(corners.iter().map(exact), *colour, None);
            }
            &Element::Circle { centre, radius, colour, outline } => {
                let (x, y) = exact(&centre);
                let corner = |index: u16| {
                    let angle =
                        std::f32::consts::TAU * f32::from(index) / f32::from(CIRCLE_CORNERS);
                    (x + radius as f32 * angle.cos(), y + radius as f32 * angle.sin())
                };
                self.trace((0..=CIRCLE_CORNERS + 1).map(corner), colour.to_rgba(), outline);
            }
            Element::Text { text, at, align, colour } => {
                self.use_colour(colour.to_rgba());
                self.write(text, exact(at), *align);
            }
            Element::Picture { place, pixels } => self.place(*place, pixels),
        }
        self.content.restore_state();
    }

    fn use_colour(&mut self, RGBAColor(red, green, blue, opacity): RGBAColor) {
        let known = self.opacities.iter().position(|&known| known == opacity as f32);
        let index = known.unwrap_or_else(|| {
            self.opacities.push(opacity as f32);
            self.opacities.len() - 1
        });
        let [red, green, blue] = [red, green, blue].map(|level| f32::from(level) / 255.0);
        self.content.set_parameters(Name(format!("O{index}").as_bytes()));
        self.content.set_fill_rgb(red, green, blue).set_stroke_rgb(red, green, blue);
    }

    /// Fills the path, unless it has the width of an `outline`.
    fn trace(
        &mut self,
        mut path: impl Iterator<Item = (f32, f32)>,
        colour: RGBAColor,
        outline: Option<u32>,
    ) {
        let Some((x, y)) = path.next() else { return };
        self.use_colour(colour);
        self.content.set_line_width(outline.unwrap_or(0) as f32).move_to(x, y);
        for (x, y) in path {
            self.content.line_to(x, y);
        }
        match outline {
            Some(_) => self.content.stroke(),
            None => self.content.fill_nonzero(),
        };
    }

    fn write(&mut self, text: &str, (x, y): (f32, f32), align: Align) {
        let before = match align {
            Align::Left => 0,
            Align::Centre | Align::Upright => text_width(text) / 2,
            Align::Right => text_width(text),
        } as f32;
        let middle = f32::from(FACE.ascender() + FACE.descender()) / 2.0;
        let below = em() * middle / f32::from(FACE.units_per_em());
        // A font's y points up.
        let matrix = match align {
            Align::Upright => [0.0, -1.0, -1.0, 0.0, x + below, y + before],
            _ => [1.0, 0.0, 0.0, -1.0, x - before, y + below],
        };
        let codes = self.font.encode(text);
        self.content.begin_text().set_font(FONT, em()).set_text_matrix(matrix);
        self.content.show(Str(&codes)).end_text();
    }

    fn place(&mut self, place: Rect, pixels: &'a [u8]) {
        let Size { width, height } = place.size();
        let matrix = [width, 0, 0, -height, place.left, place.bottom].map(|length| length as f32);
        let name = format!("P{}", self.pictures.len());
        self.content.transform(matrix).x_object(Name(name.as_bytes()));
        self.pictures.push((place.size(), pixels));
    }

    fn into_file(self, media_box: pdf_writer::Rect) -> Written<Vec<u8>> {
        let (mut pdf, mut next) = (Pdf::new(), Ref::new(1));
        let [catalog, tree, page, stream] = [(); 4].map(|()| next.bump());
        pdf.catalog(catalog).pages(tree);
        pdf.pages(tree).kids([page]).count(1);
        pdf.stream(stream, &deflated(&self.content.finish())?).filter(Filter::FlateDecode);
        let font = self.font.write(&mut pdf, &mut next)?;
        let mut pictures = Vec::new();
        for (Size { width, height }, pixels) in self.pictures {
            let (id, packed) = (next.bump(), deflated(pixels)?);
            let mut picture = pdf.image_xobject(id, &packed);
            picture.filter(Filter::FlateDecode);
            picture.width(width).height(height).bits_per_component(8).color_space().device_rgb();
            pictures.push(id);
        }

        let mut writer = pdf.page(page);
        writer.parent(tree).media_box(media_box).contents(stream);
        let mut resources = writer.resources();
        resources.fonts().pair(FONT, font);
        let mut named = resources.x_objects();
        for (index, id) in pictures.into_iter().enumerate() {
            named.pair(Name(format!("P{index}").as_bytes()), id);
        }
        named.finish();
        let mut states = resources.ext_g_states();
        for (index, &opacity) in self.opacities.iter().enumerate() {
            let name = format!("O{index}");
            let mut state = states.insert(Name(name.as_bytes())).start::<ExtGraphicsState<'_>>();
            state.non_stroking_alpha(opacity).stroking_alpha(opacity);
        }
        states.finish();
        resources.finish();
        writer.finish();
        Ok(pdf.finish())
    }
}
