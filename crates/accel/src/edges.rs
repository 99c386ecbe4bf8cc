//! The graph over each pixel's eight neighbours, and the dual variables on its edges.

use irmgl_core::internal::{for_each_chunk, vectorized};
use irmgl_core::{GaussianBlur, LinearOperator, Result, Shape, vector};

/// Half the neighbours, as rows down and columns right, with their weight in a
/// flat image. Summed over all eight, w·(uₐ − u_b)² is then about |∇u|²/2.
const DIRECTIONS: [(usize, isize, f32); 4] =
    [(0, 1, 0.125), (1, 0, 0.125), (1, 1, 0.0625), (1, -1, 0.0625)];

/// A bound on the squared norm of u ↦ √w·(uₐ − u_b) over all edges, both ways.
pub(crate) const NORM_SQUARED: f64 = 2.0;

const BAND_ROWS: usize = 16;

/// Planes of an image's size with a border of zeros, stored row by row.
struct Planes {
    values: Vec<f32>,
    count: usize,
    cols: usize,
}

impl Planes {
    fn new(Shape { rows, cols }: Shape, count: usize) -> Self {
        Self { values: vec![0.0; (rows + 2) * count * (cols + 2)], count, cols }
    }

    fn row_len(&self) -> usize {
        self.count * (self.cols + 2)
    }

    /// Image row `row + down` of `plane`, moved so that entry i is column i + `right`.
    #[inline(always)]
    fn line(&self, plane: usize, row: usize, down: isize, right: isize) -> &[f32] {
        let start =
            ((row + 1).wrapping_add_signed(down) * self.count + plane) * (self.cols + 2) + 1;
        &self.values[start.wrapping_add_signed(right)..][..self.cols]
    }

    #[inline(always)]
    fn line_mut(&mut self, plane: usize, row: usize) -> &mut [f32] {
        &mut self.values[((row + 1) * self.count + plane) * (self.cols + 2) + 1..][..self.cols]
    }
}

pub(crate) struct Edges {
    shape: Shape,
    image: Planes,
    /// √w of the edge that leaves a pixel in each direction; zero where it leaves the image.
    roots: Planes,
    /// For each pixel, the duals of its four leaving edges, of its four arriving
    /// ones, and room for their norm. They lie in the unit ball.
    duals: Planes,
    patch: GaussianBlur,
    squares: [Vec<f32>; 2],
}

impl Edges {
    pub(crate) fn new(shape: Shape) -> Result<Self> {
        Ok(Self {
            shape,
            image: Planes::new(shape, 1),
            roots: Planes::new(shape, 4),
            duals: Planes::new(shape, 9),
            patch: GaussianBlur::new(shape, 1.0)?,
            squares: [vec![0.0; shape.len()], vec![0.0; shape.len()]],
        })
    }

    /// Overwrites `squares[0]` with (`factor`·(uₐ − u_b))² along a direction; zero where there is no b.
    fn square_differences(
        &mut self,
        image: &[f32],
        (down, right, _): (usize, isize, f32),
        factor: f32,
    ) {
        let (squares, cols) = (&mut self.squares[0], self.shape.cols);
        let distance = (down * cols).wrapping_add_signed(right).min(image.len());
        let (inside, outside) = squares.split_at_mut(image.len() - distance);
        inside.copy_from_slice(&image[distance..]);
        vector::update(inside, &image[..inside.len()], move |b, a| {
            (factor * (a - b)) * (factor * (a - b))
        });
        outside.fill(0.0);
        squares.chunks_mut(cols).for_each(|row| cut_at_side(row, right));
    }

    /// The mean and the root mean square of the local slope √(Σ_b w·(uₐ − u_b)²) on the flat graph.
    pub(crate) fn slopes(&mut self, image: &[f32]) -> (f64, f64) {
        // In this unit the squares neither overflow nor vanish.
        let unit =
            (vector::norm(image) / (image.len() as f64).sqrt()).max(f64::from(f32::MIN_POSITIVE));
        self.squares[1].fill(0.0);
        for direction in DIRECTIONS {
            self.square_differences(image, direction, (1.0 / unit) as f32);
            let [squares, total] = &mut self.squares;
            vector::add_scaled(total, 2.0 * f64::from(direction.2), squares);
        }
        let [slopes, total] = &mut self.squares;
        vector::update(slopes, total, move |_, square| square.sqrt());
        let mean = |values: &[f32]| vector::sum(values) / values.len() as f64;
        (unit * mean(slopes), unit * mean(total).sqrt())
    }

    /// Weighs each edge by 1/(1 + d²/`contrast`²), with d² averaged over the parallel edges around it.
    pub(crate) fn reweigh(&mut self, image: &[f32], contrast: f64) {
        let Shape { rows, cols } = self.shape;
        for (plane, direction @ (down, right, flat)) in DIRECTIONS.into_iter().enumerate() {
            self.square_differences(image, direction, (1.0 / contrast) as f32);
            let [squares, averaged] = &mut self.squares;
            self.patch.apply(squares, averaged);
            vector::update(averaged, squares, move |around, here| {
                (flat / (1.0 + 0.75 * around + 0.25 * here)).sqrt()
            });
            for (row, roots) in averaged.chunks_mut(cols).take(rows - down).enumerate() {
                cut_at_side(roots, right);
                self.roots.line_mut(plane, row).copy_from_slice(roots);
            }
        }
    }

