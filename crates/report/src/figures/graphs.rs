//! The paper's pictures of images as graphs.

use irmgl_core::{DenseGraph, Distance, Graph, Image, Laplacian, Shape, phantom};
use irmgl_results::Result;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use crate::Chapter;
use crate::draw::{BAR, COLOURS, Canvas, ColourMap, Drawn, Figure, Scale, TEXT, anchored, label};

const SIDE: u32 = 768;
const TOP: i32 = 64;
const GREY: Scale = Scale { map: ColourMap::Grey, range: (0.0, 1.0) };
const EDGE: RGBColor = COLOURS[4];
const NODE: RGBColor = COLOURS[5];

/// The 2×2 example, and the graphs and |Δx| of the 256² `picture` at smaller sizes.
pub fn graph_illustrations(picture: &Image) -> Result<Chapter> {
    let figures = vec![
        Figure::raster(
            "example-2x2",
            "The paper's Figure 2. A 2×2 example: R = 1, σ = 0.01, Manhattan distance. Edges carry their weights.".into(),
            "",
            (2 * SIDE + 120, SIDE + 90),
            example,
        )?,
        Figure::raster(
            "graphs-16x16",
            "The paper's Figure 4. A 16×16 image and its graphs, with σ = 0.005 and the Manhattan distance. An edge is as wide as its weight is large.".into(),
            "",
            (3 * (SIDE + 40) + 40, SIDE + 90),
|canvas| small_graphs(canvas, picture),
        )?,
        Figure::raster(
            "laplacian-64x64",
            "The paper's Figure 5. A 64×64 image x, and |Δx| on its own graph with R = 1 and σ = 0.05.".into(),
            "",
            (2 * (SIDE + BAR) + 60, SIDE + 90),
|canvas| magnitude(canvas, picture),
        )?,
    ];
    Ok(Chapter { title: "Images as graphs".into(), figures, ..Chapter::default() })
}

fn titled(canvas: &Canvas<'_>, left: i32, title: &str) -> Drawn {
    label(canvas, title, (left + SIDE as i32 / 2, TOP / 2), SIDE)
}

/// The middle of pixel `node` in a square image of `side` pixels.
fn position(left: i32, side: usize, node: usize) -> (i32, i32) {
    let offset = |index: usize| ((2 * index + 1) * SIDE as usize / (2 * side)) as i32;
    (left + offset(node % side), TOP + offset(node / side))
}

fn edges(graph: &DenseGraph) -> impl Iterator<Item = (usize, usize, f64)> {
    let from = move |a: usize| (0..a).map(move |b| (a, b, graph.weights(a)[b]));
    (0..graph.nodes()).flat_map(from).filter(|&(_, _, weight)| weight > 0.0)
}

fn example(canvas: &Canvas<'_>) -> Drawn {
    let image = Image::from_vec(Shape::new(2, 2), vec![0.2, 0.3, 0.5, 0.1])?;
    let graph = DenseGraph::new(Graph::new(1, 0.01).with_distance(Distance::Manhattan), &image)?;
    let right = SIDE as i32 + 80;
    titled(canvas, 40, "Image x")?;
    titled(canvas, right, "Its graph")?;
    GREY.paint(canvas, &image, (40, TOP), (SIDE, SIDE))?;
    for (a, b, weight) in edges(&graph) {
        let (from, to) = (position(right, 2, a), position(right, 2, b));
        canvas
            .draw(&PathElement::new([from, to], EDGE.stroke_width(2 + (40.0 * weight) as u32)))?;
        let outwards = |at: i32, middle: i32, by: i32| at + by * (at - middle).signum();
        let x = outwards((from.0 + to.0) / 2, right + SIDE as i32 / 2, 80);
        let y = outwards((from.1 + to.1) / 2, TOP + SIDE as i32 / 2, 40);
        canvas.draw_text(
            &format!("{weight:.4}"),
            &anchored(TEXT + 8, HPos::Center).color(&EDGE),
            (x, y),
        )?;
    }
    for (node, value) in image.as_slice().iter().enumerate() {
        canvas.draw_text(
            &value.to_string(),
            &anchored(TEXT + 16, HPos::Center).color(&WHITE),
            position(40, 2, node),
        )?;
        canvas.draw(&Circle::new(position(right, 2, node), 70, NODE.filled()))?;
        let name = format!("({}, {})", node / 2, node % 2);
        canvas.draw_text(&name, &anchored(TEXT + 8, HPos::Center), position(right, 2, node))?;
    }
    Ok(())
}

fn small_graphs(canvas: &Canvas<'_>, picture: &Image) -> Drawn {
    let image = picture.binned(16)?;
    titled(canvas, 40, "Image x")?;
    GREY.paint(canvas, &image, (40, TOP), (SIDE, SIDE))?;
    for radius in [1, 2] {
        let left = 40 + radius as i32 * (SIDE as i32 + 40);
        titled(canvas, left, &format!("R = {radius}"))?;
        let graph =
            DenseGraph::new(Graph::new(radius, 0.005).with_distance(Distance::Manhattan), &image)?;
        for (a, b, weight) in edges(&graph).filter(|&(_, _, weight)| weight > 0.01) {
            let (from, to) = (position(left, 16, a), position(left, 16, b));
            // An edge over two pixels bows, or it would hide behind the two short ones.
            let bow = if a - b == 2 || a - b == 32 { 13.0 } else { 0.0 };
            let along = |step: i32| {
                let lift = (bow * f64::from(step * (8 - step)) / 16.0) as i32;
                let (x, y) =
                    (from.0 + (to.0 - from.0) * step / 8, from.1 + (to.1 - from.1) * step / 8);
                if from.1 == to.1 { (x, y - lift) } else { (x + lift, y) }
            };
            let width = (weight * 8.0 / (radius * radius) as f64).ceil() as u32;
            let colour = EDGE.mix(weight.sqrt().max(0.25));
            canvas.draw(&PathElement::new(
                (0..=8).map(along).collect::<Vec<_>>(),
                colour.stroke_width(width),
            ))?;
        }
        for node in 0..graph.nodes() {
            canvas.draw(&Circle::new(position(left, 16, node), 8, NODE.filled()))?;
        }
    }
    Ok(())
}

fn magnitude(canvas: &Canvas<'_>, picture: &Image) -> Drawn {
    let image = phantom::resized(picture, Shape::new(64, 64))?;
    let mut result = Image::zeros(image.shape());
    Laplacian::new(Graph::new(1, 0.05), image.shape())?
        .apply(image.as_slice(), result.as_mut_slice());
    let result = result.map(f32::abs);
    let hot = Scale::spanning(ColourMap::Hot, [&result]);
    for (left, title, image, scale) in
        [(30, "Image x", &image, GREY), (SIDE + BAR + 50, "|Δx|", &result, hot)]
    {
        titled(canvas, left as i32, title)?;
        scale.paint(canvas, image, (left as i32, TOP), (SIDE, SIDE))?;
        scale.bar(canvas, ((left + SIDE + 16) as i32, TOP), SIDE)?;
    }
    Ok(())
}
