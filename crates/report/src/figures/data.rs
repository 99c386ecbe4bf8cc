//! The data that the methods are given.

use irmgl_core::{Planes, Shape};
use irmgl_results::{Keyed, Result, Results, Row};

use super::cuts;
use crate::draw::{BAR, ColourMap, Figure, Scale, label, shown_size, upright_label};
use crate::naming::noise_name;

/// The truth beside the noisy data, each with its own scale.
pub(super) fn figure(results: &Results, row: &Row) -> Result<Option<Figure>> {
    const SIDE: u32 = 640;
    const LEFT: u32 = 60;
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
    let panels: Vec<_> = truth
        .map(|truth| ("True image".to_owned(), cuts::shown(truth, row.planes()), None))
        .into_iter()
        .chain([(title, data, axes)])
        .collect();
    let size = (panels.len() as u32 * (LEFT + SIDE + BAR), SIDE + 120);
    let figure = Figure::raster(
        "data",
        format!(
            "The image and the data that the methods are given.{}",
            cuts::caption(row.planes())
        ),
        "",
        size,
        |canvas| {
            for (number, (title, image, axes)) in (0u32..).zip(&panels) {
                let (left, half) = ((number * (LEFT + SIDE + BAR) + LEFT) as i32, SIDE as i32 / 2);
                let scale = Scale::spanning(ColourMap::natural(planes), [image]);
                label(canvas, title, (left + half, 30), SIDE)?;
                let shown = if axes.is_some() {
                    (SIDE, SIDE)
                } else {
                    shown_size(scale.shown_shape(image), SIDE)
                };
                scale.paint(canvas, image, (left + half - shown.0 as i32 / 2, 60), shown)?;
                scale.bar(canvas, (left + SIDE as i32 + 16, 60), SIDE)?;
                if let Some([across, down]) = axes {
                    label(canvas, across, (left + half, SIDE as i32 + 88), SIDE)?;
                    upright_label(canvas, down, (left - 28, 60 + half), SIDE)?;
                }
            }
            Ok(())
        },
    );
    figure.map(Some)
}
