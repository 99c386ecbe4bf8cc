//! Sixteen Fourier transforms at once, one in each lane.
//!
//! The vector code of FFT libraries rounds differently on each instruction set, and their
//! plain code is several times slower. Our callers also need less than they offer: one side
//! of a transform may stay in the scrambled order in which the butterflies leave it.

mod butterfly;
pub(crate) mod real_pair;

use std::f64::consts::TAU;

use butterfly::butterfly;

use super::complex::{Complex, Sample, load, splat, store, times, times_conjugate};
use super::simd::{Kernel, Simd, dispatch};

/// In the order of the passes. The last pass needs no twiddles.
const RADICES: [usize; 4] = [5, 3, 4, 2];

/// This many samples fill 32 KiB, the smallest usual first-level cache.
const CACHED_SAMPLES: usize = 256;

/// Transforms of one length, which has no prime factor above 5.
#[derive(Debug, Clone)]
pub(crate) struct Fft {
    len: usize,
    passes: Vec<Pass>,
}

/// Splits each transform of `len` samples into `radix` shorter ones, or joins them again.
#[derive(Debug, Clone)]
struct Pass {
    len: usize,
    radix: usize,
    /// ωᵏ, ω²ᵏ, … for each k below len/radix, with ω = exp(−2πi/len).
    twiddles: Vec<Complex<f32>>,
}

impl Fft {
    /// The least length from `len` on that is transformed fast. Multiples of 8 need few passes.
    pub(crate) fn fast_len(len: usize) -> usize {
        let is_fast = |&len: &usize| radices(len).iter().product::<usize>() == len;
        (len.max(1).next_multiple_of(8)..).step_by(8).find(is_fast).expect("a power of two is fast")
    }

    pub(crate) fn new(len: usize) -> Self {
        let mut remaining = len;
        let pass = |radix: usize| {
            let (pass_len, count) = (remaining, len / remaining);
            remaining /= radix;
            let root = |power: usize| {
                let (sin, cos) = libm::sincos(-TAU * (power * count) as f64 / len as f64);
                Complex::new(cos as f32, sin as f32)
            };
            let powers = (0..remaining).flat_map(|k| (1..radix).map(move |i| i * k));
            Pass { len: pass_len, radix, twiddles: powers.map(root).collect() }
        };
        let passes = radices(len).into_iter().map(pass).collect();
        assert_eq!(remaining, 1, "{len} has a prime factor above 5");
        Self { len, passes }
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// Where the scrambled order has the sample `index`.
    pub(crate) fn place(&self, mut index: usize) -> usize {
        let mut place = 0;
        for pass in &self.passes {
            place = place * pass.radix + index % pass.radix;
            index /= pass.radix;
        }
        place
    }

    /// Sums with exp(−2πi·jk/len), from samples in order to scrambled ones.
    pub(crate) fn forward(&self, samples: &mut [Sample]) {
        dispatch(Transform::<false> { fft: self, samples });
    }

    /// The adjoint of [`forward`](Self::forward), which undoes it but for a factor of the length.
    pub(crate) fn inverse(&self, samples: &mut [Sample]) {
        dispatch(Transform::<true> { fft: self, samples });
    }
}

/// The factors of `len` that have a butterfly.
fn radices(mut len: usize) -> Vec<usize> {
    let mut radices = Vec::new();
    for radix in RADICES {
        while len.is_multiple_of(radix) {
            radices.push(radix);
            len /= radix;
        }
    }
    radices
}

struct Transform<'a, const INVERSE: bool> {
    fft: &'a Fft,
    samples: &'a mut [Sample],
}

