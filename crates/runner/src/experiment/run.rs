//! One run that is yet to be computed.

use std::ffi::OsString;
use std::sync::Arc;

use irmgl_methods::Solver;
use irmgl_problems::internal::{NoiseSpec, Scoring};
use irmgl_problems::{Instance, ProblemSpec};
use irmgl_results::{Cause, INIT_DIGEST, Keyed, Setting, Settings};

use super::outside::OutsideSpec;
use super::python_kind::OperatorSpec;
use super::start::Init;

/// The most runs in one experiment.
pub const MAX_RUNS: usize = 250_000;

/// One combination of a `[problem]` table.
pub(crate) struct Problem {
    /// Its place in the experiment.
    pub number: usize,
    pub spec: Box<dyn ProblemSpec>,
    pub scoring: Scoring,
    /// Set if its kind is `python`.
    pub operator: Option<Arc<OperatorSpec>>,
    /// Whether its table has the key `images`, and not `image`.
    pub is_from_images: bool,
    pub settings: Settings,
}

impl Problem {
    pub(crate) fn build(&self) -> Result<Instance, Cause> {
        Ok(self.spec.build()?.with_fact("kind", self.settings.text("kind")))
    }
}

/// A problem at one noise level.
pub(crate) struct Case {
    pub problem: Arc<Problem>,
    pub noise: NoiseSpec,
    pub settings: Settings,
}

/// One combination of a `[[method]]` table.
pub(crate) struct MethodSpec {
    pub solver: Solver,
    pub start: Init,
    /// Whether it is told the true noise level, and not an estimate.
    pub knows_noise: bool,
    pub settings: Settings,
    pub outside: Option<Box<OutsideSpec>>,
}

/// One method on one problem, at one noise level and seed.
#[derive(Clone)]
pub struct Run {
    pub(crate) case: Arc<Case>,
    /// In a run that waits for `[tune]`, the first of the candidates.
    pub(crate) method: Arc<MethodSpec>,
    /// The seed of the noise.
    pub seed: u64,
    /// The number of the choice that it takes part in, or waits for.
    pub(crate) choice: Option<usize>,
    /// The runs that it may start from, by the names in `init`. `[tune]` may choose among several.
    pub(crate) sources: Vec<(&'static str, Run)>,
    /// Known once `[tune]` has chosen the settings of its source.
    pub(crate) init_digest: Option<Setting>,
    /// What decides its shard.
    pub(crate) place: usize,
}

impl Keyed for Run {
    fn get(&self, key: &str) -> Option<Setting> {
        match key {
            INIT_DIGEST => self.init_digest,
            _ => self.method.settings.get(key).or_else(|| self.case.settings.get(key)),
        }
    }

    fn entries(&self) -> impl Iterator<Item = (&'static str, Setting)> {
        let digest = self.init_digest.map(|digest| (INIT_DIGEST, digest));
        self.case.settings.entries().chain(self.method.settings.entries()).chain(digest)
    }
}

impl Run {
    /// The same method, and its sources, on other data.
    pub(crate) fn on(&self, case: &Arc<Case>, seed: u64) -> Self {
        let sources =
            self.sources.iter().map(|(name, source)| (*name, source.on(case, seed))).collect();
        Self { case: case.clone(), method: self.method.clone(), seed, sources, ..*self }
    }

    /// The run whose result is its start, if there is one.
    pub(crate) fn source(&self) -> Option<&Self> {
        let Init::Method(wanted) = self.method.start else { return None };
        self.sources.iter().find(|(name, _)| *name == wanted).map(|(_, source)| source)
    }

    /// The choices that it and all its sources wait for.
    pub(crate) fn choices(&self) -> Vec<usize> {
        self.sources.iter().flat_map(|(_, source)| source.choices()).chain(self.choice).collect()
    }

    /// Its method and its operator, if they run in other processes.
    pub(crate) fn outsides(&self) -> impl Iterator<Item = &OutsideSpec> {
        let operator = self.case.problem.operator.as_ref().map(|operator| &operator.outside);
        self.method.outside.as_deref().into_iter().chain(operator)
    }

    /// The method's columns of its row.
    pub(crate) fn method_settings(&self) -> Settings {
        let settings = &self.method.settings;
        self.init_digest
            .map_or_else(|| settings.clone(), |digest| settings.with(INIT_DIGEST, digest))
    }

    /// The program and arguments that an outside method starts.
    pub fn launch(&self) -> Option<&[OsString]> {
        self.method.outside.as_ref().map(|outside| &outside.launch[..])
    }
}
