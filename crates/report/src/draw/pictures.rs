//! Images in a grid, on one colour scale.

use irmgl_core::{Image, Shape};
use irmgl_runner::Result;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::axis::short_number;
use super::{Canvas, Drawn, Figure, TEXT, anchored, fitted, label};

const GAP: u32 = 16;
const CAPTION_LINE: u32 = 38;
/// The room for a colour bar and its numbers.
pub(crate) const BAR: u32 = 160;

/// From a value in [0, 1] to a colour.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ColourMap {
    /// Black to white.
    Grey,
    /// Black, red, yellow, white.
    Hot,
}

impl ColourMap {
    pub(crate) fn colour(self, value: f32) -> RGBColor {
        let ramp = |from: f32, to: f32| {
            (255.0 * ((value - from) / (to - from)).clamp(0.0, 1.0)).round() as u8
        };
        match self {
            Self::Grey => RGBColor(ramp(0.0, 1.0), ramp(0.0, 1.0), ramp(0.0, 1.0)),
            Self::Hot => RGBColor(ramp(0.0, 0.365), ramp(0.365, 0.746), ramp(0.746, 1.0)),
        }
    }
}

/// A colour map over a range of values.
#[derive(Debug, Clone, Copy)]
pub struct Scale {
    /// The map.
    pub map: ColourMap,
    /// The values at its ends; those beyond are clipped.
    pub range: (f32, f32),
}

impl Scale {
    /// The map over all finite values of `images`.
    pub fn spanning<'a>(map: ColourMap, images: impl IntoIterator<Item = &'a Image>) -> Self {
        let values = images.into_iter().flat_map(Image::as_slice).filter(|value| value.is_finite());
        let (low, high) =
            values.fold((0f32, 0f32), |(low, high), &value| (low.min(value), high.max(value)));
        Self { map, range: (low, if high > low { high } else { low + 1.0 }) }
    }

    /// Paints `image` into a rectangle, each pixel as a block.
    pub(crate) fn paint(
        self,
        canvas: &Canvas<'_>,
        image: &Image,
        corner: (i32, i32),
        (width, height): (u32, u32),
    ) -> Drawn {
        let (Shape { rows, cols }, (low, high)) = (image.shape(), self.range);
        let mut bytes = Vec::with_capacity(3 * (width * height) as usize);
        for y in 0..height as usize {
            for x in 0..width as usize {
                let value = image[(y * rows / height as usize, x * cols / width as usize)];
                let RGBColor(red, green, blue) = self.map.colour((value - low) / (high - low));
                bytes.extend([red, green, blue]);
            }
        }
        let element: BitMapElement<'_, _> =
            BitMapElement::with_owned_buffer(corner, (width, height), bytes)
                .ok_or("an empty picture")?;
        Ok(canvas.draw(&element)?)
    }

    pub(crate) fn bar(self, canvas: &Canvas<'_>, (x, y): (i32, i32), height: u32) -> Drawn {
        let value = |share: f32| self.range.1 - share * (self.range.1 - self.range.0);
        let ramp = Image::from_fn(Shape::new(256, 1), |row, _| value(row as f32 / 255.0));
        self.paint(canvas, &ramp, (x, y), (24, height))?;
        canvas.draw(&Rectangle::new([(x, y), (x + 24, y + height as i32)], BLACK))?;
        for share in [0.0, 0.5, 1.0] {
            let at = (x + 32, y + 10 + (share * (height - 20) as f32) as i32);
            canvas.draw_text(
                &short_number(value(share).into(), 2),
                &anchored(TEXT - 4, HPos::Left),
                at,
            )?;
        }
        Ok(())
    }
}

/// One image with two lines above it.
#[derive(Debug, Clone)]
pub struct Tile {
    /// The image; none leaves the place empty but for the words.
    pub image: Option<Image>,
    /// The lines.
    pub caption: [String; 2],
}

/// Rows of tiles, each with a name at its left.
#[derive(Debug, Clone)]
pub struct Pictures {
    /// The rows.
    pub rows: Vec<(String, Vec<Tile>)>,
    /// The one scale of all tiles.
    pub scale: Scale,
}

/// The size at which to show `shape`: a whole multiple where that fits in `side`.
pub(crate) fn shown_size(Shape { rows, cols }: Shape, side: u32) -> (u32, u32) {
    let zoom = f64::from(side) / rows.max(cols) as f64;
    let zoom = if zoom >= 1.0 { zoom.floor() } else { zoom };
    (((cols as f64 * zoom) as u32).max(1), ((rows as f64 * zoom) as u32).max(1))
}

/// `image` averaged down to a few hundred pixels a side, so that figures of large images need little memory.
pub(crate) fn reduced(image: Image) -> Image {
    let (width, height) = shown_size(image.shape(), 512);
    let shape = Shape::new(height as usize, width as usize);
    if shape.len() < image.shape().len() {
        irmgl_core::phantom::resized(&image, shape).unwrap_or(image)
    } else {
        image
    }
}

impl Pictures {
    /// Draws the figure.
    pub fn render(&self, name: &str, caption: impl Into<String>) -> Result<Figure> {
        let images =
            || self.rows.iter().flat_map(|(_, tiles)| tiles).filter_map(|tile| tile.image.as_ref());
        let side = if images().any(|image| image.shape().rows.max(image.shape().cols) > 192) {
            512
        } else {
            384
        };
        let height =
            images().map(|image| shown_size(image.shape(), side).1).max().unwrap_or(0).max(120);
        let left = if self.rows.iter().any(|(name, _)| !name.is_empty()) { 56 } else { GAP };
        let columns = self.rows.iter().map(|(_, tiles)| tiles.len()).max().unwrap_or(1) as u32;
        let (pitch_x, pitch_y) = (side + GAP, height + 2 * CAPTION_LINE + GAP + 4);
        let size = (left + columns * pitch_x + BAR, self.rows.len() as u32 * pitch_y + GAP);
        Figure::raster(name, caption.into(), size, |canvas| {
            for (row, (name, tiles)) in (0u32..).zip(&self.rows) {
                let top = (row * pitch_y + 2 * CAPTION_LINE + GAP) as i32;
                let (name, text_size) = fitted(name, pitch_y - GAP);
                let upright = anchored(text_size, HPos::Center).transform(FontTransform::Rotate270);
                canvas.draw_text(&name, &upright, (28, top + height as i32 / 2 - 20))?;
                for (column, tile) in (0u32..).zip(tiles) {
                    let middle = (left + column * pitch_x + side / 2) as i32;
                    for (line, text) in [-3, -1].into_iter().zip(&tile.caption) {
                        label(
                            canvas,
                            text,
                            (middle, top + line * CAPTION_LINE as i32 / 2 - 4),
                            side,
                        )?;
                    }
                    if let Some(image) = &tile.image {
                        let size = shown_size(image.shape(), side);
                        self.scale.paint(canvas, image, (middle - size.0 as i32 / 2, top), size)?;
                    }
                }
            }
            self.scale.bar(
                canvas,
                ((left + columns * pitch_x) as i32, (2 * CAPTION_LINE + GAP) as i32),
                height,
            )
        })
    }
}
