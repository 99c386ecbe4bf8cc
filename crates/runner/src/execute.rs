//! One run, from its data to its record.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use irmgl_core::{Image, Observer, Problem, Progress, Stop, metrics};

use crate::error::Cause;
use crate::experiment::{Inputs, Start};
use crate::instance::{Instance, Reference};
use crate::{CurvePoint, Measures, Record, Run};

/// A longer curve loses every second point.
const MAX_CURVE_POINTS: usize = 2048;

/// Keeps the curves. It alone sees the truth, and only ever ends a run on request.
struct Recorder<'a> {
    truth: Option<&'a Image>,
    cancelled: &'a dyn Fn() -> bool,
    began: Instant,
    own_time: Duration,
    stride: usize,
    curve: Vec<CurvePoint>,
}

impl Recorder<'_> {
    fn seconds(&self) -> f64 {
        (self.began.elapsed() - self.own_time).as_secs_f64()
    }

    fn add(&mut self, iteration: usize, image: &Image, residual: f64) {
        let (seconds, measuring) = (self.seconds() as f32, Instant::now());
        let error = self
            .truth
            .and_then(|truth| metrics::relative_error(image, truth).ok())
            .unwrap_or(f64::NAN);
        self.curve.push(CurvePoint {
            iteration: iteration as f32,
            seconds,
            residual: residual as f32,
            error: error as f32,
        });
        self.own_time += measuring.elapsed();
    }
}

impl Observer for Recorder<'_> {
    fn observe(&mut self, progress: &Progress<'_>) -> ControlFlow<()> {
        if self.curve.len() == MAX_CURVE_POINTS {
            self.curve = self.curve.iter().copied().step_by(2).collect();
            self.stride *= 2;
        }
        if progress.iteration.is_multiple_of(self.stride) {
            self.add(progress.iteration, progress.image, progress.residual);
        }
        if (self.cancelled)() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

/// Computes `run`; `None` if it was cancelled.
pub(crate) fn execute(
    run: &Run,
    instance: &Instance,
    inputs: &Inputs,
    cancelled: &dyn Fn() -> bool,
) -> Result<Option<Record>, Cause> {
    let (data, noise_norm) = instance.data(run.noise, run.seed)?;
    let problem = Problem::new(&*instance.operator, &data, noise_norm)?;
    let (solver, truth) = (&run.method.solver, instance.truth());
    let mut recorder = Recorder {
        truth,
        cancelled,
        began: Instant::now(),
        own_time: Duration::ZERO,
        stride: 1,
        curve: Vec::new(),
    };
    let start = match &run.method.start {
        Start::Initializer(name) => solver.start(run.initializer(name), &problem)?,
        Start::Truth => truth.ok_or("a scan has no truth")?.clone(),
        Start::File(name, _) => inputs.image(name)?.map(|value| value / instance.unit),
    };
    let outcome = solver.solve(&problem, &start, &mut recorder)?;
    if outcome.stop == Stop::Cancelled {
        return Ok(None);
    }
    let seconds = recorder.seconds();
    if !outcome.iterations.is_multiple_of(recorder.stride) {
        recorder.add(outcome.iterations, &outcome.image, outcome.residual);
    }

    let image = outcome.image.map(|value| value * instance.unit);
    let scores = match &instance.reference {
        Reference::Truth(truth) => [
            Some(metrics::relative_error(&image, truth)?),
            Some(metrics::rmse(&image, truth)?),
            Some(metrics::psnr(&image, truth, run.problem.peak)?),
            Some(metrics::ssim(&image, truth, run.problem.ssim_range)?),
            None,
        ],
        Reference::HeldBack(views) => [None, None, None, None, Some(views.relative_error(&image)?)],
    };
    let [re, rmse, psnr, ssim, held_back] = scores;
    let numbers =
        [Some(outcome.residual), Some(outcome.threshold), re, rmse, psnr, ssim, held_back];
    let measures = Measures {
        iterations: outcome.iterations,
        stop: outcome.stop.to_string(),
        numbers: numbers.map(|number| number.map(|number| number as f32)),
        message: String::new(),
    };
    Ok(Some(Record { measures, seconds, curve: recorder.curve, images: vec![image] }))
}
