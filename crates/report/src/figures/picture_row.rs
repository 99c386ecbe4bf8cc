//! The results on one problem, as a row of a grid.

use irmgl_core::{Image, Planes, Shape};
use irmgl_results::{Crop, Ending, Keyed, Layout, Results, Row};

use super::selection::Selection;
use super::{crop, cuts};
use crate::draw::{ColourMap, Heading, PictureRow, Scale, Strip, reduced};
use crate::groups::Group;
use crate::tables::{CAPPED, digits_of};

pub(super) struct Rows {
    /// The truth and the results.
    pub pictures: PictureRow,
    /// Their errors alone, if there is a truth.
    pub errors: Option<PictureRow>,
}

/// What stands under one heading, each small enough for a page.
#[derive(Default)]
struct Column {
    heading: Heading,
    image: Option<Image>,
    enlarged: Option<Image>,
    error: Option<Image>,
}

/// `groups` are the settings to show, all on one problem.
pub(super) fn rows_of(results: &Results, selection: &Selection<'_>, groups: &[&Group<'_>]) -> Rows {
    let (first, choice) = (groups[0].first(), selection.choice);
    let (planes, map) = (first.planes(), ColourMap::natural(first.planes()));
    let (data, truth) = results.data(first).unzip();
    let truth = truth.flatten();
    // Large images are loaded one at a time, and so twice.
    let result = |group: &&Group<'_>| results.record(group.first())?.images.pop();
    let shape =
        truth.as_ref().map(Image::shape).or_else(|| Some(groups.iter().find_map(result)?.shape()));
    let crop = shape.and_then(|shape| {
        // A poor result differs from the others everywhere, and would choose the part alone.
        let mut best = groups.to_vec();
        best.sort_by(|a, b| b.quality().total_cmp(&a.quality()));
        let rivals = best.iter().take(groups.len().div_ceil(2).max(2)).filter_map(result);
        let truth = truth.iter().filter(|_| groups.len() == 1).cloned();
        chosen_crop(selection, shape, planes, rivals.chain(truth))
    });

    let column = |name: &str, score: String, image: Option<Image>| {
        let image = image.map(|image| cuts::shown(image, planes));
        Column {
            heading: Heading { name: name.into(), score },
            enlarged: image.as_ref().zip(crop).and_then(|(image, crop)| part(image, crop, map)),
            image: image.map(|image| reduced(image, map)),
            error: None,
        }
    };
    let mut columns =
        Vec::from_iter(truth.clone().map(|truth| column("Truth", String::new(), Some(truth))));
    // The data are shown if they are a picture of the same scene.
    let wording = results.manifest.kinds.get(first.text("kind"));
    let is_picture = |data: &Image| Some(data.shape()) == shape && first.data_planes() == planes;
    if let Some(wording) = wording.filter(|wording| wording.data_axes.is_none())
        && let Some(data) = data.filter(is_picture)
    {
        columns.push(column(&wording.data_title, String::new(), Some(data)));
    }
    let given = columns.len();
    for group in groups {
        let image = result(group);
        let error =
            image.as_ref().zip(truth.as_ref()).map(|(image, truth)| error(image, truth, planes));
        columns.push(Column { error, ..column(&group.name, score(results, group.first()), image) });
    }

    let images = |pick: fn(&Column) -> &Option<Image>, first: usize| -> Vec<Option<Image>> {
        columns[first..].iter().map(|column| pick(column).clone()).collect()
    };
    let whole = images(|column| &column.image, 0);
    let scale = match (choice.window, &truth) {
        (Some([low, high]), _) => Scale { map, range: (low as f32, high as f32) },
        (None, Some(truth)) => Scale::spanning(map, truth),
        (None, None) => Scale { map, range: (0.0, percentile(&whole, 0.999)) },
    };
    let errors_from = |first: usize| {
        let images = images(|column| &column.error, first);
        let scale = Scale { map: ColourMap::Hot, range: (0.0, percentile(&images, 0.99)) };
        truth.is_some().then_some(Strip { images, scale, has_bar: true, frame: None })
    };
    let frame = crop.zip(shape.map(|shape| cuts::shown_shape(shape, planes)));
    let mut strips = vec![Strip { images: whole, scale, has_bar: true, frame }];
    if crop.is_some() {
        let images = images(|column| &column.enlarged, 0);
        strips.push(Strip { images, scale, has_bar: false, frame: None });
    }
    strips.extend(choice.errors.then(|| errors_from(0)).flatten());
    let row = |first: usize, strips: Vec<Strip>| PictureRow {
        name: selection.groups.names.problem(groups[0].first()),
        headings: columns[first..].iter().map(|column| column.heading.clone()).collect(),
        strips,
    };
    Rows {
        pictures: row(0, strips),
        errors: errors_from(given).map(|strip| row(given, vec![strip])),
    }
}

