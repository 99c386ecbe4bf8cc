//! The data that the methods are given.

use irmgl_core::{Planes, Shape};
use irmgl_results::{Keyed, Result, Results, Row};

use super::cuts;
use crate::draw::{Align, BAR, COLUMN, Canvas, ColourMap, Figure, LINE, PAGE, Scale, Size};
use crate::naming::{Names, noise_name};

const SIDE: i32 = 640;

/// The truth beside the noisy data, each with its own scale.
pub(super) fn figure(results: &Results, row: &Row, names: &Names<'_>) -> Result<Option<Figure>> {
    let Some((data, truth)) = results.data(row) else { return Ok(None) };
    let planes = row.data_planes();
    let Shape { rows, cols } = planes.plane_shape(data.shape());
    let Some(wording) = results.manifest.kinds.get(row.text("kind")) else { return Ok(None) };
    let axes = wording.data_axes.as_ref().map(|(down, across)| {
        [format!("{across} (0 to {})", cols - 1), format!("{down} (0 to {}, downwards)", rows - 1)]
    });
    let title = match truth {
        Some(_) => format!("{}, {}", wording.data_title, noise_name(row)),
        None => wording.data_title.clone(),
    };
    let data = match planes {
        // Of a scan it is the middle slice's sinogram.
        Planes::Slices { count, .. } if axes.is_some() => planes
            .split(&data)
            .ok()
            .and_then(|mut sinograms| sinograms.nth(count / 2))
            .unwrap_or(data),
        _ => cuts::shown(data, planes),
    };
    let truth =
        truth.map(|truth| ("True image".to_owned(), cuts::shown(truth, row.planes()), None));
    let width = if truth.is_some() { PAGE } else { COLUMN };
    let mut canvas = Canvas::new(Size { width, height: SIDE + 3 * LINE });
    for ((title, image, axes), number) in truth.into_iter().chain([(title, data, axes)]).zip(0..) {
        let scale = Scale::spanning(ColourMap::natural(planes), &image);
        let size = match axes {
            Some(_) => Size::square(SIDE),
            None => Size::fitting(scale.shown_shape(&image), SIDE),
        };
        let left = number * PAGE / 2 + (COLUMN - size.width - BAR + LINE) / 2;
        let place = size.at((left, 3 * LINE / 2));
        let (x, y) = place.middle();
        canvas.text(&title, (x, 3 * LINE / 4), Align::Centre);
        scale.paint(&mut canvas, &image, place);
        scale.bar(&mut canvas, Size { height: SIDE, ..size }.at((left, place.top)), 2);
        if let Some([across, down]) = axes {
            canvas.text(&across, (x, place.bottom + 3 * LINE / 4), Align::Centre);
            canvas.text(&down, (left - 3 * LINE / 4, y), Align::Upright);
        }
    }
    let problem = Some(names.problem(row)).filter(|name| !name.is_empty());
    let problem = problem.map_or(String::new(), |name| format!(" ({name})"));
    let caption =
        format!("The data that the methods are given{problem}.{}", cuts::caption(row.planes()));
    Figure::new("data", &caption, &canvas).map(Some)
}
