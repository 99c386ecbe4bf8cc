//! The image as the kernels see it: its rows or its columns, with zeros at both ends.
//! Each place on a line holds one pixel for each of `TURNS` turns of the image.

use super::turns::turned;
use crate::Shape;
use crate::compute::parallel::for_each_chunk;
use crate::compute::simd::{LANES, row_stride};

/// Lines that are taken together.
pub(super) const BAND: usize = 4 * LANES;
/// Places at each end of a line. A ray that touches a band stays within them, and needs no range test.
pub(super) const MARGIN: usize = BAND + 2;
/// Rows that are copied together, few enough to stay in the cache however far apart they are.
const STRIP: usize = 8;

#[derive(Debug, Clone, Copy)]
pub(super) struct Lines {
    image: Shape,
    pub are_columns: bool,
    pub turns: usize,
    pub count: usize,
    pub len: usize,
    /// The places from one line to the next.
    pub stride: usize,
}

impl Lines {
    pub(super) fn new(image: Shape, are_columns: bool, turns: usize) -> Self {
        let Shape { rows, cols } = image;
        let (count, len) = if are_columns { (cols, rows) } else { (rows, cols) };
        let stride = row_stride(turns * (len + 2 * MARGIN)) / turns;
        Self { image, are_columns, turns, count, len, stride }
    }

    /// The places in all the bands.
    pub(super) fn places(self) -> usize {
        self.count.next_multiple_of(BAND) * self.stride
    }

    /// From a line and a position on it to a row and a column, or back.
    #[inline(always)]
    fn swapped(self, (first, second): (usize, usize)) -> (usize, usize) {
        if self.are_columns { (second, first) } else { (first, second) }
    }

    /// Overwrites `places` with `image`.
    pub(super) fn pack<const TURNS: usize>(self, image: &[f32], places: &mut [[f32; TURNS]]) {
        for_each_chunk(places, STRIP * self.stride, move |strip, places| {
            places.fill([0.0; TURNS]);
            let top = strip * STRIP;
            for position in 0..self.len {
                for line in top..self.count.min(top + STRIP) {
                    let place = &mut places[(line - top) * self.stride + MARGIN + position];
                    for (turn, value) in place.iter_mut().enumerate() {
                        let pixel = self.swapped((line, position));
                        let (row, col) = turned(self.image, turn * 4 / TURNS, pixel);
                        *value = image[row * self.image.cols + col];
                    }
                }
            }
        });
    }

    /// Adds the transpose of [`pack`](Self::pack) to `image`.
    pub(super) fn unpack<const TURNS: usize>(self, places: &[[f32; TURNS]], image: &mut [f32]) {
        let cols = self.image.cols;
        for_each_chunk(image, STRIP * cols, move |strip, pixels| {
            let (top, rows) = (strip * STRIP, pixels.len() / cols);
            for col in 0..cols {
                for row in 0..rows {
                    let value = |turn: usize| {
                        let pixel = turned(self.image, 4 - turn * 4 / TURNS, (top + row, col));
                        let (line, position) = self.swapped(pixel);
                        places[line * self.stride + MARGIN + position][turn]
                    };
                    pixels[row * cols + col] += (0..TURNS).map(value).sum::<f32>();
                }
            }
        });
    }
}
