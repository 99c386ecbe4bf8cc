//! Moves of data in 256-bit registers, which AVX2 and AVX-512 share.

use std::arch::x86_64::*;

use super::{Block, LANES};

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

/// [`Simd::row_sums`](super::Simd::row_sums), eight rows at a time.
///
/// # Safety
/// The processor must have AVX2.
#[inline(always)]
pub(super) unsafe fn row_sums(block: &Block, sums: &mut [f32; LANES]) {
    for (rows, sums) in block.0.as_chunks::<8>().0.iter().zip(sums.as_chunks_mut::<8>().0) {
        // SAFETY: the caller promises the features, and memory is reached through references.
        unsafe {
            let mut folded = [_mm256_setzero_ps(); 8];
            for (folded, row) in folded.iter_mut().zip(rows) {
                let (low, high) = (row.as_ptr(), row[8..].as_ptr());
                *folded = _mm256_add_ps(_mm256_loadu_ps(low), _mm256_loadu_ps(high));
            }
            let [a, b, c, d, e, f, g, h] = folded;
            let early = add_neighbours(add_neighbours(a, b), add_neighbours(c, d));
            let late = add_neighbours(add_neighbours(e, f), add_neighbours(g, h));
            let low = _mm256_permute2f128_ps::<0x20>(early, late);
            let high = _mm256_permute2f128_ps::<0x31>(early, late);
            _mm256_storeu_ps(sums.as_mut_ptr(), _mm256_add_ps(low, high));
        }
    }
}

/// In each half, the sums of `a`'s neighbouring values and then of `b`'s.
///
/// # Safety
/// The processor must have AVX2.
#[inline(always)]
unsafe fn add_neighbours(a: __m256, b: __m256) -> __m256 {
    // SAFETY: the caller's promise.
    unsafe {
        let even = _mm256_shuffle_ps::<0b10_00_10_00>(a, b);
        _mm256_add_ps(even, _mm256_shuffle_ps::<0b11_01_11_01>(a, b))
    }
}

/// Reads an index from memory. The compiler would rather pick it out of a register, which is slower.
#[inline(always)]
fn reload(index: &i32) -> usize {
    // SAFETY: a reference is valid for reading.
    unsafe { std::ptr::read_volatile(index) as u32 as usize }
}

/// The pairs of values at two addresses, side by side.
///
/// # Safety
/// Both must be readable for two values.
#[inline(always)]
unsafe fn load_pairs(low: *const f32, high: *const f32) -> __m128 {
    // SAFETY: the caller's promise, and every x86-64 has SSE2.
    unsafe {
        let (low, high) = (low.cast::<f64>().read_unaligned(), high.cast::<f64>().read_unaligned());
        _mm_castpd_ps(_mm_set_pd(high, low))
    }
}

/// [`Simd::gather_pair`](super::Simd::gather_pair) by one load for each pair, which is
/// faster than the gather instructions. Each result is in two halves.
///
/// # Safety
/// As there, and the processor must have AVX2.
#[inline(always)]
pub(super) unsafe fn gather_pair(values: *const f32, indices: &[i32; LANES]) -> [[__m256; 2]; 2] {
    // SAFETY: the caller's promises.
    unsafe {
        let [mut firsts, mut seconds] = [[_mm256_setzero_ps(); 2]; 2];
        for (half, indices) in indices.as_chunks::<8>().0.iter().enumerate() {
            let at = |lane: usize| values.add(reload(&indices[lane]));
            let early = _mm256_set_m128(load_pairs(at(4), at(5)), load_pairs(at(0), at(1)));
            let late = _mm256_set_m128(load_pairs(at(6), at(7)), load_pairs(at(2), at(3)));
            firsts[half] = _mm256_shuffle_ps::<0b10_00_10_00>(early, late);
            seconds[half] = _mm256_shuffle_ps::<0b11_01_11_01>(early, late);
        }
        [firsts, seconds]
    }
}

/// [`Simd::add_to_pairs`](super::Simd::add_to_pairs), two pairs at a time.
///
/// # Safety
/// As there, and the processor must have AVX2.
#[inline(always)]
pub(super) unsafe fn add_to_pairs(
    values: *mut f32,
    indices: &[i32; LANES],
    [firsts, seconds]: [[__m256; 2]; 2],
) {
    for (half, indices) in indices.as_chunks::<8>().0.iter().enumerate() {
        // SAFETY: the caller's promises.
        unsafe {
            let early = _mm256_unpacklo_ps(firsts[half], seconds[half]);
            let late = _mm256_unpackhi_ps(firsts[half], seconds[half]);
            let terms = [
                _mm256_castps256_ps128(early),
                _mm256_castps256_ps128(late),
                _mm256_extractf128_ps::<1>(early),
                _mm256_extractf128_ps::<1>(late),
            ];
            for ([low, high], terms) in indices.as_chunks().0.iter().zip(terms) {
                let (low, high) = (values.add(reload(low)), values.add(reload(high)));
                let sums = _mm_castps_pd(_mm_add_ps(load_pairs(low, high), terms));
                low.cast::<f64>().write_unaligned(_mm_cvtsd_f64(sums));
                high.cast::<f64>().write_unaligned(_mm_cvtsd_f64(_mm_unpackhi_pd(sums, sums)));
            }
        }
    }
}
