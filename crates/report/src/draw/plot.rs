//! Panels of curves with one legend.

use irmgl_results::Result;
use plotters::prelude::{BLACK, Color, RGBColor};

use super::axis::Axis;
use super::canvas::{Align, Canvas, Point, Rect, Size};
use super::figure::Figure;
use super::palette::{Palette, Style};
use super::panels::{Panels, name_axes};
use super::text::{LINE, Labels, text_width};

/// The room of a legend entry beside its text.
const LEGEND_KEY: i32 = 100;
const GRID: RGBColor = RGBColor(228, 228, 228);
const TICK: i32 = 8;

/// How a series is drawn.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Line {
    /// A coloured line with a mark where it ends.
    #[default]
    Curve,
    /// A coloured line with a mark at every point.
    Measured,
    /// A coloured mark at every point, and no line.
    Points,
    /// A dashed line, such as a threshold. It is black, unless a curve has the same label.
    Reference,
}

/// One curve.
#[derive(Debug, Clone, Default)]
pub struct Series {
    /// Its legend entry. Equal labels get one colour in all panels.
    pub label: String,
    /// Its points.
    pub points: Vec<(f64, f64)>,
    /// The lowest and highest value at each point; empty for no band.
    pub band: Vec<(f64, f64)>,
    /// Its style.
    pub line: Line,
    /// The index of a point to ring as the best.
    pub best: Option<usize>,
}

impl Series {
    /// A curve with no band.
    pub fn new(
        label: impl Into<String>,
        line: Line,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        Self { label: label.into(), points: points.into_iter().collect(), line, ..Self::default() }
    }
}

/// One panel.
#[derive(Debug, Clone, Default)]
pub struct Plot {
    /// Its heading.
    pub title: String,
    /// The names of the x and y axes. With no name, x only sets the series side by side.
    pub axes: [&'static str; 2],
    /// Whether each axis is logarithmic.
    pub logarithmic: [bool; 2],
    /// Its curves.
    pub series: Vec<Series>,
}

/// Panels in rows of up to three.
#[derive(Debug, Clone)]
pub struct Plots(pub Vec<Plot>);

impl Plots {
    /// Draws the figure, with the series coloured in their order.
    pub fn render(&self, name: &str, caption: impl Into<String>) -> Result<Figure> {
        Figure::new(name, &caption.into(), &self.draw(&Palette::default()))
    }

    pub(crate) fn draw(&self, palette: &Palette) -> Canvas {
        let panels = Panels::new(&Vec::from_iter(self.0.iter().map(|plot| &*plot.title)), 3);
        let Size { width, height } = panels.size();
        let legend = Legend::new(self, palette, width);
        let mut canvas = Canvas::new(Size { width, height: height + legend.height() });
        let axes: Vec<[Axis; 2]> = self.0.iter().map(Plot::axes).collect();
        let numbers = axes.iter().flat_map(|[_, y_axis]| y_axis.labelled_ticks());
        let numbers_width = numbers.map(|(_, label)| text_width(&label)).max().unwrap_or(0);
        for ((plot, axes), panel) in self.0.iter().zip(axes).zip(panels.draw(&mut canvas)) {
            let inside = name_axes(&mut canvas, panel, plot.axes, numbers_width, LINE);
            let frame = Frame { inside, axes };
            frame.draw_axes(&mut canvas);
            frame.draw_series(&mut canvas, &plot.series, &legend);
        }
        legend.draw(&mut canvas, height);
        canvas
    }
}

impl Plot {
    fn axes(&self) -> [Axis; 2] {
        let points = || self.series.iter().flat_map(|series| &series.points);
        let bands =
            self.series.iter().flat_map(|series| &series.band).flat_map(|&(low, high)| [low, high]);
        let x_axis = Axis::spanning(points().map(|point| point.0), self.logarithmic[0]);
        let x_axis = if self.axes[0].is_empty() { x_axis.nominal() } else { x_axis };
        [x_axis, Axis::spanning(points().map(|point| point.1).chain(bands), self.logarithmic[1])]
    }
}

/// The first series of each label, references last.
struct Legend<'a> {
    entries: Vec<&'a Series>,
    /// One for each entry that is no reference.
    styles: Vec<Style>,
    labels: Labels,
    entry_width: i32,
    per_row: i32,
}

impl<'a> Legend<'a> {
    fn new(plots: &'a Plots, palette: &Palette, width: i32) -> Self {
        let mut entries: Vec<&Series> = Vec::new();
        for series in plots.0.iter().flat_map(|plot| &plot.series) {
            if entries.iter().all(|entry| entry.label != series.label) {
                entries.push(series);
            }
        }
        entries.sort_by_key(|entry| entry.line == Line::Reference);
        let coloured = entries.iter().filter(|entry| entry.line != Line::Reference);
        let styles = palette.styles(&Vec::from_iter(coloured.map(|entry| &*entry.label)));
        let labels = Labels::new(entries.iter().map(|entry| &*entry.label), width - LEGEND_KEY, 2);
        let widest = labels.0.iter().flatten().map(|line| text_width(line)).max();
        let entry_width = widest.unwrap_or(0) + LEGEND_KEY;
        let count = (entries.len() as i32).max(1);
        let most = (width / entry_width).clamp(1, count);
        let rows = (count + most - 1) / most;
        Self { entries, styles, labels, entry_width, per_row: (count + rows - 1) / rows }
    }

