//! The data, the reconstructions and their errors, for the first seed.

use irmgl_core::{Image, Shape};
use irmgl_runner::{Ending, Keyed, Layout, Result, Results, Row};
use plotters::style::FontTransform;
use plotters::style::text_anchor::HPos;

use super::{partial, sample};
use crate::draw::{
    BAR, ColourMap, Figure, Pictures, Scale, TEXT, Tile, anchored, label, reduced, shown_size,
};
use crate::groups::{Group, Groups, gather, method_name};

const MAX_ROWS: usize = 6;
const MAX_COLUMNS: usize = 8;

/// A reconstruction with its truth and error, all reduced for show.
struct Shown {
    caption: [String; 2],
    image: Option<Image>,
    error: Option<Image>,
    truth: Option<Image>,
}

impl Shown {
    fn of(results: &Results, row: &Row, keys: &[String]) -> Self {
        let image = results.record(row).and_then(|mut record| record.images.pop());
        let truth = results.data(row).and_then(|(_, truth)| truth);
        let error = image.as_ref().zip(truth.as_ref()).map(|(image, truth)| {
            Image::from_fn(truth.shape(), |row, col| (image[(row, col)] - truth[(row, col)]).abs())
        });
        let measures = &row.measures;
        let score = match (measures.get("psnr"), measures.get("held_back")) {
            _ if measures.is_broken() => measures.ending.to_string(),
            (Some(psnr), _) => format!("{psnr:.2} dB"),
            (_, held_back) => format!("held-back error {:.4}", held_back.unwrap_or(f64::NAN)),
        };
        let cap = if measures.ending == Ending::MaxIterations { ", at the cap" } else { "" };
        let caption = [method_name(row, keys), score + cap];
        Self {
            caption,
            image: image.map(reduced),
            error: error.map(reduced),
            truth: truth.map(reduced),
        }
    }
}

pub(super) fn all(results: &Results, groups: &Groups<'_>) -> Result<Vec<Figure>> {
    let (layout, problems) = (results.manifest.presentation.layout, groups.by_problem());
    // The paper sets out its comparison with a row for each method.
    let lines: Vec<Vec<&Group<'_>>> = match &problems[..] {
        [only] if layout == Layout::CtMethods || only.len() > MAX_COLUMNS => {
            let methods = gather(only.iter().copied(), |group| group.first().setting("method"));
            methods.iter().flat_map(|same| same.chunks(MAX_COLUMNS)).map(<[_]>::to_vec).collect()
        }
        _ => problems.clone(),
    };
    let row = |line: &Vec<&Group<'_>>| {
        let shown = |group: &Group<'_>| Shown::of(results, group.first(), &groups.method_keys);
        (
            groups.problem_name(line[0].first()),
            sample(line, MAX_COLUMNS).into_iter().map(shown).collect(),
        )
    };
    let rows: Vec<(String, Vec<Shown>)> = sample(&lines, MAX_ROWS).iter().map(row).collect();
    let shown = || rows.iter().flat_map(|(_, shown)| shown);
    let remark = format!(
        " Seed {}.{}",
        groups.all[0].first().seed,
        partial(shown().count(), groups.all.len())
    );
    let has_truth = shown().any(|shown| shown.truth.is_some());
    let grey = match has_truth {
        true => Scale::spanning(ColourMap::Grey, shown().filter_map(|shown| shown.truth.as_ref())),
        false => Scale {
            map: ColourMap::Grey,
            range: (0.0, percentile(shown().filter_map(|shown| shown.image.as_ref()), 0.999)),
        },
    };
    let pictures = |scale: Scale, pick: fn(&Shown) -> &Option<Image>| {
        let tiles = |shown: &[Shown]| {
            shown
                .iter()
                .map(|one| Tile { image: pick(one).clone(), caption: one.caption.clone() })
                .collect()
        };
        let mut rows: Vec<(String, Vec<Tile>)> =
            rows.iter().map(|(name, shown)| (name.clone(), tiles(shown))).collect();
        if rows.len() > 1 && rows.iter().all(|(_, tiles)| tiles.len() == 1) {
            let named = |(name, mut tiles): (String, Vec<Tile>)| {
                tiles[0].caption[0] = name;
                tiles
            };
            rows = vec![(String::new(), rows.into_iter().flat_map(named).collect())];
        }
        Pictures { rows, scale }
    };

    let mut figures = Vec::new();
    if layout == Layout::Deblur {
        for problem in sample(&problems, MAX_ROWS) {
            figures.extend(restored(results, &problem, groups, grey, figures.len() + 1)?);
        }
    } else {
        figures.extend(data(results, problems[problems.len() / 2][0].first())?);
        let caption = format!("The reconstructions, on one grey scale.{remark}");
        figures.push(pictures(grey, |shown| &shown.image).render("reconstructions", caption)?);
    }
    if has_truth {
        let hot = Scale {
            map: ColourMap::Hot,
            range: (0.0, percentile(shown().filter_map(|shown| shown.error.as_ref()), 0.99)),
        };
        let caption =
            format!("The absolute error, on one scale that ends at its 99th percentile.{remark}");
        figures.push(pictures(hot, |shown| &shown.error).render("error-maps", caption)?);
    }
    Ok(figures)
}

