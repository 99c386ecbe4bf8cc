//! Scaling, starting, solving and judging. Commands, experiments and Python all solve here.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use irmgl_core::{Image, Observer, Outcome, Problem, Progress, Stop};
use irmgl_methods::Solver;
use irmgl_scan::Syntax;

use super::instance::{Draw, Instance, NoiseLevel};
use super::verdict::{Evidence, Verdict};
use crate::error::Result;

/// A stated noise level below this share of the estimate is understated.
const UNDERSTATED: f64 = 0.8;
/// A residual within this factor of its target has reached it.
const NEAR_TARGET: f64 = 1.15;

/// Where a method starts.
#[derive(Clone, Copy)]
pub enum Start<'a> {
    /// One of the [`INITIALIZERS`](irmgl_methods::INITIALIZERS).
    Initializer(&'a str),
    /// The blurred picture itself.
    Data,
    /// An image in the user's units.
    Image(&'a Image),
}

/// What the caller wants of a run that does not end by the method's own rule.
#[derive(Clone, Copy, PartialEq)]
pub enum Goal {
    /// The last iterate, whatever it is. An experiment must show what a method does.
    LastIterate,
    /// An earlier iterate where the run diverges, or fits the noise until its cap.
    BestImage {
        /// Whether the user chose the cap, and so wants the iterate there.
        has_own_cap: bool,
    },
}

/// The end of a run.
pub struct Solution {
    /// How it ended, in the solver's units.
    pub outcome: Outcome,
    /// What the solver's 1 is in the user's data.
    pub data_unit: f64,
    /// The same in the user's image.
    pub image_unit: f64,
    /// Simulated data have a truth to be judged by, so their verdict is `unchecked`.
    pub verdict: Verdict,
    /// The time that the verdict took, which is not the method's.
    pub judging: Duration,
    /// What the user should know.
    pub notes: Vec<String>,
}

#[doc(hidden)]
impl Instance {
    /// Solves for the data of `draw`. The `observer` sees the iterates in the solver's units.
    /// The notes give their advice in `syntax`.
    pub fn solve(
        &self,
        draw: &Draw<'_>,
        solver: &Solver,
        start: Start<'_>,
        goal: Goal,
        syntax: Syntax,
        observer: &mut dyn Observer,
    ) -> Result<Solution> {
        let problem = self.problem(draw)?;
        let start = self.start(&problem, solver, start)?;
        let estimated_norm = self.own_noise.map_or(0.0, |noise| self.noise_norm(noise.estimated));
        let (outcome, note) = match (goal, self.own_noise) {
            (Goal::BestImage { has_own_cap }, Some(noise)) => {
                let tau = solver.get("tau").and_then(|tau| tau.as_number()).unwrap_or(1.0);
                let mut fallback = Fallback::new(observer, &start, tau * estimated_norm);
                let mut outcome = solver.solve(&problem, &start, &mut fallback)?;
                let note = fallback.recover(&mut outcome, noise, has_own_cap).or_else(|| {
                    missed_target(&outcome, noise, has_own_cap, syntax)
                        .filter(|_| solver.is_iterative())
                });
                (outcome, note)
            }
            (Goal::LastIterate, _) | (_, None) => (solver.solve(&problem, &start, observer)?, None),
        };

        let evidence = Evidence {
            solver,
            problem: &problem,
            outcome: &outcome,
            noise_norm: draw.noise_norm.max(estimated_norm),
            wants_capped_iterate: goal != Goal::BestImage { has_own_cap: false },
            scans: &self.scans,
            picture: self.picture(&problem),
            fault: self.fault.as_ref(),
            syntax,
        };
        let began = Instant::now();
        let is_judged = self.own_noise.is_some() && self.truth().is_none();
        let verdict = if is_judged { evidence.judge()? } else { Verdict::default() };
        let notes = [no_step(&outcome).or(note), verdict.note(), self.warning.clone()]
            .into_iter()
            .flatten()
            .collect();
        let (data_unit, image_unit) = (self.units.data_unit, self.units.image_unit);
        Ok(Solution { outcome, data_unit, image_unit, verdict, judging: began.elapsed(), notes })
    }

    /// All that a method is told of `draw`.
    pub fn problem<'a>(&'a self, draw: &'a Draw<'_>) -> Result<Problem<'a>> {
        let problem = Problem::new(&*self.operator, &draw.data, draw.noise_norm)?;
        Ok(problem.with_geometry(&self.geometry).with_seed(draw.seed))
    }

    /// The initial image, in the solver's units.
    pub fn start(&self, problem: &Problem<'_>, solver: &Solver, start: Start<'_>) -> Result<Image> {
        Ok(match start {
            Start::Initializer(name) => solver.start(name, problem)?,
            Start::Data => self.planes().reframed(self.picture(problem), self.operator.domain())?,
            Start::Image(image) => {
                self.units.for_solver(&self.planes().reframed(image, self.operator.domain())?)
            }
        })
    }

    /// All of the image of `solution`, margin included, in the user's units.
    pub fn image_of(&self, solution: &Solution) -> Image {
        self.units.for_user(&solution.outcome.image)
    }
}

/// Keeps the iterate with the least residual, but none past the estimated noise level.
struct Fallback<'a> {
    observer: &'a mut dyn Observer,
    /// The target residual at the estimated noise level.
    plausible: f64,
    image: Image,
    iteration: usize,
    residual: f64,
}

impl<'a> Fallback<'a> {
    fn new(observer: &'a mut dyn Observer, start: &Image, plausible: f64) -> Self {
        Self { observer, plausible, image: start.clone(), iteration: 0, residual: f64::INFINITY }
    }

