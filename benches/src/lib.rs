//! The problems that the benchmarks share.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use anyhow::Result;
use irmgl_core::{
    Image, LinearOperator, Noise, NoisyData, ParallelBeam, Problem, Progress, phantom,
};
use irmgl_methods::{Solver, Value};
use irmgl_theory::protocol;

/// Makes the calling thread the only one that the kernels use.
pub fn use_one_thread() -> Result<()> {
    Ok(rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global()?)
}

/// The paper's CT problem at any size, with Joseph's projector.
pub struct Scan {
    /// The phantom.
    pub truth: Image,
    /// Its projector.
    pub projector: ParallelBeam,
    /// The data.
    pub noisy: NoisyData,
}

impl Scan {
    /// A `size`² image from `angles` views, with noise of standard deviation `level`.
    pub fn new(size: usize, angles: usize, level: f64, seed: u64) -> Result<Self> {
        let truth = phantom::shepp_logan(size)?;
        let projector = ParallelBeam::new(protocol::geometry(truth.shape(), angles))?;
        let noisy = Noise::Std(level).add_to(&projector.forward(&truth)?, seed)?;
        Ok(Self { truth, projector, noisy })
    }

    /// What a solver is given.
    pub fn problem(&self) -> Result<Problem<'_>> {
        Ok(Problem::new(&self.projector, &self.noisy.data, self.noisy.norm)?)
    }
}

/// A solver from words such as `irmgl graph_period=5`. IRMGL starts from the paper's protocol.
pub fn solver(words: &str) -> Result<Solver> {
    let mut words = words.split(' ');
    let mut solver = match words.next().unwrap_or_default() {
        "irmgl" => Solver::custom("irmgl", "the paper's protocol", protocol::irmgl()),
        name => Solver::new(name)?,
    };
    for (key, value) in words.filter_map(|word| word.split_once('=')) {
        solver.set(key, Value::parse(value))?;
    }
    Ok(solver)
}

/// The time of exactly `steps` steps, without the solver's set-up.
pub fn time_steps(
    solver: &Solver,
    problem: &Problem<'_>,
    start: &Image,
    steps: usize,
) -> Result<Duration> {
    let (mut total, mut left) = (Duration::ZERO, steps);
    while left > 0 {
        let (mut began, mut elapsed) = (Instant::now(), Duration::ZERO);
        let outcome = solver.solve(problem, start, &mut |progress: &Progress<'_>| {
            if progress.iteration == 0 {
                began = Instant::now();
            }
            elapsed = began.elapsed();
            if progress.iteration == left {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        })?;
        anyhow::ensure!(outcome.iterations > 0, "{} stops before its first step", solver.name());
        (total, left) = (total + elapsed, left - outcome.iterations);
    }
    Ok(total)
}