impl<const INVERSE: bool> Kernel for Transform<'_, INVERSE> {
    type Output = ();

    /// Goes depth first: a block that fits the cache takes all its passes before the next block.
    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Fft { len, passes } = self.fft;
        assert_eq!(self.samples.len(), *len);
        let fitting = passes.iter().find(|pass| pass.len <= CACHED_SAMPLES);
        let block = fitting.map_or(*len, |pass| pass.len);
        for start in (0..*len).step_by(block) {
            for i in 0..passes.len() {
                let pass = &passes[if INVERSE { passes.len() - 1 - i } else { i }];
                // A longer pass comes before its first block, or after its last.
                let (span, edge) =
                    (pass.len.max(block), if INVERSE { start + block } else { start });
                if span > block && !edge.is_multiple_of(span) {
                    continue;
                }
                let samples = &mut self.samples[if INVERSE { edge - span } else { edge }..][..span];
                match pass.radix {
                    2 => pass.run::<S, 2, INVERSE>(simd, samples),
                    3 => pass.run::<S, 3, INVERSE>(simd, samples),
                    4 => pass.run::<S, 4, INVERSE>(simd, samples),
                    _ => pass.run::<S, 5, INVERSE>(simd, samples),
                }
            }
        }
    }
}

impl Pass {
    #[inline(always)]
    fn run<S: Simd, const RADIX: usize, const INVERSE: bool>(
        &self,
        simd: S,
        samples: &mut [Sample],
    ) {
        let part = self.len / RADIX;
        if part == 1 {
            for transform in samples.as_chunks_mut::<RADIX>().0 {
                combine::<S, RADIX, INVERSE>(simd, transform.each_mut(), None);
            }
            return;
        }
        for mut rest in samples.chunks_exact_mut(self.len) {
            let mut parts: [&mut [Sample]; RADIX] = std::array::from_fn(|_| Default::default());
            for slot in &mut parts {
                (*slot, rest) = rest.split_at_mut(part);
            }
            combine::<S, RADIX, INVERSE>(simd, parts.each_mut().map(|part| &mut part[0]), None);
            for (k, twiddles) in (1..part).zip(self.twiddles[RADIX - 1..].chunks_exact(RADIX - 1)) {
                let samples = parts.each_mut().map(|part| &mut part[k]);
                combine::<S, RADIX, INVERSE>(simd, samples, Some(twiddles));
            }
        }
    }
}

/// One butterfly in place, with its twiddles unless they are all 1.
#[inline(always)]
fn combine<S: Simd, const RADIX: usize, const INVERSE: bool>(
    simd: S,
    samples: [&mut Sample; RADIX],
    twiddles: Option<&[Complex<f32>]>,
) {
    let mut x = [load(simd, samples[0]); RADIX];
    for i in 1..RADIX {
        x[i] = load(simd, samples[i]);
        if let (true, Some(twiddles)) = (INVERSE, twiddles) {
            x[i] = times_conjugate(simd, x[i], splat(simd, twiddles[i - 1]));
        }
    }
    butterfly::<S, INVERSE>(simd, &mut x);
    for i in 0..RADIX {
        if let (false, 1.., Some(twiddles)) = (INVERSE, i, twiddles) {
            x[i] = times(simd, x[i], splat(simd, twiddles[i - 1]));
        }
        store(simd, samples[i], x[i]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::compute::simd::LANES;

    #[test]
    fn transforms_equal_the_plain_sums() {
        for len in [1, 2, 3, 4, 5, 8, 30, 72, 200, 512, 1440] {
            let value = |j: usize| Complex::new((0.7 * j as f64).sin(), (j as f64).sqrt().cos());
            let sample = |z: Complex<f64>| [[z.re as f32; LANES], [z.im as f32; LANES]];
            let is_near = |found: Sample, expected: Complex<f64>| {
                let found = Complex::new(f64::from(found[0][3]), f64::from(found[1][3]));
                (found - expected).norm() < 1e-6 * len as f64
            };
            let (fft, mut samples) =
                (Fft::new(len), Vec::from_iter((0..len).map(value).map(sample)));
            fft.forward(&mut samples);
            for k in 0..len {
                let term = |j| value(j) * Complex::cis(-TAU * (j * k) as f64 / len as f64);
                assert!(is_near(samples[fft.place(k)], (0..len).map(term).sum()), "{k} of {len}");
            }
            fft.inverse(&mut samples);
            assert!((0..len).all(|j| is_near(samples[j], value(j) * len as f64)), "{len}");
        }
    }
}
