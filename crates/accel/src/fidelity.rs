//! The data term: its residual and its dual variable.
//!
//! The dual step is y ← y + c·F(Aū − v − N·y), where the diagonal N holds each sample's relative
//! noise. Its fixed point is N·y = Au − v for any positive definite F, so the preconditioner
//! changes the speed and never the minimiser.

use irmgl_core::toolkit::require_positive;
use irmgl_core::{Image, Noise, Problem, Result, vector};

use crate::bands::{update, update_by_two};
use crate::passband::Passband;
use crate::ramp::Ramp;

const POWER_STEPS: usize = 6;

/// The power method comes from below.
const GAIN_MARGIN: f64 = 1.1;

pub(crate) struct Fidelity<'a> {
    problem: &'a Problem<'a>,
    /// F and room for its result; the identity needs neither.
    ramp: Option<(Ramp, Vec<f32>)>,
    /// Au − v of the image, and of the point that the last step left from.
    residual: Vec<f32>,
    departure: Vec<f32>,
    dual: Vec<f32>,
    /// N, unless it is the identity, and its largest entry.
    noises: Option<Vec<f32>>,
    noisiest: f64,
    /// ‖MᵀFM‖.
    gain: f64,
    pub residual_norm: f64,
    /// The mean of the diagonal of MᵀM: how much the data say about one pixel.
    pub precision: f64,
    /// `None` under a ramp, which is for CT.
    pub passband: Option<Passband>,
}

impl<'a> Fidelity<'a> {
    pub(crate) fn new(
        problem: &'a Problem<'a>,
        ramp: bool,
        noises: Option<Vec<f32>>,
        image: &[f32],
    ) -> Result<Self> {
        let operator = problem.operator();
        let mut probe = Noise::Std(1.0).add_to(&Image::zeros(operator.domain()), 0)?.data;
        let mut residual = operator.forward(&probe)?.into_vec();
        let probe = probe.as_mut_slice();
        let precision = vector::dot(&residual, &residual) / vector::dot(probe, probe);
        require_positive("the operator's norm", precision)?;
        let passband = (!ramp).then(|| Passband::measure(operator, probe, &residual));
        let ramp = ramp.then(|| (Ramp::new(operator), vec![0.0; residual.len()]));

        // The leading vector is smooth for a blur and rough after a ramp, so the probe has both.
        probe.iter_mut().for_each(|value| *value += 0.3);
        for _ in 0..POWER_STEPS {
            vector::scale(probe, 1.0 / vector::norm(probe));
            operator.apply(probe, &mut residual);
            if let Some((ramp, _)) = &ramp {
                ramp.apply(&mut residual);
            }
            operator.transpose(&residual, probe);
        }
        let gain = GAIN_MARGIN * vector::norm(probe);
        let residual_norm = problem.residual(image, &mut residual);
        let (departure, dual) = (residual.clone(), vec![0.0; residual.len()]);
        let noisiest = f64::from(noises.iter().flatten().copied().fold(1.0, f32::max));
        Ok(Self {
            noises,
            noisiest,
            problem,
            ramp,
            residual,
            departure,
            dual,
            gain,
            residual_norm,
            precision,
            passband,
        })
    }

    /// The root mean square of Au − v.
    pub(crate) fn rms_residual(&self) -> f64 {
        self.residual_norm / (self.residual.len() as f64).sqrt()
    }

    /// Raises the gain if the last step, of length `moved`, shows it to be too low.
    pub(crate) fn check_gain(&mut self, moved: f64) {
        let energy = if let Some((ramp, change)) = &mut self.ramp {
            change.copy_from_slice(&self.residual);
            vector::add_scaled(change, -1.0, &self.departure);
            ramp.apply(change);
            vector::dot(change, &self.residual) - vector::dot(change, &self.departure)
        } else {
            let distance = vector::distance(&self.residual, &self.departure);
            distance * distance
        };
        self.gain = self.gain.max(GAIN_MARGIN * energy / (moved * moved));
    }

    /// Ascends the dual, and overwrites `gradient` with Mᵀy. `step` is for an operator of norm 1.
    pub(crate) fn step(&mut self, step: f64, relaxation: f64, gradient: &mut [f32]) {
        let rate = (relaxation / (self.noisiest + self.gain / step)) as f32;
        let (residual, departure, noises) = (&self.residual, &self.departure, &self.noises);
        if let Some((ramp, change)) = &mut self.ramp {
            change.copy_from_slice(&self.dual);
            if let Some(noises) = noises {
                update(change, noises, |dual, noise| dual * noise);
            }
            update_by_two(change, departure, residual, |dual, before, now| {
                2.0 * now - (dual + before)
            });
            ramp.apply(change);
            update(&mut self.dual, change, move |dual, change| dual + rate * change);
        } else {
            let kept = if noises.is_some() { 1.0 } else { 1.0 - rate };
            if let Some(noises) = noises {
                update(&mut self.dual, noises, move |dual, noise| dual * (1.0 - rate * noise));
            }
            update_by_two(&mut self.dual, departure, residual, move |dual, before, now| {
                kept * dual - rate * before + 2.0 * rate * now
            });
        }
        self.problem.operator().transpose(&self.dual, gradient);
    }

    /// Follows the image through a step that left from `overshoot` times the last step beyond it.
    pub(crate) fn follow(&mut self, overshoot: f32, image: &[f32]) {
        update(&mut self.departure, &self.residual, move |before, now| {
            now + overshoot * (now - before)
        });
        self.residual_norm = self.problem.residual(image, &mut self.residual);
    }
}
