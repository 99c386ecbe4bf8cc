//! Lanes as plain arrays, in loops simple enough for the compiler to vectorise.

use super::{Kernel, LANES, MIN_EXPONENT, Simd, WINDOW};

#[derive(Clone, Copy)]
struct Portable;

#[inline(never)]
pub(super) fn run<K: Kernel>(kernel: K) -> K::Output {
    kernel.run(Portable)
}

type Floats = [f32; LANES];

#[inline(always)]
fn lanes<T: Copy + Default>(value: impl Fn(usize) -> T) -> [T; LANES] {
    let mut result = [T::default(); LANES];
    for (lane, slot) in result.iter_mut().enumerate() {
        *slot = value(lane);
    }
    result
}

macro_rules! lanewise {
    ($($name:ident($($arg:ident),+) => $value:expr;)+) => {$(
        #[inline(always)]
        fn $name(self, $($arg: Floats),+) -> Floats {
            lanes(#[inline(always)] |lane| {
                $(let $arg = $arg[lane];)+
                $value
            })
        }
    )+};
}

impl Simd for Portable {
    type Floats = Floats;
    type Indices = [i32; LANES];

    lanewise! {
        add(a, b) => a + b;
        sub(a, b) => a - b;
        max(a, b) => if a > b { a } else { b };
        min(a, b) => if a < b { a } else { b };
        mul_add(a, b, c) => a.mul_add(b, c);
        mul_sub_from(a, b, c) => (-a).mul_add(b, c);
        fraction(x) => x - x.floor();
        remainder(x) => x - x.round_ties_even();
        scale(value, n) => {
            let scaled = f32::from_bits(value.to_bits().wrapping_add((n as i32 as u32) << 23));
            if n >= MIN_EXPONENT { scaled } else { 0.0 }
        };
    }

    #[inline(always)]
    fn splat(self, value: f32) -> Floats {
        [value; LANES]
    }

    #[inline(always)]
    fn load(self, from: &Floats) -> Floats {
        *from
    }

    #[inline(always)]
    fn store(self, to: &mut Floats, value: Floats) {
        *to = value;
    }

    #[inline(always)]
    fn whole(self, x: Floats) -> [i32; LANES] {
        indexing::whole(x)
    }

    #[inline(always)]
    fn indices_to_array(self, indices: [i32; LANES]) -> [i32; LANES] {
        indices
    }

    #[inline(always)]
    unsafe fn window_pair(self, window: *const f32, indices: [i32; LANES]) -> [Floats; 2] {
        // SAFETY: the caller promises a readable window.
        let window: &[f32; WINDOW] = unsafe { &*window.cast() };
        indexing::look_up(window, indices)
    }
}

#[cfg(not(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little")))]
mod indexing {
    use super::{Floats, LANES, WINDOW, lanes};

    #[inline(always)]
    pub(super) fn whole(x: Floats) -> [i32; LANES] {
        lanes(|lane| x[lane] as i32)
    }

    #[inline(always)]
    pub(super) fn look_up(window: &[f32; WINDOW], indices: [i32; LANES]) -> [Floats; 2] {
        let indices = lanes(|lane| (indices[lane] as u32).min(WINDOW as u32 - 2));
        [
            lanes(|lane| window[indices[lane] as usize]),
            lanes(|lane| window[indices[lane] as usize + 1]),
        ]
    }
}

/// In NEON, because the compiler leaves look-ups by index scalar.
#[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
mod indexing {
    use std::arch::aarch64::*;

    use crate::compute::simd::{LANES, MAX_WINDOW_SLOPE, WINDOW};

    /// A plain cast would be split into scalars wherever one lane is read alone.
    #[inline(always)]
    pub(super) fn whole(x: [f32; LANES]) -> [i32; LANES] {
        let mut result = [0; LANES];
        for lane in [0, 4, 8, 12] {
            // SAFETY: the target has NEON, and the four lanes from `lane` lie in their arrays.
            unsafe {
                vst1q_s32(
                    result[lane..].as_mut_ptr(),
                    vcvtq_s32_f32(vld1q_f32(x[lane..].as_ptr())),
                );
            }
        }
        result
    }

    /// Four lanes of a ramp and their successors span at most eight values, so each
    /// four get a table of two registers: larger tables are slower.
    #[inline(always)]
    pub(super) fn look_up(window: &[f32; WINDOW], indices: [i32; LANES]) -> [[f32; LANES]; 2] {
        const TABLE: usize = 8;
        const { assert!(3.0 * MAX_WINDOW_SLOPE < (TABLE - 2) as f64) };

        let mut pair = [[0.0; LANES]; 2];
        for lane in [0, 4, 8, 12] {
            let skip =
                if lane == 0 { 0 } else { (indices[lane] as u32).min((WINDOW - TABLE) as u32) };
            // SAFETY: the target has NEON. `skip` is limited so that the table stays
            // in the window, and the four lanes from `lane` lie in their arrays.
            unsafe {
                let table = vld1q_u8_x2(window.as_ptr().add(skip as usize).cast());
                let indices =
                    vsubq_u32(vld1q_u32(indices[lane..].as_ptr().cast()), vdupq_n_u32(skip));
                // `tbl` picks bytes, and value i is bytes 4i to 4i + 3.
                let bytes = vmlaq_n_u32(vdupq_n_u32(0x0302_0100), indices, 0x0404_0404);
                let bytes = vreinterpretq_u8_u32(bytes);
                for (values, bytes) in pair.iter_mut().zip([bytes, vaddq_u8(bytes, vdupq_n_u8(4))])
                {
                    let picked = vreinterpretq_f32_u8(vqtbl2q_u8(table, bytes));
                    vst1q_f32(values[lane..].as_mut_ptr(), picked);
                }
            }
        }
        pair
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::compute::simd::MAX_WINDOW_SLOPE;

    // ARM has no second instruction set to compare with.
    #[test]
    fn the_look_up_follows_every_ramp_that_fits_the_window() {
        let window = std::array::from_fn(|i| (i as f32 + 1.0).sin());
        for slope in (0..=100).map(|i| MAX_WINDOW_SLOPE * f64::from(i) / 100.0) {
            for start in (0..=64).map(|i| f64::from(i) / 64.0) {
                let indices = lanes(|lane| (start + lane as f64 * slope) as i32);
                let expected = [0, 1].map(|next| indices.map(|i| window[i as usize + next]));
                assert_eq!(indexing::look_up(&window, indices), expected, "{indices:?}");
            }
        }
    }
}
