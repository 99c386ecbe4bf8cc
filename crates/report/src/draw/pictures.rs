//! Images in a grid, with a colour scale for each row.

use irmgl_core::{Image, Planes, Shape};
use irmgl_results::{Crop, Result};
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::axis::number_labels;
use super::figure::Figure;
use super::text::{TEXT, anchored, distinguishable, label, upright_label};
use super::{COLOURS, Canvas, Drawn};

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
    /// Black to white in each channel of a colour picture.
    Rgb,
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

    pub(crate) fn colour(self, value: f32) -> RGBColor {
        let ramp = |from: f32, to: f32| {
            (255.0 * ((value - from) / (to - from)).clamp(0.0, 1.0)).round() as u8
        };
        match self {
            Self::Grey | Self::Rgb => RGBColor(ramp(0.0, 1.0), ramp(0.0, 1.0), ramp(0.0, 1.0)),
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

    /// The shape of `image` on the page.
    pub(crate) fn shown_shape(self, image: &Image) -> Shape {
        self.map.planes().plane_shape(image.shape())
    }

    /// Paints `image` into a rectangle, each pixel as a block. NaN is left white.
    pub(crate) fn paint(
        self,
        canvas: &Canvas<'_>,
        image: &Image,
        corner: (i32, i32),
        (width, height): (u32, u32),
    ) -> Drawn {
        let (Shape { rows, cols }, (low, high)) = (self.shown_shape(image), self.range);
        let mut bytes = Vec::with_capacity(3 * (width * height) as usize);
        for y in 0..height as usize {
            for x in 0..width as usize {
                let colour_in = |channel: usize| {
                    let top = channel % self.map.planes().count() * rows;
                    let value =
                        image[(top + y * rows / height as usize, x * cols / width as usize)];
                    if value.is_nan() {
                        WHITE
                    } else {
                        self.map.colour((value - low) / (high - low))
                    }
                };
                bytes.extend([colour_in(0).0, colour_in(1).1, colour_in(2).2]);
            }
        }
        let element: BitMapElement<'_, _> =
            BitMapElement::with_owned_buffer(corner, (width, height), bytes)
                .ok_or("an empty picture")?;
        Ok(canvas.draw(&element)?)
    }

    pub(crate) fn bar(self, canvas: &Canvas<'_>, (x, y): (i32, i32), height: u32) -> Drawn {
        let value = |share: f32| self.range.1 - share * (self.range.1 - self.range.0);
        let ramp = Image::from_fn(self.map.planes().whole_shape(Shape::new(256, 1)), |row, _| {
            value((row % 256) as f32 / 255.0)
        });
        self.paint(canvas, &ramp, (x, y), (24, height))?;
        canvas.draw(&Rectangle::new([(x, y), (x + 24, y + height as i32)], BLACK))?;
        let shares = [0.0, 0.5, 1.0];
        for (share, text) in
            shares.into_iter().zip(number_labels(&shares.map(|share| value(share).into()), 2))
        {
            let at = (x + 32, y + 10 + (share * (height - 20) as f32) as i32);
            canvas.draw_text(&text, &anchored(TEXT - 4, HPos::Left), at)?;
        }
        Ok(())
    }
}

/// One image with two lines above it.
#[derive(Debug, Clone, Default)]
pub struct Tile {
    /// The image; none leaves the place empty but for the words.
    pub image: Option<Image>,
    /// A part of it at full resolution, to show below it.
    pub zoom: Option<Image>,
    /// What it is.
    pub name: String,
    /// How good it is.
    pub score: String,
}

/// Tiles on one scale.
#[derive(Debug, Clone)]
pub struct PictureRow {
    /// Written at its left.
    pub name: String,
    pub tiles: Vec<Tile>,
    pub scale: Scale,
    /// The part that the tiles enlarge, with the shape of the image that it is measured in.
    pub crop: Option<(Crop, Shape)>,
}

/// Rows of tiles.
#[derive(Debug, Clone)]
pub struct Pictures(pub Vec<PictureRow>);

/// The size at which to show `shape`: a whole multiple where that fits in `side`.
pub(crate) fn shown_size(Shape { rows, cols }: Shape, side: u32) -> (u32, u32) {
    let zoom = f64::from(side) / rows.max(cols) as f64;
    let zoom = if zoom >= 1.0 { zoom.floor() } else { zoom };
    (((cols as f64 * zoom) as u32).max(1), ((rows as f64 * zoom) as u32).max(1))
}

/// `image` averaged down to a few hundred pixels a side, so that figures of large images need little memory.
pub(crate) fn reduced(image: Image, map: ColourMap) -> Image {
    let plane = map.planes().plane_shape(image.shape());
    let (width, height) = shown_size(plane, 512);
    let shape = Shape::new(height as usize, width as usize);
    if shape.len() < plane.len() {
        map.planes()
            .map(&image, |plane| irmgl_core::phantom::resized(plane, shape))
            .unwrap_or(image)
    } else {
        image
    }
}

/// The sizes that all rows share.
struct Layout {
    side: u32,
    image_height: u32,
    zoom_height: u32,
    left: u32,
    columns: u32,
}

impl Layout {
    fn row_height(&self) -> u32 {
        2 * CAPTION_LINE + GAP + self.image_height + self.zoom_height + 4
    }

    fn middle(&self, column: u32) -> i32 {
        (self.left + column * (self.side + GAP) + self.side / 2) as i32
    }
}

impl Pictures {
    fn tiles(&self) -> impl Iterator<Item = &Tile> {
        self.0.iter().flat_map(|row| &row.tiles)
    }

    fn layout(&self) -> Layout {
        let shapes = |pick: fn(&Tile) -> &Option<Image>| {
            self.0.iter().flat_map(move |row| {
                row.tiles
                    .iter()
                    .filter_map(move |tile| Some(row.scale.shown_shape(pick(tile).as_ref()?)))
            })
        };
        let side = if shapes(|tile| &tile.image).any(|shape| shape.rows.max(shape.cols) > 192) {
            512
        } else {
            384
        };
        let height = |pick| shapes(pick).map(|shape| shown_size(shape, side).1).max();
        Layout {
            side,
            image_height: height(|tile| &tile.image).unwrap_or(0).max(120),
            zoom_height: height(|tile| &tile.zoom).map_or(0, |height| height + GAP / 2),
            left: if self.0.iter().any(|row| !row.name.is_empty()) { 56 } else { GAP },
            columns: self.0.iter().map(|row| row.tiles.len()).max().unwrap_or(1) as u32,
        }
    }

    /// Draws the figure, with `remark` written in it.
    pub fn render(&self, name: &str, caption: impl Into<String>, remark: &str) -> Result<Figure> {
        let layout = self.layout();
        let right = layout.left + layout.columns * (layout.side + GAP);
        let size = (right + BAR, self.0.len() as u32 * layout.row_height() + GAP);
        let length = layout.row_height() - 2 * GAP;
        let row_names =
            distinguishable(&Vec::from_iter(self.0.iter().map(|row| row.name.as_str())), length);
        let mut names = distinguishable(
            &Vec::from_iter(self.tiles().map(|tile| tile.name.as_str())),
            layout.side,
        )
        .into_iter();
        Figure::raster(name, caption.into(), remark, size, |canvas| {
            for ((number, row), row_name) in (0u32..).zip(&self.0).zip(&row_names) {
                let top = (number * layout.row_height() + 2 * CAPTION_LINE + GAP) as i32;
                upright_label(
                    canvas,
                    row_name,
                    (28, top + length as i32 / 2 - 2 * CAPTION_LINE as i32 + 20),
                    length,
                )?;
                for ((column, tile), name) in (0u32..).zip(&row.tiles).zip(&mut names) {
                    let (middle, line) = (layout.middle(column), CAPTION_LINE as i32);
                    label(canvas, &name, (middle, top - 3 * line / 2 - 4), layout.side)?;
                    label(canvas, &tile.score, (middle, top - line / 2 - 4), layout.side)?;
                    row.draw_tile(canvas, &layout, tile, (middle, top), column == 0)?;
                }
                row.scale.bar(canvas, (right as i32, top), layout.image_height)?;
            }
            Ok(())
        })
    }
}

impl PictureRow {
    fn draw_tile(
        &self,
        canvas: &Canvas<'_>,
        layout: &Layout,
        tile: &Tile,
        (middle, top): (i32, i32),
        marks_crop: bool,
    ) -> Drawn {
        let paint = |image: &Image, top: i32| {
            let size = shown_size(self.scale.shown_shape(image), layout.side);
            let left = middle - size.0 as i32 / 2;
            self.scale.paint(canvas, image, (left, top), size).map(|()| (left, size))
        };
        let Some(image) = &tile.image else { return Ok(()) };
        let (left, (width, height)) = paint(image, top)?;
        if let Some((crop, shape)) = self.crop.filter(|_| marks_crop) {
            let place = |row: usize, col: usize| {
                (
                    left + (col * width as usize / shape.cols) as i32,
                    top + (row * height as usize / shape.rows) as i32,
                )
            };
            let corners =
                [place(crop.top, crop.left), place(crop.top + crop.height, crop.left + crop.width)];
            canvas.draw(&Rectangle::new(corners, COLOURS[1].stroke_width(3)))?;
        }
        tile.zoom.as_ref().map_or(Ok(()), |zoom| {
            paint(zoom, top + (layout.image_height + GAP / 2) as i32).map(drop)
        })
    }
}
