//! Panels of curves with one legend, as PNG, SVG and PDF.

use irmgl_results::Result;
use plotters::coord::Shift;
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::axis::Axis;
use super::figure::{Drawing, Figure, Pen};
use super::text::{TEXT, anchored, distinguishable, fitted, font, label, text_width};
use super::{COLOURS, Drawn, grid_of};

const PANEL: (u32, u32) = (760, 580);
const TITLE_WIDTH: u32 = PANEL.0 - 110;
const LEGEND_ROW: u32 = 44;
/// The room of a legend entry beside its text.
const LEGEND_KEY: u32 = 110;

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
    /// A black dashed line, such as a threshold.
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
    /// The distinct labels, references last.
    fn legend(&self) -> Vec<(&str, Line)> {
        let mut entries = Vec::new();
        for series in self.0.iter().flat_map(|plot| &plot.series) {
            if !entries.contains(&(series.label.as_str(), series.line)) {
                entries.push((series.label.as_str(), series.line));
            }
        }
        entries.sort_by_key(|&(_, line)| line == Line::Reference);
        entries
    }

    /// A long entry may take the whole width.
    fn entry_width(&self) -> u32 {
        let widest = self.legend().iter().map(|(text, _)| text_width(text, TEXT)).max();
        (widest.unwrap_or(0) + LEGEND_KEY).min(PANEL.0 * grid_of(self.0.len()).0)
    }

    /// Draws the figure.
    pub fn render(&self, name: &str, caption: impl Into<String>) -> Result<Figure> {
        self.render_with_remark(name, caption.into(), "")
    }

    /// The same, with `remark` written in it.
    pub(crate) fn render_with_remark(
        &self,
        name: &str,
        caption: String,
        remark: &str,
    ) -> Result<Figure> {
        let (columns, rows) = grid_of(self.0.len());
        let width = PANEL.0 * columns;
        let legend_rows = (self.legend().len() as u32).div_ceil(width / self.entry_width());
        Figure::vector(
            name,
            caption,
            remark,
            (width, PANEL.1 * rows + LEGEND_ROW * legend_rows + 16),
            self,
        )
    }
}

impl Drawing for Plots {
    fn draw<B: DrawingBackend<ErrorType: 'static>>(
        &self,
        area: &DrawingArea<B, Shift>,
        pen: Pen,
    ) -> Drawn {
        let ((columns, rows), legend) = (grid_of(self.0.len()), self.legend());
        let (panels, below) = area.split_vertically(PANEL.1 * rows);
        let titles = distinguishable(
            &Vec::from_iter(self.0.iter().map(|plot| plot.title.as_str())),
            TITLE_WIDTH,
        );
        for ((plot, title), panel) in
            self.0.iter().zip(titles).zip(panels.split_evenly((rows as usize, columns as usize)))
        {
            label(&panel, &title, (PANEL.0 as i32 / 2 + 45, 30), TITLE_WIDTH)?;
            plot.draw(&panel, &legend, pen)?;
        }
        let width = PANEL.0 * columns;
        let per_row = (width / self.entry_width()).min(legend.len() as u32).max(1);
        let entry_width = self.entry_width();
        let texts = distinguishable(
            &Vec::from_iter(legend.iter().map(|(text, _)| *text)),
            entry_width - LEGEND_KEY,
        );
        for ((index, &(_, line)), text) in (0u32..).zip(&legend).zip(&texts) {
            let x =
                ((width - per_row * entry_width) / 2 + index % per_row * entry_width + 30) as i32;
            let y = (index / per_row * LEGEND_ROW + LEGEND_ROW / 2) as i32;
            stroke(&below, &[(x, y), (x + 50, y)], line, index as usize, pen)?;
            if line != Line::Reference {
                mark(&below, (x + 25, y), index as usize)?;
            }
            let (text, size) = fitted(text, entry_width - LEGEND_KEY);
            below.draw_text(&text, &anchored(size, HPos::Left), (x + 60, y))?;
        }
        Ok(())
    }
}

