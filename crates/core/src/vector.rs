//! Sums and updates over slices, in an order that no machine changes.
//!
//! Every function panics if its slices differ in length.

use crate::compute::simd::vectorized;

/// Independent partial sums: enough to hide the latency of the additions.
const PARTIAL_SUMS: usize = 32;

#[inline(always)]
fn sum_over(a: &[f32], b: &[f32], term: impl Fn(f64, f64) -> f64) -> f64 {
    assert_eq!(a.len(), b.len(), "the slices differ in length");
    vectorized(
        #[inline(always)]
        || {
            let (a_blocks, a_rest) = a.as_chunks::<PARTIAL_SUMS>();
            let (b_blocks, b_rest) = b.as_chunks::<PARTIAL_SUMS>();
            let mut sums = [0.0; PARTIAL_SUMS];
            for (a, b) in a_blocks.iter().zip(b_blocks) {
                for i in 0..PARTIAL_SUMS {
                    sums[i] += term(f64::from(a[i]), f64::from(b[i]));
                }
            }
            let rest = a_rest.iter().zip(b_rest).map(|(&a, &b)| term(f64::from(a), f64::from(b)));
            sums.into_iter().chain(rest).sum()
        },
    )
}

/// Σ aᵢbᵢ.
pub fn dot(a: &[f32], b: &[f32]) -> f64 {
    sum_over(a, b, |a, b| a * b)
}

/// Σ aᵢ.
pub fn sum(a: &[f32]) -> f64 {
    sum_over(a, a, |a, _| a)
}

/// ‖a‖₂.
pub fn norm(a: &[f32]) -> f64 {
    sum_over(a, a, |a, _| a * a).sqrt()
}

/// ‖a − b‖₂.
pub fn distance(a: &[f32], b: &[f32]) -> f64 {
    sum_over(a, b, |a, b| (a - b) * (a - b)).sqrt()
}

/// y ← y + factor·x.
pub fn add_scaled(y: &mut [f32], factor: f64, x: &[f32]) {
    let factor = factor as f32;
    update(y, x, move |y, x| y + factor * x);
}

/// y ← factor·y.
pub fn scale(y: &mut [f32], factor: f64) {
    let factor = factor as f32;
    vectorized(
        #[inline(always)]
        || y.iter_mut().for_each(|y| *y *= factor),
    );
}

/// yᵢ ← rule(yᵢ, xᵢ).
#[inline]
pub fn update(y: &mut [f32], x: &[f32], rule: impl Fn(f32, f32) -> f32) {
    assert_eq!(x.len(), y.len(), "the slices differ in length");
    vectorized(
        #[inline(always)]
        move || {
            for (y, &x) in y.iter_mut().zip(x) {
                *y = rule(*y, x);
            }
        },
    );
}
