//! One angle, reduced to a form that both kernels share.

use super::ParallelGeometry;
use crate::Shape;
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
#[repr(align(64))]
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

/// How the image is turned so that a view crosses its lines with a shear from 0 to 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Orientation {
    /// Whether the lines are columns.
    pub over_columns: bool,
    /// Whether they are counted from the last.
    pub flipped: bool,
}

/// From the middle of the middle line, the crossing moves by `shear` pixels for each
/// line and by `step` for each detector past `center`.
#[derive(Debug, Clone)]
pub(super) struct View {
    /// The row of the sinogram.
    pub index: usize,
    pub orientation: Orientation,
    /// The number of lines, and their length.
    pub lines: Shape,
    /// Whether detectors are counted from the far end, to make `step` positive.
    pub reversed: bool,
    pub center: f64,
    pub shear: f64,
    pub step: f64,
    /// The length of a ray between two lines.
    pub length: f32,
}

impl View {
    pub(super) fn new(geometry: &ParallelGeometry, index: usize) -> Self {
        let ((sin, cos), Shape { rows, cols }) =
            (libm::sincos(geometry.angles[index]), geometry.image);
        let over_columns = cos.abs() < sin.abs();
        let (along, shear, lines) = match over_columns {
            false => (cos, sin / cos, Shape::new(rows, cols)),
            true => (-sin, cos / sin, Shape::new(cols, rows)),
        };
        let (reversed, center) = (along < 0.0, geometry.center_index());
        Self {
            index,
            orientation: Orientation { over_columns, flipped: shear < 0.0 },
            lines,
            reversed,
            center: if reversed { geometry.detectors as f64 - 1.0 - center } else { center },
            shear: shear.abs(),
            step: geometry.detector_spacing / (geometry.pixel_size * along.abs()),
            length: (geometry.pixel_size / along.abs()) as f32,
        }
    }
}

/// The ray of detector d crosses line l at origin + l·shear + d·step, in pixels along the line.
#[derive(Debug, Clone)]
pub(super) struct Pattern {
    pub origin: f64,
    pub shear: f64,
    pub step: f64,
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

impl Pattern {
    pub(super) fn new(&View { lines, center, shear, step, .. }: &View) -> Self {
        let origin = (lines.cols as f64 - 1.0) / 2.0
            - (lines.rows as f64 - 1.0) / 2.0 * shear
            - center * step;
        let taps = ((2.0 / step).ceil() as usize).max(2);
        let first_tap = if taps == 2 { 0.0 } else { 1.0 - 1.0 / step };
        let inverse = Inverse {
            origin: fixed(first_tap - origin / step),
            per_line: fixed(-shear / step),
            per_pixel: fixed(1.0 / step),
            taps,
            pixels: Ramp::new(1.0 / step),
        };
        Self { origin, shear, step, crossings: Ramp::new(step), inverse }
    }
}

/// `values[at + i]` and its successor for each lane's index i.
///
/// # Safety
/// `values` must hold a window from `at` on, and every pair. If `WINDOWED`, the ramp must be so.
#[inline(always)]
#[allow(unsafe_code, reason = "the kernels check the bounds once for a whole tile")]
pub(super) unsafe fn neighbours<S: Simd, const WINDOWED: bool>(
    simd: S,
    values: &[f32],
    at: usize,
    indices: S::Indices,
) -> [S::Floats; 2] {
    // SAFETY: the caller's promise.
    unsafe {
        let values = values.as_ptr().add(at);
        if WINDOWED {
            simd.window_pair(values, indices)
        } else {
            simd.gather_pair(values, &simd.indices_to_array(indices))
        }
    }
}
