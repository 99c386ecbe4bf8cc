//! A point-spread function as the weights of a correlation.

use super::border::Axis;
use crate::{Image, Shape};

/// Taps below this share of the largest are dropped: they are lost in single precision anyway.
const NEGLIGIBLE: f32 = 1e-10;

/// Result (i, j) has `weight` times the source at (i + `row`, j + `col`).
#[derive(Debug, Clone, Copy)]
pub(super) struct Tap {
    pub row: usize,
    pub col: usize,
    pub weight: f32,
}

/// The transpose correlates with the stencil turned by half a circle.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Direction {
    Forward,
    Transpose,
}

pub(super) struct Stencil {
    pub taps: Vec<Tap>,
    /// The image, with the margins that the taps reach.
    pub rows: Axis,
    pub cols: Axis,
}

impl Stencil {
    /// The taps of `psf` that matter, for images of `shape`.
    pub(super) fn new(shape: Shape, psf: &Image) -> Self {
        let size = psf.shape();
        let largest = psf.as_slice().iter().fold(0.0, |largest: f32, tap| largest.max(tap.abs()));
        let kept = psf.as_slice().iter().enumerate();
        let kept = kept.filter(|(_, weight)| weight.abs() > NEGLIGIBLE * largest);
        let mut taps: Vec<Tap> = kept
            .map(|(i, &weight)| Tap { row: i / size.cols, col: i % size.cols, weight })
            .collect();
        let axis = |len: usize, origin: usize, of: fn(&Tap) -> usize| Axis {
            before: taps.iter().map(of).fold(origin, usize::max) - origin,
            len,
            after: origin - taps.iter().map(of).fold(origin, usize::min),
        };
        let rows = axis(shape.rows, size.rows / 2, |tap| tap.row);
        let cols = axis(shape.cols, size.cols / 2, |tap| tap.col);
        for tap in &mut taps {
            tap.row = size.rows / 2 + rows.before - tap.row;
            tap.col = size.cols / 2 + cols.before - tap.col;
        }
        Self { taps, rows, cols }
    }

    /// How much larger a source is than its result.
    pub(super) fn reach(&self) -> Shape {
        Shape::new(self.rows.reach(), self.cols.reach())
    }
}
