//! A strip of an image, one patch high, laid out so that its columns vectorise.

use std::ops::Range;

use irmgl_core::Shape;
use irmgl_core::internal::mirrored;

use crate::cosine::{Cosine, SIDE};

/// The most patches in a strip; the work on them stays in the nearest cache.
pub(crate) const TILE: usize = 256;

/// Loops run over whole vectors of this many columns.
const LANES: usize = 8;

/// A tile with the patches that reach into it from both sides.
const LINE: usize = TILE + 3 * LANES;

/// At least the first `count` columns. The bound lets the compiler drop its index checks.
#[inline(always)]
pub(crate) fn columns(count: usize) -> Range<usize> {
    0..count.next_multiple_of(LANES).min(LINE - LANES)
}

pub(crate) struct Strip {
    pub lines: [[f32; LINE]; SIDE],
}

#[allow(
    clippy::needless_range_loop,
    clippy::manual_memcpy,
    reason = "plain indices are what the compiler vectorises"
)]
impl Strip {
    pub(crate) fn new() -> Self {
        Self { lines: [[0.0; LINE]; SIDE] }
    }

    #[inline(always)]
    pub(crate) fn column(&self, col: usize) -> [f32; SIDE] {
        let mut values = [0.0; SIDE];
        for row in 0..SIDE {
            values[row] = self.lines[row][col];
        }
        values
    }

    #[inline(always)]
    pub(crate) fn set_column(&mut self, col: usize, values: [f32; SIDE]) {
        for row in 0..SIDE {
            self.lines[row][col] = values[row];
        }
    }

    /// The `SIDE` values of line `row` from `col` on.
    #[inline(always)]
    pub(crate) fn window(&self, row: usize, col: usize) -> [f32; SIDE] {
        let mut values = [0.0; SIDE];
        for at in 0..SIDE {
            values[at] = self.lines[row][col + at];
        }
        values
    }

    /// Becomes the transforms of the columns of `area`, in the image's `unit`s.
    #[inline(always)]
    pub(crate) fn read(
        &mut self,
        cosine: Cosine,
        shape: Shape,
        image: &[f32],
        unit: f64,
        area: Area,
    ) {
        let (before, factor) = ((-area.left).max(0) as usize, (1.0 / unit) as f32);
        for (row, line) in (area.top..).zip(&mut self.lines) {
            let pixels = &image[mirrored(row, shape.rows) * shape.cols..][..shape.cols];
            let inside = &pixels[area.left.max(0) as usize..];
            for (to, from) in line[before..area.width].iter_mut().zip(inside) {
                *to = factor * from;
            }
            for i in (0..before).chain(before + inside.len()..area.width) {
                line[i] = factor * pixels[mirrored(area.left + i as isize, shape.cols)];
            }
        }
        for col in columns(area.width) {
            self.set_column(col, cosine.forward(self.column(col)));
        }
    }
}

/// Where a strip lies. It may reach outside the image, which is mirrored there.
#[derive(Clone, Copy)]
pub(crate) struct Area {
    pub top: isize,
    pub left: isize,
    pub width: usize,
}
