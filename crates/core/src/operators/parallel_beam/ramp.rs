//! Evenly spaced positions on a row, and the values on either side of them.

use crate::compute::simd::{LANES, MAX_GENTLE_SLOPE, MAX_WINDOW_SLOPE, Simd};

/// A position with 32 fractional bits. The kernels step positions in the integer
/// unit, which is otherwise idle, and keep full precision in images of any size.
pub(super) type Fixed = i64;

#[inline(always)]
pub(super) fn fixed(position: f64) -> Fixed {
    (position * (1u64 << 32) as f64) as Fixed
}

/// How the values under a ramp are fetched, fastest first.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Fetch {
    Gentle,
    Window,
    Gather,
}

impl Fetch {
    /// `values[at + i]` and its successor for each lane's index i.
    ///
    /// # Safety
    /// The indices must be those of a ramp that allows this fetch. `values` must hold
    /// all their pairs, and a window from `at` on.
    #[inline(always)]
    #[allow(unsafe_code, reason = "the kernels check the bounds once for a whole tile")]
    pub(super) unsafe fn neighbours<S: Simd>(
        self,
        simd: S,
        values: &[f32],
        at: usize,
        indices: S::Indices,
    ) -> [S::Floats; 2] {
        // SAFETY: the caller's promise.
        unsafe {
            let values = values.as_ptr().add(at);
            match self {
                Self::Gentle => simd.gentle_pair(values, indices),
                Self::Window => simd.window_pair(values, indices),
                Self::Gather => simd.gather_pair(values, &simd.indices_to_array(indices)),
            }
        }
    }
}

/// Sixteen evenly spaced positions, read from a row by interpolation.
#[derive(Debug, Clone)]
#[repr(align(64))]
pub(super) struct Ramp {
    /// lane·slope − 1; the 1 cancels the one that [`Ramp::locate`] adds.
    offsets: [f32; LANES],
    pub fetch: Fetch,
}

impl Ramp {
    pub(super) fn new(slope: f64) -> Self {
        let offsets = std::array::from_fn(|lane| (lane as f64 * slope - 1.0) as f32);
        let fetch = match slope {
            ..=MAX_GENTLE_SLOPE => Fetch::Gentle,
            ..=MAX_WINDOW_SLOPE => Fetch::Window,
            _ => Fetch::Gather,
        };
        Self { offsets, fetch }
    }

    /// The whole part of `start`, and each lane's index past it and fraction.
    #[inline(always)]
    pub(super) fn locate<S: Simd>(&self, simd: S, start: Fixed) -> (usize, S::Indices, S::Floats) {
        let one_plus_fraction = f32::from_bits(1f32.to_bits() | (start as u32 >> 9));
        let positions = simd.add(simd.splat(one_plus_fraction), simd.load(&self.offsets));
        ((start >> 32) as usize, simd.whole(positions), simd.fraction(positions))
    }
}
