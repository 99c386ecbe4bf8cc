//! From values to colours.

use irmgl_core::{Image, Planes, Shape, phantom};
use plotters::prelude::{BLACK, RGBColor};

use super::axis::number_labels;
use super::canvas::{Align, Canvas, Rect, Size};
use super::palette::COLOURS;
use super::text::{LINE, text_width};

/// The room for a colour bar and its numbers.
pub(crate) const BAR: i32 = 150;
const BAR_WIDTH: i32 = 22;
/// A bar is made of so many bands of one colour.
const BANDS: i32 = 64;

/// The colour of NaN, which lies between the cuts of a volume. White would part them as it parts two volumes.
const NO_VALUE: RGBColor = RGBColor(205, 205, 205);

/// From a value in [0, 1] to a colour.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ColourMap {
    /// Black to white.
    Grey,
    /// Black, red, yellow, white.
    Hot,
    /// Black to white in each channel of a colour picture.
    Rgb,
    /// White to blue. It changes fastest at the top, where the best scores are.
    Blue,
}

impl ColourMap {
    /// The map that shows an image of these `planes` as it looks.
    pub(crate) fn natural(planes: Planes) -> Self {
        if planes == Planes::Colour { Self::Rgb } else { Self::Grey }
    }

    /// What the images that it shows consist of.
    pub(crate) fn planes(self) -> Planes {
        if self == Self::Rgb { Planes::Colour } else { Planes::Single }
    }

    pub(super) fn colour(self, value: f32) -> RGBColor {
        let share = |from: f32, to: f32| ((value - from) / (to - from)).clamp(0.0, 1.0);
        let ramp = |from: f32, to: f32| (255.0 * share(from, to) + 0.5) as u8;
        let tint = |full: u8| (255.5 - share(0.0, 1.0).powi(2) * f32::from(255 - full)) as u8;
        match self {
            Self::Grey | Self::Rgb => RGBColor(ramp(0.0, 1.0), ramp(0.0, 1.0), ramp(0.0, 1.0)),
            Self::Hot => RGBColor(ramp(0.0, 0.365), ramp(0.365, 0.746), ramp(0.746, 1.0)),
            Self::Blue => RGBColor(tint(COLOURS[0].0), tint(COLOURS[0].1), tint(COLOURS[0].2)),
        }
    }

    /// `image` averaged down to `size`, if it is larger.
    pub(super) fn shrunk(self, image: &Image, Size { width, height }: Size) -> Option<Image> {
        let Shape { rows, cols } = self.planes().plane_shape(image.shape());
        let shape = Shape::new(rows.min(height as usize), cols.min(width as usize));
        let resized = || self.planes().map(image, |plane| phantom::resized(plane, shape)).ok();
        (shape.len() < rows * cols).then(resized).flatten()
    }
}

/// A colour map over a range of values.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Scale {
    pub map: ColourMap,
    /// The values at its ends; those beyond are clipped.
    pub range: (f32, f32),
}

impl Scale {
    /// The map over 0 and all finite values of `image`.
    pub(crate) fn spanning(map: ColourMap, image: &Image) -> Self {
        let values = image.as_slice().iter().filter(|value| value.is_finite());
        let (low, high) =
            values.fold((0f32, 0f32), |(low, high), &value| (low.min(value), high.max(value)));
        Self { map, range: (low, if high > low { high } else { low + 1.0 }) }
    }

    /// The shape of `image` on the page.
    pub(crate) fn shown_shape(self, image: &Image) -> Shape {
        self.map.planes().plane_shape(image.shape())
    }

    fn colour(self, value: f32) -> RGBColor {
        let (low, high) = self.range;
        if value.is_nan() { NO_VALUE } else { self.map.colour((value - low) / (high - low)) }
    }

    /// Paints `image` over `place`, each pixel as a block.
    pub(crate) fn paint(self, canvas: &mut Canvas, image: &Image, place: Rect) {
        let shrunk = self.map.shrunk(image, place.size());
        let image = shrunk.as_ref().unwrap_or(image);
        let Shape { rows, cols } = self.shown_shape(image);
        let colours: Vec<RGBColor> =
            image.as_slice().iter().map(|&value| self.colour(value)).collect();
        let next_channel = if self.map == ColourMap::Rgb { rows * cols } else { 0 };
        let (width, height) = (place.size().width as usize, place.size().height as usize);
        let mut pixels = Vec::with_capacity(3 * width * height);
        for y in 0..height {
            for x in 0..width {
                let at = y * rows / height * cols + x * cols / width;
                let (green, blue) = (colours[at + next_channel], colours[at + 2 * next_channel]);
                pixels.extend([colours[at].0, green.1, blue.2]);
            }
        }
        canvas.picture(place, pixels);
    }

    /// Draws the colour bar to the right of `beside`, with numbers of so many significant `digits`.
    /// Gives the x at which they end.
    pub(crate) fn bar(self, canvas: &mut Canvas, beside: Rect, digits: usize) -> i32 {
        let left = beside.right + 12;
        let bar = Rect { left, right: left + BAR_WIDTH, ..beside };
        let height = bar.size().height;
        for band in 0..BANDS {
            let [top, bottom] = [band, band + 1].map(|edge| bar.top + edge * height / BANDS);
            let colour = self.map.colour(1.0 - band as f32 / (BANDS - 1) as f32);
            // Each band reaches under the next, or viewers would show the seams.
            canvas
                .polygon(Rect { top, bottom: bar.bottom.min(bottom + 2), ..bar }.corners(), colour);
        }
        canvas.frame(bar, BLACK, 1);
        let (low, high) = (f64::from(self.range.0), f64::from(self.range.1));
        let labels = number_labels(&[high, (low + high) / 2.0, low], digits);
        let heights = [bar.top + LINE / 3, bar.middle().1, bar.bottom - LINE / 3];
        for (label, y) in labels.iter().zip(heights) {
            canvas.text(label, (bar.right + 8, y), Align::Left);
        }
        bar.right + 8 + labels.iter().map(|label| text_width(label)).max().unwrap_or(0)
    }
}
