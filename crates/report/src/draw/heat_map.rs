//! A score against two parameters, with the best marked.

use irmgl_results::{Result, Setting};
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::axis::number_labels;
use super::figure::{Drawing, Figure, Pen};
use super::text::{anchored, distinguishable, fitted, label, upright_label};
use super::{COLOURS, Drawn, grid_of};

const PANEL: (u32, u32) = (860, 680);
/// The room around the cells: at the left, top, right and bottom.
const LEFT: i32 = 200;
const TOP: i32 = 64;
const RIGHT: i32 = 24;
const BOTTOM: i32 = 120;
const SMALLEST_LABELLED_CELL: i32 = 24;
/// An axis with more values labels only some.
const MOST_LABELS: usize = 6;

/// One of the two parameters.
#[derive(Debug, Clone)]
pub(crate) struct Parameter {
    pub name: &'static str,
    /// `None` stands for the settings that lack the parameter.
    pub values: Vec<Option<Setting>>,
}

#[derive(Debug, Clone)]
pub(crate) struct HeatMap {
    pub title: String,
    pub across: Parameter,
    pub upwards: Parameter,
    /// Row by row from the bottom; `None` where a run broke.
    pub scores: Vec<Option<f64>>,
    pub digits: usize,
    /// The index of the best score.
    pub best: usize,
}

pub(crate) struct HeatMaps(pub Vec<HeatMap>);

impl HeatMaps {
    pub(crate) fn render(&self, name: &str, caption: String, remark: &str) -> Result<Figure> {
        let (columns, rows) = grid_of(self.0.len());
        Figure::vector(name, caption, remark, (PANEL.0 * columns, PANEL.1 * rows), self)
    }
}

impl Drawing for HeatMaps {
    fn draw<B: DrawingBackend<ErrorType: 'static>>(
        &self,
        area: &DrawingArea<B, Shift>,
        _: Pen,
    ) -> Drawn {
        let (columns, rows) = grid_of(self.0.len());
        let titles = distinguishable(
            &Vec::from_iter(self.0.iter().map(|map| map.title.as_str())),
            PANEL.0 - 40,
        );
        for ((map, title), panel) in
            self.0.iter().zip(titles).zip(area.split_evenly((rows as usize, columns as usize)))
        {
            label(&panel, &title, (PANEL.0 as i32 / 2, 30), PANEL.0 - 40)?;
            map.draw(&panel)?;
        }
        Ok(())
    }
}

impl Parameter {
    /// Its values in one notation; empty where there would be too many.
    fn labels(&self) -> Vec<String> {
        let numbers: Option<Vec<f64>> =
            self.values.iter().map(|value| (*value)?.as_number()).collect();
        let labels = numbers.map_or_else(
            || {
                self.values
                    .iter()
                    .map(|value| value.map(|value| value.to_string()).unwrap_or_default())
                    .collect()
            },
            |numbers| number_labels(&numbers, 3),
        );
        let stride = labels.len().div_ceil(MOST_LABELS);
        labels
            .into_iter()
            .enumerate()
            .map(|(index, label)| if index % stride == 0 { label } else { String::new() })
            .collect()
    }
}

impl HeatMap {
    fn draw<B: DrawingBackend<ErrorType: 'static>>(&self, area: &DrawingArea<B, Shift>) -> Drawn {
        let (columns, rows) = (self.across.values.len() as i32, self.upwards.values.len() as i32);
        let (width, height) = (PANEL.0 as i32 - LEFT - RIGHT, PANEL.1 as i32 - TOP - BOTTOM);
        let (x, y) = (
            |column: i32| LEFT + column * width / columns,
            |row: i32| TOP + height - row * height / rows,
        );
        let corners = |index: usize| {
            let (row, column) = (index as i32 / columns, index as i32 % columns);
            [(x(column), y(row + 1)), (x(column + 1), y(row))]
        };
        let finite = || self.scores.iter().flatten().copied().filter(|score| score.is_finite());
        let (low, high) =
            (finite().fold(f64::INFINITY, f64::min), finite().fold(f64::NEG_INFINITY, f64::max));
        for (index, score) in self.scores.iter().enumerate() {
            let share =
                score.map(
                    |score| if high > low { ((score - low) / (high - low)).min(1.0) } else { 1.0 },
                );
            let [(left, top), (right, bottom)] = corners(index);
            area.draw(&Rectangle::new(
                corners(index),
                share.map_or(RGBColor(200, 200, 200), shade).filled(),
            ))?;
            // Measuring text is slow, and a large sweep has no room for it.
            if (bottom - top).min(right - left) < SMALLEST_LABELLED_CELL {
                continue;
            }
            let full = score.map_or("broke".into(), |score| format!("{score:.*}", self.digits));
            let (text, size) = fitted(&full, (right - left - 12).max(0) as u32);
            if text == full && bottom - top > size as i32 {
                let ink = if share.is_some_and(|share| share > 0.75) { &WHITE } else { &BLACK };
                area.draw_text(
                    &text,
                    &anchored(size, HPos::Center).color(ink),
                    ((left + right) / 2, (top + bottom) / 2),
                )?;
            }
        }
        area.draw(&Rectangle::new(corners(self.best), COLOURS[1].stroke_width(6)))?;

        let labels = self.across.labels();
        let room =
            (width as usize / labels.iter().filter(|text| !text.is_empty()).count().max(1)) as u32;
        for (text, column) in labels.iter().zip(0..) {
            label(area, text, ((x(column) + x(column + 1)) / 2, TOP + height + 28), room - 6)?;
        }
        for (text, row) in self.upwards.labels().iter().zip(0..) {
            let (text, size) = fitted(text, LEFT as u32 - 70);
            area.draw_text(
                &text,
                &anchored(size, HPos::Right),
                (LEFT - 12, (y(row) + y(row + 1)) / 2),
            )?;
        }
        let range = format!(
            "{}   (white {low:.digits$}, dark {high:.digits$})",
            self.across.name,
            digits = self.digits
        );
        label(area, &range, (LEFT + width / 2, TOP + height + 80), width as u32)?;
        upright_label(area, self.upwards.name, (28, TOP + height / 2), height as u32)
    }
}

/// From white to the first of the colours. The square spreads the best scores, which matter most.
fn shade(share: f64) -> RGBColor {
    let RGBColor(red, green, blue) = COLOURS[0];
    let mixed = |full: u8| (255.0 + share * share * (f64::from(full) - 255.0)).round() as u8;
    RGBColor(mixed(red), mixed(green), mixed(blue))
}
