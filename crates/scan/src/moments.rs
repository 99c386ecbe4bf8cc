//! The centre of mass of each view. In a parallel beam it follows a sinusoid about the axis,
//! which is the second Helgason–Ludwig condition.

use irmgl_statistics::regression::{Estimate, coefficient, harmonic, residual};
use irmgl_statistics::summaries::{detector_noise, dot, largest, mean, running_mean};
use irmgl_statistics::tolerances::SIGNIFICANCE;

use crate::air::Air;

pub(crate) struct Centroids {
    /// A detector index for each view.
    pub indices: Vec<f64>,
    /// The error of an index, for each unit of noise in a sample.
    pub noise_gain: f64,
    /// The error that all share, from unequal gains and from what the detector's ends cut off.
    bias: f64,
    pub is_cut: bool,
}

impl Centroids {
    pub(crate) fn of(views: &[Vec<f64>], angles: &[f64]) -> Self {
        let (air, mut views) = (Air::of(views, angles), views.to_vec());
        air.baseline.iter().for_each(|baseline| baseline.subtract_from(&mut views));
        let (detectors, detector_noise) = (views[0].len(), detector_noise(&views));
        // Air adds nothing but noise, at a long lever.
        for view in &mut views {
            let smooth = running_mean(view, 2);
            let is_air = |level: &f64| level.abs() * 5.0_f64.sqrt() < SIGNIFICANCE * air.noise;
            view.iter_mut()
                .zip(smooth)
                .filter(|(_, level)| is_air(level))
                .for_each(|(value, _)| *value = 0.0);
        }
        let (mass, middle) =
            (mean(views.iter().map(|view| view.iter().sum())), (detectors - 1) as f64 / 2.0);
        let levers: Vec<f64> = (0..detectors).map(|at| (at as f64 - middle) / mass).collect();
        let indices = views.iter().map(|view| middle + dot(view, &levers)).collect();
        let shaded = |at: usize| mean(views.iter().map(|view| f64::from(view[at] != 0.0)));
        let levers: Vec<f64> = (0..detectors).map(|at| levers[at] * shaded(at)).collect();
        let noise_gain = dot(&levers, &levers).sqrt();
        // A shadow that is cut off is taken to fall on as steeply as it fell from its peak.
        let lost_moment = |view: &Vec<f64>| {
            let (height, lever) =
                (view[0].abs().max(view[detectors - 1].abs()), detectors as f64 / 2.0);
            (height * lever).powi(2) / (2.0 * largest(view))
        };
        let is_cut = air.is_cut.first || air.is_cut.last;
        let lost = if is_cut { mean(views.iter().map(lost_moment)) / mass } else { 0.0 };
        Self { indices, noise_gain, bias: lost.hypot(noise_gain * detector_noise), is_cut }
    }

    /// The middle of the sinusoid.
    pub(crate) fn center(&self, angles: &[f64]) -> Estimate {
        let (ones, (cosines, sines)) = (vec![1.0; angles.len()], harmonic(angles, 1.0));
        let fit = coefficient(&self.indices, &ones, &[&cosines, &sines], 0.0);
        Estimate { error: fit.error.hypot(self.bias), ..fit }
    }

    /// How far each view is from the best curve of so many `harmonics` of the angle.
    pub(crate) fn deviations(&self, angles: &[f64], harmonics: u8) -> Vec<f64> {
        let mut curves = vec![vec![1.0; angles.len()]];
        for (cosines, sines) in (1..=harmonics).map(|order| harmonic(angles, order.into())) {
            curves.extend([cosines, sines]);
        }
        residual(&self.indices, &curves.iter().map(Vec::as_slice).collect::<Vec<_>>())
    }
}
