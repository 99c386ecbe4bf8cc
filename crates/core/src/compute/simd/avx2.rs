//! Lanes as two 256-bit registers.

use std::arch::x86_64::*;
use std::mem::transmute;

use super::{Block, Kernel, LANES, MIN_EXPONENT, Simd, WINDOW, x86};

/// Made only in [`run`], so every method may use the features enabled there.
#[derive(Clone, Copy)]
struct Avx2;

#[target_feature(enable = "avx2,fma")]
pub(super) fn run<K: Kernel>(kernel: K) -> K::Output {
    kernel.run(Avx2)
}

type Floats = [__m256; 2];

macro_rules! on_both_halves {
    ($($name:ident($($arg:ident),+) -> $result:ty = $value:expr;)+) => {$(
        #[inline(always)]
        fn $name(self, $($arg: Floats),+) -> $result {
            // SAFETY: `self` proves the features, and no memory is touched.
            unsafe { [{ $(let $arg = $arg[0];)+ $value }, { $(let $arg = $arg[1];)+ $value }] }
        }
    )+};
}

impl Avx2 {
    /// Picks from the eight values at `window`, and from their successors.
    ///
    /// # Safety
    /// Nine values must be readable.
    #[inline(always)]
    unsafe fn pick_pair(self, window: *const f32, indices: __m256i) -> [__m256; 2] {
        // SAFETY: `self` proves the features, and the caller promises the values.
        unsafe {
            // Unlike a plain load, this one is not merged into the permute, where it is slow on Zen.
            let first = _mm256_castsi256_ps(_mm256_lddqu_si256(window.cast()));
            let second = _mm256_castsi256_ps(_mm256_lddqu_si256(window.add(1).cast()));
            [_mm256_permutevar8x32_ps(first, indices), _mm256_permutevar8x32_ps(second, indices)]
        }
    }

    /// Picks from sixteen values: two permutes and a blend on bit 3 of the index.
    #[inline(always)]
    fn pick(self, [low, high]: Floats, indices: __m256i) -> __m256 {
        // SAFETY: `self` proves the features, and no memory is touched.
        unsafe {
            _mm256_blendv_ps(
                _mm256_permutevar8x32_ps(low, indices),
                _mm256_permutevar8x32_ps(high, indices),
                _mm256_castsi256_ps(_mm256_slli_epi32::<28>(indices)),
            )
        }
    }
}

impl Simd for Avx2 {
    type Floats = Floats;
    type Indices = [__m256i; 2];

    on_both_halves! {
        add(a, b) -> Floats = _mm256_add_ps(a, b);
        sub(a, b) -> Floats = _mm256_sub_ps(a, b);
        max(a, b) -> Floats = _mm256_max_ps(a, b);
        min(a, b) -> Floats = _mm256_min_ps(a, b);
        mul_add(a, b, c) -> Floats = _mm256_fmadd_ps(a, b, c);
        mul_sub_from(a, b, c) -> Floats = _mm256_fnmadd_ps(a, b, c);
        fraction(x) -> Floats = _mm256_sub_ps(x, _mm256_floor_ps(x));
        remainder(x) -> Floats =
            _mm256_sub_ps(x, _mm256_round_ps::<{ _MM_FROUND_TO_NEAREST_INT | _MM_FROUND_NO_EXC }>(x));
        whole(x) -> [__m256i; 2] = _mm256_cvttps_epi32(x);
        scale(value, n) -> Floats = {
            let exponent = _mm256_slli_epi32::<23>(_mm256_cvttps_epi32(n));
            let scaled = _mm256_castsi256_ps(_mm256_add_epi32(_mm256_castps_si256(value), exponent));
            _mm256_and_ps(scaled, _mm256_cmp_ps::<_CMP_GE_OQ>(n, _mm256_set1_ps(MIN_EXPONENT)))
        };
    }

    #[inline(always)]
    fn splat(self, value: f32) -> Floats {
        // SAFETY: `self` proves the features.
        [unsafe { _mm256_set1_ps(value) }; 2]
    }

    #[inline(always)]
    fn load(self, from: &[f32; LANES]) -> Floats {
        // SAFETY: `self` proves the features, and both halves lie in `from`.
        unsafe { [_mm256_loadu_ps(from.as_ptr()), _mm256_loadu_ps(from.as_ptr().add(8))] }
    }

    #[inline(always)]
    fn store(self, to: &mut [f32; LANES], value: Floats) {
        // SAFETY: `self` proves the features, and both halves lie in `to`.
        unsafe {
            _mm256_storeu_ps(to.as_mut_ptr(), value[0]);
            _mm256_storeu_ps(to.as_mut_ptr().add(8), value[1]);
        }
    }

    #[inline(always)]
    fn indices_to_array(self, indices: [__m256i; 2]) -> [i32; LANES] {
        // SAFETY: both are 64 bytes of plain integers.
        unsafe { transmute::<[__m256i; 2], [i32; LANES]>(indices) }
    }

    #[inline(always)]
    fn row_sums(self, block: &Block, sums: &mut [f32; LANES]) {
        // SAFETY: `self` proves the features, which include AVX2.
        unsafe { x86::row_sums(block, sums) }
    }

    #[inline(always)]
    fn turn(self, from: &[f32], from_stride: usize, to: &mut [f32], to_stride: usize) {
        // SAFETY: `self` proves the features.
        unsafe { x86::turn(from, from_stride, to, to_stride) }
    }

    #[inline(always)]
    unsafe fn gather_pair(self, values: *const f32, indices: &[i32; LANES]) -> [Floats; 2] {
        // SAFETY: `self` proves the features, and the caller promises the rest.
        unsafe { x86::gather_pair(values, indices) }
    }

    #[inline(always)]
    unsafe fn add_to_pairs(self, values: *mut f32, indices: &[i32; LANES], terms: [Floats; 2]) {
        // SAFETY: as above.
        unsafe { x86::add_to_pairs(values, indices, terms) }
    }

    #[inline(always)]
    unsafe fn gentle_pair(self, window: *const f32, [low, high]: [__m256i; 2]) -> [Floats; 2] {
        // SAFETY: `self` proves the features. The caller promises a readable
        // window, and `skip` is limited so that the second read stays in it.
        unsafe {
            let skip = _mm256_cvtsi256_si32(high) as usize % LANES;
            let high =
                _mm256_sub_epi32(high, _mm256_broadcastd_epi32(_mm256_castsi256_si128(high)));
            let (low, high) = (self.pick_pair(window, low), self.pick_pair(window.add(skip), high));
            [[low[0], high[0]], [low[1], high[1]]]
        }
    }

    #[inline(always)]
    unsafe fn window_pair(self, window: *const f32, [low, high]: [__m256i; 2]) -> [Floats; 2] {
        // SAFETY: `self` proves the features. The caller promises a readable
        // window, and `skip` is limited so that the second read stays in it.
        unsafe {
            let skip = (_mm256_cvtsi256_si32(high) as usize).min(WINDOW - LANES);
            let high = _mm256_sub_epi32(high, _mm256_set1_epi32(skip as i32));
            let (first, second) = (self.read(window), self.read(window.add(skip)));
            let one = _mm256_set1_epi32(1);
            let (next_low, next_high) = (_mm256_add_epi32(low, one), _mm256_add_epi32(high, one));
            [
                [self.pick(first, low), self.pick(second, high)],
                [self.pick(first, next_low), self.pick(second, next_high)],
            ]
        }
    }
}
