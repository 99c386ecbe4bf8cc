//! A plotters backend that writes one page of PDF. Text is drawn as outlines, so no font is needed to read it.

use std::convert::Infallible;
use std::io::Write;

use flate2::write::ZlibEncoder;
use pdf_writer::types::LineJoinStyle;
use pdf_writer::{Content, Filter, Finish, Name, Pdf, Rect, Ref};
use plotters_backend::text_anchor::{HPos, VPos};
use plotters_backend::{
    BackendColor, BackendCoord, BackendStyle, BackendTextStyle, DrawingBackend, DrawingErrorKind,
    FontTransform,
};
use ttf_parser::{Face, OutlineBuilder};

/// A figure's pixel, at 300 to the inch.
const POINTS_PER_PIXEL: f32 = 72.0 / 300.0;
/// The corners of the polygon that stands for a circle.
const CIRCLE_CORNERS: u32 = 24;

type Outcome = Result<(), DrawingErrorKind<Infallible>>;

/// What has been drawn, in pixels from the top left.
pub(super) struct Page {
    size: (u32, u32),
    content: Content,
    /// The opacities in use; each is a graphics state named by its index.
    opacities: Vec<f32>,
}

impl Page {
    pub(super) fn new(size: (u32, u32)) -> Self {
        let mut content = Content::new();
        content.transform([
            POINTS_PER_PIXEL,
            0.0,
            0.0,
            -POINTS_PER_PIXEL,
            0.0,
            size.1 as f32 * POINTS_PER_PIXEL,
        ]);
        content.set_line_join(LineJoinStyle::RoundJoin);
        Self { size, content, opacities: Vec::new() }
    }

    pub(super) fn into_file(self) -> std::io::Result<Vec<u8>> {
        let [catalog, tree, page, stream] = [1, 2, 3, 4].map(Ref::new);
        let mut pdf = Pdf::new();
        pdf.catalog(catalog).pages(tree);
        pdf.pages(tree).kids([page]).count(1);
        let mut writer = pdf.page(page);
        let (width, height) =
            (self.size.0 as f32 * POINTS_PER_PIXEL, self.size.1 as f32 * POINTS_PER_PIXEL);
        writer.parent(tree).media_box(Rect::new(0.0, 0.0, width, height)).contents(stream);
        let mut resources = writer.resources();
        let mut states = resources.ext_g_states();
        for (index, &opacity) in self.opacities.iter().enumerate() {
            let name = format!("O{index}");
            states
                .insert(Name(name.as_bytes()))
                .start::<pdf_writer::writers::ExtGraphicsState<'_>>()
                .non_stroking_alpha(opacity)
                .stroking_alpha(opacity);
        }
        states.finish();
        resources.finish();
        writer.finish();
        let mut packed = ZlibEncoder::new(Vec::new(), flate2::Compression::default());
        packed.write_all(&self.content.finish())?;
        pdf.stream(stream, &packed.finish()?).filter(Filter::FlateDecode);
        Ok(pdf.finish())
    }

    fn use_colour(&mut self, BackendColor { alpha, rgb: (red, green, blue) }: BackendColor) {
        let index = self
            .opacities
            .iter()
            .position(|&known| known == alpha as f32)
            .unwrap_or(self.opacities.len());
        self.opacities.resize(self.opacities.len().max(index + 1), alpha as f32);
        let [red, green, blue] = [red, green, blue].map(|level| f32::from(level) / 255.0);
        self.content
            .set_parameters(Name(format!("O{index}").as_bytes()))
            .set_fill_rgb(red, green, blue)
            .set_stroke_rgb(red, green, blue);
    }

    fn trace(
        &mut self,
        points: impl IntoIterator<Item = (f32, f32)>,
        style: &impl BackendStyle,
        is_filled: bool,
    ) -> Outcome {
        let mut points = points.into_iter();
        let Some((x, y)) = points.next() else { return Ok(()) };
        self.use_colour(style.color());
        self.content.set_line_width(style.stroke_width() as f32).move_to(x, y);
        for (x, y) in points {
            self.content.line_to(x, y);
        }
        if is_filled {
            self.content.fill_nonzero()
        } else {
            self.content.stroke()
        };
        Ok(())
    }
}

fn exact((x, y): BackendCoord) -> (f32, f32) {
    (x as f32, y as f32)
}

impl DrawingBackend for &mut Page {
    type ErrorType = Infallible;

    fn get_size(&self) -> (u32, u32) {
        self.size
    }

    fn ensure_prepared(&mut self) -> Outcome {
        Ok(())
    }

    fn present(&mut self) -> Outcome {
        Ok(())
    }

