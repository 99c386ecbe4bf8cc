//! Sixteen complex numbers at once, one in each lane.

pub use realfft::num_complex::Complex;

use crate::compute::simd::{LANES, Simd};

/// One complex sample of each of sixteen signals: the real parts, then the imaginary ones.
pub(crate) type Sample = [[f32; LANES]; 2];

/// The values in a [`Sample`].
pub(crate) const SAMPLE: usize = 2 * LANES;

pub(crate) fn samples(values: &mut [f32]) -> &mut [Sample] {
    values.as_chunks_mut().0.as_chunks_mut().0
}

/// Multiplies each sample by its factor, or by the factor's conjugate.
#[inline(always)]
pub(crate) fn multiply<S: Simd>(simd: S, samples: &mut [Sample], by: &[Sample], conjugate: bool) {
    for (sample, factor) in samples.iter_mut().zip(by) {
        let (a, b) = (load(simd, sample), load(simd, factor));
        store(
            simd,
            sample,
            if conjugate { times_conjugate(simd, a, b) } else { times(simd, a, b) },
        );
    }
}

/// A [`Sample`] in registers.
pub(crate) type Lanes<S> = Complex<<S as Simd>::Floats>;

#[inline(always)]
pub(crate) fn load<S: Simd>(simd: S, [re, im]: &Sample) -> Lanes<S> {
    Complex::new(simd.load(re), simd.load(im))
}

#[inline(always)]
pub(crate) fn store<S: Simd>(simd: S, [re, im]: &mut Sample, value: Lanes<S>) {
    simd.store(re, value.re);
    simd.store(im, value.im);
}

#[inline(always)]
pub(crate) fn splat<S: Simd>(simd: S, value: Complex<f32>) -> Lanes<S> {
    Complex::new(simd.splat(value.re), simd.splat(value.im))
}

#[inline(always)]
pub(crate) fn add<S: Simd>(simd: S, a: Lanes<S>, b: Lanes<S>) -> Lanes<S> {
    Complex::new(simd.add(a.re, b.re), simd.add(a.im, b.im))
}

#[inline(always)]
pub(crate) fn sub<S: Simd>(simd: S, a: Lanes<S>, b: Lanes<S>) -> Lanes<S> {
    Complex::new(simd.sub(a.re, b.re), simd.sub(a.im, b.im))
}

#[inline(always)]
pub(crate) fn times<S: Simd>(simd: S, a: Lanes<S>, b: Lanes<S>) -> Lanes<S> {
    let re = simd.mul_sub_from(a.im, b.im, simd.mul(a.re, b.re));
    Complex::new(re, simd.mul_add(a.re, b.im, simd.mul(a.im, b.re)))
}

#[inline(always)]
pub(crate) fn times_conjugate<S: Simd>(simd: S, a: Lanes<S>, b: Lanes<S>) -> Lanes<S> {
    let re = simd.mul_add(a.im, b.im, simd.mul(a.re, b.re));
    Complex::new(re, simd.mul_sub_from(a.re, b.im, simd.mul(a.im, b.re)))
}

/// a + i·b and a − i·b.
#[inline(always)]
pub(crate) fn plus_and_minus_i<S: Simd>(simd: S, a: Lanes<S>, b: Lanes<S>) -> [Lanes<S>; 2] {
    [
        Complex::new(simd.sub(a.re, b.im), simd.add(a.im, b.re)),
        Complex::new(simd.add(a.re, b.im), simd.sub(a.im, b.re)),
    ]
}

#[inline(always)]
pub(crate) fn scaled<S: Simd>(simd: S, factor: f32, x: Lanes<S>) -> Lanes<S> {
    let factor = simd.splat(factor);
    Complex::new(simd.mul(factor, x.re), simd.mul(factor, x.im))
}
