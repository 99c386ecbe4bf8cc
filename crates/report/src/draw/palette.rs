//! The colour and the marker of a series.

use plotters::prelude::RGBColor;

use super::canvas::{Canvas, Point};

/// The colours of Okabe and Ito, which stay apart under colour blindness, and four darker ones.
pub(crate) const COLOURS: [RGBColor; 12] = [
    RGBColor(0, 114, 178),
    RGBColor(230, 159, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(213, 94, 0),
    RGBColor(86, 180, 233),
    RGBColor(110, 110, 110),
    RGBColor(200, 190, 40),
    RGBColor(150, 25, 45),
    RGBColor(0, 80, 80),
    RGBColor(125, 85, 30),
    RGBColor(130, 205, 90),
];

/// The ends of a range of violets, which no method has.
const DARKEST: [f64; 3] = [35.0, 0.0, 75.0];
const LIGHTEST: [f64; 3] = [175.0, 145.0, 235.0];

/// The corners of the markers; the first is a disc. They repeat the colours' message for grey print.
const MARKERS: [&[Point]; 5] = [
    &[],
    &[(-7, -7), (7, -7), (7, 7), (-7, 7)],
    &[(0, -10), (9, 7), (-9, 7)],
    &[(0, -10), (10, 0), (0, 10), (-10, 0)],
    &[(0, 10), (9, -7), (-9, -7)],
];

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Style {
    pub colour: RGBColor,
    marker: &'static [Point],
}

impl Style {
    /// Twelve colours and five markers give sixty different styles.
    fn numbered(number: usize) -> Self {
        Self { colour: COLOURS[number % COLOURS.len()], marker: MARKERS[number % MARKERS.len()] }
    }

    pub(super) fn mark(self, canvas: &mut Canvas, (x, y): Point) {
        if self.marker.is_empty() {
            return canvas.disc((x, y), 8, self.colour);
        }
        let corners = self.marker.iter().map(|(across, down)| (x + across, y + down));
        canvas.polygon(corners.collect(), self.colour);
    }
}

/// The names of an experiment's methods. Each has the same style in all figures.
#[derive(Debug, Default)]
pub(crate) struct Palette(pub Vec<String>);

impl Palette {
    /// The styles of the series of one figure, which have these `labels`.
    pub(super) fn styles(&self, labels: &[&str]) -> Vec<Style> {
        let method = |label: &str| self.0.iter().position(|name| name == label);
        let others: Vec<&str> =
            labels.iter().copied().filter(|label| method(label).is_none()).collect();
        let other = |label: &str| {
            let number = others.iter().position(|&other| other == label).unwrap_or(0);
            if self.0.is_empty() {
                return Style::numbered(number);
            }
            let share = number as f64 / (others.len() - 1).max(1) as f64;
            let level = |at: usize| (DARKEST[at] + share * (LIGHTEST[at] - DARKEST[at])) as u8;
            Style { colour: RGBColor(level(0), level(1), level(2)), ..Style::numbered(number) }
        };
        labels
            .iter()
            .map(|label| method(label).map_or_else(|| other(label), Style::numbered))
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_method_keeps_its_style_whatever_stands_beside_it_and_nothing_else_takes_its_colour() {
        let palette = Palette(["FBP", "TV", "Ours"].map(String::from).into());
        let all = palette.styles(&["FBP", "TV", "Ours"]);
        let mixed = palette.styles(&["noise 0.1", "Ours", "noise 0.2"]);
        assert!(mixed[1] == all[2] && mixed[0] != mixed[2]);
        assert!(!COLOURS.contains(&mixed[0].colour) && !COLOURS.contains(&mixed[2].colour));
    }
}
