//! The factor on each point of a view: a shift onto the detector, and the blur of Joseph's
//! interpolation. Recurrences give the factors faster than memory would.

use super::axis::STRIP;
use super::detector::View;
use crate::compute::complex::{Complex, Lanes, Sample, load, store, times, times_conjugate};
use crate::compute::simd::Simd;

/// A sinusoid for each view of a strip, by Chebyshev's recurrence.
#[derive(Default)]
struct Sinusoids {
    previous: [f64; STRIP],
    current: [f64; STRIP],
    twice_cos_step: [f64; STRIP],
}

impl Sinusoids {
    /// Gives `view` the values Re(`amplitude`·exp(i·j·`step`)) for j = 0, 1, …
    fn set(&mut self, view: usize, amplitude: Complex<f64>, step: f64) {
        let (sin, cos) = libm::sincos(step);
        self.previous[view] = amplitude.re * cos + amplitude.im * sin;
        self.current[view] = amplitude.re;
        self.twice_cos_step[view] = 2.0 * cos;
    }

    #[inline(always)]
    fn next(&mut self) -> Sample {
        let mut values = Sample::default();
        for (view, value) in values.as_flattened_mut().iter_mut().enumerate() {
            let current = self.current[view];
            *value = current as f32;
            self.current[view] = self.twice_cos_step[view] * current - self.previous[view];
            self.previous[view] = current;
        }
        values
    }
}

/// The factors of a strip of views, for one point after another.
#[derive(Default)]
pub(super) struct Response {
    point: usize,
    shift_re: Sinusoids,
    shift_im: Sinusoids,
    /// The point's index times the sinc whose square is the blur.
    sine: Sinusoids,
}

impl Response {
    pub(super) fn new(views: &[View], gain: f64) -> Self {
        let mut response = Self::default();
        for (i, view) in views.iter().enumerate() {
            response.shift_re.set(i, Complex::new(gain, 0.0), view.phase);
            response.shift_im.set(i, Complex::new(0.0, -gain), view.phase);
            response.sine.set(i, Complex::new(0.0, -1.0 / view.sinc_step()), view.sinc_step());
        }
        response
    }

    /// The next point's factors, for each half of the strip.
    #[inline(always)]
    fn next<S: Simd>(&mut self, simd: S) -> [Lanes<S>; 2] {
        let (re, im, sine) = (self.shift_re.next(), self.shift_im.next(), self.sine.next());
        let mut factors = [Complex::new(simd.splat(0.0), simd.splat(0.0)); 2];
        for (half, factor) in factors.iter_mut().enumerate() {
            let blur = if self.point == 0 {
                // Every point is added with its mirror image, and this one is its own.
                simd.splat(0.5)
            } else {
                let sinc = simd.mul(simd.load(&sine[half]), simd.splat(1.0 / self.point as f32));
                simd.mul(sinc, sinc)
            };
            factor.re = simd.mul(blur, simd.load(&re[half]));
            factor.im = simd.mul(blur, simd.load(&im[half]));
        }
        self.point += 1;
        factors
    }

    /// The next point of each view, times its factor.
    #[inline(always)]
    pub(super) fn apply<S: Simd>(&mut self, simd: S, points: [&Sample; 2]) -> [Lanes<S>; 2] {
        let mut products = self.next(simd);
        for half in 0..2 {
            products[half] = times(simd, load(simd, points[half]), products[half]);
        }
        products
    }

    /// The transpose of [`apply`](Self::apply).
    #[inline(always)]
    pub(super) fn transpose<S: Simd>(
        &mut self,
        simd: S,
        products: [Lanes<S>; 2],
        points: [&mut Sample; 2],
    ) {
        let factors = self.next(simd);
        for half in 0..2 {
            store(simd, points[half], times_conjugate(simd, products[half], factors[half]));
        }
    }
}