    /// p ← the projection on the unit ball of `keep`·(p + `step`·√w·(uₐ − u_b)).
    pub(crate) fn ascend(&mut self, extrapolated: &[f32], step: f32, keep: f32) {
        let Shape { rows, cols } = self.shape;
        for (row, values) in extrapolated.chunks(cols).enumerate() {
            self.image.line_mut(0, row).copy_from_slice(values);
        }
        let (image, roots, row_len) = (&self.image, &self.roots, self.duals.row_len());
        for_each_chunk(
            &mut self.duals.values[row_len..][..rows * row_len],
            BAND_ROWS * row_len,
            |band, duals| {
                vectorized(
                    #[inline(always)]
                    || {
                        for (row, duals) in (band * BAND_ROWS..).zip(duals.chunks_mut(row_len)) {
                            ascend_row(image, roots, row, duals, step, keep);
                        }
                    },
                );
            },
        );
    }

    /// Adds `weight` times the duals' divergence to `gradient`.
    pub(crate) fn add_gradient(&self, weight: f32, gradient: &mut [f32]) {
        let (roots, duals, cols) = (&self.roots, &self.duals, self.shape.cols);
        for_each_chunk(gradient, BAND_ROWS * cols, |band, rows| {
            vectorized(
                #[inline(always)]
                || {
                    for (row, gradient) in (band * BAND_ROWS..).zip(rows.chunks_mut(cols)) {
                        for (plane, (down, right, _)) in DIRECTIONS.into_iter().enumerate() {
                            let down = down as isize;
                            let leaving = [
                                roots.line(plane, row, 0, 0),
                                duals.line(plane, row, 0, 0),
                                duals.line(plane + 4, row, down, right),
                            ];
                            let arriving = [
                                roots.line(plane, row, -down, -right),
                                duals.line(plane + 4, row, 0, 0),
                                duals.line(plane, row, -down, -right),
                            ];
                            for [roots, own, other] in [leaving, arriving] {
                                for (((sum, root), own), other) in
                                    gradient.iter_mut().zip(roots).zip(own).zip(other)
                                {
                                    *sum += weight * root * (own - other);
                                }
                            }
                        }
                    }
                },
            );
        });
    }
}

/// Zeroes the entry whose neighbour to the `right` is outside the image.
fn cut_at_side(row: &mut [f32], right: isize) {
    match right {
        1 => row[row.len() - 1] = 0.0,
        -1 => row[0] = 0.0,
        _ => {}
    }
}

#[inline(always)]
fn ascend_row(image: &Planes, roots: &Planes, row: usize, duals: &mut [f32], step: f32, keep: f32) {
    let cols = image.cols;
    let (duals, norms) = duals.split_at_mut(8 * (cols + 2));
    let (norms, here) = (&mut norms[..cols], image.line(0, row, 0, 0));
    norms.fill(0.0);
    for (plane, duals) in duals.chunks_mut(cols + 2).enumerate() {
        let (down, right, _) = DIRECTIONS[plane % 4];
        let (down, right) =
            if plane < 4 { (down as isize, right) } else { (-(down as isize), -right) };
        let roots = if plane < 4 {
            roots.line(plane, row, 0, 0)
        } else {
            roots.line(plane - 4, row, down, right)
        };
        let differences = here.iter().zip(image.line(0, row, down, right)).zip(roots);
        for ((dual, norm), ((a, b), root)) in
            duals[1..].iter_mut().zip(&mut *norms).zip(differences)
        {
            *dual = keep * (*dual + step * root * (a - b));
            *norm += *dual * *dual;
        }
    }
    for norm in &mut *norms {
        *norm = 1.0 / norm.sqrt().max(1.0);
    }
    for duals in duals.chunks_mut(cols + 2) {
        for (dual, shrink) in duals[1..].iter_mut().zip(&*norms) {
            *dual *= shrink;
        }
    }
}

#[cfg(test)]
mod tests {
    use irmgl_core::{Image, Noise};

    use super::*;

    /// From zero duals, a small ascent and the divergence make step·KᵀK·u.
    #[test]
    fn the_steps_compose_to_the_graph_laplacian() {
        for (rows, cols) in [(1, 1), (1, 7), (6, 1), (2, 2), (19, 35)] {
            let image =
                Noise::Std(1.0).add_to(&Image::zeros(Shape::new(rows, cols)), 0).unwrap().data;
            let (mut edges, mut found) =
                (Edges::new(image.shape()).unwrap(), vec![0.0; rows * cols]);
            edges.reweigh(image.as_slice(), f64::INFINITY);
            edges.ascend(image.as_slice(), 0.01, 1.0);
            edges.add_gradient(100.0, &mut found);
            for (a, found) in found.into_iter().enumerate() {
                let term = |b: usize| {
                    let weight =
                        match ((a / cols).abs_diff(b / cols), (a % cols).abs_diff(b % cols)) {
                            (0, 1) | (1, 0) => 0.125,
                            (1, 1) => 0.0625,
                            _ => 0.0,
                        };
                    2.0 * weight * (image.as_slice()[a] - image.as_slice()[b])
                };
                assert!((found - (0..rows * cols).map(term).sum::<f32>()).abs() < 1e-5);
            }
        }
    }
}
