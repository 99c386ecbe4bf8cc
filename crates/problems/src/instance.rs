//! A problem made concrete: its operator, its data and what to score against.

use std::borrow::Cow;

use irmgl_core::{Fact, Facts, Image, LinearOperator, Outcome, Problem, Result, Shape};
use irmgl_methods::Solver;
use irmgl_scan::Scan;

use crate::intensity::Rescaling;
use crate::noise::NoiseSpec;
use crate::syntax::Syntax;
use crate::verdict::Trial;

/// What a result is scored against. It never reaches a method.
pub(crate) enum Reference {
    Truth(Image),
    HeldBack(Scan),
    Nothing,
}

/// What [`ProblemSpec::build`](crate::ProblemSpec::build) makes.
pub struct Instance {
    operator: Box<dyn LinearOperator>,
    clean: Image,
    geometry: Facts,
    /// The norm of the noise that measured data come with.
    own_noise: f64,
    pub(crate) reference: Reference,
    rescaling: Rescaling,
    /// The middle of the solver's image that the user gets, if that is not all of it.
    window: Option<Shape>,
    /// The views that measured data come from.
    scan: Option<Scan>,
}

/// The data of one run.
pub struct Draw {
    /// v^δ.
    pub data: Image,
    /// δ.
    pub noise_norm: f64,
    seed: u64,
}

impl Instance {
    /// The data are `operator` applied to `truth`.
    pub fn simulated(operator: impl LinearOperator + 'static, truth: Image) -> Result<Self> {
        let clean = operator.forward(&truth)?;
        Ok(Self::with_data(Box::new(operator), truth, clean))
    }

    /// The data without noise are `clean`, which a finer model than `operator` may have made.
    pub fn with_data(operator: Box<dyn LinearOperator>, truth: Image, clean: Image) -> Self {
        Self {
            operator,
            clean,
            geometry: Facts::new(),
            own_noise: 0.0,
            reference: Reference::Truth(truth),
            rescaling: Rescaling::NONE,
            window: None,
            scan: None,
        }
    }

    /// Adds a fact about the operator, which Python methods and commands get in `geometry`.
    #[must_use]
    pub fn with_fact(mut self, name: &str, fact: impl Into<Fact>) -> Self {
        self.geometry.insert(name.to_owned(), fact.into());
        self
    }

    /// Scores and stores only the middle `shape` of the solver's image.
    pub(crate) fn with_window(self, shape: Shape) -> Self {
        Self { window: Some(shape).filter(|&shape| shape != self.operator.domain()), ..self }
    }

    pub(crate) fn with_facts(mut self, facts: Facts) -> Self {
        self.geometry.extend(facts);
        self
    }

    pub(crate) fn measured(
        operator: Box<dyn LinearOperator>,
        used: Scan,
        held_back: Option<Scan>,
        rescaling: Rescaling,
    ) -> Self {
        Self {
            operator,
            clean: rescaling.data(&used.sinogram),
            geometry: Facts::new(),
            own_noise: rescaling.noise_norm(used.noise_std, &used.sinogram),
            reference: held_back.map_or(Reference::Nothing, Reference::HeldBack),
            rescaling,
            window: None,
            scan: Some(used),
        }
    }
}

#[doc(hidden)]
impl Instance {
    pub fn clean(&self) -> &Image {
        &self.clean
    }

    pub fn draw(&self, noise: &NoiseSpec, seed: u64) -> Result<Draw> {
        let noisy = noise.noise.add_to(&self.clean, noise.generator_seed(seed, self.truth()))?;
        let noise_norm = (noisy.norm * noisy.norm + self.own_noise * self.own_noise).sqrt();
        Ok(Draw { data: noisy.data, noise_norm, seed })
    }

    /// All that a method is told.
    pub fn problem<'a>(&'a self, draw: &'a Draw) -> Result<Problem<'a>> {
        Ok(Problem::new(&*self.operator, &draw.data, draw.noise_norm)?
            .with_geometry(&self.geometry)
            .with_seed(draw.seed))
    }

    pub fn truth(&self) -> Option<&Image> {
        match &self.reference {
            Reference::Truth(truth) => Some(truth),
            Reference::HeldBack(_) | Reference::Nothing => None,
        }
    }

    pub fn for_solver(&self, image: &Image) -> Image {
        self.rescaling.for_solver(&image.reframed(self.operator.domain()))
    }

    pub fn for_user(&self, image: &Image) -> Image {
        self.rescaling.for_user(&self.windowed(image))
    }

    /// All of the solver's `image` in the user's units, which is what a metric is given.
    pub fn for_scoring(&self, image: &Image) -> Image {
        self.rescaling.for_user(image)
    }

    /// What the user should know about the `outcome` of a measured scan.
    pub fn verdict(
        &self,
        solver: &Solver,
        problem: &Problem<'_>,
        outcome: &Outcome,
    ) -> Option<String> {
        let (noise_norm, scan) = (problem.noise_norm(), Some(self.scan.as_ref()?));
        // A run that ends at its cap says so in its own column.
        let trial = Trial { solver, problem, outcome, noise_norm, has_own_cap: true, scan };
        trial.judge().note().map(|note| Syntax::Experiment.respell(&note))
    }

    /// The part of the solver's `image` that is scored.
    pub fn windowed<'a>(&self, image: &'a Image) -> Cow<'a, Image> {
        self.window.map_or(Cow::Borrowed(image), |shape| Cow::Owned(image.reframed(shape)))
    }
}
