//! How alike the patches around two pixels are.

use std::ops::Range;

use crate::Shape;
use crate::compute::simd::vectorized;

/// A patch reaches this far from its middle pixel.
pub(super) const RADIUS: usize = 3;
const SIDE: usize = 2 * RADIUS + 1;

/// The way from a pixel to its neighbour.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Offset {
    /// Rows down.
    pub down: usize,
    /// Columns to the right.
    pub right: isize,
}

impl Offset {
    /// The columns whose neighbour is inside an image of `cols` columns.
    pub fn columns(self, cols: usize) -> Range<usize> {
        let first = (-self.right).max(0) as usize;
        first.min(cols)..cols.saturating_add_signed(-self.right.max(0))
    }

    /// How much later the neighbour comes in a row-major image of `cols` columns.
    pub fn stride(self, cols: usize) -> usize {
        (self.down * cols).saturating_add_signed(self.right)
    }
}

/// Mean squared differences between 7 × 7 patches, weighted by a Gaussian. One thread's scratch space.
#[derive(Debug, Clone)]
pub struct PatchDistances {
    shape: Shape,
    taps: [f32; SIDE],
    squares: Vec<f32>,
    /// The last rows of squares, averaged along the row.
    recent: [Vec<f32>; SIDE],
    distances: Vec<f32>,
}

impl PatchDistances {
    /// For images of `shape`, and a Gaussian of standard deviation `width` pixels.
    pub fn new(shape: Shape, width: f64) -> Self {
        let bell: [f64; SIDE] = std::array::from_fn(|i| {
            let distance = (i as f64 - RADIUS as f64) / width;
            libm::exp(-0.5 * distance * distance)
        });
        let total: f64 = bell.iter().sum();
        // Subnormal taps would be slow.
        let taps = bell.map(|tap| if tap < 1e-9 { 0.0 } else { (tap / total) as f32 });
        let line = || vec![0.0; shape.cols + 2 * RADIUS];
        let recent = std::array::from_fn(|_| line());
        Self { shape, taps, squares: line(), recent, distances: line() }
    }

    /// Takes images with this many rows from now on.
    pub fn set_rows(&mut self, rows: usize) {
        self.shape.rows = rows;
    }

    /// Calls `visit(row, distances)` for each of `rows` that has neighbours at `offset`, with one
    /// distance for each of [`Offset::columns`]. Differences are measured in `unit`s, and past the
    /// border the last one repeats.
    #[inline(always)]
    pub fn for_each_row(
        &mut self,
        image: &[f32],
        unit: f64,
        offset: Offset,
        rows: Range<usize>,
        mut visit: impl FnMut(usize, &[f32]),
    ) {
        let (cols, columns) = (self.shape.cols, offset.columns(self.shape.cols));
        let (len, height) = (columns.len(), self.shape.rows.saturating_sub(offset.down));
        if len == 0 || rows.start >= height {
            return;
        }
        let (factor, taps) = ((1.0 / unit) as f32, self.taps);
        vectorized(
            #[inline(always)]
            || {
                for padded_row in rows.start..rows.end.min(height) + 2 * RADIUS {
                    let row = padded_row.saturating_sub(RADIUS).min(height - 1);
                    let here = &image[row * cols + columns.start..];
                    let pairs = here.iter().zip(&here[offset.stride(cols)..]);
                    let squares = &mut self.squares[..len + 2 * RADIUS];
                    for (square, (a, b)) in squares[RADIUS..][..len].iter_mut().zip(pairs) {
                        let difference = factor * (a - b);
                        *square = difference * difference;
                    }
                    let (first, last) = (squares[RADIUS], squares[RADIUS + len - 1]);
                    squares[..RADIUS].fill(first);
                    squares[RADIUS + len..].fill(last);
                    let shifted = std::array::from_fn(|i| &squares[i..]);
                    average(taps, shifted, &mut self.recent[padded_row % SIDE][..len]);
                    if padded_row >= rows.start + 2 * RADIUS {
                        let lines =
                            std::array::from_fn(|i| &self.recent[(padded_row + 1 + i) % SIDE][..]);
                        average(taps, lines, &mut self.distances[..len]);
                        visit(padded_row - 2 * RADIUS, &self.distances[..len]);
                    }
                }
            },
        );
    }
}

#[inline(always)]
fn average(taps: [f32; SIDE], mut lines: [&[f32]; SIDE], result: &mut [f32]) {
    for line in &mut lines {
        *line = &line[..result.len()];
    }
    for (i, result) in result.iter_mut().enumerate() {
        let mut sum = 0.0;
        for tap in 0..SIDE {
            sum = taps[tap].mul_add(lines[tap][i], sum);
        }
        *result = sum;
    }
}
