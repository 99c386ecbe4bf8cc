//! A problem made concrete: its operator, its data and what to score against.

use std::borrow::Cow;
use std::sync::Arc;

use irmgl_core::{Fact, Facts, Image, LinearOperator, Result, Shape};
use irmgl_scan::Scan;

use super::intensity::{IntensityScale, Rescaling};
use crate::noise::NoiseSpec;

/// What a result is scored against. It never reaches a method.
enum Reference {
    Truth(Image),
    HeldBack(Scan),
    Nothing,
}

/// What [`ProblemSpec::build`](crate::ProblemSpec::build) makes.
pub struct Instance {
    pub(super) operator: Arc<dyn LinearOperator>,
    /// In the solver's units.
    clean: Image,
    pub(super) geometry: Facts,
    reference: Reference,
    pub(super) units: Rescaling,
    /// The middle of the solver's image that the user gets, if that is not all of it.
    window: Option<Shape>,
    /// The noise that measured data come with; `None` for simulated data.
    pub(super) own_noise: Option<NoiseLevel>,
    /// The views that measured data come from, unless they are a picture.
    pub(super) scan: Option<Scan>,
}

/// The standard deviation of a measured sample's noise, in the user's units.
#[derive(Debug, Clone, Copy)]
pub struct NoiseLevel {
    /// What the user said, if anything.
    pub stated: Option<f64>,
    /// What the data suggest.
    pub estimated: f64,
}

impl NoiseLevel {
    /// What a method is told.
    pub fn used(self) -> f64 {
        self.stated.unwrap_or(self.estimated)
    }
}

/// The data of one run, in the solver's units.
pub struct Draw<'a> {
    /// v^δ.
    pub data: Cow<'a, Image>,
    pub(super) noise_norm: f64,
    pub(super) seed: u64,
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
            operator: operator.into(),
            clean,
            geometry: Facts::new(),
            reference: Reference::Truth(truth),
            units: Rescaling::NONE,
            window: None,
            own_noise: None,
            scan: None,
        }
    }

    /// Adds a fact about the operator, which Python methods and commands get in `geometry`.
    #[must_use]
    pub fn with_fact(mut self, name: &str, fact: impl Into<Fact>) -> Self {
        self.geometry.insert(name.to_owned(), fact.into());
        self
    }
}

#[doc(hidden)]
impl Instance {
    /// Measured `data`, which the solver sees in the units of `scale`. The lengths of `operator`
    /// are the user's times `length_factor`.
    pub fn measured(
        operator: Arc<dyn LinearOperator>,
        data: &Image,
        noise: NoiseLevel,
        scale: IntensityScale,
        length_factor: f64,
    ) -> Result<Self> {
        let units = scale.rescaling(&*operator, length_factor, data)?;
        Ok(Self {
            operator,
            clean: units.data(data),
            geometry: Facts::new(),
            reference: Reference::Nothing,
            units,
            window: None,
            own_noise: Some(noise),
            scan: None,
        })
    }

    pub(crate) fn with_views(self, used: Scan, held_back: Option<Scan>) -> Self {
        let reference = held_back.map_or(Reference::Nothing, Reference::HeldBack);
        Self { scan: Some(used), reference, ..self }
    }

    /// Scores and stores only the middle `shape` of the solver's image.
    pub fn with_window(self, shape: Shape) -> Self {
        Self { window: Some(shape).filter(|&shape| shape != self.operator.domain()), ..self }
    }

    pub fn with_facts(mut self, facts: Facts) -> Self {
        self.geometry.extend(facts);
        self
    }

    pub fn operator(&self) -> &dyn LinearOperator {
        &*self.operator
    }

    pub fn clean(&self) -> &Image {
        &self.clean
    }

    pub fn own_noise(&self) -> Option<NoiseLevel> {
        self.own_noise
    }

    pub fn scan(&self) -> Option<&Scan> {
        self.scan.as_ref()
    }

    pub fn held_back(&self) -> Option<&Scan> {
        match &self.reference {
            Reference::HeldBack(views) => Some(views),
            Reference::Truth(_) | Reference::Nothing => None,
        }
    }

    /// The data with no noise added.
    pub fn as_it_is(&self) -> Draw<'_> {
        let noise_norm = self.noise_norm(self.own_noise.map_or(0.0, NoiseLevel::used));
        Draw { data: Cow::Borrowed(&self.clean), noise_norm, seed: 0 }
    }

    pub fn draw(&self, noise: &NoiseSpec, seed: u64) -> Result<Draw<'static>> {
        let noisy = noise.noise.add_to(&self.clean, noise.generator_seed(seed, self.truth()))?;
        let own = self.as_it_is().noise_norm;
        let noise_norm = (noisy.norm * noisy.norm + own * own).sqrt();
        Ok(Draw { data: Cow::Owned(noisy.data), noise_norm, seed })
    }

    /// The solver's δ for this noise in a sample, in the user's units.
    pub(super) fn noise_norm(&self, noise_std: f64) -> f64 {
        noise_std / self.units.data_unit * (self.clean.shape().len() as f64).sqrt()
    }

    pub fn truth(&self) -> Option<&Image> {
        match &self.reference {
            Reference::Truth(truth) => Some(truth),
            Reference::HeldBack(_) | Reference::Nothing => None,
        }
    }

    /// The part of the solver's `image` that the user gets, and that is scored.
    pub fn windowed<'a>(&self, image: &'a Image) -> Cow<'a, Image> {
        self.window.map_or(Cow::Borrowed(image), |shape| Cow::Owned(image.reframed(shape)))
    }
}
