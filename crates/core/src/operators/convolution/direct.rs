//! Correlation tap by tap, for small or sparse stencils.

use super::border::{Source, Target};
use super::stencil::{Direction, Stencil, Tap};
use crate::Shape;
use crate::compute::parallel::Pool;
use crate::compute::simd::{Aligned, row_stride, vectorized};

/// Pixels of a row that are summed together.
const BLOCK: usize = 64;
/// The columns of a tile, which is narrow enough for a few of its rows to stay in the cache.
const TILE_COLS: usize = 8 * BLOCK;
/// The rows of a tile, unless the stencil is taller.
const TILE_ROWS: usize = 32;

#[derive(Debug, Clone)]
pub(super) struct Direct {
    taps: Vec<Tap>,
    reach: Shape,
    tiles: Pool<Aligned>,
}

impl Direct {
    pub(super) fn new(stencil: Stencil) -> Self {
        Self { reach: stencil.reach(), taps: stencil.taps, tiles: Pool::default() }
    }

    /// The work for one image, in multiply–adds.
    pub(super) fn cost(stencil: &Stencil) -> f64 {
        let pixels = stencil.rows.total() * stencil.cols.total().next_multiple_of(BLOCK);
        stencil.taps.len() as f64 * pixels as f64
    }

    pub(super) fn band_rows(&self) -> usize {
        TILE_ROWS.max(self.reach.rows)
    }

    pub(super) fn correlate(&self, direction: Direction, from: &Source<'_>, to: &mut Target<'_>) {
        let (reach, band) = (self.reach, to.shape());
        let stride = row_stride(TILE_COLS + reach.cols);
        let offset = |tap: &Tap| match direction {
            Direction::Forward => tap.row * stride + tap.col,
            Direction::Transpose => (reach.rows - tap.row) * stride + reach.cols - tap.col,
        };
        let new_tile = || Aligned::zeros((self.band_rows() + reach.rows) * stride);
        self.tiles.with(new_tile, |tile| {
            vectorized(
                #[inline(always)]
                || {
                    for left in (0..band.cols).step_by(TILE_COLS) {
                        let cols = TILE_COLS.min(band.cols - left).next_multiple_of(BLOCK);
                        for row in 0..band.rows + reach.rows {
                            let values = &mut tile[row * stride..][..cols + reach.cols];
                            from.read(to.top + row, left, values);
                        }
                        let mut sums = [[0.0; BLOCK]; TILE_COLS / BLOCK];
                        let sums = &mut sums[..cols / BLOCK];
                        for row in 0..band.rows {
                            for (block, sums) in sums.iter_mut().enumerate() {
                                *sums = self.sum(&tile[row * stride + block * BLOCK..], offset);
                            }
                            to.add(row, left, sums.as_flattened());
                        }
                    }
                },
            );
        });
    }

    #[inline(always)]
    fn sum(&self, values: &[f32], offset: impl Fn(&Tap) -> usize) -> [f32; BLOCK] {
        let mut sums = [0.0; BLOCK];
        for tap in &self.taps {
            for (sum, value) in sums.iter_mut().zip(&values[offset(tap)..][..BLOCK]) {
                *sum = tap.weight.mul_add(*value, *sum);
            }
        }
        sums
    }
}
