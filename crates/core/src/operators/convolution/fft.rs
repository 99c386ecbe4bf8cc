//! Sixteen Fourier transforms at once, one in each lane.
//!
//! The vector code of FFT libraries rounds differently on each instruction set, and their
//! plain code is several times slower. A convolution also needs less than they offer: the
//! frequencies may stay in the scrambled order in which the butterflies leave them.

use std::f64::consts::TAU;

use realfft::num_complex::Complex;

use crate::compute::simd::{LANES, Simd};

/// One complex sample of each transform: the real parts, then the imaginary ones.
pub(super) type Sample = [[f32; LANES]; 2];

pub(super) fn samples(values: &mut [f32]) -> &mut [Sample] {
    values.as_chunks_mut().0.as_chunks_mut().0
}

/// Transforms of one length, a power of two.
#[derive(Debug, Clone)]
pub(super) struct Fft {
    /// ωᵏ, ω²ᵏ and ω³ᵏ for k below len/4, with ω = exp(−2πi/len).
    twiddles: Vec<[Complex<f32>; 3]>,
}

impl Fft {
    pub(super) fn new(len: usize) -> Self {
        let root = |power: usize| {
            let (sin, cos) = libm::sincos(-TAU * power as f64 / len as f64);
            Complex::new(cos as f32, sin as f32)
        };
        Self { twiddles: (0..len / 4).map(|k| [k, 2 * k, 3 * k].map(root)).collect() }
    }

    /// From samples in order to scrambled frequencies.
    #[inline(always)]
    pub(super) fn forward<S: Simd>(&self, simd: S, samples: &mut [Sample]) {
        let bits = samples.len().ilog2();
        for pass in 0..bits / 2 {
            self.in_fours::<S, false>(simd, samples, pass);
        }
        if bits % 2 == 1 {
            in_twos(simd, samples);
        }
    }

    /// Undoes [`forward`](Self::forward), but for a factor of the length.
    #[inline(always)]
    pub(super) fn inverse<S: Simd>(&self, simd: S, samples: &mut [Sample]) {
        let bits = samples.len().ilog2();
        if bits % 2 == 1 {
            in_twos(simd, samples);
        }
        for pass in (0..bits / 2).rev() {
            self.in_fours::<S, true>(simd, samples, pass);
        }
    }

    /// Splits each of 4^`pass` transforms into four of a quarter the length, or joins them again.
    #[inline(always)]
    fn in_fours<S: Simd, const INVERSE: bool>(&self, simd: S, samples: &mut [Sample], pass: u32) {
        let (count, len) = (1 << (2 * pass), samples.len() >> (2 * pass));
        for transform in samples.chunks_exact_mut(len) {
            let (front, back) = transform.split_at_mut(len / 2);
            let ((a, b), (c, d)) = (front.split_at_mut(len / 4), back.split_at_mut(len / 4));
            for (k, (((a, b), c), d)) in a.iter_mut().zip(b).zip(c).zip(d).enumerate() {
                let twiddles = &self.twiddles[k * count];
                let mut x = [load(simd, a), load(simd, b), load(simd, c), load(simd, d)];
                if INVERSE && k > 0 {
                    for (x, twiddle) in x[1..].iter_mut().zip(twiddles) {
                        *x = times_conjugate(simd, *x, splat(simd, *twiddle));
                    }
                }
                let (even_sum, even_gap) = (add(simd, x[0], x[2]), sub(simd, x[0], x[2]));
                let (odd_sum, odd_gap) = (add(simd, x[1], x[3]), sub(simd, x[1], x[3]));
                let (Complex { re: p, im: q }, Complex { re: r, im: s }) = (even_gap, odd_gap);
                let plus_i = Complex::new(simd.sub(p, s), simd.add(q, r));
                let minus_i = Complex::new(simd.add(p, s), simd.sub(q, r));
                let (second, fourth) = if INVERSE { (plus_i, minus_i) } else { (minus_i, plus_i) };
                x = [add(simd, even_sum, odd_sum), second, sub(simd, even_sum, odd_sum), fourth];
                if !INVERSE && k > 0 {
                    for (x, twiddle) in x[1..].iter_mut().zip(twiddles) {
                        *x = times(simd, *x, splat(simd, *twiddle));
                    }
                }
                for (sample, x) in [a, b, c, d].into_iter().zip(x) {
                    store(simd, sample, x);
                }
            }
        }
    }
}

/// Transforms of length two, which are their own inverse.
#[inline(always)]
fn in_twos<S: Simd>(simd: S, samples: &mut [Sample]) {
    for [first, second] in samples.as_chunks_mut().0 {
        let (a, b) = (load(simd, first), load(simd, second));
        store(simd, first, add(simd, a, b));
        store(simd, second, sub(simd, a, b));
    }
}

/// Multiplies each sample by its factor, or by the factor's conjugate.
#[inline(always)]
pub(super) fn multiply<S: Simd>(simd: S, samples: &mut [Sample], by: &[Sample], conjugate: bool) {
    for (sample, factor) in samples.iter_mut().zip(by) {
        let (a, b) = (load(simd, sample), load(simd, factor));
        store(
            simd,
            sample,
            if conjugate { times_conjugate(simd, a, b) } else { times(simd, a, b) },
        );
    }
}

type Lanes<S> = Complex<<S as Simd>::Floats>;

#[inline(always)]
fn load<S: Simd>(simd: S, [re, im]: &Sample) -> Lanes<S> {
    Complex::new(simd.load(re), simd.load(im))
}

#[inline(always)]
fn store<S: Simd>(simd: S, [re, im]: &mut Sample, value: Lanes<S>) {
    simd.store(re, value.re);
    simd.store(im, value.im);
}

#[inline(always)]
fn splat<S: Simd>(simd: S, value: Complex<f32>) -> Lanes<S> {
    Complex::new(simd.splat(value.re), simd.splat(value.im))
}

#[inline(always)]
fn add<S: Simd>(simd: S, a: Lanes<S>, b: Lanes<S>) -> Lanes<S> {
    Complex::new(simd.add(a.re, b.re), simd.add(a.im, b.im))
}

#[inline(always)]
fn sub<S: Simd>(simd: S, a: Lanes<S>, b: Lanes<S>) -> Lanes<S> {
    Complex::new(simd.sub(a.re, b.re), simd.sub(a.im, b.im))
}

#[inline(always)]
fn times<S: Simd>(simd: S, a: Lanes<S>, b: Lanes<S>) -> Lanes<S> {
    let re = simd.mul_sub_from(a.im, b.im, simd.mul(a.re, b.re));
    Complex::new(re, simd.mul_add(a.re, b.im, simd.mul(a.im, b.re)))
}

#[inline(always)]
fn times_conjugate<S: Simd>(simd: S, a: Lanes<S>, b: Lanes<S>) -> Lanes<S> {
    let re = simd.mul_add(a.im, b.im, simd.mul(a.re, b.re));
    Complex::new(re, simd.mul_sub_from(a.re, b.im, simd.mul(a.im, b.re)))
}
