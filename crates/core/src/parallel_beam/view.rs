//! One angle, reduced to a form that both kernels share.

use super::ParallelGeometry;
use crate::simd::{LANES, MAX_WINDOW_SLOPE, Simd};

/// A position with 32 fractional bits. The kernels step positions in the integer
/// unit, which is otherwise idle, and keep full precision in images of any size.
pub(super) type Fixed = i64;

#[inline(always)]
pub(super) fn fixed(position: f64) -> Fixed {
    (position * (1u64 << 32) as f64) as Fixed
}

/// Sixteen evenly spaced positions, read from a row by interpolation.
#[derive(Debug, Clone)]
pub(super) struct Ramp {
    /// lane·slope − 1; the 1 cancels the one that [`Ramp::locate`] adds.
    offsets: [f32; LANES],
    /// Whether the positions fit one window of registers, which spares a gather.
    pub windowed: bool,
}

impl Ramp {
    fn new(slope: f64) -> Self {
        let offsets = std::array::from_fn(|lane| (lane as f64 * slope - 1.0) as f32);
        Self { offsets, windowed: slope <= MAX_WINDOW_SLOPE }
    }

    /// The whole part of `start`, and each lane's index past it and fraction.
    #[inline(always)]
    pub(super) fn locate<S: Simd>(&self, simd: S, start: Fixed) -> (usize, S::Indices, S::Floats) {
        let one_plus_fraction = f32::from_bits(1f32.to_bits() | (start as u32 >> 9));
        let positions = simd.add(simd.splat(one_plus_fraction), simd.load(&self.offsets));
        ((start >> 32) as usize, simd.whole(positions), simd.fraction(positions))
    }
}

/// The ray of detector d crosses image line l at origin + l·shear + d·step,
/// counted in pixels along the line.
#[derive(Debug, Clone)]
pub(super) struct View {
    /// The row of the sinogram.
    pub index: usize,
    /// Whether the lines are columns.
    pub over_columns: bool,
    /// Whether detectors are counted from the far end, to make `step` positive.
    pub reversed: bool,
    pub origin: f64,
    pub shear: f64,
    pub step: f64,
    /// The length of a ray between two lines.
    pub length: f32,
    /// The crossings of neighbouring detectors.
    pub crossings: Ramp,
    /// The same relation solved for the detector.
    pub inverse: Inverse,
}

/// Pixel p of line l touches `taps` detectors, from the whole part of
/// origin + l·per_line + p·per_pixel on.
#[derive(Debug, Clone)]
pub(super) struct Inverse {
    pub origin: Fixed,
    pub per_line: Fixed,
    pub per_pixel: Fixed,
    pub taps: usize,
    pub pixels: Ramp,
}

impl View {
    pub(super) fn new(geometry: &ParallelGeometry, index: usize) -> Self {
        let (sin, cos) = libm::sincos(geometry.angles[index]);
        let middle_row = (geometry.image.rows as f64 - 1.0) / 2.0;
        let middle_col = (geometry.image.cols as f64 - 1.0) / 2.0;
        let over_columns = cos.abs() < sin.abs();
        let (along, shear, middle_pixel, middle_line) = match over_columns {
            false => (cos, sin / cos, middle_col, middle_row),
            true => (-sin, cos / sin, middle_row, middle_col),
        };
        let reversed = along < 0.0;
        let center = match reversed {
            false => geometry.center_index(),
            true => geometry.detectors as f64 - 1.0 - geometry.center_index(),
        };
        let step = geometry.detector_spacing / (geometry.pixel_size * along.abs());
        let origin = middle_pixel - middle_line * shear - center * step;
        let taps = ((2.0 / step).ceil() as usize).max(2);
        let first_tap = if taps == 2 { 0.0 } else { 1.0 - 1.0 / step };
        Self {
            index,
            over_columns,
            reversed,
            origin,
            shear,
            step,
            length: (geometry.pixel_size / along.abs()) as f32,
            crossings: Ramp::new(step),
            inverse: Inverse {
                origin: fixed(first_tap - origin / step),
                per_line: fixed(-shear / step),
                per_pixel: fixed(1.0 / step),
                taps,
                pixels: Ramp::new(1.0 / step),
            },
        }
    }
}

/// `values[at + i]` and its successor for each lane's index i.
///
/// # Safety
/// If `WINDOWED`, the ramp must be so and `values` must hold a window from `at` on.
#[inline(always)]
#[allow(unsafe_code, reason = "the kernels check the bounds once for a whole tile")]
pub(super) unsafe fn neighbours<S: Simd, const WINDOWED: bool>(
    simd: S,
    values: &[f32],
    at: usize,
    indices: S::Indices,
) -> [S::Floats; 2] {
    if WINDOWED {
        // SAFETY: the caller's promise.
        unsafe { simd.window_pair(values.as_ptr().add(at), indices) }
    } else {
        simd.gather_pair(&values[at..], indices)
    }
}