    /// Puts the kept iterate in the place of a bad last one, and says so.
    fn recover(
        self,
        outcome: &mut Outcome,
        noise: NoiseLevel,
        has_own_cap: bool,
    ) -> Option<String> {
        let is_overfitted = outcome.stop == Stop::MaxIterations
            && !has_own_cap
            && (f64::MIN_POSITIVE..noise.estimated).contains(&noise.used())
            && self.residual <= self.plausible;
        let note = if outcome.stop == Stop::Diverged {
            format!("the iteration diverged: kept iteration {}", self.iteration)
        } else if is_overfitted {
            format!(
                "the stated noise level was not reached: kept iteration {}, the first to fit the estimated level, {}",
                self.iteration,
                rounded(noise.estimated)
            )
        } else {
            return None;
        };
        (outcome.image, outcome.residual) = (self.image, self.residual);
        Some(note)
    }
}

impl Observer for Fallback<'_> {
    fn observe(&mut self, progress: &Progress<'_>) -> ControlFlow<()> {
        if self.residual > self.plausible && progress.residual < self.residual {
            self.image.as_mut_slice().copy_from_slice(progress.image.as_slice());
            (self.iteration, self.residual) = (progress.iteration, progress.residual);
        }
        self.observer.observe(progress)
    }

    fn is_cancelled(&self) -> bool {
        self.observer.is_cancelled()
    }

    fn exclude_time(&mut self, overhead: Duration) {
        self.observer.exclude_time(overhead);
    }
}

fn no_step(outcome: &Outcome) -> Option<String> {
    let cause = match (outcome.iterations, outcome.stop) {
        (0, Stop::Discrepancy) => "the start already fits the data to the noise level",
        (0, Stop::MaxIterations) => "the iteration cap is 0",
        (0, Stop::Rule) => "the stopping rule prefers the start to every iterate",
        _ => return None,
    };
    Some(format!("the method took no step: {cause}, so the start is the result"))
}

/// Why the residual stayed well above its target, if it did and the cause is known.
fn missed_target(
    outcome: &Outcome,
    noise: NoiseLevel,
    has_own_cap: bool,
    syntax: Syntax,
) -> Option<String> {
    let excess = outcome.residual / outcome.threshold;
    if outcome.threshold == 0.0 || excess <= NEAR_TARGET {
        None
    } else if noise.used() < UNDERSTATED * noise.estimated {
        Some(format!(
            "the stated noise level was not reached: the residual is {excess:.2} times its target, and the data suggest {}",
            syntax.number("noise_std", rounded(noise.estimated))
        ))
    } else if outcome.stop == Stop::MaxIterations && has_own_cap {
        Some(format!(
            "the noise level was not reached by the iteration cap: the residual is {excess:.2} times its target"
        ))
    } else {
        None
    }
}

/// Four significant digits.
pub fn rounded(value: f64) -> String {
    let text = format!("{value:.3e}");
    match text.parse::<f64>() {
        Ok(short) if short == 0.0 || (1e-4..1e6).contains(&short.abs()) => short.to_string(),
        _ => text,
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use irmgl_core::{GaussianBlur, LinearOperator, Noise, metrics, phantom};

    use super::*;
    use crate::solving::intensity::IntensityScale;

    /// A blurred phantom with 1% of noise, whose white is `white`.
    fn picture(white: f32, stated: Option<f64>) -> Instance {
        let truth = phantom::shepp_logan(24).unwrap();
        let blur = GaussianBlur::new(truth.shape(), 1.0).unwrap();
        let data = Noise::Std(0.01).add_to(&blur.forward(&truth).unwrap(), 0).unwrap().data;
        let noise = NoiseLevel { stated, estimated: 0.01 * f64::from(white) };
        let (data, scale) = (data.map(|value| white * value), IntensityScale::Value(white.into()));
        Instance::measured(Arc::new(blur), &data, noise, scale, 1.0).unwrap()
    }

    fn solve(instance: &Instance, solver: &Solver, goal: Goal) -> Solution {
        instance
            .solve(&instance.as_it_is(), solver, Start::Data, goal, Syntax::Command, &mut ())
            .unwrap()
    }

    #[test]
    fn the_result_scales_with_the_data_although_the_method_expects_white_at_1() {
        let [dim, bright] = [1.0, 256.0].map(|white| {
            let instance = picture(white, None);
            let solution = solve(&instance, &Solver::new("irmgl").unwrap(), Goal::LastIterate);
            assert!(solution.outcome.iterations > 0);
            instance.image_of(&solution)
        });
        assert!(metrics::relative_error(&bright, &dim.map(|value| 256.0 * value)).unwrap() < 1e-6);
    }

    #[test]
    fn only_the_best_image_is_recovered_from_a_run_that_diverges() {
        let (instance, mut solver) = (picture(1.0, Some(1e-6)), Solver::new("landweber").unwrap());
        solver.set("eta0", 50.0).and_then(|()| solver.set("eta1", 50.0)).unwrap();
        let [last, best] = [Goal::LastIterate, Goal::BestImage { has_own_cap: false }]
            .map(|goal| solve(&instance, &solver, goal));
        assert_eq!([last.outcome.stop, best.outcome.stop], [Stop::Diverged; 2]);
        assert!(last.outcome.residual > 1e6 && best.outcome.residual < 2.0);
        assert!(best.notes[0].contains("kept iteration 0"));
    }

    #[test]
    fn a_run_with_no_step_says_so_whatever_its_goal_and_a_start_alone_does_not() {
        let instance = picture(1.0, Some(0.4));
        for goal in [Goal::LastIterate, Goal::BestImage { has_own_cap: false }] {
            assert!(
                solve(&instance, &Solver::new("cgls").unwrap(), goal).notes[0].contains("no step")
            );
            assert!(solve(&instance, &Solver::new("none").unwrap(), goal).notes.is_empty());
        }
    }
}