impl Plot {
    fn draw<B: DrawingBackend<ErrorType: 'static>>(
        &self,
        area: &DrawingArea<B, Shift>,
        legend: &[(&str, Line)],
        pen: Pen,
    ) -> Drawn {
        let [log_x, log_y] = self.logarithmic;
        let points = || self.series.iter().flat_map(|series| &series.points);
        let bands =
            self.series.iter().flat_map(|series| &series.band).flat_map(|&(low, high)| [low, high]);
        let x_axis = Axis::spanning(points().map(|point| point.0), log_x);
        let x_axis = if self.axes[0].is_empty() { x_axis.nominal() } else { x_axis };
        let y_axis = Axis::spanning(points().map(|point| point.1).chain(bands), log_y);
        let mut builder = ChartBuilder::on(area);
        builder
            .margin_top(56)
            .margin_right(36)
            .margin_left(8)
            .margin_bottom(8)
            .x_label_area_size(84)
            .y_label_area_size(140);
        let mut chart = builder.build_cartesian_2d(x_axis, y_axis)?;
        let mut mesh = chart.configure_mesh();
        mesh.set_all_tick_mark_size(8);
        mesh.bold_line_style(RGBColor(228, 228, 228))
            .axis_style(BLACK.stroke_width(2))
            .label_style(font(TEXT - 3));
        mesh.axis_desc_style(font(TEXT)).x_desc(self.axes[0]).y_desc(self.axes[1]).draw()?;

        let corner = area.get_base_pixel();
        let place = |x: f64, y: f64| {
            let at = (Axis::shows(log_x, x) && Axis::shows(log_y, y))
                .then(|| chart.backend_coord(&(x, y)))?;
            Some((at.0 - corner.0, at.1 - corner.1))
        };
        let index = |series: &Series| {
            legend.iter().position(|&entry| entry == (&series.label, series.line)).unwrap_or(0)
        };
        for series in self.series.iter().filter(|series| !series.band.is_empty()) {
            let edges = || series.points.iter().zip(&series.band);
            let lower = edges().filter_map(|(point, band)| place(point.0, band.0));
            let mut outline: Vec<_> = lower
                .chain(edges().rev().filter_map(|(point, band)| place(point.0, band.1)))
                .collect();
            outline.dedup();
            area.draw(&Polygon::new(outline, COLOURS[index(series) % COLOURS.len()].mix(0.18)))?;
        }
        for series in &self.series {
            let mut path: Vec<_> = series.points.iter().filter_map(|&(x, y)| place(x, y)).collect();
            path.dedup();
            stroke(area, &path, series.line, index(series), pen)?;
            let marked = match series.line {
                Line::Measured | Line::Points => &path[..],
                Line::Curve => &path[path.len().saturating_sub(1)..],
                Line::Reference => &[],
            };
            marked.iter().try_for_each(|&at| mark(area, at, index(series)))?;
            if let Some(at) =
                series.best.and_then(|best| place(series.points[best].0, series.points[best].1))
            {
                area.draw(&Circle::new(at, 17, BLACK.stroke_width(3)))?;
            }
        }
        Ok(())
    }
}

fn stroke<B: DrawingBackend<ErrorType: 'static>>(
    area: &DrawingArea<B, Shift>,
    path: &[(i32, i32)],
    line: Line,
    index: usize,
    pen: Pen,
) -> Drawn {
    if line == Line::Points {
        return Ok(());
    } else if line == Line::Reference {
        return Ok(area.draw(&DashedPathElement::new(
            path.to_vec(),
            12,
            8,
            BLACK.stroke_width(2),
        ))?);
    }
    let colour = COLOURS[index % COLOURS.len()];
    let width = if path.len() > 300 { 2 } else { 3 };
    if pen == Pen::Vector {
        return Ok(area.draw(&PathElement::new(path, colour.stroke_width(width)))?);
    }
    // plotters' wide bitmap lines are jagged and spike at sharp turns; its thin ones are smooth.
    for shift in 0..(width * width) as i32 {
        let (dx, dy) = (shift % width as i32 - 1, shift / width as i32 - 1);
        area.draw(&PathElement::new(
            path.iter().map(|(x, y)| (x + dx, y + dy)).collect::<Vec<_>>(),
            colour,
        ))?;
    }
    Ok(())
}

/// Shapes repeat the colours' message, for grey print.
fn mark<B: DrawingBackend<ErrorType: 'static>>(
    area: &DrawingArea<B, Shift>,
    (x, y): (i32, i32),
    index: usize,
) -> Drawn {
    let style = COLOURS[index % COLOURS.len()].filled();
    let corners: &[(i32, i32)] = match index % 5 {
        0 => return Ok(area.draw(&Circle::new((x, y), 8, style))?),
        1 => &[(-7, -7), (7, -7), (7, 7), (-7, 7)],
        2 => &[(0, -10), (9, 7), (-9, 7)],
        3 => &[(0, -10), (10, 0), (0, 10), (-10, 0)],
        _ => &[(0, 10), (9, -7), (-9, -7)],
    };
    Ok(area.draw(&Polygon::new(
        corners.iter().map(|(dx, dy)| (x + dx, y + dy)).collect::<Vec<_>>(),
        style,
    ))?)
}
