//! Moves of data in 256-bit registers, which AVX2 and AVX-512 share.

use std::arch::x86_64::*;

use super::LANES;

/// [`Simd::turn`](super::Simd::turn), in blocks of four rows by eight columns of `to`.
///
/// # Safety
/// The processor must have AVX2.
#[inline(always)]
pub(super) unsafe fn turn(from: &[f32], from_stride: usize, to: &mut [f32], to_stride: usize) {
    let from = from[..(LANES - 1) * from_stride + LANES].as_ptr();
    let to = to[..(LANES - 1) * to_stride + LANES].as_mut_ptr();
    for row in [0, 8] {
        for col in [0, 4, 8, 12] {
            // SAFETY: the caller promises the features, and both blocks were checked above.
            unsafe {
                let mut rows = [_mm256_setzero_ps(); 4];
                for (i, halves) in rows.iter_mut().enumerate() {
                    let low = from.add((row + i) * from_stride + col);
                    *halves = _mm256_loadu2_m128(low.add(4 * from_stride), low);
                }
                let [a, b, c, d] = rows;
                let (ab_low, ab_high) = (_mm256_unpacklo_ps(a, b), _mm256_unpackhi_ps(a, b));
                let (cd_low, cd_high) = (_mm256_unpacklo_ps(c, d), _mm256_unpackhi_ps(c, d));
                let columns = [
                    _mm256_shuffle_ps::<0b01_00_01_00>(ab_low, cd_low),
                    _mm256_shuffle_ps::<0b11_10_11_10>(ab_low, cd_low),
                    _mm256_shuffle_ps::<0b01_00_01_00>(ab_high, cd_high),
                    _mm256_shuffle_ps::<0b11_10_11_10>(ab_high, cd_high),
                ];
                for (i, column) in columns.into_iter().enumerate() {
                    _mm256_storeu_ps(to.add((col + i) * to_stride + row), column);
                }
            }
        }
    }
}
