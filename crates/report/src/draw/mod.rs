//! Figures for print. Each is drawn once on a [`Canvas`], which is then written in every format.

mod axis;
mod canvas;
mod figure;
mod formats;
mod heat_map;
mod palette;
mod panels;
mod pictures;
mod plot;
mod scale;
mod text;

pub(crate) use canvas::{Align, Canvas, Point, Rect, Size};
pub use figure::Figure;
pub(crate) use figure::{COLUMN, PAGE};
pub(crate) use heat_map::{HeatMap, MOST_HEAT_MAPS, Parameter, heat_maps};
pub(crate) use palette::{COLOURS, Palette};
pub(crate) use pictures::{Heading, PictureRow, Strip, picture_pages, reduced};
pub use plot::{Line, Plot, Plots, Series};
pub(crate) use scale::{BAR, ColourMap, Scale};
pub(crate) use text::LINE;
