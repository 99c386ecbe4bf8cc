//! A view's line through the spectrum, folded into the half that the grid holds.
//!
//! The spectrum repeats, and is the conjugate of its mirror image. So a line that passes the
//! Nyquist frequency along the rows continues as a second segment, which runs back.

use std::ops::Range;

use super::detector::View;
use super::grid::Grid;
use super::window::{self, FRACTION_BITS, LEAD, Position, WIDTH};
use crate::compute::simd::LANES;

/// The segments of a view. The second may be empty.
pub(super) const SEGMENTS: usize = 2;

#[derive(Debug, Clone)]
pub(super) struct Segment {
    /// The indices of its points in the view.
    points: Range<usize>,
    /// Where the window along the rows would start at point 0, from the first band's first lane.
    origin: Position,
    /// From one point to the next along the rows.
    pub across: Position,
    /// The same along the columns, modulo their period. It is never negative.
    pub down: Position,
    /// Whether the view has the conjugates of the grid's values.
    pub is_conjugate: bool,
}

impl Segment {
    pub(super) fn of(view: &View, grid: &Grid) -> [Self; SEGMENTS] {
        let (cols, rows) = (grid.across.fft.len() as f64, grid.down.fft.len() as f64);
        let is_conjugate = view.cycles_across < 0.0;
        let across = window::position(view.cycles_across.abs() * cols);
        let down = window::position(view.cycles_down * if is_conjugate { -rows } else { rows });
        let turn = view.points.min((0.5 / view.cycles_across.abs()).ceil() as usize);
        let (origin, period) = (window::start(LEAD), window::position(rows));
        [
            Self { points: 0..turn, origin, across, down: down.rem_euclid(period), is_conjugate },
            Self {
                points: turn..view.points,
                origin: origin + window::position(cols),
                across: -across,
                down: (-down).rem_euclid(period),
                is_conjugate: !is_conjugate,
            },
        ]
    }

    /// Where the window of `point` starts along the rows, from the first lane of `band`.
    #[inline(always)]
    pub(super) fn across_at(&self, point: usize, band: usize) -> Position {
        self.origin + point as i64 * self.across - (((band * LANES) as Position) << FRACTION_BITS)
    }

    /// The points whose windows cover a lane of `band`.
    pub(super) fn points_in_band(&self, band: usize) -> Range<usize> {
        let Range { start, end } = self.points;
        // The first point on the far side of the start of `lane`.
        let first_past = |lane: i64| {
            let ahead = (lane << FRACTION_BITS) - self.across_at(0, band);
            match if self.across < 0 { 1 - ahead } else { ahead } {
                ..=0 => start,
                _ if self.across == 0 => end,
                distance => {
                    let steps = (distance as u64).div_ceil(self.across.unsigned_abs());
                    (steps as usize).clamp(start, end)
                }
            }
        };
        let (low, high) = (first_past(1 - WIDTH as i64), first_past(LANES as i64));
        low.min(high)..low.max(high)
    }
}
