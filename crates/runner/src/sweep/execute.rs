//! One run, from its data to its record.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use irmgl_core::internal::BestIterate;
use irmgl_core::{Image, Observer, Progress, metrics};
use irmgl_problems::Instance;
use irmgl_problems::internal::{Draw, Goal, Metric, Scoring, Start, Syntax, refuse};
use irmgl_results::{Cause, CurvePoint, Ending, Keyed, Measures, RESIDUAL_MEASURES, Record};

use crate::experiment::run::Run;
use crate::experiment::start::Init;

/// A longer curve loses every second point.
const MAX_CURVE_POINTS: usize = 2048;

/// Keeps the curves. It alone sees the truth, and only ever ends a run on request.
struct Recorder<'a> {
    instance: &'a Instance,
    scoring: Scoring,
    cancelled: &'a dyn Fn() -> bool,
    /// The time of the method that made the start.
    earlier_seconds: f64,
    began: Instant,
    own_time: Duration,
    stride: usize,
    curve: Vec<CurvePoint>,
    /// The iterate nearest to the truth, if the run is that bound.
    best: Option<BestIterate>,
}

impl Recorder<'_> {
    fn seconds(&self) -> f64 {
        self.earlier_seconds + self.began.elapsed().saturating_sub(self.own_time).as_secs_f64()
    }

    /// The relative error of `image`; NaN without a truth.
    fn error(&mut self, image: &Image) -> f64 {
        let (measuring, scoring) = (Instant::now(), self.scoring);
        let against = |truth| {
            metrics::relative_error(
                &scoring.cropped(&self.instance.windowed(image)),
                &scoring.cropped(truth),
            )
            .ok()
        };
        let error = self.instance.truth().and_then(against).unwrap_or(f64::NAN);
        self.own_time += measuring.elapsed();
        error
    }

    fn add(&mut self, iteration: usize, residual: f64, error: f64) {
        self.curve.push(CurvePoint {
            iteration: iteration as f32,
            seconds: self.seconds() as f32,
            residual: residual as f32,
            error: error as f32,
        });
    }
}

impl Observer for Recorder<'_> {
    fn observe(&mut self, progress: &Progress<'_>) -> ControlFlow<()> {
        if self.curve.len() == MAX_CURVE_POINTS {
            self.curve = self.curve.iter().copied().step_by(2).collect();
            self.stride *= 2;
        }
        let is_on_curve = progress.iteration.is_multiple_of(self.stride);
        if is_on_curve || self.best.is_some() {
            let error = self.error(progress.image);
            self.best.iter_mut().for_each(|best| best.offer(progress, error));
            if is_on_curve {
                self.add(progress.iteration, progress.residual, error);
            }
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

/// Computes `run`; `None` if it was cancelled. `source` is the record of the run that it starts from.
pub(crate) fn execute(
    run: &Run,
    instance: &Instance,
    draw: &Draw<'_>,
    source: Option<&Record>,
    metrics: &[Metric],
    cancelled: &dyn Fn() -> bool,
) -> Result<Option<Record>, Cause> {
    let (solver, problem) = (&run.method.solver, &run.case.problem);
    let loaded = run.method.start.file_for(problem).map(|start| start.load(problem)).transpose()?;
    let start = match &run.method.start {
        Init::Initializer(name) => Start::Initializer(name),
        Init::Truth => Start::Image(instance.truth().ok_or("a scan has no truth")?),
        Init::Data => Start::Data,
        Init::File(_) | Init::Folder(_) => {
            Start::Image(loaded.as_ref().ok_or("init has no file for this image")?)
        }
        Init::Method(name) => Start::Image(result_of(name, source)?),
    };
    let estimated = (!run.method.knows_noise).then(|| instance.with_estimated_noise(draw));
    solver.prepare(cancelled)?;
    if cancelled() {
        return Ok(None);
    }
    let mut recorder = Recorder {
        instance,
        scoring: problem.scoring,
        cancelled,
        earlier_seconds: source.map_or(0.0, |source| source.seconds),
        began: Instant::now(),
        own_time: Duration::ZERO,
        stride: 1,
        curve: Vec::new(),
        best: run.is_bound().then(BestIterate::default),
    };
    let draw = estimated.as_ref().unwrap_or(draw);
    let solution =
        instance.solve(draw, solver, start, Goal::LastIterate, Syntax::Experiment, &mut recorder);
    // The NaN of a failed product would pass for a fault of the method.
    if let Some(cause) = instance.operator().take_failure() {
        refuse!("the operator failed: {cause}");
    }
    let mut solution = solution?;
    let seconds = recorder.seconds() - solution.judging.as_secs_f64();
    // An outside method need not report the image that it returns.
    let last = &solution.outcome;
    let is_curve_short =
        recorder.curve.last().is_none_or(|point| point.iteration < last.iterations as f32);
    if is_curve_short || run.method.outside.is_some() {
        let error = recorder.error(&last.image);
        recorder.add(last.iterations, last.residual, error);
    }
    if let Some(best) = recorder.best {
        solution.outcome = best.instead_of(solution.outcome);
    }
    let outcome = &solution.outcome;
    let Some(ending) = Ending::of(outcome.stop) else { return Ok(None) };
    run.outsides().try_for_each(|outside| outside.check_unchanged())?;

    let whole = instance.image_of(&solution);
    let image = instance.windowed(&whole).into_owned();
    let residuals = [outcome.residual as f32, outcome.threshold as f32];
    let mut numbers: Vec<_> = RESIDUAL_MEASURES.into_iter().zip(residuals).collect();
    for metric in metrics {
        let score = metric.score(&whole, instance, problem.scoring)?;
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

/// The image in `record`, which is that of the method called `name`.
fn result_of<'a>(name: &str, record: Option<&'a Record>) -> Result<&'a Image, Cause> {
    let Some(Record { measures, images, .. }) = record else {
        refuse!("the result of its start, {name}, is not stored")
    };
    match images.first().filter(|_| !measures.is_broken()) {
        Some(image) => Ok(image),
        None => Err(format!("its start, {name}, {} {}", measures.ending, measures.message)
            .trim_end()
            .into()),
    }
}
