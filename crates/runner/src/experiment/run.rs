//! One run that is yet to be computed.

use std::ffi::OsString;
use std::sync::Arc;

use irmgl_core::Shape;
use irmgl_methods::Solver;
use irmgl_problems::internal::{NoiseSpec, Peaks};
use irmgl_problems::{InputFile, Instance, ProblemSpec};
use irmgl_results::{Cause, Keyed, Setting, Settings};

use super::outside::OutsideSpec;

/// The most runs in one experiment.
pub const MAX_RUNS: usize = 250_000;

/// One combination of a `[problem]` table.
pub(crate) struct Problem {
    /// Its place in the experiment.
    pub number: usize,
    pub spec: Box<dyn ProblemSpec>,
    pub peaks: Peaks,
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

/// What the key `init` names.
pub(crate) enum Init {
    Initializer(&'static str),
    /// The blurred picture itself.
    Data,
    Truth,
    File(Arc<InputFile>, Shape),
}

/// One combination of a `[[method]]` table.
pub(crate) struct MethodSpec {
    pub solver: Solver,
    pub start: Init,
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
}

impl Keyed for Run {
    fn get(&self, key: &str) -> Option<Setting> {
        self.method.settings.get(key).or_else(|| self.case.settings.get(key))
    }

    fn entries(&self) -> impl Iterator<Item = (&'static str, Setting)> {
        self.case.settings.entries().chain(self.method.settings.entries())
    }
}

impl Run {
    /// The program and arguments that an outside method starts.
    pub fn launch(&self) -> Option<&[OsString]> {
        self.method.outside.as_ref().map(|outside| &outside.launch[..])
    }
}
