//! A score against two parameters, with the best marked.

use irmgl_results::Setting;
use plotters::prelude::{BLACK, RGBColor, WHITE};

use super::axis::number_labels;
use super::canvas::{Align, Canvas, Rect};
use super::palette::COLOURS;
use super::panels::{Panels, name_axes};
use super::scale::{BAR, ColourMap, Scale};
use super::text::{LINE, shortened, text_width};

/// Three rows of two fill a page.
pub(crate) const MOST_HEAT_MAPS: usize = 6;
/// An axis with more values labels only some.
const MOST_LABELS: usize = 6;
const WIDEST_LABEL: i32 = 160;
const BROKEN: RGBColor = RGBColor(200, 200, 200);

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

/// Each of `maps` with a colour bar of its own, which is named `score`.
pub(crate) fn heat_maps(maps: &[HeatMap], score: &str) -> Canvas {
    let panels = Panels::new(&Vec::from_iter(maps.iter().map(|map| map.title.as_str())), 2);
    let mut canvas = Canvas::new(panels.size());
    for (map, panel) in maps.iter().zip(panels.draw(&mut canvas)) {
        map.draw(&mut canvas, panel, score);
    }
    canvas
}

impl Parameter {
    /// Its values in one notation; empty where there would be too many.
    fn labels(&self) -> Vec<String> {
        let numbers: Option<Vec<f64>> =
            self.values.iter().map(|value| (*value)?.as_number()).collect();
        let spelled = |value: &Option<Setting>| value.map_or(String::new(), |one| one.to_string());
        let labels = match numbers {
            Some(numbers) => number_labels(&numbers, 3),
            None => self.values.iter().map(spelled).collect(),
        };
        let stride = labels.len().div_ceil(MOST_LABELS);
        let shown = |(index, label): (usize, &String)| {
            if index % stride == 0 { shortened(label, WIDEST_LABEL) } else { String::new() }
        };
        labels.iter().enumerate().map(shown).collect()
    }
}

impl HeatMap {
    fn draw(&self, canvas: &mut Canvas, panel: Rect, score: &str) {
        let (across, upwards) = (self.across.labels(), self.upwards.labels());
        let widest = upwards.iter().map(|label| text_width(label)).max().unwrap_or(0);
        let names = [self.across.name, self.upwards.name];
        let inside = name_axes(canvas, panel, names, widest, BAR + LINE + 16);
        let (columns, rows) = (across.len() as i32, upwards.len() as i32);
        let cell = |column: i32, row: i32| {
            let x = |column: i32| inside.left + column * inside.size().width / columns;
            let y = |row: i32| inside.bottom - row * inside.size().height / rows;
            Rect { left: x(column), top: y(row + 1), right: x(column + 1), bottom: y(row) }
        };
        let cell_of = |index: usize| cell(index as i32 % columns, index as i32 / columns);

        let finite = || self.scores.iter().flatten().copied().filter(|score| score.is_finite());
        let (low, high) = (finite().fold(f64::MAX, f64::min), finite().fold(f64::MIN, f64::max));
        for (index, score) in self.scores.iter().enumerate() {
            let share =
                score.map(|score| if high > low { (score - low) / (high - low) } else { 1.0 });
            let colour = share.map_or(BROKEN, |share| ColourMap::Blue.colour(share as f32));
            let place = cell_of(index);
            canvas.polygon(place.corners(), colour);
            let text = score.map_or("broke".into(), |score| format!("{score:.*}", self.digits));
            if place.size().height >= LINE && text_width(&text) + 6 <= place.size().width {
                let ink = if share > Some(0.8) { WHITE } else { BLACK };
                canvas.coloured_text(&text, place.middle(), Align::Centre, ink);
            }
        }
        canvas.frame(inside, BLACK, 1);
        canvas.frame(cell_of(self.best), COLOURS[1], 6);

        let mut taken_to = i32::MIN;
        for (label, column) in across.iter().zip(0..).filter(|(label, _)| !label.is_empty()) {
            let (x, half) = (cell(column, 0).middle().0, text_width(label) / 2 + 6);
            if x - half > taken_to {
                canvas.text(label, (x, inside.bottom + 3 * LINE / 4), Align::Centre);
                taken_to = x + half;
            }
        }
        for (label, row) in upwards.iter().zip(0..) {
            canvas.text(label, (inside.left - 12, cell(0, row).middle().1), Align::Right);
        }
        if low <= high {
            // The bar's numbers get the digits that tell its ends apart.
            let ratio = high.abs().max(low.abs()) / (high - low).max(f64::MIN_POSITIVE);
            let digits = (ratio.log10().ceil() as usize).saturating_add(2).min(5);
            let scale = Scale { map: ColourMap::Blue, range: (low as f32, high as f32) };
            let at = (scale.bar(canvas, inside, digits) + 3 * LINE / 4, inside.middle().1);
            canvas.text(&shortened(score, panel.size().height), at, Align::Upright);
        }
    }
}
