//! How a frame lays out its lines and views for the two kernels.

use std::ops::Range;

use super::view::Pattern;
use crate::compute::simd::{Aligned, LANES, WINDOW, row_stride};

/// Image lines that the kernels take together.
pub(super) const BAND: usize = LANES;

/// Rows of equal length with zeros between them, so that a kernel can read past
/// either end of a row without a test.
#[derive(Debug, Clone, Copy)]
pub(super) struct Padding {
    pub len: usize,
    /// Zeros before each row; at least as many follow the last.
    pub margin: usize,
    pub stride: usize,
}

impl Padding {
    pub(super) fn new(len: usize, overshoot: f64) -> Self {
        let margin = (overshoot.ceil() as usize + WINDOW + 2).next_multiple_of(LANES);
        Self { len, margin, stride: row_stride(len + margin) }
    }

    pub(super) fn zeros(self, rows: usize) -> Aligned {
        Aligned::zeros(self.margin + rows * self.stride)
    }
}

/// One, two or four views with one pattern.
#[derive(Debug, Clone)]
pub(super) struct Group {
    pub pattern: Pattern,
    /// Their rows in the frame's sinogram.
    pub rows: Range<usize>,
    /// For each, the place of its orientation in the frame's list.
    pub slots: [usize; 4],
}
