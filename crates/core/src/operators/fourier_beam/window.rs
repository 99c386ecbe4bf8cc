//! The Kaiser–Bessel window that interpolates the spectrum between the points of its grid.

use std::f64::consts::PI;
use std::sync::LazyLock;

use crate::compute::simd::{LANES, Simd};

/// The grid points that the window covers along each axis. With 5, the window would err more
/// on a photograph than the Fourier model does.
pub(super) const WIDTH: usize = 6;

/// How much finer than the image's own frequencies the grid is, at least.
pub(super) const OVERSAMPLING: f64 = 1.25;

/// The grid points before its middle that the window can reach.
pub(super) const LEAD: usize = (WIDTH - 1) / 2;

/// The table has 2¹² rows to a grid step, so that rounding to a row errs less than the window does.
const TABLE_BITS: u32 = 12;
const TABLE_ROWS: usize = 1 << TABLE_BITS;

/// A position on the grid, in steps of 2⁻³² of its spacing.
pub(super) type Position = i64;
pub(super) const FRACTION_BITS: u32 = 32;

pub(super) fn position(grid_steps: f64) -> Position {
    (grid_steps * (1u64 << FRACTION_BITS) as f64).round() as Position
}

/// The start of a window whose middle is at `middle`. Its whole part is the first grid point covered.
pub(super) fn start(middle: usize) -> Position {
    let half_row = 0.5 / TABLE_ROWS as f64;
    position(middle as f64 + 1.0 - WIDTH as f64 / 2.0 + half_row)
}

/// The shape parameter β, for this width and oversampling. It makes the mean error over the
/// image least, and with that the error at low frequencies, which hold most of a sinogram.
const BETA: f64 = 11.2;

/// The modified Bessel function I₀, by its series. Thirty terms give double precision up to β.
fn bessel(x: f64) -> f64 {
    (1..30).rev().fold(1.0, |sum, k| 1.0 + sum * (x * x / f64::from(4 * k * k)))
}

/// The window's Fourier transform at this many `cycles` to a grid step. Interpolation
/// multiplies the image by it.
pub(super) fn transform(cycles: f64) -> f64 {
    let phase = PI * WIDTH as f64 * cycles;
    let root = (BETA * BETA - phase * phase).sqrt();
    WIDTH as f64 * libm::sinh(root) / root / libm::exp(BETA)
}

/// [`WIDTH`] weights for each fraction of a grid step, with padding at each end for the loads
/// that reach past a row.
type Weights = [f32; PADDING + TABLE_ROWS * WIDTH + PADDING];
const PADDING: usize = 2 * LANES;

/// For a window that ends at lane i, 1 in the lanes that it covers.
#[repr(align(64))]
struct Masks([[f32; LANES]; 2 * LANES]);

static MASKS: LazyLock<Masks> = LazyLock::new(|| {
    let mask = |last| std::array::from_fn(|lane| f32::from((lane..lane + WIDTH).contains(&last)));
    Masks(std::array::from_fn(mask))
});

static WEIGHTS: LazyLock<Box<Weights>> = LazyLock::new(|| {
    let mut weights = Box::new([0.0; _]);
    let half = WIDTH as f64 / 2.0;
    let scale = libm::exp(-BETA);
    for (i, weight) in weights[PADDING..][..TABLE_ROWS * WIDTH].iter_mut().enumerate() {
        let fraction = (i / WIDTH) as f64 / TABLE_ROWS as f64;
        let offset = ((i % WIDTH + 1) as f64 - half - fraction) / half;
        *weight = (scale * bessel(BETA * (1.0 - offset * offset).sqrt())) as f32;
    }
    weights
});

/// The window's values.
#[derive(Clone, Copy)]
pub(super) struct Table {
    weights: &'static Weights,
    masks: &'static Masks,
}

impl Table {
    #[inline(always)]
    pub(super) fn get() -> Self {
        Self { weights: &WEIGHTS, masks: &MASKS }
    }

    #[inline(always)]
    fn row(start: Position) -> usize {
        PADDING + (start as u32 >> (FRACTION_BITS - TABLE_BITS)) as usize * WIDTH
    }

    /// The first grid point of the window at `start`, and the weights from there on.
    #[inline(always)]
    pub(super) fn taps(&self, start: Position) -> (usize, &[f32]) {
        ((start >> FRACTION_BITS) as usize, &self.weights[Self::row(start)..][..WIDTH])
    }

    /// The weights of the grid points 0 to 15, of which the window at `start` must cover one.
    #[inline(always)]
    pub(super) fn lanes<S: Simd>(&self, simd: S, start: Position) -> S::Floats {
        let last = ((start >> FRACTION_BITS) + WIDTH as i64 - 1) as usize % (2 * LANES);
        let weights = &self.weights[Self::row(start) + WIDTH - 1 - last..][..LANES];
        let mask = &self.masks.0[last];
        simd.mul(simd.load(&weights.as_chunks().0[0]), simd.load(mask))
    }
}
