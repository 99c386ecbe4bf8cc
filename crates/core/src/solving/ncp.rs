//! The normalized cumulative periodogram (NCP) of a residual.
//!
//! White noise has the same power at every frequency, so its cumulative power is a straight line.
//! Too few steps leave low frequencies in the residual, and too many leave only high ones. As in
//! AIR Tools, each view or row is one signal, and their distances from the line are averaged.

use std::sync::Arc;

use realfft::num_complex::Complex32;
use realfft::{RealFftPlanner, RealToComplex};

use crate::{Problem, Progress, Shape, StoppingRule};

#[derive(Default)]
pub(super) struct Ncp(Option<Workspace>);

struct Workspace {
    transform: Arc<dyn RealToComplex<f32>>,
    residual: Vec<f32>,
    spectrum: Vec<Complex32>,
    scratch: Vec<Complex32>,
}

impl Workspace {
    fn new(data: Shape) -> Self {
        let signal_len = if data.cols == 1 { data.rows } else { data.cols };
        let transform = RealFftPlanner::new().plan_fft_forward(signal_len);
        let (spectrum, scratch) = (transform.make_output_vec(), transform.make_scratch_vec());
        Self { transform, residual: vec![0.0; data.len()], spectrum, scratch }
    }
}

impl StoppingRule for Ncp {
    fn score(&mut self, problem: &Problem<'_>, progress: &Progress<'_>) -> Option<f64> {
        let Workspace { transform, residual, spectrum, scratch } =
            self.0.get_or_insert_with(|| Workspace::new(problem.data().shape()));
        problem.residual(progress.image.as_slice(), residual);
        let (signals, mut total) = (residual.len() / transform.len(), 0.0);
        for signal in residual.chunks_mut(transform.len()) {
            transform.process_with_scratch(signal, spectrum, scratch).ok()?;
            // The mean says nothing about whiteness.
            total += distance_from_white(&spectrum[1..]);
        }
        Some(total / signals as f64)
    }
}

fn distance_from_white(spectrum: &[Complex32]) -> f64 {
    let powers =
        || spectrum.iter().map(|value| f64::from(value.re).powi(2) + f64::from(value.im).powi(2));
    let total: f64 = powers().sum();
    if total == 0.0 {
        return 0.0;
    }
    let (mut cumulative, mut squares) = (0.0, 0.0);
    for (index, power) in powers().enumerate() {
        cumulative += power / total;
        let white = (index + 1) as f64 / spectrum.len() as f64;
        squares += (cumulative - white) * (cumulative - white);
    }
    squares.sqrt()
}