    fn draw_pixel(&mut self, (x, y): BackendCoord, colour: BackendColor) -> Outcome {
        self.draw_rect((x, y), (x + 1, y + 1), &colour, true)
    }

    fn draw_line<S: BackendStyle>(
        &mut self,
        from: BackendCoord,
        to: BackendCoord,
        style: &S,
    ) -> Outcome {
        self.draw_path([from, to], style)
    }

    fn draw_rect<S: BackendStyle>(
        &mut self,
        (left, top): BackendCoord,
        (right, bottom): BackendCoord,
        style: &S,
        is_filled: bool,
    ) -> Outcome {
        self.trace(
            [(left, top), (right, top), (right, bottom), (left, bottom), (left, top), (right, top)]
                .map(exact),
            style,
            is_filled,
        )
    }

    fn draw_path<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(
        &mut self,
        path: I,
        style: &S,
    ) -> Outcome {
        self.trace(path.into_iter().map(exact), style, false)
    }

    fn draw_circle<S: BackendStyle>(
        &mut self,
        (x, y): BackendCoord,
        radius: u32,
        style: &S,
        is_filled: bool,
    ) -> Outcome {
        let corner = |index: u32| {
            let (sin, cos) =
                (std::f32::consts::TAU * index as f32 / CIRCLE_CORNERS as f32).sin_cos();
            (x as f32 + radius as f32 * cos, y as f32 + radius as f32 * sin)
        };
        self.trace((0..=CIRCLE_CORNERS + 1).map(corner), style, is_filled)
    }

    fn fill_polygon<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(
        &mut self,
        corners: I,
        style: &S,
    ) -> Outcome {
        self.trace(corners.into_iter().map(exact), style, true)
    }

    fn draw_text<S: BackendTextStyle>(
        &mut self,
        text: &str,
        style: &S,
        at: BackendCoord,
    ) -> Outcome {
        let face = Face::parse(dejavu::sans::regular(), 0)
            .map_err(|error| DrawingErrorKind::FontError(Box::new(error)))?;
        let glyphs = text.chars().map(|c| face.glyph_index(c).unwrap_or_default());
        let advance = |glyph| f32::from(face.glyph_hor_advance(glyph).unwrap_or(0));
        let (width, (top, bottom)) = (
            glyphs.clone().map(advance).sum::<f32>(),
            (f32::from(face.ascender()), f32::from(face.descender())),
        );
        let left = match style.anchor().h_pos {
            HPos::Left => 0.0,
            HPos::Center => -width / 2.0,
            HPos::Right => -width,
        };
        let baseline = match style.anchor().v_pos {
            VPos::Top => -top,
            VPos::Center => -(top + bottom) / 2.0,
            VPos::Bottom => -bottom,
        };
        // As in the PNG, the size is that of a line. A font's y points up.
        let (scale, (x, y)) = (style.size() as f32 / (top - bottom), exact(at));
        let [a, b, c, d] = match style.transform() {
            FontTransform::None => [scale, 0.0, 0.0, -scale],
            FontTransform::Rotate90 => [0.0, scale, scale, 0.0],
            FontTransform::Rotate180 => [-scale, 0.0, 0.0, scale],
            FontTransform::Rotate270 => [0.0, -scale, -scale, 0.0],
        };
        self.use_colour(style.color());
        self.content.save_state().transform([a, b, c, d, x, y]).transform([
            1.0,
            0.0,
            0.0,
            1.0,
            left.round(),
            baseline.round(),
        ]);
        for glyph in glyphs {
            if face
                .outline_glyph(glyph, &mut Outline { content: &mut self.content, last: (0.0, 0.0) })
                .is_some()
            {
                self.content.fill_nonzero();
            }
            self.content.transform([1.0, 0.0, 0.0, 1.0, advance(glyph), 0.0]);
        }
        self.content.restore_state();
        Ok(())
    }
}

struct Outline<'a> {
    content: &'a mut Content,
    last: (f32, f32),
}

impl OutlineBuilder for Outline<'_> {
    fn move_to(&mut self, x: f32, y: f32) {
        self.last = (x, y);
        self.content.move_to(x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.last = (x, y);
        self.content.line_to(x, y);
    }

    /// PDF has cubic curves only.
    fn quad_to(&mut self, control_x: f32, control_y: f32, x: f32, y: f32) {
        let towards = |end: f32, control: f32| ((end + 2.0 * control) / 3.0).round();
        let (last_x, last_y) = self.last;
        self.curve_to(
            towards(last_x, control_x),
            towards(last_y, control_y),
            towards(x, control_x),
            towards(y, control_y),
            x,
            y,
        );
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.last = (x, y);
        self.content.cubic_to(x1, y1, x2, y2, x, y);
    }

    fn close(&mut self) {
        self.content.close_path();
    }
}
