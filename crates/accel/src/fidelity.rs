//! The dual variable of the data term, and its preconditioner F.
//!
//! F changes the speed and never the minimiser: the dual step is y ← y + c·F(Aū − v − y),
//! whose fixed point is y = Au − v for any positive definite F.

use std::f64::consts::PI;

use irmgl_core::internal::{Pool, for_each_chunk, require_positive, vectorized};
use irmgl_core::{Image, LinearOperator, Noise, Result, vector};

const POWER_STEPS: usize = 6;

/// The power method comes from below.
const GAIN_MARGIN: f64 = 1.1;

/// Samples filtered together, to hide the latency of the sums.
const BLOCK: usize = 64;

pub(crate) struct Fidelity<'a> {
    operator: &'a dyn LinearOperator,
    /// The taps of F along a row; a single 1 without the ramp.
    taps: Vec<f32>,
    padded_rows: Pool<Vec<f32>>,
    dual: Vec<f32>,
    change: Vec<f32>,
    /// The mean of the diagonal of MᵀM: how much the data say about one pixel.
    pub precision: f64,
    /// ‖MᵀFM‖.
    gain: f64,
}

/// The response min(f/f_c, 1). Above f_c neighbouring views share no information, so
/// MᵀM is flat there and a steeper filter would only shorten the steps.
fn ramp_taps(operator: &dyn LinearOperator) -> Vec<f32> {
    let (views, side) = (operator.range().rows, operator.domain().rows.max(operator.domain().cols));
    let (corner, radius) =
        ((views as f64 / (PI * side as f64)).min(0.5), operator.range().cols as i32 / 4);
    let tap = |offset: i32| {
        let (phase, reach) =
            (PI * f64::from(offset) * corner, f64::from(offset) / f64::from(radius + 1));
        let sinc = libm::sin(phase) / phase;
        if offset == 0 {
            1.0 - corner
        } else {
            -corner * sinc * sinc * (1.0 - (reach * reach) * (reach * reach))
        }
    };
    (-radius..=radius).map(|offset| tap(offset) as f32).collect()
}

impl<'a> Fidelity<'a> {
    pub(crate) fn new(operator: &'a dyn LinearOperator, ramp: bool) -> Result<Self> {
        let mut probe = Noise::Std(1.0).add_to(&Image::zeros(operator.domain()), 0)?.data;
        let change = operator.forward(&probe)?.into_vec();
        let probe = probe.as_mut_slice();
        let precision = vector::dot(&change, &change) / vector::dot(probe, probe);
        require_positive("the operator's norm", precision)?;
        let taps = if ramp { ramp_taps(operator) } else { vec![1.0] };
        let dual = vec![0.0; change.len()];
        let mut fidelity = Self {
            operator,
            taps,
            padded_rows: Pool::default(),
            dual,
            change,
            precision,
            gain: 0.0,
        };

        // The leading vector is smooth for a blur and rough after a ramp, so the probe has both.
        probe.iter_mut().for_each(|value| *value += 0.3);
        for _ in 0..POWER_STEPS {
            vector::scale(probe, 1.0 / vector::norm(probe));
            operator.apply(probe, &mut fidelity.change);
            fidelity.filter();
            operator.transpose(&fidelity.change, probe);
        }
        fidelity.gain = GAIN_MARGIN * vector::norm(probe);
        Ok(fidelity)
    }

    /// `change` ← F·`change`.
    fn filter(&mut self) {
        let (taps, len) = (&self.taps[..], self.operator.range().cols);
        if taps.len() == 1 {
            return;
        }
        for_each_chunk(&mut self.change, 32 * len, |_, rows| {
            self.padded_rows.with(
                || vec![0.0; len + taps.len() + BLOCK],
                |padded| {
                    vectorized(
                        #[inline(always)]
                        || {
                            rows.chunks_mut(len).for_each(
                                #[inline(always)]
                                |row| convolve(taps, padded, row),
                            )
                        },
                    )
                },
            );
        });
    }

    /// Forgets the dual.
    pub(crate) fn restart(&mut self) {
        self.dual.fill(0.0);
    }

    /// Raises the gain if a step of length `moved`, between these residuals, shows it to be too low.
    pub(crate) fn check_gain(&mut self, moved: f64, residual: &[f32], previous: &[f32]) {
        self.change.copy_from_slice(residual);
        vector::add_scaled(&mut self.change, -1.0, previous);
        self.filter();
        let energy = vector::dot(&self.change, residual) - vector::dot(&self.change, previous);
        self.gain = self.gain.max(GAIN_MARGIN * energy / (moved * moved));
    }

    /// Ascends the dual, using `share` of the stability budget, and overwrites `gradient` with Mᵀy.
    pub(crate) fn step(
        &mut self,
        primal_step: f64,
        share: f64,
        residuals: [&[f32]; 2],
        gradient: &mut [f32],
    ) {
        self.change.copy_from_slice(residuals[0]);
        vector::update(&mut self.change, residuals[1], move |now, before| 2.0 * now - before);
        vector::add_scaled(&mut self.change, -1.0, &self.dual);
        self.filter();
        vector::add_scaled(
            &mut self.dual,
            1.0 / (1.0 + primal_step * self.gain / share),
            &self.change,
        );
        self.operator.transpose(&self.dual, gradient);
    }
}

#[inline(always)]
fn convolve(taps: &[f32], padded: &mut [f32], row: &mut [f32]) {
    padded[taps.len() / 2..][..row.len()].copy_from_slice(row);
    for (block, result) in row.chunks_mut(BLOCK).enumerate() {
        let mut sums = [0.0; BLOCK];
        for (tap, window) in taps.iter().zip(padded[block * BLOCK..].array_windows::<BLOCK>()) {
            for i in 0..BLOCK {
                sums[i] = tap.mul_add(window[i], sums[i]);
            }
        }
        result.copy_from_slice(&sums[..result.len()]);
    }
}
