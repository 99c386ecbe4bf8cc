//! The reconstructions and their errors, for the first seed.

use irmgl_core::{Image, Planes, Shape};
use irmgl_results::{Crop, Ending, Keyed, Layout, Result, Results, Row, differing_keys};

use super::selection::{Selection, Share, best_groups, by_family, remark, spread};
use super::{cuts, data};
use crate::draw::{ColourMap, Figure, PictureRow, Pictures, Scale, Tile, reduced};
use crate::groups::{Group, gather};

const MAX_ROWS: usize = 6;
/// The same where `[figures]` chooses the images or levels.
const MAX_CHOSEN_ROWS: usize = 16;
const MAX_COLUMNS: usize = 8;
/// With no crop chosen, a side of the image is this many times that of its enlarged middle.
const DEFAULT_ZOOM: usize = 4;
/// A smaller image shows its every pixel already.
const SMALLEST_ZOOMED: usize = 64;

/// The settings in one row of the grid, all on one problem.
#[derive(Clone)]
struct Line<'a> {
    name: String,
    groups: Vec<&'a Group<'a>>,
}

/// A row for each problem. One problem with many settings has a row for each method, or for each
/// value of the first of a method's swept parameters.
fn lines<'a>(selection: &Selection<'a>) -> Vec<Line<'a>> {
    let name = |groups: &[&Group<'_>]| selection.groups.names.problem(groups[0].first());
    let is_comparison = selection.groups.manifest.presentation.layout == Layout::CtMethods;
    let per_problem = || {
        selection
            .problems
            .iter()
            .map(|groups| Line { name: name(groups), groups: groups.clone() })
            .collect()
    };
    if is_comparison {
        let families =
            selection.problems.iter().flat_map(|problem| by_family(problem.iter().copied()));
        return families.map(|(_, groups)| Line { name: name(&groups), groups }).collect();
    }
    let [only] = &selection.problems[..] else { return per_problem() };
    let mut lines = Vec::new();
    for (_, family) in by_family(only.iter().copied()) {
        let methods: Vec<_> = family.iter().map(|group| &group.first().method).collect();
        let outer = Vec::from_iter(differing_keys(&methods))
            .split_last()
            .map(|(_, outer)| outer.to_vec())
            .unwrap_or_default();
        let rows =
            gather(family, |group| Vec::from_iter(outer.iter().map(|key| group.first().get(key))));
        lines.extend(rows.into_iter().map(|groups| Line { name: name(&groups), groups }));
    }
    let is_grid = lines.iter().any(|line| line.groups.len() > 1) && lines.len() <= MAX_ROWS;
    if is_grid && only.len() > MAX_COLUMNS / 2 { lines } else { per_problem() }
}

fn score(row: &Row) -> String {
    let measures = &row.measures;
    let score = match (measures.get("psnr"), measures.get("held_back")) {
        _ if measures.is_broken() => measures.ending.to_string(),
        (Some(psnr), _) if psnr.is_infinite() => "exact".into(),
        (Some(psnr), _) => format!("{psnr:.2} dB"),
        (None, Some(held_back)) => format!("held-back error {held_back:.4}"),
        (None, None) => String::new(),
    };
    score + if measures.ending == Ending::MaxIterations { ", at the cap" } else { "" }
}

/// The part of an image of `shape` to enlarge. The paper's figures have none.
fn crop(selection: &Selection<'_>, Shape { rows, cols }: Shape) -> Option<Crop> {
    let is_own =
        matches!(selection.groups.manifest.presentation.layout, Layout::Sweep | Layout::Suite);
    let (height, width) = (rows / DEFAULT_ZOOM, cols / DEFAULT_ZOOM);
    let middle = Crop { top: (rows - height) / 2, left: (cols - width) / 2, height, width };
    let crop =
        selection.choice.crop.or((is_own && rows.min(cols) >= SMALLEST_ZOOMED).then_some(middle));
    crop.filter(|crop| crop.top + crop.height <= rows && crop.left + crop.width <= cols)
}

/// A volume's enlarged part is in its middle slice.
fn tile(
    image: Option<Image>,
    planes: Planes,
    name: &str,
    score: String,
    selection: &Selection<'_>,
) -> Tile {
    let map = ColourMap::natural(planes);
    let crop = image.as_ref().and_then(|image| crop(selection, planes.plane_shape(image.shape())));
    let image = image.map(|image| cuts::shown(image, planes));
    let cut = |(image, crop): (&Image, Crop)| {
        let shape = Shape::new(crop.height, crop.width);
        let part = map.planes().map(image, |plane| {
            Ok(Image::from_fn(shape, |row, col| plane[(crop.top + row, crop.left + col)]))
        });
        part.ok().map(|part| reduced(part, map))
    };
    let zoom = image.as_ref().zip(crop).and_then(cut);
    Tile { zoom, image: image.map(|image| reduced(image, map)), name: name.into(), score }
}

/// |image − truth|, which in a colour picture is the mean over the channels.
fn error(image: &Image, truth: &Image, planes: Planes) -> Image {
    let channels = ColourMap::natural(planes).planes();
    let shape = channels.plane_shape(truth.shape());
    let error = Image::from_fn(shape, |row, col| {
        let rows = (row..truth.shape().rows).step_by(shape.rows);
        rows.map(|row| (image[(row, col)] - truth[(row, col)]).abs()).sum::<f32>()
            / channels.count() as f32
    });
    reduced(cuts::shown(error, planes), ColourMap::Hot)
}

