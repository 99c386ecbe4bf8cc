//! The cosine transform of a patch's side.
//!
//! Its waves are the eigenvectors of the Laplacian of a row of pixels, and their
//! products those of a square patch's.

use std::f64::consts::PI;

/// The side of a patch. It is even, which halves the transform's work.
pub(crate) const SIDE: usize = 6;

/// The orthonormal DCT-II.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Cosine {
    /// The first half of each wave. An even wave mirrors it, and an odd one negates it too.
    waves: [[f32; SIDE / 2]; SIDE],
}

#[allow(clippy::needless_range_loop, reason = "the indices are those of the formula")]
impl Cosine {
    pub(crate) fn new() -> Self {
        let value = |wave: usize, at: usize| {
            let height = (if wave == 0 { 1.0 } else { 2.0 } / SIDE as f64).sqrt();
            (height * libm::cos(PI * wave as f64 * (at as f64 + 0.5) / SIDE as f64)) as f32
        };
        Self { waves: std::array::from_fn(|wave| std::array::from_fn(|at| value(wave, at))) }
    }

    /// Every wave, whole.
    pub(crate) fn basis(&self) -> [[f32; SIDE]; SIDE] {
        std::array::from_fn(|wave| self.inverse(std::array::from_fn(|k| f32::from(k == wave))))
    }

    #[inline(always)]
    pub(crate) fn forward(&self, pixels: [f32; SIDE]) -> [f32; SIDE] {
        let mut amplitudes = [0.0; SIDE];
        for at in 0..SIDE / 2 {
            let (near, far) = (pixels[at], pixels[SIDE - 1 - at]);
            let folded = [near + far, near - far];
            for wave in 0..SIDE {
                amplitudes[wave] = self.waves[wave][at].mul_add(folded[wave % 2], amplitudes[wave]);
            }
        }
        amplitudes
    }

    #[inline(always)]
    pub(crate) fn inverse(&self, amplitudes: [f32; SIDE]) -> [f32; SIDE] {
        let mut pixels = [0.0; SIDE];
        for at in 0..SIDE / 2 {
            let mut folded = [0.0; 2];
            for wave in 0..SIDE {
                folded[wave % 2] = self.waves[wave][at].mul_add(amplitudes[wave], folded[wave % 2]);
            }
            (pixels[at], pixels[SIDE - 1 - at]) = (folded[0] + folded[1], folded[0] - folded[1]);
        }
        pixels
    }
}
