//! The embedded font, and making text fit.

use std::sync::Once;

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::Drawn;

/// The name is also what an SVG asks its viewer for.
const FONT: &str = "DejaVu Sans, Verdana, sans-serif";
pub(crate) const TEXT: u32 = 33;
const SMALLEST_TEXT: u32 = 22;
/// How much of its beginning a shortened label keeps, and of what comes before the part that tells it apart.
const KEPT_HEAD: usize = 8;
const KEPT_LEAD: usize = 6;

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
    let size = (SMALLEST_TEXT..=TEXT)
        .rev()
        .find(|&size| text_width(&text, size) <= width)
        .unwrap_or(SMALLEST_TEXT);
    if text_width(&text, size) > width {
        while text.pop().is_some() && text_width(&format!("{text}…"), size) > width {}
        text.push('…');
    }
    (text, size)
}

/// Labels that fit `width`, and that differ wherever `labels` do. A long one loses the part that
/// it shares with its nearest neighbour, not its end; a number is the last resort.
pub(crate) fn distinguishable(labels: &[&str], width: u32) -> Vec<String> {
    let shorten = |label: &&str| {
        let (characters, plain) = (Vec::from_iter(label.chars()), fitted(label, width).0);
        let shared = |other: &&str| {
            characters.iter().zip(other.chars()).take_while(|(own, other)| *own == other).count()
        };
        let telling = labels.iter().filter(|other| *other != label).map(shared).max().unwrap_or(0);
        if !plain.ends_with('…')
            || telling + KEPT_LEAD < plain.chars().count()
            || telling <= KEPT_HEAD + KEPT_LEAD
        {
            return plain;
        }
        let from = |start: usize| {
            format!(
                "{}…{}",
                String::from_iter(&characters[..KEPT_HEAD]),
                String::from_iter(&characters[start..])
            )
        };
        let latest = telling - KEPT_LEAD;
        let earliest = (latest.saturating_sub(plain.chars().count()).max(KEPT_HEAD)..latest)
            .find(|&start| text_width(&from(start), SMALLEST_TEXT) <= width);
        fitted(&from(earliest.unwrap_or(latest)), width).0
    };
    let short: Vec<String> = labels.iter().map(shorten).collect();
    let numbered = |(own, label): (&String, &&str)| {
        let is_confusable =
            short.iter().zip(labels).any(|(other, full)| other == own && full != label);
        let number = labels.iter().position(|full| full == label).unwrap_or(0) + 1;
        if is_confusable { fitted(&format!("({number}) {own}"), width).0 } else { own.clone() }
    };
    short.iter().zip(labels).map(numbered).collect()
}

/// `text` in lines of at most `width` pixels.
pub(crate) fn wrapped(text: &str, size: u32, width: u32) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        match lines.last_mut() {
            Some(line) if text_width(&format!("{line} {word}"), size) <= width => {
                *line += &format!(" {word}")
            }
            _ => lines.push(word.into()),
        }
    }
    lines
}

/// Writes `text` centred on a point, within `width`.
pub(crate) fn label<B: DrawingBackend<ErrorType: 'static>>(
    area: &DrawingArea<B, Shift>,
    text: &str,
    at: (i32, i32),
    width: u32,
) -> Drawn {
    let (text, size) = fitted(text, width);
    Ok(area.draw_text(&text, &anchored(size, HPos::Center), at)?)
}

/// The same, turned to read upwards.
pub(crate) fn upright_label<B: DrawingBackend<ErrorType: 'static>>(
    area: &DrawingArea<B, Shift>,
    text: &str,
    at: (i32, i32),
    length: u32,
) -> Drawn {
    let (text, size) = fitted(text, length);
    Ok(area.draw_text(
        &text,
        &anchored(size, HPos::Center).transform(FontTransform::Rotate270),
        at,
    )?)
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
        let short = distinguishable(&labels.each_ref().map(String::as_str), 384);
        assert!(
            short[0].ends_with("σ = 15")
                && short[1].ends_with("σ = 25")
                && short[2].contains("an att"),
            "{short:?}"
        );
        assert!(
            short[3] == "TV" && short.iter().all(|label| text_width(label, SMALLEST_TEXT) <= 384)
        );
    }
}