fn percentile<'a>(images: impl Iterator<Item = &'a Image>, share: f64) -> f32 {
    let mut values: Vec<f32> =
        images.flat_map(Image::as_slice).copied().filter(|value| value.is_finite()).collect();
    let index = (share * values.len() as f64) as usize;
    let value =
        (index < values.len()).then(|| *values.select_nth_unstable_by(index, f32::total_cmp).1);
    value.filter(|&value| value > 0.0).unwrap_or(1.0)
}

/// The true, blurred and restored images of one level.
fn restored(
    results: &Results,
    problem: &[&Group<'_>],
    groups: &Groups<'_>,
    scale: Scale,
    number: usize,
) -> Result<Option<Figure>> {
    let first = problem[0].first();
    let Some((data, truth)) = results.data(first) else { return Ok(None) };
    let noise = first.setting("noise");
    let mut tiles = vec![
        Tile { image: truth.map(reduced), caption: ["True".into(), String::new()] },
        Tile { image: Some(reduced(data)), caption: ["Blurred".into(), format!("noise {noise}")] },
    ];
    for group in sample(problem, MAX_COLUMNS - 2) {
        let Shown { image, caption: [method, score], .. } =
            Shown::of(results, group.first(), &groups.method_keys);
        tiles.push(Tile { image, caption: [format!("Restored by {method}"), score] });
    }
    let name = if groups.problem_keys == ["noise"] {
        format!("restored-{noise}")
    } else {
        format!("restored-{number}")
    };
    let caption =
        format!("The true, blurred and restored image at noise level {noise}, on one grey scale.");
    Pictures { rows: vec![(String::new(), tiles)], scale }.render(&name, caption).map(Some)
}

/// The truth beside the noisy data, each with its own scale.
fn data(results: &Results, row: &Row) -> Result<Option<Figure>> {
    const SIDE: u32 = 640;
    const LEFT: u32 = 60;
    let Some((data, truth)) = results.data(row) else { return Ok(None) };
    let Shape { rows, cols } = data.shape();
    let Some(wording) = results.manifest.kinds.get(row.setting("kind")) else { return Ok(None) };
    let axes = wording.data_axes.as_ref().map(|(down, across)| {
        [format!("{across} (0 to {})", cols - 1), format!("{down} (0 to {}, downwards)", rows - 1)]
    });
    let title = match truth {
        Some(_) => format!("{}, noise {}", wording.data_title, row.setting("noise")),
        None => wording.data_title.clone(),
    };
    let panels: Vec<_> = truth
        .map(|truth| ("True image".to_owned(), truth, None))
        .into_iter()
        .chain([(title, data, axes)])
        .collect();
    let size = (panels.len() as u32 * (LEFT + SIDE + BAR), SIDE + 120);
    let figure = Figure::raster(
        "data",
        "The image and the data that the methods are given.".into(),
        size,
        |canvas| {
            for (number, (title, image, axes)) in (0u32..).zip(&panels) {
                let (left, half) = ((number * (LEFT + SIDE + BAR) + LEFT) as i32, SIDE as i32 / 2);
                let scale = Scale::spanning(ColourMap::Grey, [image]);
                label(canvas, title, (left + half, 30), SIDE)?;
                let shown =
                    if axes.is_some() { (SIDE, SIDE) } else { shown_size(image.shape(), SIDE) };
                scale.paint(canvas, image, (left + half - shown.0 as i32 / 2, 60), shown)?;
                scale.bar(canvas, (left + SIDE as i32 + 16, 60), SIDE)?;
                if let Some([across, down]) = axes {
                    label(canvas, across, (left + half, SIDE as i32 + 88), SIDE)?;
                    canvas.draw_text(
                        down,
                        &anchored(TEXT, HPos::Center).transform(FontTransform::Rotate270),
                        (left - 28, 60 + half),
                    )?;
                }
            }
            Ok(())
        },
    );
    figure.map(Some)
}
