//! The glyphs that a PDF file uses, embedded as a composite TrueType font.

use std::collections::BTreeMap;

use pdf_writer::types::{CidFontType, FontFlags, SystemInfo, UnicodeCmap};
use pdf_writer::{Filter, Finish, Name, Pdf, Rect, Ref, Str};
use subsetter::GlyphRemapper;
use ttf_parser::GlyphId;

use super::Written;
use super::pdf::deflated;
use crate::draw::text::{FACE, advance, font_file, glyph};

const IDENTITY: SystemInfo<'_> =
    SystemInfo { registry: Str(b"Adobe"), ordering: Str(b"Identity"), supplement: 0 };

#[derive(Default)]
pub(super) struct EmbeddedFont {
    /// Numbers the glyphs in the order of their first use. That number is a glyph's code.
    glyphs: GlyphRemapper,
    characters: BTreeMap<u16, char>,
}

impl EmbeddedFont {
    /// The string that shows `text` in this font.
    pub(super) fn encode(&mut self, text: &str) -> Vec<u8> {
        let code = |character: char| {
            let code = self.glyphs.remap(glyph(character).0);
            self.characters.insert(code, character);
            code.to_be_bytes()
        };
        text.chars().flat_map(code).collect()
    }

    /// Writes the font into `pdf`, as objects from `next` on, and gives the one that a page names.
    pub(super) fn write(&self, pdf: &mut Pdf, next: &mut Ref) -> Written<Ref> {
        let [font, descendant, descriptor, file, to_unicode] = [(); 5].map(|()| next.bump());
        let name = self.name();
        let name = Name(name.as_bytes());
        let thousandths = |length: f32| 1000.0 * length / f32::from(FACE.units_per_em());

        let mut writer = pdf.type0_font(font);
        writer.base_font(name).encoding_predefined(Name(b"Identity-H"));
        writer.descendant_font(descendant).to_unicode(to_unicode);
        writer.finish();

        let mut writer = pdf.cid_font(descendant);
        writer.subtype(CidFontType::Type2).base_font(name).system_info(IDENTITY);
        writer.font_descriptor(descriptor).cid_to_gid_map_predefined(Name(b"Identity"));
        let width = |glyph: u16| thousandths(advance(GlyphId(glyph)).into());
        writer.widths().consecutive(0, self.glyphs.remapped_gids().map(width));
        writer.finish();

        let bounds = FACE.global_bounding_box();
        let [left, bottom, right, top, ascent, descent] = [
            bounds.x_min,
            bounds.y_min,
            bounds.x_max,
            bounds.y_max,
            FACE.ascender(),
            FACE.descender(),
        ]
        .map(|length| thousandths(length.into()));
        let mut writer = pdf.font_descriptor(descriptor);
        writer.name(name).flags(FontFlags::SYMBOLIC).bbox(Rect::new(left, bottom, right, top));
        writer.italic_angle(0.0).ascent(ascent).descent(descent).cap_height(ascent).stem_v(80.0);
        writer.font_file2(file);
        writer.finish();

        let subset = subsetter::subset(font_file(), 0, &self.glyphs)?;
        pdf.stream(file, &deflated(&subset)?).filter(Filter::FlateDecode);
        let mut map = UnicodeCmap::new(Name(b"Custom"), IDENTITY);
        self.characters.iter().for_each(|(&code, &character)| map.pair(code, character));
        pdf.cmap(to_unicode, &map.finish());
        Ok(font)
    }

    /// A subset's name starts with six capitals, which must differ between the figures of a document.
    fn name(&self) -> String {
        use sha2::{Digest, Sha256};
        let digest = Sha256::digest(String::from_iter(self.characters.values()));
        let tag: String = digest[..6].iter().map(|byte| char::from(b'A' + byte % 26)).collect();
        tag + "+DejaVuSansCondensed"
    }
}
