//! The paper's pictures of images as graphs.

use irmgl_core::{DenseGraph, Distance, Graph, Image, Laplacian, Shape, phantom};
use irmgl_results::{Error, Result};
use plotters::prelude::{Color, RGBColor, WHITE};

use crate::Chapter;
use crate::draw::{
    Align, BAR, COLOURS, COLUMN, Canvas, ColourMap, Figure, LINE, PAGE, Point, Rect, Scale, Size,
};

const GREY: Scale = Scale { map: ColourMap::Grey, range: (0.0, 1.0) };
const EDGE: RGBColor = COLOURS[4];
const NODE: RGBColor = COLOURS[5];

/// The 2×2 example, and the graphs and |Δx| of the 256² `picture` at smaller sizes.
pub fn graph_illustrations(picture: &Image) -> Result<Chapter> {
    let figure = |name, caption, canvas: irmgl_core::Result<Canvas>| {
        Figure::new(name, caption, &canvas.map_err(|error| Error::Failed(error.to_string()))?)
    };
    let figures = vec![
        figure(
            "example-2x2",
            "The paper's Figure 2. A 2×2 example: R = 1, σ = 0.01, Manhattan distance. Edges carry their weights.",
            example(),
        )?,
        figure(
            "graphs-16x16",
            "The paper's Figure 4. A 16×16 image and its graphs, with σ = 0.005 and the Manhattan distance. An edge is as wide as its weight is large.",
            small_graphs(picture),
        )?,
        figure(
            "laplacian-64x64",
            "The paper's Figure 5. A 64×64 image x, and |Δx| on its own graph with R = 1 and σ = 0.05.",
            magnitude(picture),
        )?,
    ];
    Ok(Chapter { figures, ..Chapter::new("Images as graphs", "graphs") })
}

/// A canvas of this `width` with a square under each title, and `beside` each some free room.
fn squares<const N: usize>(width: i32, titles: [&str; N], beside: i32) -> (Canvas, [Rect; N]) {
    let step = width / N as i32;
    // A multiple of 16 gives each pixel of the small image the same size.
    let side = (step - beside - LINE / 2) / 16 * 16;
    let mut canvas = Canvas::new(Size { width, height: side + 7 * LINE / 4 });
    let places = std::array::from_fn(|index| {
        let left = index as i32 * step + (step - side - beside) / 2;
        canvas.text(titles[index], (left + side / 2, 3 * LINE / 4), Align::Centre);
        Size::square(side).at((left, 3 * LINE / 2))
    });
    (canvas, places)
}

/// The middle of pixel `node` of a square image with so many `cols`.
fn position(place: Rect, cols: usize, node: usize) -> Point {
    let offset = |index: usize| (2 * index as i32 + 1) * place.size().width / (2 * cols as i32);
    (place.left + offset(node % cols), place.top + offset(node / cols))
}

fn edges(graph: &DenseGraph) -> impl Iterator<Item = (usize, usize, f64)> {
    let from = move |a: usize| (0..a).map(move |b| (a, b, graph.weights(a)[b]));
    (0..graph.nodes()).flat_map(from).filter(|&(_, _, weight)| weight > 0.0)
}

fn example() -> irmgl_core::Result<Canvas> {
    let image = Image::from_vec(Shape::new(2, 2), vec![0.2, 0.3, 0.5, 0.1])?;
    let graph = DenseGraph::new(Graph::new(1, 0.01).with_distance(Distance::Manhattan), &image)?;
    let (mut canvas, [left, right]) = squares(COLUMN, ["Image x", "Its graph"], 0);
    GREY.paint(&mut canvas, &image, left);
    for (a, b, weight) in edges(&graph) {
        let (from, to) = (position(right, 2, a), position(right, 2, b));
        canvas.line(vec![from, to], EDGE, 2 + (30.0 * weight) as u32);
        let outwards = |at: i32, middle: i32, by: i32| at + by * (at - middle).signum();
        let x = outwards((from.0 + to.0) / 2, right.middle().0, 62);
        let y = outwards((from.1 + to.1) / 2, right.middle().1, 34);
        canvas.coloured_text(&format!("{weight:.4}"), (x, y), Align::Centre, EDGE);
    }
    for (node, value) in image.as_slice().iter().enumerate() {
        canvas.coloured_text(&value.to_string(), position(left, 2, node), Align::Centre, WHITE);
        canvas.disc(position(right, 2, node), 52, NODE);
        let name = format!("({}, {})", node / 2, node % 2);
        canvas.text(&name, position(right, 2, node), Align::Centre);
    }
    Ok(canvas)
}

fn small_graphs(picture: &Image) -> irmgl_core::Result<Canvas> {
    let image = picture.binned(16)?;
    let (mut canvas, places) = squares(PAGE, ["Image x", "R = 1", "R = 2"], 0);
    GREY.paint(&mut canvas, &image, places[0]);
    for radius in [1, 2] {
        let position = |node: usize| position(places[radius], 16, node);
        let graph =
            DenseGraph::new(Graph::new(radius, 0.005).with_distance(Distance::Manhattan), &image)?;
        for (a, b, weight) in edges(&graph).filter(|&(_, _, weight)| weight > 0.01) {
            let (from, to) = (position(a), position(b));
            // An edge over two pixels bows, or it would hide behind the two short ones.
            let bow = if a - b == 2 || a - b == 32 { 11 } else { 0 };
            let along = |step: i32| {
                let lift = bow * step * (8 - step) / 16;
                let (x, y) =
                    (from.0 + (to.0 - from.0) * step / 8, from.1 + (to.1 - from.1) * step / 8);
                if from.1 == to.1 { (x, y - lift) } else { (x + lift, y) }
            };
            let width = (weight * 7.0 / (radius * radius) as f64).ceil() as u32;
            canvas.line((0..=8).map(along).collect(), EDGE.mix(weight.sqrt().max(0.25)), width);
        }
        (0..graph.nodes()).for_each(|node| canvas.disc(position(node), 7, NODE));
    }
    Ok(canvas)
}

fn magnitude(picture: &Image) -> irmgl_core::Result<Canvas> {
    let image = phantom::resized(picture, Shape::new(64, 64))?;
    let mut result = Image::zeros(image.shape());
    Laplacian::new(Graph::new(1, 0.05), image.shape())?
        .apply(image.as_slice(), result.as_mut_slice());
    let result = result.map(f32::abs);
    let hot = Scale::spanning(ColourMap::Hot, &result);
    let (mut canvas, [left, right]) = squares(PAGE, ["Image x", "|Δx|"], 2 * BAR);
    for (place, image, scale) in [(left, &image, GREY), (right, &result, hot)] {
        scale.paint(&mut canvas, image, place);
        scale.bar(&mut canvas, place, 2);
    }
    Ok(canvas)
}
