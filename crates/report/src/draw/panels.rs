//! Panels in a grid, each under its title.

use super::canvas::{Align, Canvas, Rect, Size};
use super::figure::{COLUMN, PAGE};
use super::text::{LINE, Labels};

const MOST_TITLE_LINES: i32 = 2;
/// The room at the left of a panel that its axis takes. A title is centred over the rest.
const AXIS_ROOM: i32 = 100;

/// One panel takes a column, and more take the page.
pub(super) struct Panels {
    titles: Labels,
    columns: i32,
    /// Of each, with its title.
    each: Size,
}

impl Panels {
    pub(super) fn new(titles: &[&str], most_columns: i32) -> Self {
        let count = titles.len() as i32;
        let columns = if count == 4 { 2 } else { count.clamp(1, most_columns) };
        let width = if columns == 1 { COLUMN } else { PAGE / columns };
        let titles = Labels::new(titles.iter().copied(), width - AXIS_ROOM, MOST_TITLE_LINES);
        // Three rows and a legend must fit on a page.
        let height = if count > 2 * columns { 460 } else { 540 } + titles.height();
        Self { titles, columns, each: Size { width, height } }
    }

    pub(super) fn size(&self) -> Size {
        let rows = (self.titles.0.len() as i32 + self.columns - 1) / self.columns;
        Size {
            width: if self.columns == 1 { COLUMN } else { PAGE },
            height: rows * self.each.height,
        }
    }

    /// Writes the titles, and gives the place below each.
    pub(super) fn draw(&self, canvas: &mut Canvas) -> Vec<Rect> {
        let Size { width, height } = self.each;
        let panel = |(title, index): (&Vec<String>, i32)| {
            let whole = self.each.at((index % self.columns * width, index / self.columns * height));
            let top = whole.top + self.titles.height();
            let at = (whole.middle().0 + AXIS_ROOM / 2, top - LINE / 2 + 8);
            canvas.lines_ending_at(title, at, Align::Centre);
            Rect { top: top + LINE / 2, ..whole }
        };
        self.titles.0.iter().zip(0..).map(panel).collect()
    }
}

/// The place for the data in `panel`, with the names of the axes written around it. The numbers
/// of the y axis are `numbers_width` wide, and `right` pixels stay free.
pub(super) fn name_axes(
    canvas: &mut Canvas,
    panel: Rect,
    [across, upwards]: [&str; 2],
    numbers_width: i32,
    right: i32,
) -> Rect {
    let below = if across.is_empty() { LINE / 2 } else { 2 * LINE + LINE / 2 };
    let left = panel.left + LINE + numbers_width + 32;
    let inside = Rect { left, right: panel.right - right, bottom: panel.bottom - below, ..panel };
    let (x, y) = inside.middle();
    let name = |name: &str, room: i32| super::text::shortened(name, room);
    let Size { width, height } = panel.size();
    canvas.text(
        &name(across, width - 2 * AXIS_ROOM),
        (x, inside.bottom + 7 * LINE / 4),
        Align::Centre,
    );
    canvas.text(&name(upwards, height), (panel.left + LINE / 2 + 4, y), Align::Upright);
    inside
}
