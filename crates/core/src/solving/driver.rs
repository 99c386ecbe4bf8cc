//! The one loop that every iterative method runs in.

use std::fmt;
use std::ops::ControlFlow;
use std::time::Duration;

use crate::{Image, Problem, Result, Stopping, StoppingRule, vector};

/// A residual this many times the larger of the first one and ‖v‖ has diverged.
const DIVERGENCE_FACTOR: f64 = 1e6;

/// Why a run ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Stop {
    /// The residual reached τδ.
    Discrepancy,
    /// The image stopped changing. The residual may be above τδ if that is out of reach.
    Converged,
    /// The iteration cap was reached first.
    MaxIterations,
    /// The residual grew a millionfold or stopped being finite.
    Diverged,
    /// The observer asked to stop.
    Cancelled,
    /// A [`StoppingRule`] chose an iterate before the last by its score.
    Rule,
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Discrepancy => "discrepancy",
            Self::Converged => "converged",
            Self::MaxIterations => "max-iterations",
            Self::Diverged => "diverged",
            Self::Cancelled => "cancelled",
            Self::Rule => "rule",
        })
    }
}

/// The end of a run.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// The last iterate, or the one that the stopping rule chose.
    pub image: Image,
    /// The steps that led to it.
    pub iterations: usize,
    /// Why there were no more.
    pub stop: Stop,
    /// ‖A·image − v^δ‖₂.
    pub residual: f64,
    /// τδ, or 0 under a rule that does not use the noise level.
    pub threshold: f64,
}

impl Outcome {
    /// The outcome of a method that ran its own loop.
    #[doc(hidden)]
    pub fn new(problem: &Problem<'_>, image: Image, iterations: usize, stop: Stop) -> Self {
        let residual =
            problem.residual(image.as_slice(), &mut vec![0.0; problem.data().shape().len()]);
        Self { image, iterations, stop, residual, threshold: problem.noise_norm() }
    }

    /// The end of a method that does not iterate: `image` has converged in no steps, at the
    /// threshold δ, and `observer` sees it once.
    ///
    /// Fails unless `image` is a finite image of the operator's domain.
    pub fn direct(
        problem: &Problem<'_>,
        image: Image,
        observer: &mut dyn Observer,
    ) -> Result<Self> {
        let progress = Progress::measure(problem, 0, &image)?;
        // There is no work left to cancel.
        let _ = observer.observe(&progress);
        let Progress { residual, threshold, .. } = progress;
        let stop = if residual.is_finite() { Stop::Converged } else { Stop::Diverged };
        Ok(Self { image, iterations: 0, stop, residual, threshold })
    }
}

/// What an observer sees, at the start and after every step.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Progress<'a> {
    /// The steps taken so far.
    pub iteration: usize,
    /// The current iterate.
    pub image: &'a Image,
    /// ‖A·image − v^δ‖₂.
    pub residual: f64,
    /// τδ.
    pub threshold: f64,
    /// The weight of the data term in the last step (α), if the method has one.
    pub data_step: Option<f64>,
    /// The weight of the regularizer in the last step (β), if the method has one.
    pub graph_step: Option<f64>,
}

impl<'a> Progress<'a> {
    /// For a method with a loop of its own: computes the residual of `image`, at the threshold δ.
    ///
    /// Fails unless `image` is a finite image of the operator's domain.
    pub fn measure(problem: &Problem<'_>, iteration: usize, image: &'a Image) -> Result<Self> {
        image.require_shape("the method's image", problem.operator().domain())?;
        image.require_finite("the method's image")?;
        let mut difference = vec![0.0; problem.data().shape().len()];
        let residual = problem.residual(image.as_slice(), &mut difference);
        let threshold = problem.noise_norm();
        Ok(Self { iteration, image, residual, threshold, data_step: None, graph_step: None })
    }
}

/// Watches a run and may cancel it. Closures are observers, and `()` ignores everything.
pub trait Observer {
    /// Returns `Break` to end the run as [`Stop::Cancelled`].
    fn observe(&mut self, progress: &Progress<'_>) -> ControlFlow<()>;

    /// Whether to end the run. A method asks this while it waits and has nothing to show.
    fn is_cancelled(&self) -> bool {
        false
    }

    /// Tells an observer with a clock that `overhead` has passed which is not the method's
    /// work, such as sending arrays to another process. It never covers a call of `observe`.
    fn exclude_time(&mut self, _overhead: Duration) {}
}

impl Observer for () {
    fn observe(&mut self, _: &Progress<'_>) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }
}

impl<F: FnMut(&Progress<'_>) -> ControlFlow<()>> Observer for F {
    fn observe(&mut self, progress: &Progress<'_>) -> ControlFlow<()> {
        self(progress)
    }
}

/// The state of an iterative method, for [`drive`].
pub trait Iteration {
    /// The current iterate.
    fn image(&self) -> &Image;

