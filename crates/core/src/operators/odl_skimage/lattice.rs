//! The rotated grid of points at which scikit-image samples the image.

use std::f64::consts::SQRT_2;
use std::ops::Range;

/// A position with 32 fractional bits. Integers add exactly, so a sample and its mirror image
/// always agree on which side of a border they lie.
pub(super) type Fixed = i64;

pub(super) const ONE: Fixed = 1 << 32;

/// The sizes of the image and of the grid.
#[derive(Debug, Clone, Copy)]
pub(super) struct Lattice {
    /// The side of the image.
    pub side: usize,
    /// The side of the grid: it has so many rays, with so many samples on each.
    pub bins: usize,
}

impl Lattice {
    pub(super) fn new(side: usize) -> Self {
        Self { side, bins: (SQRT_2 * side as f64).ceil() as usize }
    }

    /// The row and the column of the pixel at the centre of rotation, before the image is turned.
    pub(super) fn centre_pixel(self) -> (usize, usize) {
        (self.side / 2, self.side - 1 - self.side / 2)
    }

    /// The number of rays, or of samples on a ray, before the central one.
    pub(super) fn before_centre(self) -> usize {
        self.bins / 2
    }

    /// The number after it. That is one fewer in a grid of even side.
    pub(super) fn after_centre(self) -> usize {
        self.bins - 1 - self.before_centre()
    }

    /// The number of rays that cover the grid and its mirror image.
    pub(super) fn rays(self) -> usize {
        2 * self.before_centre() + 1
    }

    /// The image is zero from this far from the centre on, along either axis.
    pub(super) fn reach(self) -> usize {
        self.side / 2 + 1
    }
}

/// A rotation by up to 45°. Sample t of ray k lies at x = t·cos − k·sin and y = t·sin + k·cos.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Rotation {
    pub cos: Fixed,
    pub sin: Fixed,
}

/// The samples of one ray in one band of rows.
pub(super) struct Segment {
    /// The first sample, from the band's top left corner.
    pub x: Fixed,
    pub y: Fixed,
    pub samples: usize,
}

impl Segment {
    const EMPTY: Self = Self { x: 0, y: 0, samples: 0 };
}

impl Rotation {
    /// The sine is kept above zero, so that every ray crosses the row y = 0 just once.
    pub(super) fn new(cos: f64, sin: f64) -> Self {
        let fixed = |value: f64| (value * ONE as f64).round() as Fixed;
        Self { cos: fixed(cos), sin: fixed(sin).max(1) }
    }

    /// The samples of ray number `ray` that lie in `rows`, counted down from the centre.
    ///
    /// The samples with y < 0 are left to the opposite copy of the image. So are those with y = 0
    /// on half of the rays, and neither copy takes the sample at the centre.
    #[inline(always)]
    pub(super) fn segment(self, lattice: Lattice, ray: usize, rows: &Range<usize>) -> Segment {
        let across = ray as i64 - lattice.before_centre() as i64;
        let (x, y) = (-across * self.sin, across * self.cos);
        let (reach, last) = (lattice.reach() as i64 * ONE, lattice.after_centre() as i64);
        let (top, bottom) = (rows.start as i64 * ONE, rows.end as i64 * ONE);
        let least_y = if top == 0 && across <= 0 { 1 } else { top };

        // Most rays pass above or below the band, and need no division to tell.
        if y + last * self.sin < least_y || y - last * self.sin >= bottom {
            return Segment::EMPTY;
        }
        let steps_to = |distance: Fixed, step: Fixed| -(-distance).div_euclid(step);
        let begin = steps_to(-reach - x, self.cos).max(steps_to(least_y - y, self.sin)).max(-last);
        let end = steps_to(reach - x, self.cos).min(steps_to(bottom - y, self.sin)).min(last + 1);
        if begin >= end {
            return Segment::EMPTY;
        }
        Segment {
            x: x + begin * self.cos + reach,
            y: y + begin * self.sin - top,
            samples: (end - begin) as usize,
        }
    }
}
