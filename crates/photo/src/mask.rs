//! A set of pixels.

use irmgl_core::{Image, Shape};

/// The steps to a pixel's four nearest neighbours, and to all eight, in rows and columns.
pub(crate) const SIDES: [(isize, isize); 4] = [(0, 1), (1, 0), (0, -1), (-1, 0)];
pub(crate) const AROUND: [(isize, isize); 8] =
    [(-1, -1), (-1, 0), (-1, 1), (0, -1), (0, 1), (1, -1), (1, 0), (1, 1)];

/// The index of the pixel that is `step` from the pixel `at`, if that is in the picture.
pub(crate) fn neighbour(shape: Shape, at: usize, (down, across): (isize, isize)) -> Option<usize> {
    let row = (at / shape.cols).checked_add_signed(down).filter(|&row| row < shape.rows)?;
    let col = (at % shape.cols).checked_add_signed(across).filter(|&col| col < shape.cols)?;
    Some(row * shape.cols + col)
}

/// The steps to the pixels that are `radius` rows or columns away.
pub(crate) fn ring(radius: isize) -> impl Iterator<Item = (isize, isize)> {
    let square = (-radius..=radius)
        .flat_map(move |down| (-radius..=radius).map(move |across| (down, across)));
    square.filter(move |(down, across)| down.abs().max(across.abs()) == radius)
}

/// `seeds`, and the pixels that a path of at most `reach` steps joins to them through pixels that are `allowed`.
pub(crate) fn grown(
    shape: Shape,
    mut seeds: Vec<usize>,
    reach: usize,
    allowed: impl Fn(usize) -> bool,
) -> Vec<usize> {
    let mut is_reached = vec![false; if seeds.is_empty() { 0 } else { shape.len() }];
    seeds.retain(|&at| !std::mem::replace(&mut is_reached[at], true));
    let mut front = 0..seeds.len();
    for _ in 0..reach {
        for index in front.clone() {
            for step in AROUND {
                if let Some(next) = neighbour(shape, seeds[index], step)
                    .filter(|&at| !is_reached[at] && allowed(at))
                {
                    is_reached[next] = true;
                    seeds.push(next);
                }
            }
        }
        front = front.end..seeds.len();
        if front.is_empty() {
            break;
        }
    }
    seeds
}

/// Replaces each value that is not finite by the mean of its neighbours, from the edges of a gap inwards.
pub(crate) fn fill_gaps(picture: &mut Image) {
    let (shape, values) = (picture.shape(), picture.as_mut_slice());
    let known = |values: &[f32], at: usize| {
        AROUND.map(|step| {
            neighbour(shape, at, step).map(|at| values[at]).filter(|value| value.is_finite())
        })
    };
    let is_at_edge =
        |&at: &usize| !values[at].is_finite() && known(values, at).iter().any(Option::is_some);
    let edge = (0..shape.len()).filter(is_at_edge).collect();
    for at in grown(shape, edge, usize::MAX, |at| !values[at].is_finite()) {
        let known = known(values, at);
        values[at] = known.iter().flatten().sum::<f32>() / known.iter().flatten().count() as f32;
    }
}