/// The part to enlarge of `images` that have this `shape`. The paper's figures have none.
fn chosen_crop(
    selection: &Selection<'_>,
    shape: Shape,
    planes: Planes,
    images: impl Iterator<Item = Image>,
) -> Option<Crop> {
    let plane @ Shape { rows, cols } = planes.plane_shape(shape);
    match (selection.choice.crop, selection.groups.manifest.presentation.layout) {
        (Some(crop), _) => {
            (crop.top + crop.height <= rows && crop.left + crop.width <= cols).then_some(crop)
        }
        (None, Layout::Sweep | Layout::Suite) => {
            let shown = images.map(|image| grey(&cuts::shown(image, planes), planes));
            crop::where_images_differ(shown, plane)
        }
        (None, _) => None,
    }
}

fn score(results: &Results, row: &Row) -> String {
    let measures = &row.measures;
    let digits = |measure| digits_of(&results.manifest, measure);
    let score = match (measures.get("psnr"), measures.get("held_back")) {
        _ if measures.is_broken() => measures.ending.to_string(),
        (Some(psnr), _) if psnr.is_infinite() => "exact".into(),
        (Some(psnr), _) => format!("{psnr:.*} dB", digits("psnr")),
        (None, Some(error)) => format!("held-back error {error:.*}", digits("held_back")),
        (None, None) => String::new(),
    };
    if measures.ending == Ending::MaxIterations { format!("{score}{CAPPED}") } else { score }
}

/// A volume's enlarged part is in its middle slice.
fn part(image: &Image, crop: Crop, map: ColourMap) -> Option<Image> {
    let shape = Shape::new(crop.height, crop.width);
    let part = map.planes().map(image, |plane| {
        Ok(Image::from_fn(shape, |row, col| plane[(crop.top + row, crop.left + col)]))
    });
    part.ok().map(|part| reduced(part, map))
}

/// The mean over the channels, if `image` is a colour picture.
fn grey(image: &Image, planes: Planes) -> Image {
    let channels = ColourMap::natural(planes).planes();
    let shape = channels.plane_shape(image.shape());
    Image::from_fn(shape, |row, col| {
        let rows = (row..image.shape().rows).step_by(shape.rows);
        rows.map(|row| image[(row, col)]).sum::<f32>() / channels.count() as f32
    })
}

fn error(image: &Image, truth: &Image, planes: Planes) -> Image {
    let error =
        Image::from_fn(truth.shape(), |row, col| (image[(row, col)] - truth[(row, col)]).abs());
    reduced(cuts::shown(grey(&error, planes), planes), ColourMap::Hot)
}

/// Rounded to two digits, as a colour bar prints it.
fn percentile(images: &[Option<Image>], share: f64) -> f32 {
    let values = images.iter().flatten().flat_map(Image::as_slice).copied();
    let mut values: Vec<f32> = values.filter(|value| value.is_finite()).collect();
    let index = (share * values.len() as f64) as usize;
    let value =
        (index < values.len()).then(|| *values.select_nth_unstable_by(index, f32::total_cmp).1);
    let rounded = value.and_then(|value| format!("{value:.1e}").parse().ok());
    rounded.filter(|&value| value > 0.0).unwrap_or(1.0)
}
