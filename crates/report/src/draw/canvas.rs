//! What a figure consists of, whatever its file format. Lengths are pixels at 300 to the inch.

use irmgl_core::Shape;
use plotters::prelude::{BLACK, Color, RGBAColor, RGBColor};

use super::text::{LINE, printable};

/// Pixels to the right of the top left corner, and below it.
pub(crate) type Point = (i32, i32);

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Size {
    pub width: i32,
    pub height: i32,
}

impl Size {
    pub(crate) fn square(side: i32) -> Self {
        Self { width: side, height: side }
    }

    /// An image of this `shape`, scaled until its longer side is `side`.
    pub(crate) fn fitting(Shape { rows, cols }: Shape, side: i32) -> Self {
        let scaled = |length: usize| (length * side as usize / rows.max(cols)).max(1) as i32;
        Self { width: scaled(cols), height: scaled(rows) }
    }

    pub(crate) fn at(self, (left, top): Point) -> Rect {
        Rect { left, top, right: left + self.width, bottom: top + self.height }
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Rect {
    pub left: i32,
    pub top: i32,
    pub right: i32,
    pub bottom: i32,
}

impl Rect {
    pub(crate) fn size(self) -> Size {
        Size { width: self.right - self.left, height: self.bottom - self.top }
    }

    pub(crate) fn middle(self) -> Point {
        ((self.left + self.right) / 2, (self.top + self.bottom) / 2)
    }

    pub(crate) fn corners(self) -> Vec<Point> {
        let Self { left, top, right, bottom } = self;
        vec![(left, top), (right, top), (right, bottom), (left, bottom)]
    }
}

/// How a line of text lies on its point, which is at half its height.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Align {
    Left,
    Centre,
    Right,
    /// Centred, and turned to read upwards.
    Upright,
}

pub(super) enum Element {
    Line {
        path: Vec<Point>,
        colour: RGBAColor,
        width: u32,
        is_dashed: bool,
    },
    Polygon {
        corners: Vec<Point>,
        colour: RGBAColor,
    },
    /// Filled, unless it has the width of an outline.
    Circle {
        centre: Point,
        radius: i32,
        colour: RGBColor,
        outline: Option<u32>,
    },
    Text {
        text: String,
        at: Point,
        align: Align,
        colour: RGBColor,
    },
    /// Red, green and blue for each pixel of the rectangle.
    Picture {
        place: Rect,
        pixels: Vec<u8>,
    },
}

pub(crate) struct Canvas {
    pub(super) size: Size,
    /// Later ones cover earlier ones.
    pub(super) elements: Vec<Element>,
}

impl Canvas {
    pub(crate) fn new(size: Size) -> Self {
        Self { size, elements: Vec::new() }
    }

    pub(crate) fn line(&mut self, path: Vec<Point>, colour: impl Color, width: u32) {
        let colour = colour.to_rgba();
        self.elements.push(Element::Line { path, colour, width, is_dashed: false });
    }

    pub(crate) fn dashed_line(&mut self, path: Vec<Point>, colour: RGBColor) {
        let colour = colour.to_rgba();
        self.elements.push(Element::Line { path, colour, width: 2, is_dashed: true });
    }

    pub(crate) fn frame(&mut self, place: Rect, colour: RGBColor, width: u32) {
        // The first side is drawn twice, so that every corner is a join.
        self.line(place.corners().into_iter().cycle().take(6).collect(), colour, width);
    }

    pub(crate) fn polygon(&mut self, corners: Vec<Point>, colour: impl Color) {
        self.elements.push(Element::Polygon { corners, colour: colour.to_rgba() });
    }

    pub(crate) fn disc(&mut self, centre: Point, radius: i32, colour: RGBColor) {
        self.elements.push(Element::Circle { centre, radius, colour, outline: None });
    }

    pub(crate) fn ring(&mut self, centre: Point, radius: i32) {
        self.elements.push(Element::Circle { centre, radius, colour: BLACK, outline: Some(3) });
    }

    pub(crate) fn text(&mut self, text: &str, at: Point, align: Align) {
        self.coloured_text(text, at, align, BLACK);
    }

    pub(crate) fn coloured_text(&mut self, text: &str, at: Point, align: Align, colour: RGBColor) {
        if !text.is_empty() {
            self.elements.push(Element::Text { text: printable(text), at, align, colour });
        }
    }

    /// Centred lines, of which the last lies on the point.
    pub(crate) fn lines_ending_at(&mut self, lines: &[String], (x, y): Point, align: Align) {
        for (line, earlier) in lines.iter().rev().zip(0..) {
            let back = earlier * LINE;
            self.text(
                line,
                if align == Align::Upright { (x - back, y) } else { (x, y - back) },
                align,
            );
        }
    }

    pub(super) fn picture(&mut self, place: Rect, pixels: Vec<u8>) {
        self.elements.push(Element::Picture { place, pixels });
    }
}
