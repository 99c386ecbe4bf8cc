//! A problem made concrete: its operator, its data and what to score against.

use std::borrow::Cow;
use std::sync::Arc;

use irmgl_core::{
    Fact, Facts, Image, LinearOperator, NoisyData, Planes, Problem, Result, Shape, vector,
};
use irmgl_scan::{Scan, Warning};

use super::intensity::{IntensityScale, Rescaling};
use crate::input::planes;
use crate::noise::{NoiseSpec, estimated_noise_std};

/// What a result is scored against. It never reaches a method.
enum Reference {
    Truth(Image),
    /// The views of each slice that were not used.
    HeldBack(Vec<Scan>),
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
    /// The views that measured data come from, slice by slice; none if they are a picture.
    pub(super) scans: Vec<Scan>,
    /// What every run on it should say.
    pub(super) warning: Option<String>,
    /// Why no image of these data should be trusted.
    pub(super) fault: Option<Warning>,
    /// `None` if all samples count the same.
    weighting: Option<Weighting>,
}

/// What is kept of data that have been multiplied by weights.
struct Weighting {
    /// The data before, in the solver's units.
    unweighted: Image,
    /// The share of the samples whose weight is not 0.
    trusted: f64,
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
    /// The δ that a method is told.
    pub(super) noise_norm: f64,
    /// δ as the scatter of repeated measurements shows it, if there are any.
    scatter_norm: Option<f64>,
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
            geometry: planes::facts(operator.planes()),
            operator: operator.into(),
            clean,
            reference: Reference::Truth(truth),
            units: Rescaling::NONE,
            window: None,
            own_noise: None,
            scans: Vec::new(),
            warning: None,
            fault: None,
            weighting: None,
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
            geometry: planes::facts(operator.planes()),
            operator,
            clean: units.data(data),
            reference: Reference::Nothing,
            units,
            window: None,
            own_noise: Some(noise),
            scans: Vec::new(),
            warning: None,
            fault: None,
            weighting: None,
        })
    }

    /// The same problem with measured `data` in place of the simulated ones.
    pub(crate) fn with_measured_data(
        self,
        data: Image,
        noise: NoiseLevel,
        warning: Option<String>,
    ) -> Self {
        Self { clean: data, own_noise: Some(noise), warning, ..self }
    }

    /// The same problem with its data multiplied by `weights`, which `operator` has too. They repeat for each channel.
    pub fn with_weights(
        mut self,
        operator: Arc<dyn LinearOperator>,
        weights: Option<&Arc<Image>>,
    ) -> Self {
        let Some(weights) = weights else { return self };
        let trusted = weights.as_slice().iter().filter(|&&weight| weight > 0.0).count() as f64
            / weights.shape().len() as f64;
        let weighted = weighted(&self.clean, weights);
        let unweighted = std::mem::replace(&mut self.clean, weighted);
        self.geometry.insert("weights".into(), Image::clone(weights).into());
        Self { operator, weighting: Some(Weighting { unweighted, trusted }), ..self }
    }

    pub fn with_fault(self, fault: Option<Warning>) -> Self {
        Self { fault, ..self }
    }

    /// The data of `problem` as a picture, with no weights and no gaps.
    pub(super) fn picture<'a>(&'a self, problem: &Problem<'a>) -> &'a Image {
        self.weighting.as_ref().map_or(problem.data(), |weighting| &weighting.unweighted)
    }

    pub(crate) fn with_views(self, used: Vec<Scan>, held_back: Vec<Scan>) -> Self {
        let reference =
            if held_back.is_empty() { Reference::Nothing } else { Reference::HeldBack(held_back) };
        Self { scans: used, reference, ..self }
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

    pub fn planes(&self) -> Planes {
        self.operator.planes()
    }

    pub fn shared_operator(&self) -> Arc<dyn LinearOperator> {
        self.operator.clone()
    }

    pub fn clean(&self) -> &Image {
        &self.clean
    }

    pub fn own_noise(&self) -> Option<NoiseLevel> {
        self.own_noise
    }

    pub fn scans(&self) -> &[Scan] {
        &self.scans
    }

    /// ‖A·image − views‖₂/‖views‖₂ for the views that were held back, if any were.
    pub fn held_back_error(&self, image: &Image) -> crate::Result<Option<f64>> {
        let Reference::HeldBack(scans) = &self.reference else { return Ok(None) };
        let (mut misfit, mut size) = (0.0, 0.0);
        for (scan, slice) in scans.iter().zip(self.operator.planes().split(image)?) {
            let norm = vector::norm(scan.sinogram.as_slice());
            misfit += (scan.relative_error(&slice)? * norm).powi(2);
            size += norm * norm;
        }
        Ok(Some((misfit / size).sqrt()))
    }

    /// The data with no noise added.
    pub fn as_it_is(&self) -> Draw<'_> {
        let noise_norm = self.noise_norm(self.own_noise.map_or(0.0, NoiseLevel::used));
        Draw { data: Cow::Borrowed(&self.clean), noise_norm, scatter_norm: None, seed: 0 }
    }

    pub fn draw(&self, noise: &NoiseSpec, seed: u64) -> Result<Draw<'static>> {
        let mut measurements =
            noise.measurements(&self.clean, noise.generator_seed(seed, self.truth()))?;
        let (data, scatter) = match measurements.len() {
            1 => (measurements.remove(0), None),
            _ => NoisyData::averaged(&measurements).map(|mean| (mean.data, Some(mean.norm)))?,
        };
        let own = self.as_it_is().noise_norm;
        let with_own = |added: f64| (added * added + own * own).sqrt();
        let noise_norm = with_own(vector::distance(data.as_slice(), self.clean.as_slice()));
        Ok(Draw { data: Cow::Owned(data), noise_norm, scatter_norm: scatter.map(with_own), seed })
    }

    /// The same data with δ estimated: from their repeats, or else from their finest detail.
    pub fn with_estimated_noise<'a>(&self, draw: &'a Draw<'_>) -> Draw<'a> {
        let from_detail = || {
            let std = estimated_noise_std(&draw.data, self.operator.tomography().is_some());
            std * (draw.data.shape().len() as f64).sqrt()
        };
        let noise_norm = draw.scatter_norm.unwrap_or_else(from_detail);
        Draw {
            data: Cow::Borrowed(&draw.data),
            noise_norm,
            scatter_norm: draw.scatter_norm,
            seed: draw.seed,
        }
    }

    /// The solver's δ for this noise in a sample, in the user's units.
    pub(super) fn noise_norm(&self, noise_std: f64) -> f64 {
        let trusted = self.weighting.as_ref().map_or(1.0, |weighting| weighting.trusted);
        noise_std / self.units.data_unit * (trusted * self.clean.shape().len() as f64).sqrt()
    }

    pub fn truth(&self) -> Option<&Image> {
        match &self.reference {
            Reference::Truth(truth) => Some(truth),
            Reference::HeldBack(_) | Reference::Nothing => None,
        }
    }

    /// The part of the solver's `image` that the user gets, and that is scored.
    pub fn windowed<'a>(&self, image: &'a Image) -> Cow<'a, Image> {
        self.window.map_or(Cow::Borrowed(image), |shape| {
            Cow::Owned(
                self.planes().reframed(image, shape).expect("an image has its problem's planes"),
            )
        })
    }
}

/// `data` times `weights`, which repeat for each channel.
pub(crate) fn weighted(data: &Image, weights: &Image) -> Image {
    let mut weights = weights.as_slice().iter().cycle();
    data.map(|value| value * weights.next().unwrap_or(&1.0))
}
