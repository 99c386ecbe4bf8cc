//! One run, from its data to its record.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use irmgl_core::{Image, Observer, Progress, metrics};
use irmgl_problems::Instance;
use irmgl_problems::internal::{Draw, Goal, Metric, Start, Syntax};
use irmgl_results::{Cause, CurvePoint, Ending, Measures, RESIDUAL_MEASURES, Record};

use crate::experiment::run::{Init, Run};

/// A longer curve loses every second point.
const MAX_CURVE_POINTS: usize = 2048;

/// Keeps the curves. It alone sees the truth, and only ever ends a run on request.
struct Recorder<'a> {
    instance: &'a Instance,
    cancelled: &'a dyn Fn() -> bool,
    began: Instant,
    own_time: Duration,
    stride: usize,
    curve: Vec<CurvePoint>,
}

impl Recorder<'_> {
    fn seconds(&self) -> f64 {
        self.began.elapsed().saturating_sub(self.own_time).as_secs_f64()
    }

    fn add(&mut self, iteration: usize, image: &Image, residual: f64) {
        let (seconds, measuring) = (self.seconds() as f32, Instant::now());
        let error = self
            .instance
            .truth()
            .and_then(|truth| metrics::relative_error(&self.instance.windowed(image), truth).ok())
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

    fn is_cancelled(&self) -> bool {
        (self.cancelled)()
    }

    fn exclude_time(&mut self, overhead: Duration) {
        self.own_time += overhead;
    }
}

/// Computes `run`; `None` if it was cancelled.
pub(crate) fn execute(
    run: &Run,
    instance: &Instance,
    draw: &Draw<'_>,
    metrics: &[Metric],
    cancelled: &dyn Fn() -> bool,
) -> Result<Option<Record>, Cause> {
    let solver = &run.method.solver;
    solver.prepare(cancelled)?;
    if cancelled() {
        return Ok(None);
    }
    let mut recorder = Recorder {
        instance,
        cancelled,
        began: Instant::now(),
        own_time: Duration::ZERO,
        stride: 1,
        curve: Vec::new(),
    };
    let loaded;
    let start = match &run.method.start {
        Init::Initializer(name) => Start::Initializer(name),
        Init::Truth => Start::Image(instance.truth().ok_or("a scan has no truth")?),
        Init::Data => Start::Data,
        Init::File(file, _) => {
            loaded = file.image()?;
            Start::Image(&loaded)
        }
    };
    let solution = instance.solve(
        draw,
        solver,
        start,
        Goal::LastIterate,
        Syntax::Experiment,
        &mut recorder,
    )?;
    let outcome = &solution.outcome;
    let Some(ending) = Ending::of(outcome.stop) else { return Ok(None) };
    let seconds = recorder.seconds() - solution.judging.as_secs_f64();
    // An outside method need not report the image that it returns.
    if !outcome.iterations.is_multiple_of(recorder.stride) || run.method.outside.is_some() {
        recorder.add(outcome.iterations, &outcome.image, outcome.residual);
    }
    run.method
        .outside
        .iter()
        .flat_map(|outside| &*outside.files)
        .try_for_each(|file| file.check_unchanged())?;

    let whole = instance.image_of(&solution);
    let image = instance.windowed(&whole).into_owned();
    let residuals = [outcome.residual as f32, outcome.threshold as f32];
    let mut numbers: Vec<_> = RESIDUAL_MEASURES.into_iter().zip(residuals).collect();
    for metric in metrics {
        let score = metric.score(&whole, instance, run.case.problem.peaks)?;
        numbers.extend(score.map(|score| (metric.name, score as f32)));
    }
    let notes = solution.notes.iter().cloned();
    let message = Vec::from_iter(notes.chain(run.case.noise.warning(instance.clean()))).join("; ");
    let measures = Measures { iterations: outcome.iterations, ending, numbers, message };
    Ok(Some(Record {
        measures,
        seconds,
        curve: recorder.curve,
        images: vec![image],
        ..Record::default()
    }))
}