    /// ‖A·image − v^δ‖₂ of the current iterate.
    fn residual(&self) -> f64;

    /// Moves to the next iterate.
    fn step(&mut self);

    /// Whether to stop here. The default is the discrepancy principle.
    fn stop(&self, threshold: f64) -> Option<Stop> {
        (self.residual() <= threshold).then_some(Stop::Discrepancy)
    }

    /// See [`Progress::data_step`].
    fn data_step(&self) -> Option<f64> {
        None
    }

    /// See [`Progress::graph_step`].
    fn graph_step(&self) -> Option<f64> {
        None
    }
}

/// [`drive_with`] the discrepancy principle, at the threshold `tau`·δ.
pub fn drive(
    iteration: &mut dyn Iteration,
    problem: &Problem<'_>,
    tau: f64,
    max_iterations: usize,
    observer: &mut dyn Observer,
) -> Outcome {
    drive_with(iteration, problem, &mut *Stopping::Discrepancy.rule(tau), max_iterations, observer)
}

/// Steps `iteration` until it diverges, stops at the threshold of `rule`, reaches `max_iterations`
/// or is cancelled. If `rule` scores the iterates, a run that neither diverges nor is cancelled
/// returns the one with the least score.
pub fn drive_with(
    iteration: &mut dyn Iteration,
    problem: &Problem<'_>,
    rule: &mut dyn StoppingRule,
    max_iterations: usize,
    observer: &mut dyn Observer,
) -> Outcome {
    let threshold = rule.threshold(problem);
    let scale = iteration.residual().max(vector::norm(problem.data().as_slice()));
    let (mut steps, mut best) = (0, BestIterate::default());
    let stop = loop {
        let progress = Progress {
            iteration: steps,
            image: iteration.image(),
            residual: iteration.residual(),
            threshold,
            data_step: iteration.data_step(),
            graph_step: iteration.graph_step(),
        };
        let wish = observer.observe(&progress);
        if !progress.residual.is_finite() || progress.residual > DIVERGENCE_FACTOR * scale {
            break Stop::Diverged;
        }
        if let Some(score) = rule.score(problem, &progress) {
            best.offer(&progress, score);
        }
        if let Some(stop) = iteration.stop(threshold) {
            break stop;
        } else if steps >= max_iterations {
            break Stop::MaxIterations;
        } else if wish.is_break() {
            break Stop::Cancelled;
        }
        iteration.step();
        steps += 1;
    };
    let (image, residual) = (iteration.image().clone(), iteration.residual());
    best.instead_of(Outcome { image, iterations: steps, stop, residual, threshold })
}

/// The iterate with the least score so far.
#[derive(Default)]
pub struct BestIterate(Option<(f64, Outcome)>);

impl BestIterate {
    /// Keeps the iterate of `progress` if its `score` is less than all before.
    pub fn offer(&mut self, progress: &Progress<'_>, score: f64) {
        let &Progress { iteration, image, residual, threshold, .. } = progress;
        match &mut self.0 {
            Some((least, kept)) if score < *least => {
                kept.image.as_mut_slice().copy_from_slice(image.as_slice());
                (*least, kept.iterations, kept.residual) = (score, iteration, residual);
            }
            None if !score.is_nan() => {
                let (image, stop) = (image.clone(), Stop::Rule);
                self.0 = Some((
                    score,
                    Outcome { image, iterations: iteration, stop, residual, threshold },
                ));
            }
            Some(_) | None => {}
        }
    }

    /// The kept iterate, unless it is the `last`, or the run diverged or was cancelled.
    pub fn instead_of(self, last: Outcome) -> Outcome {
        let has_ended_well = !matches!(last.stop, Stop::Diverged | Stop::Cancelled);
        match self.0 {
            Some((_, kept)) if has_ended_well && kept.iterations != last.iterations => kept,
            Some(_) | None => last,
        }
    }
}
