//! Solving for one slice or colour channel.

use std::ops::ControlFlow;

use irmgl_core::{Facts, Image, LinearOperator, Outcome, Problem, Progress, Stop};
use irmgl_methods::default_initializer;
use irmgl_scan::Scan;

use super::choice::Choice;
use super::summary::{MethodSummary, Run, rounded};
use crate::error::Result;
use crate::intensity::IntensityScale;
use crate::verdict::{self, Trial};

/// A stated noise level below this share of the estimate is understated.
const UNDERSTATED: f64 = 0.8;
/// A residual within this factor of its target has reached it.
const NEAR_TARGET: f64 = 1.15;

/// The data of one slice or channel.
pub(super) struct Plane {
    pub index: usize,
    pub data: Image,
    pub estimated_noise_std: f64,
    /// The image from `--init FILE`.
    pub start: Option<Image>,
}

pub(super) struct Solution {
    pub image: Image,
    pub run: Run,
    pub notes: Vec<String>,
}

/// How to solve a plane. The channels of a picture share one; each slice of a scan has its own.
pub(super) struct Setup {
    pub choice: Choice,
    pub operator: Box<dyn LinearOperator>,
    pub geometry: Facts,
    /// The operator's lengths over the user's.
    pub length_factor: f64,
    pub intensity_scale: IntensityScale,
    /// The noise of a sample, if the user stated it.
    pub noise_std: Option<f64>,
}

/// An earlier iterate, for a run that ends badly.
struct Fallback {
    image: Image,
    iteration: usize,
    residual: f64,
}

impl Setup {
    fn init(&self) -> &str {
        self.choice.init.as_deref().unwrap_or(default_initializer(&*self.operator))
    }

    /// The bytes that a solve surely needs: a method's own figure is that of its worst case.
    pub(super) fn least_memory(&self) -> u64 {
        let (pixels, samples) = (self.operator.domain().len(), self.operator.range().len());
        self.choice.solver.memory(pixels, samples) as u64 / 3 * 2
    }

    pub(super) fn summary(&self, runs: Vec<Run>) -> MethodSummary {
        MethodSummary {
            method: self.choice.solver.name(),
            init: self.init().to_owned(),
            parameters: self
                .choice
                .solver
                .parameters()
                .into_iter()
                .map(|parameter| (parameter.name, parameter.value))
                .collect(),
            noise_estimated: self.noise_std.is_none(),
            verdict: verdict::overall(runs.iter().map(|run| run.verdict)),
            runs,
        }
    }

    /// `watch` is given the iteration and the residual in multiples of its target.
    pub(super) fn solve(
        &self,
        plane: &Plane,
        scan: Option<&Scan>,
        watch: &dyn Fn(usize, f64) -> ControlFlow<()>,
    ) -> Result<Solution> {
        let units =
            self.intensity_scale.rescaling(&*self.operator, self.length_factor, &plane.data)?;
        let data = units.data(&plane.data);
        let noise_norm = |std: f64| units.noise_norm(std, &data);
        let noise_std = self.noise_std.unwrap_or(plane.estimated_noise_std);
        let problem = Problem::new(&*self.operator, &data, noise_norm(noise_std))?
            .with_geometry(&self.geometry);
        let start = match &plane.start {
            Some(start) => units.for_solver(start),
            None => self.choice.solver.start(self.init(), &problem)?,
        };

        // The fallback is the iterate with the least residual, but none past the estimated noise level.
        let tau = self.choice.solver.get("tau").and_then(|tau| tau.as_number()).unwrap_or(1.0);
        let plausible = tau * noise_norm(plane.estimated_noise_std);
        let mut fallback = Fallback { image: start.clone(), iteration: 0, residual: f64::INFINITY };
        let mut observer = |progress: &Progress<'_>| {
            if fallback.residual > plausible && progress.residual < fallback.residual {
                fallback.image.as_mut_slice().copy_from_slice(progress.image.as_slice());
                (fallback.iteration, fallback.residual) = (progress.iteration, progress.residual);
            }
            watch(progress.iteration, progress.residual / progress.threshold)
        };
        let mut outcome = self.choice.solver.solve(&problem, &start, &mut observer)?;

        let is_overfitted = outcome.stop == Stop::MaxIterations
            && !self.choice.has_own_cap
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
        let verdict = Trial {
            solver: &self.choice.solver,
            problem: &problem,
            outcome: &outcome,
            noise_norm: noise_norm(noise_std.max(plane.estimated_noise_std)),
            has_own_cap: self.choice.has_own_cap,
            scan,
        }
        .judge();
        let run = Run {
            index: plane.index,
            noise_std,
            intensity_scale: units.image_unit,
            iterations: outcome.iterations,
            stop: outcome.stop,
            residual: outcome.residual * units.data_unit,
            threshold: outcome.threshold * units.data_unit,
            verdict: verdict.name(),
            misfit: verdict.misfit,
            center: scan.map(|scan| scan.geometry.center()),
            held_back_error: None,
        };
        let notes = note.into_iter().chain(verdict.note()).collect();
        Ok(Solution { image: units.for_user(&outcome.image), run, notes })
    }

    /// What the user should know about an ending that is not the ordinary one.
    fn explain(&self, outcome: &Outcome, plane: &Plane) -> Option<String> {
        let excess = outcome.residual / outcome.threshold;
        let is_understated =
            self.noise_std.is_some_and(|stated| stated < UNDERSTATED * plane.estimated_noise_std);
        if self.choice.solver.get("max_iterations").is_none() || outcome.threshold == 0.0 {
            None
        } else if outcome.stop == Stop::Discrepancy && outcome.iterations == 0 {
            Some("the start already fits the data to the noise level, and is the result".to_owned())
        } else if is_understated && excess > NEAR_TARGET {
            Some(format!(
                "the stated noise level was not reached: the residual is {excess:.2} times its target, and the data suggest --noise-std {}",
                rounded(plane.estimated_noise_std)
            ))
        } else if outcome.stop == Stop::MaxIterations
            && self.choice.has_own_cap
            && excess > NEAR_TARGET
        {
            Some(format!(
                "the noise level was not reached by the iteration cap: the residual is {excess:.2} times its target"
            ))
        } else {
            None
        }
    }
}
