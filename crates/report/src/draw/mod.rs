//! Drawing with plotters and an embedded font.

mod axis;
mod figure;
mod heat_map;
mod pdf;
mod pictures;
mod plot;
mod text;

pub use figure::Figure;
pub(crate) use heat_map::{HeatMap, HeatMaps, Parameter};
pub(crate) use pictures::{BAR, ColourMap, PictureRow, Pictures, Scale, Tile, reduced, shown_size};
pub use plot::{Line, Plot, Plots, Series};
use plotters::coord::Shift;
use plotters::prelude::*;
pub(crate) use text::{TEXT, anchored, label, upright_label};

/// The colours of Okabe and Ito, which stay apart under colour blindness.
pub(crate) const COLOURS: [RGBColor; 8] = [
    RGBColor(0, 114, 178),
    RGBColor(230, 159, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(213, 94, 0),
    RGBColor(86, 180, 233),
    RGBColor(110, 110, 110),
    RGBColor(200, 190, 40),
];

pub(crate) type Canvas<'a> = DrawingArea<BitMapBackend<'a>, Shift>;
pub(crate) type Drawn = std::result::Result<(), Box<dyn std::error::Error>>;

/// The columns and rows in which to set so many panels.
fn grid_of(panels: usize) -> (u32, u32) {
    let columns = if panels == 4 { 2 } else { panels.clamp(1, 3) };
    (columns as u32, panels.div_ceil(columns) as u32)
}