/// The truth and the reconstructions of `line`, and their errors if there is a truth.
fn rows(
    results: &Results,
    selection: &Selection<'_>,
    line: &Line<'_>,
) -> (PictureRow, Option<PictureRow>) {
    let truth = results.data(line.groups[0].first()).and_then(|(_, truth)| truth);
    let planes = line.groups[0].first().planes();
    let (mut tiles, mut errors, mut shape) =
        (Vec::new(), Vec::new(), truth.as_ref().map(Image::shape));
    for group in best_groups(&line.groups, MAX_COLUMNS) {
        let image = results.record(group.first()).and_then(|mut record| record.images.pop());
        let error =
            image.as_ref().zip(truth.as_ref()).map(|(image, truth)| error(image, truth, planes));
        shape = shape.or(image.as_ref().map(Image::shape));
        errors.push(Tile {
            image: error,
            zoom: None,
            name: group.name.clone(),
            score: score(group.first()),
        });
        tiles.push(tile(image, planes, &group.name, score(group.first()), selection));
    }
    let up_to = |map, tiles: &[Tile], share| Scale {
        map,
        range: (0.0, percentile(tiles.iter().filter_map(|tile| tile.image.as_ref()), share)),
    };
    let scale = truth.as_ref().map_or_else(
        || up_to(ColourMap::Grey, &tiles, 0.999),
        |truth| Scale::spanning(ColourMap::natural(planes), [truth]),
    );
    let name = line.name.clone();
    let errors = truth.is_some().then(|| PictureRow {
        name: name.clone(),
        scale: up_to(ColourMap::Hot, &errors, 0.99),
        tiles: errors,
        crop: None,
    });
    tiles.splice(
        0..0,
        truth.map(|truth| tile(Some(truth), planes, "Truth", String::new(), selection)),
    );
    let crop = shape.and_then(|shape| {
        Some((crop(selection, planes.plane_shape(shape))?, cuts::shown_shape(shape, planes)))
    });
    (PictureRow { name, tiles, scale, crop }, errors)
}

pub(super) fn all(results: &Results, selection: &Selection<'_>) -> Result<Vec<Figure>> {
    let lines = lines(selection);
    let Some(middle) = lines.get(lines.len() / 2).map(|line| line.groups[0].first()) else {
        return Ok(Vec::new());
    };
    let most_rows = if selection.is_steered() { MAX_CHOSEN_ROWS } else { MAX_ROWS };
    let shown = spread(&lines, most_rows);
    let most_settings = shown.iter().map(|line| line.groups.len()).max().unwrap_or(0);
    let remark =
        remark(Share::of(lines.len(), most_rows), "rows", Share::of(most_settings, MAX_COLUMNS));
    let (pictures, errors): (Vec<_>, Vec<_>) =
        shown.iter().map(|line| rows(results, selection, line)).unzip();

    let mut figures = Vec::new();
    if results.manifest.presentation.layout == Layout::Deblur {
        for ((line, row), number) in shown.iter().zip(pictures).zip(1..) {
            figures.push(restored(results, selection, line.groups[0].first(), row, number)?);
        }
    } else {
        figures.extend(data::figure(results, middle)?);
        let caption = format!(
            "The reconstructions for seed {}, with a grey scale for each row.{}",
            middle.seed,
            cuts::caption(middle.planes())
        );
        figures.push(Pictures(pictures).render("reconstructions", caption, &remark)?);
    }
    let errors: Vec<PictureRow> = errors.into_iter().flatten().collect();
    if !errors.is_empty() {
        let caption = format!(
            "The absolute error for seed {}. Each row's scale ends at its 99th percentile.",
            middle.seed
        );
        figures.push(Pictures(errors).render("error-maps", caption, &remark)?);
    }
    Ok(figures)
}

/// The true, blurred and restored images of one level, as the paper shows them.
fn restored(
    results: &Results,
    selection: &Selection<'_>,
    first: &Row,
    mut row: PictureRow,
    number: usize,
) -> Result<Figure> {
    let noise = first.spelled("noise");
    let blurred = tile(
        results.data(first).map(|(data, _)| data),
        first.data_planes(),
        "Blurred",
        format!("noise {noise}"),
        selection,
    );
    row.tiles.insert(row.tiles.len().min(1), blurred);
    row.name.clear();
    let name = if selection.groups.names.problem_keys == ["noise"] {
        format!("restored-{noise}")
    } else {
        format!("restored-{number}")
    };
    let caption =
        format!("The true, blurred and restored image at noise level {noise}, on one grey scale.");
    Pictures(vec![row]).render(&name, caption, "")
}

fn percentile<'a>(images: impl Iterator<Item = &'a Image>, share: f64) -> f32 {
    let mut values: Vec<f32> =
        images.flat_map(Image::as_slice).copied().filter(|value| value.is_finite()).collect();
    let index = (share * values.len() as f64) as usize;
    let value =
        (index < values.len()).then(|| *values.select_nth_unstable_by(index, f32::total_cmp).1);
    value.filter(|&value| value > 0.0).unwrap_or(1.0)
}
