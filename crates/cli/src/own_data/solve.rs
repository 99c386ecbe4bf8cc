//! Solving for one slice or colour channel, at any intensity scale.

use std::ops::{ControlFlow, RangeInclusive};

use anyhow::Result;
use irmgl_core::{Image, Initializer, LinearOperator, Outcome, Problem, Progress, Stop};
use irmgl_methods::{Solver, default_initializer};

use super::method_args::MethodArgs;
use super::summary::{MethodSummary, Run, rounded};

/// Images whose bright parts are in this range are close enough to [0, 1] to be left unscaled.
const NEAR_ONE: RangeInclusive<f64> = 0.5..=2.0;

/// The data of one slice or channel.
pub struct Plane {
    pub index: usize,
    pub data: Image,
    pub estimated_noise_std: f64,
    /// The image from `--init FILE`.
    pub start: Option<Image>,
}

pub struct Solution {
    pub image: Image,
    pub run: Run,
    pub stop: Stop,
    pub note: Option<String>,
}

/// What all planes of a command share.
pub struct Setup<'a> {
    pub args: &'a MethodArgs,
    pub solver: Solver,
    pub operator: Box<dyn LinearOperator>,
    /// The user's image value for a value of 1 in the operator's domain.
    pub unit: f64,
}

/// An earlier iterate, for a run that ends badly.
struct Fallback {
    image: Image,
    iteration: usize,
    residual: f64,
}

impl Setup<'_> {
    fn init(&self) -> &str {
        self.args.init().unwrap_or(default_initializer(&*self.operator))
    }

    pub fn summary(&self, runs: Vec<Run>) -> MethodSummary {
        MethodSummary {
            method: self.solver.name(),
            init: self.init().to_owned(),
            parameters: self
                .solver
                .parameters()
                .into_iter()
                .map(|parameter| (parameter.name, parameter.value))
                .collect(),
            noise_estimated: self.args.noise_std.is_none(),
            runs,
        }
    }

    /// `watch` is given the iteration and the residual in multiples of its target.
    pub fn solve(
        &self,
        plane: &Plane,
        watch: &dyn Fn(usize, f64) -> ControlFlow<()>,
    ) -> Result<Solution> {
        let scale = match self.args.intensity_scale {
            Some(scale) => scale / self.unit,
            None => self.brightness(&plane.data)?,
        };
        let data = times(&plane.data, 1.0 / scale);
        let noise_norm = |std: f64| std / scale * (data.shape().len() as f64).sqrt();
        let noise_std = self.args.noise_std.unwrap_or(plane.estimated_noise_std);
        let problem = Problem::new(&*self.operator, &data, noise_norm(noise_std))?;
        let start = match &plane.start {
            Some(start) => times(start, 1.0 / (scale * self.unit)),
            None => self.solver.start(self.init(), &problem)?,
        };

        // The fallback is the iterate with the least residual, but none past the estimated noise level.
        let tau = self.solver.get("tau").and_then(|tau| tau.as_number()).unwrap_or(1.0);
        let plausible = tau * noise_norm(plane.estimated_noise_std);
        let mut fallback = Fallback { image: start.clone(), iteration: 0, residual: f64::INFINITY };
        let mut observer = |progress: &Progress<'_>| {
            if fallback.residual > plausible && progress.residual < fallback.residual {
                fallback.image.as_mut_slice().copy_from_slice(progress.image.as_slice());
                (fallback.iteration, fallback.residual) = (progress.iteration, progress.residual);
            }
            watch(progress.iteration, progress.residual / progress.threshold)
        };
        let mut outcome = self.solver.solve(&problem, &start, &mut observer)?;

        let is_overfitted = outcome.stop == Stop::MaxIterations
            && self.args.max_iterations.is_none()
            && (f64::MIN_POSITIVE..plane.estimated_noise_std).contains(&noise_std)
            && fallback.residual <= plausible;
        let note = if outcome.stop == Stop::Diverged {
            Some(format!("the iteration diverged: kept iteration {}", fallback.iteration))
        } else if is_overfitted {
            Some(format!(
                "the stated noise level was not reached: kept iteration {}, the first to fit the estimated level, {}",
                fallback.iteration,
                rounded(plane.estimated_noise_std)
            ))
        } else {
            self.explain(&outcome, plane)
        };
        if outcome.stop == Stop::Diverged || is_overfitted {
            (outcome.image, outcome.residual) = (fallback.image, fallback.residual);
        }
        let run = Run {
            index: plane.index,
            noise_std,
            intensity_scale: scale * self.unit,
            iterations: outcome.iterations,
            stop: outcome.stop.to_string(),
            residual: outcome.residual * scale,
            threshold: outcome.threshold * scale,
            held_back_error: None,
        };
        Ok(Solution {
            image: times(&outcome.image, scale * self.unit),
            run,
            stop: outcome.stop,
            note,
        })
    }

    /// The value of the image's bright parts, judged from a rough reconstruction; 1 if it is near that.
    fn brightness(&self, data: &Image) -> Result<f64> {
        let rough = match self.operator.tomography() {
            Some(_) => Initializer::FBP.reconstruct(&Problem::new(&*self.operator, data, 0.0)?)?,
            None => data.clone(),
        };
        let mut magnitudes = rough.map(f32::abs).into_vec();
        let rank = magnitudes.len() - 1 - magnitudes.len() / 1000;
        let bright = f64::from(*magnitudes.select_nth_unstable_by(rank, f32::total_cmp).1);
        Ok(if bright.is_normal() && !NEAR_ONE.contains(&bright) { bright } else { 1.0 })
    }

    /// What the user should know about an ending that is not the ordinary one.
    fn explain(&self, outcome: &Outcome, plane: &Plane) -> Option<String> {
        let excess = outcome.residual / outcome.threshold;
        // No operator models a real instrument exactly, and the estimate does not count that error.
        let tolerated = if self.args.noise_std.is_some() { 1.15 } else { 2.0 };
        if self.solver.get("max_iterations").is_none() || outcome.threshold == 0.0 {
            None
        } else if outcome.stop == Stop::Discrepancy && outcome.iterations == 0 {
            Some("the start already fits the data to the noise level, and is the result".to_owned())
        } else if outcome.stop == Stop::MaxIterations && excess > 1.01 {
            Some(format!(
                "the noise level was not reached by the iteration cap: the residual is {excess:.2} times its target"
            ))
        } else if outcome.stop == Stop::Converged && excess > tolerated {
            let advice = match self.args.noise_std {
                Some(stated) if stated < 0.8 * plane.estimated_noise_std => {
                    format!("the data suggest --noise-std {}", rounded(plane.estimated_noise_std))
                }
                _ if self.operator.tomography().is_some() => {
                    "if it looks wrong, check --center, --size and the angles".to_owned()
                }
                _ => "if it looks wrong, check the blur".to_owned(),
            };
            Some(format!(
                "the noise level cannot be reached: kept the image that the method settled on, at {excess:.2} times the target residual; {advice}"
            ))
        } else {
            None
        }
    }
}

fn times(image: &Image, factor: f64) -> Image {
    image.map(|value| (f64::from(value) * factor) as f32)
}
