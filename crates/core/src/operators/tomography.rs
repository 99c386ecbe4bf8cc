//! What CT operators have beyond a transpose.

use std::f64::consts::PI;
use std::sync::Arc;

use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

use crate::compute::parallel::for_each_chunk;
use crate::{Image, Result};

/// An operator whose data are a sinogram, one row for each view.
pub trait Tomography {
    /// The filtered back-projection of `sinogram`.
    fn filtered_back_projection(&self, sinogram: &Image, filter: Filter) -> Result<Image>;
}

/// The window on the ramp of a filtered back-projection, sharpest first.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Filter {
    /// None: the plain ramp.
    RamLak,
    /// sinc(f/2), with f = 1 at the Nyquist frequency.
    SheppLogan,
    /// cos(πf/2).
    Cosine,
    /// 0.54 + 0.46·cos(πf).
    Hamming,
    /// cos²(πf/2).
    Hann,
}

impl Filter {
    fn window(self, frequency: f64) -> f64 {
        let phase = PI * frequency / 2.0;
        match self {
            Self::SheppLogan if phase > 0.0 => libm::sin(phase) / phase,
            Self::RamLak | Self::SheppLogan => 1.0,
            Self::Cosine => libm::cos(phase),
            Self::Hamming => 0.54 + 0.46 * libm::cos(2.0 * phase),
            Self::Hann => 0.5 + 0.5 * libm::cos(2.0 * phase),
        }
    }
}

/// Convolves zero-padded rows with the windowed ramp, for unit detector spacing.
pub struct RampFilter {
    detectors: usize,
    response: Vec<f32>,
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
}

const PLANNED: &str = "the buffers come from the plan";

impl RampFilter {
    /// A filter for rows of `detectors` samples.
    pub fn new(detectors: usize, filter: Filter) -> Self {
        let len = (2 * detectors).next_power_of_two();
        let mut planner = RealFftPlanner::new();
        let (forward, inverse) = (planner.plan_fft_forward(len), planner.plan_fft_inverse(len));
        // Sampling the ramp in space, not in frequency, avoids an offset in the image.
        let tap = |i: usize| match i.min(len - i) {
            0 => 0.25,
            distance if distance % 2 == 1 => -1.0 / (PI * PI * (distance * distance) as f64),
            _ => 0.0,
        };
        let mut kernel: Vec<f32> = (0..len).map(|i| tap(i) as f32).collect();
        let mut spectrum = forward.make_output_vec();
        forward.process(&mut kernel, &mut spectrum).expect(PLANNED);
        let gain = |k: usize| (filter.window(2.0 * k as f64 / len as f64) / len as f64) as f32;
        let response = spectrum.iter().enumerate().map(|(k, ramp)| ramp.re * gain(k)).collect();
        Self { detectors, response, forward, inverse }
    }

    /// Filters each row of `rows` in place.
    pub fn apply(&self, rows: &mut [f32]) {
        for_each_chunk(rows, 16 * self.detectors, |_, rows| {
            let (mut padded, mut spectrum) =
                (self.forward.make_input_vec(), self.forward.make_output_vec());
            for row in rows.chunks_mut(self.detectors) {
                padded.fill(0.0);
                padded[..row.len()].copy_from_slice(row);
                self.forward.process(&mut padded, &mut spectrum).expect(PLANNED);
                spectrum.iter_mut().zip(&self.response).for_each(|(value, gain)| *value *= gain);
                // The ends of a real spectrum are real; the inverse refuses a NaN there.
                spectrum[0].im = 0.0;
                spectrum[self.response.len() - 1].im = 0.0;
                self.inverse.process(&mut spectrum, &mut padded).expect(PLANNED);
                row.copy_from_slice(&padded[..row.len()]);
            }
        });
    }
}