    /// `None` for a reference.
    fn style_of(&self, series: &Series) -> Option<Style> {
        let index = self.entries.iter().position(|entry| entry.label == series.label)?;
        self.styles.get(index).copied()
    }

    fn row_height(&self) -> i32 {
        self.labels.height() + 4
    }

    fn height(&self) -> i32 {
        (self.entries.len() as i32 + self.per_row - 1) / self.per_row * self.row_height() + 8
    }

    fn draw(&self, canvas: &mut Canvas, top: i32) {
        let left = (canvas.size.width - self.per_row * self.entry_width) / 2 + 16;
        for ((entry, lines), index) in self.entries.iter().zip(&self.labels.0).zip(0..) {
            let x = left + index % self.per_row * self.entry_width;
            let y = top + index / self.per_row * self.row_height() + LINE / 2;
            let style = self.style_of(entry);
            stroke(canvas, vec![(x, y), (x + 52, y)], entry.line, style);
            style.inspect(|style| style.mark(canvas, (x + 26, y)));
            let last = y + (lines.len() as i32 - 1) * LINE;
            canvas.lines_ending_at(lines, (x + 62, last), Align::Left);
        }
    }
}

/// The place of one panel's data, with its axes.
struct Frame {
    inside: Rect,
    axes: [Axis; 2],
}

impl Frame {
    fn x(&self, value: f64) -> Option<i32> {
        self.axes[0].place(value, self.inside.left, self.inside.right)
    }

    fn y(&self, value: f64) -> Option<i32> {
        self.axes[1].place(value, self.inside.bottom, self.inside.top)
    }

    fn place(&self, (x, y): (f64, f64)) -> Option<Point> {
        self.x(x).zip(self.y(y))
    }

    fn draw_axes(&self, canvas: &mut Canvas) {
        let Rect { left, top, right, bottom } = self.inside;
        let ticks = self.axes[0].labelled_ticks();
        let widest = ticks.iter().map(|(_, label)| text_width(label)).max().unwrap_or(0);
        let is_crowded = |pair: &[(f64, String)]| {
            self.x(pair[1].0).zip(self.x(pair[0].0)).is_some_and(|(b, a)| b - a < widest + 14)
        };
        let stride = if ticks.windows(2).any(is_crowded) { 2 } else { 1 };
        for (index, (tick, label)) in ticks.iter().enumerate() {
            let Some(x) = self.x(*tick) else { continue };
            canvas.line(vec![(x, top), (x, bottom)], GRID, 1);
            canvas.line(vec![(x, bottom), (x, bottom + TICK)], BLACK, 2);
            if index % stride == 0 {
                canvas.text(label, (x, bottom + 3 * LINE / 4), Align::Centre);
            }
        }
        for (tick, label) in self.axes[1].labelled_ticks() {
            let Some(y) = self.y(tick) else { continue };
            canvas.line(vec![(left, y), (right, y)], GRID, 1);
            canvas.line(vec![(left - TICK, y), (left, y)], BLACK, 2);
            canvas.text(&label, (left - TICK - 6, y), Align::Right);
        }
        canvas.line(vec![(left, top), (left, bottom), (right, bottom)], BLACK, 2);
    }

    fn draw_series(&self, canvas: &mut Canvas, all: &[Series], legend: &Legend<'_>) {
        for series in all.iter().filter(|series| !series.band.is_empty()) {
            let edges = || series.points.iter().zip(&series.band);
            let lower = edges().map(|(point, band)| (point.0, band.0));
            let upper = edges().rev().map(|(point, band)| (point.0, band.1));
            let mut outline: Vec<_> = lower.chain(upper).filter_map(|at| self.place(at)).collect();
            outline.dedup();
            legend
                .style_of(series)
                .inspect(|style| canvas.polygon(outline, style.colour.mix(0.18)));
        }
        for series in all {
            let mut path: Vec<_> = series.points.iter().filter_map(|&at| self.place(at)).collect();
            path.dedup();
            let style = legend.style_of(series);
            stroke(canvas, path.clone(), series.line, style);
            let unmarked = match series.line {
                Line::Measured | Line::Points => 0,
                Line::Curve => path.len().saturating_sub(1),
                Line::Reference => path.len(),
            };
            for &at in &path[unmarked..] {
                style.inspect(|style| style.mark(canvas, at));
            }
            if let Some(at) = series.best.and_then(|best| self.place(series.points[best])) {
                canvas.ring(at, 17);
            }
        }
    }
}

fn stroke(canvas: &mut Canvas, path: Vec<Point>, line: Line, style: Option<Style>) {
    let colour = style.map_or(BLACK, |style| style.colour);
    match line {
        Line::Points => {}
        Line::Reference => canvas.dashed_line(path, colour),
        Line::Curve | Line::Measured => canvas.line(path, colour, 3),
    }
}
