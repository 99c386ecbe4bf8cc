//! Two real signals a and b in one complex transform, as a + i·b.

use crate::compute::complex::{Complex, Lanes, Sample, add, load, store};
use crate::compute::simd::Simd;

/// Twice the spectra of a and b at the frequency `index`, from the `spectrum` of a + i·b.
#[inline(always)]
pub(crate) fn split<S: Simd>(simd: S, spectrum: &[Sample], index: usize) -> [Lanes<S>; 2] {
    let own = load(simd, &spectrum[index]);
    let mirror = load(simd, &spectrum[negated(index, spectrum.len())]);
    [
        Complex::new(simd.add(own.re, mirror.re), simd.sub(own.im, mirror.im)),
        Complex::new(simd.add(own.im, mirror.im), simd.sub(mirror.re, own.re)),
    ]
}

/// The transpose of [`split`]: adds a frequency of both signals, and its mirror image, to `spectrum`.
#[inline(always)]
pub(crate) fn merge<S: Simd>(
    simd: S,
    spectrum: &mut [Sample],
    index: usize,
    [a, b]: [Lanes<S>; 2],
) {
    let own = Complex::new(simd.sub(a.re, b.im), simd.add(a.im, b.re));
    let mirror = Complex::new(simd.add(a.re, b.im), simd.sub(b.re, a.im));
    for (index, term) in [(index, own), (negated(index, spectrum.len()), mirror)] {
        let sum = add(simd, load(simd, &spectrum[index]), term);
        store(simd, &mut spectrum[index], sum);
    }
}

#[inline(always)]
fn negated(index: usize, len: usize) -> usize {
    if index == 0 { 0 } else { len - index }
}
