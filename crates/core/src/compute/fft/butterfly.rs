//! Fourier transforms of two to five samples.

use crate::compute::complex::{Complex, Lanes, add, plus_and_minus_i, scaled, sub};
use crate::compute::simd::Simd;

const SIN_THIRD_TURN: f32 = 0.866_025_4;
/// exp(2πi/5) and its square.
const FIFTH_TURN: Complex<f32> = Complex::new(0.309_017, 0.951_056_54);
const TWO_FIFTHS_TURN: Complex<f32> = Complex::new(-0.809_017, 0.587_785_24);

/// Transforms `x` in place. Its length must be known to the compiler.
#[inline(always)]
pub(super) fn butterfly<S: Simd, const INVERSE: bool>(simd: S, x: &mut [Lanes<S>]) {
    match x {
        [a, b] => (*a, *b) = (add(simd, *a, *b), sub(simd, *a, *b)),
        [a, b, c] => {
            let (sum, gap) = (add(simd, *b, *c), sub(simd, *b, *c));
            let (even, odd) = (add_scaled(simd, *a, -0.5, sum), scaled(simd, SIN_THIRD_TURN, gap));
            [*b, *c] = mirrored::<S, INVERSE>(simd, even, odd);
            *a = add(simd, *a, sum);
        }
        [a, b, c, d] => {
            let (even_sum, even_gap) = (add(simd, *a, *c), sub(simd, *a, *c));
            let (odd_sum, odd_gap) = (add(simd, *b, *d), sub(simd, *b, *d));
            (*a, *c) = (add(simd, even_sum, odd_sum), sub(simd, even_sum, odd_sum));
            [*b, *d] = mirrored::<S, INVERSE>(simd, even_gap, odd_gap);
        }
        [a, b, c, d, e] => {
            let (near_sum, near_gap) = (add(simd, *b, *e), sub(simd, *b, *e));
            let (far_sum, far_gap) = (add(simd, *c, *d), sub(simd, *c, *d));
            let (one, two) = (FIFTH_TURN, TWO_FIFTHS_TURN);
            let even = add_scaled(simd, add_scaled(simd, *a, one.re, near_sum), two.re, far_sum);
            let odd = add_scaled(simd, scaled(simd, one.im, near_gap), two.im, far_gap);
            [*b, *e] = mirrored::<S, INVERSE>(simd, even, odd);
            let even = add_scaled(simd, add_scaled(simd, *a, two.re, near_sum), one.re, far_sum);
            let odd = add_scaled(simd, scaled(simd, two.im, near_gap), -one.im, far_gap);
            [*c, *d] = mirrored::<S, INVERSE>(simd, even, odd);
            *a = add(simd, *a, add(simd, near_sum, far_sum));
        }
        _ => unreachable!("no pass has another radix"),
    }
}

/// The results at k and −k, from the sums with cosines and with sines.
#[inline(always)]
fn mirrored<S: Simd, const INVERSE: bool>(simd: S, even: Lanes<S>, odd: Lanes<S>) -> [Lanes<S>; 2] {
    let [plus, minus] = plus_and_minus_i(simd, even, odd);
    if INVERSE { [plus, minus] } else { [minus, plus] }
}

#[inline(always)]
fn add_scaled<S: Simd>(simd: S, sum: Lanes<S>, factor: f32, x: Lanes<S>) -> Lanes<S> {
    let factor = simd.splat(factor);
    Complex::new(simd.mul_add(factor, x.re, sum.re), simd.mul_add(factor, x.im, sum.im))
}
