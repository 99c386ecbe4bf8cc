//! Lanes as one 512-bit register.

use std::arch::x86_64::*;
use std::mem::transmute;

use super::{Block, Kernel, LANES, MIN_EXPONENT, Simd, x86};

/// Made only in [`run`], so every method may use the features enabled there.
#[derive(Clone, Copy)]
struct Avx512;

#[target_feature(enable = "avx512f,avx512dq")]
pub(super) fn run<K: Kernel>(kernel: K) -> K::Output {
    kernel.run(Avx512)
}

macro_rules! operations {
    ($($name:ident($($arg:ident: $type:ty),+) -> $result:ty = $value:expr;)+) => {$(
        #[inline(always)]
        fn $name(self, $($arg: $type),+) -> $result {
            // SAFETY: `self` proves the features, and memory is reached through references.
            unsafe { $value }
        }
    )+};
}

impl Avx512 {
    /// The values at even places, and then those at odd places.
    #[inline(always)]
    fn unzip(self, rows: [__m512; LANES]) -> [__m512; LANES] {
        let mut unzipped = rows;
        // SAFETY: `self` proves the features, and no memory is touched.
        unsafe {
            let even = _mm512_setr_epi32(0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30);
            let odd = _mm512_add_epi32(even, _mm512_set1_epi32(1));
            for i in 0..LANES / 2 {
                let (a, b) = (rows[2 * i], rows[2 * i + 1]);
                unzipped[i] = _mm512_permutex2var_ps(a, even, b);
                unzipped[i + LANES / 2] = _mm512_permutex2var_ps(a, odd, b);
            }
        }
        unzipped
    }
}

impl Simd for Avx512 {
    type Floats = __m512;
    type Indices = __m512i;

    operations! {
        splat(value: f32) -> __m512 = _mm512_set1_ps(value);
        load(from: &[f32; LANES]) -> __m512 = _mm512_loadu_ps(from.as_ptr());
        store(to: &mut [f32; LANES], value: __m512) -> () = _mm512_storeu_ps(to.as_mut_ptr(), value);
        add(a: __m512, b: __m512) -> __m512 = _mm512_add_ps(a, b);
        sub(a: __m512, b: __m512) -> __m512 = _mm512_sub_ps(a, b);
        max(a: __m512, b: __m512) -> __m512 = _mm512_max_ps(a, b);
        min(a: __m512, b: __m512) -> __m512 = _mm512_min_ps(a, b);
        mul_add(a: __m512, b: __m512, c: __m512) -> __m512 = _mm512_fmadd_ps(a, b, c);
        mul_sub_from(a: __m512, b: __m512, c: __m512) -> __m512 = _mm512_fnmadd_ps(a, b, c);
        fraction(x: __m512) -> __m512 = _mm512_reduce_ps::<{ _MM_FROUND_TO_ZERO | _MM_FROUND_NO_EXC }>(x);
        remainder(x: __m512) -> __m512 =
            _mm512_reduce_ps::<{ _MM_FROUND_TO_NEAREST_INT | _MM_FROUND_NO_EXC }>(x);
        whole(x: __m512) -> __m512i = _mm512_cvttps_epi32(x);
        scale(value: __m512, n: __m512) -> __m512 = {
            let in_range = _mm512_cmp_ps_mask::<_CMP_GE_OQ>(n, _mm512_set1_ps(MIN_EXPONENT));
            _mm512_maskz_scalef_ps(in_range, value, n)
        };
        indices_to_array(indices: __m512i) -> [i32; LANES] =
            transmute::<__m512i, [i32; LANES]>(indices);
    }

    #[inline(always)]
    fn row_sums(self, block: &Block, sums: &mut [f32; LANES]) {
        // SAFETY: `self` proves the features, which include AVX2.
        unsafe { x86::row_sums(block, sums) }
    }

    #[inline(always)]
    fn turn(self, from: &[f32], from_stride: usize, to: &mut [f32], to_stride: usize) {
        let from = from[..(LANES - 1) * from_stride + LANES].as_ptr();
        let to = to[..(LANES - 1) * to_stride + LANES].as_mut_ptr();
        // SAFETY: `self` proves the features, and both blocks were checked above.
        unsafe {
            let mut rows = [_mm512_setzero_ps(); LANES];
            for (i, row) in rows.iter_mut().enumerate() {
                *row = self.read(from.add(i * from_stride));
            }
            // Each round rotates the eight bits of (row, column) by one, so four exchange the two.
            let rows = self.unzip(self.unzip(self.unzip(self.unzip(rows))));
            for (i, row) in rows.into_iter().enumerate() {
                self.write(to.add(i * to_stride), row);
            }
        }
    }

    #[inline(always)]
    unsafe fn gather_pair(self, values: *const f32, indices: &[i32; LANES]) -> [__m512; 2] {
        // SAFETY: `self` proves the features, the caller promises the rest, and a register is its halves.
        unsafe { transmute::<[[__m256; 2]; 2], [__m512; 2]>(x86::gather_pair(values, indices)) }
    }

    #[inline(always)]
    unsafe fn add_to_pairs(self, values: *mut f32, indices: &[i32; LANES], terms: [__m512; 2]) {
        // SAFETY: as above.
        unsafe {
            x86::add_to_pairs(values, indices, transmute::<[__m512; 2], [[__m256; 2]; 2]>(terms))
        }
    }

    #[inline(always)]
    unsafe fn window_pair(self, window: *const f32, indices: __m512i) -> [__m512; 2] {
        // SAFETY: `self` proves the features, and the caller promises a readable window.
        unsafe {
            let (low, high) = (_mm512_loadu_ps(window), _mm512_loadu_ps(window.add(LANES)));
            let next = _mm512_add_epi32(indices, _mm512_set1_epi32(1));
            [_mm512_permutex2var_ps(low, indices, high), _mm512_permutex2var_ps(low, next, high)]
        }
    }
}
