//! The embedded font, and making text fit. Text is wrapped or shortened, and never made smaller.

use std::sync::LazyLock;

use ttf_parser::{Face, GlyphId};

/// The height of all text, from ascender to descender. In print it is type of 7.6 points.
pub(super) const TEXT: i32 = 37;
/// From one line to the next.
pub(crate) const LINE: i32 = 40;
/// How much of its beginning a shortened label keeps, and of what comes before the part that tells it apart.
const KEPT_HEAD: usize = 8;
const KEPT_LEAD: usize = 6;

pub(super) static FACE: LazyLock<Face<'static>> =
    LazyLock::new(|| Face::parse(font_file(), 0).expect("the embedded font is sound"));

pub(super) fn font_file() -> &'static [u8] {
    dejavu::sans_condensed::regular()
}

/// The font's size in pixels.
pub(super) fn em() -> f32 {
    (TEXT * i32::from(FACE.units_per_em())) as f32 / f32::from(FACE.height())
}

pub(super) fn glyph(character: char) -> GlyphId {
    FACE.glyph_index(character).unwrap_or_default()
}

/// In the font's units.
pub(super) fn advance(glyph: GlyphId) -> u16 {
    FACE.glyph_hor_advance(glyph).unwrap_or(0)
}

pub(super) fn text_width(text: &str) -> i32 {
    let units: i64 = text.chars().map(|character| i64::from(advance(glyph(character)))).sum();
    (units * i64::from(TEXT) / i64::from(FACE.height())) as i32
}

/// `text` with spaces for the characters that XML does not allow, even escaped.
pub(super) fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() || c == '\u{fffe}' || c == '\u{ffff}', " ")
}

/// The length in bytes of the longest beginning of `text` that fits in `width`.
fn fitting_length(text: &str, width: i32) -> usize {
    let too_wide = |&(start, character): &(usize, char)| {
        text_width(&text[..start + character.len_utf8()]) > width
    };
    text.char_indices().find(too_wide).map_or(text.len(), |(start, _)| start)
}

/// `text`, cut off with an ellipsis if it is wider than `width`.
pub(super) fn shortened(text: &str, width: i32) -> String {
    if text_width(text) <= width {
        return text.to_owned();
    }
    format!("{}…", &text[..fitting_length(text, width - text_width("…"))])
}

/// Labels that fit `width`, and that differ wherever `labels` do. A long one loses the part that
/// it shares with its nearest neighbour, not its end; a number is the last resort.
fn distinguishable(labels: &[&str], width: i32) -> Vec<String> {
    let shorten = |label: &&str| {
        let (characters, plain) = (Vec::from_iter(label.chars()), shortened(label, width));
        let shared = |other: &&str| {
            characters.iter().zip(other.chars()).take_while(|(own, other)| *own == other).count()
        };
        let telling = labels.iter().filter(|other| *other != label).map(shared).max().unwrap_or(0);
        if plain == *label
            || telling + KEPT_LEAD < plain.chars().count()
            || telling <= KEPT_HEAD + KEPT_LEAD
        {
            return plain;
        }
        let head = String::from_iter(&characters[..KEPT_HEAD]);
        let from = |start: usize| format!("{head}…{}", String::from_iter(&characters[start..]));
        let latest = telling - KEPT_LEAD;
        let earliest = (latest.saturating_sub(plain.chars().count()).max(KEPT_HEAD)..latest)
            .find(|&start| text_width(&from(start)) <= width);
        shortened(&from(earliest.unwrap_or(latest)), width)
    };
    let short: Vec<String> = labels.iter().map(shorten).collect();
    let numbered = |(own, label): (&String, &&str)| {
        let is_confusable =
            short.iter().zip(labels).any(|(other, full)| other == own && full != label);
        let number = labels.iter().position(|full| full == label).unwrap_or(0) + 1;
        if is_confusable { shortened(&format!("({number}) {own}"), width) } else { own.clone() }
    };
    short.iter().zip(labels).map(numbered).collect()
}

/// `text` in lines of at most `width` pixels, broken after a space, a hyphen or a plus where it has them.
fn wrapped(mut text: &str, width: i32) -> Vec<String> {
    let mut lines = Vec::new();
    while let Some(first) = text.chars().next() {
        let fitting = fitting_length(text, width).max(first.len_utf8());
        let end = if fitting == text.len() || text[fitting..].starts_with(' ') {
            fitting
        } else {
            let after = |marks: &[char]| text[..fitting].rfind(marks).map(|at| at + 1);
            after(&[' ']).or(after(&['-', '+', '_', '='])).unwrap_or(fitting)
        };
        lines.push(text[..end].trim_end().to_owned());
        text = text[end..].trim_start();
    }
    lines
}

/// Labels that are set in the same way, each in lines of one width.
pub(super) struct Labels(pub Vec<Vec<String>>);

impl Labels {
    /// Labels that would fill more than `most_lines` are shortened.
    pub(super) fn new<'a>(
        labels: impl IntoIterator<Item = &'a str>,
        width: i32,
        most_lines: i32,
    ) -> Self {
        let short = distinguishable(&Vec::from_iter(labels), width * most_lines);
        Self(short.iter().map(|label| wrapped(label, width)).collect())
    }

    /// The height of the one with the most lines.
    pub(super) fn height(&self) -> i32 {
        self.0.iter().map(|lines| lines.len() as i32 * LINE).max().unwrap_or(0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn long_labels_keep_the_part_in_which_they_differ() {
        let long = |middle: &str, end: &str| {
            format!("plug-and-play with {middle} network trained on natural images, {end}")
        };
        let labels = [
            long("a residual", "σ = 15"),
            long("a residual", "σ = 25"),
            long("an attention", "σ = 25"),
            "TV".into(),
        ];
        let short = distinguishable(&labels.each_ref().map(String::as_str), 580);
        assert!(
            short[0].ends_with("σ = 15")
                && short[1].ends_with("σ = 25")
                && short[2].contains("an att"),
            "{short:?}"
        );
        assert!(short[3] == "TV" && short.iter().all(|label| text_width(label) <= 581));
    }

    #[test]
    fn wrapping_loses_nothing_and_breaks_a_word_only_if_it_must() {
        let width = text_width("it-GraphLa+F");
        assert_eq!(wrapped("it-GraphLa+FBP tau=2", width), ["it-GraphLa+", "FBP tau=2"]);
        assert_eq!(wrapped("ℓℓℓ", 1), ["ℓ"; 3]);
    }
}
