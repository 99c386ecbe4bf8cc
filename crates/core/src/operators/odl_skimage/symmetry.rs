//! The eight symmetries of a square, which map the grid of pixels onto itself.

use std::array::from_fn;
use std::ops::AddAssign;

/// One value from each of the image's eight mirrored and turned copies. It fills one AVX register.
#[derive(Debug, Clone, Copy)]
#[repr(align(32))]
pub(super) struct Copies(pub [f32; 8]);

pub(super) const ZERO: Copies = Copies([0.0; 8]);

impl Copies {
    /// Linear interpolation: the values at `share` of the way to `other`.
    #[inline(always)]
    pub(super) fn toward(self, other: Self, share: f32) -> Self {
        Self(from_fn(|lane| self.0[lane] + share * (other.0[lane] - self.0[lane])))
    }

    /// The transpose of [`toward`](Self::toward): the parts that go to its two ends.
    #[inline(always)]
    pub(super) fn split(self, share: f32) -> [Self; 2] {
        let far = from_fn(|lane| share * self.0[lane]);
        [Self(from_fn(|lane| self.0[lane] - far[lane])), Self(far)]
    }
}

impl AddAssign for Copies {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        self.0 = from_fn(|lane| self.0[lane] + other.0[lane]);
    }
}

/// A point in pixels from the centre of rotation: x to the right, and y down.
#[derive(Debug, Clone, Copy)]
pub(super) struct Point {
    pub x: f64,
    pub y: f64,
}

/// Swaps x and y or not, and then negates either or not.
#[derive(Debug, Clone, Copy)]
pub(super) struct Symmetry {
    swaps: bool,
    negates_x: bool,
    negates_y: bool,
}

impl Symmetry {
    /// The symmetry whose [`lane`](Self::lane) this is.
    pub(super) fn of_lane(lane: usize) -> Self {
        Self { negates_x: lane & 1 != 0, negates_y: lane & 2 != 0, swaps: lane & 4 != 0 }
    }

    /// The symmetry that gives `direction` from one with x ≥ y ≥ 0.
    pub(super) fn leading_to(direction: Point) -> Self {
        Self {
            swaps: direction.y.abs() > direction.x.abs(),
            negates_x: direction.x < 0.0,
            negates_y: direction.y < 0.0,
        }
    }

    /// Its place in [`Copies`].
    pub(super) fn lane(self) -> usize {
        usize::from(self.negates_x) + 2 * usize::from(self.negates_y) + 4 * usize::from(self.swaps)
    }

    /// The same followed by a half turn.
    pub(super) fn opposite(self) -> Self {
        Self { negates_x: !self.negates_x, negates_y: !self.negates_y, ..self }
    }

    pub(super) fn apply(self, Point { x, y }: Point) -> Point {
        let (x, y) = if self.swaps { (y, x) } else { (x, y) };
        Point { x: if self.negates_x { -x } else { x }, y: if self.negates_y { -y } else { y } }
    }
}
