//! The `[noise]` table.

use std::collections::HashMap;
use std::sync::Arc;

use irmgl_problems::Rule;
use irmgl_problems::internal::{Detection, NOISE_MODELS, NoiseModel};
use irmgl_results::{Cause, Keyed, Setting};

use super::section::Section;
use crate::experiment::run::{Case, Problem, Run};

pub(super) struct NoiseTable {
    model: NoiseModel,
    pub levels: Vec<f64>,
    attenuation: Option<f64>,
    /// Whether images of one shape share their draw, if the file says.
    shared: Option<bool>,
    pub repeats: usize,
    /// Whether methods are told the true level, unless they say otherwise.
    pub is_known: bool,
}

/// All repeats of a run's data are in memory at once.
const MAX_REPEATS: usize = 1000;

impl NoiseTable {
    /// Measured data need no table.
    pub(super) fn read(section: Option<Section>, is_optional: bool) -> Result<Self, Cause> {
        let Some(section) = section else {
            return if is_optional {
                Ok(Self::none(true))
            } else {
                Err("[noise] is missing; it needs model and levels".into())
            };
        };
        section.allow(&["model", "levels", "attenuation", "shared", "known", "repeats"])?;
        let repeats = section.optional("repeats", Rule::count(1..=MAX_REPEATS))?.unwrap_or(1);
        let is_known = section.optional("known", Rule::flag())?.unwrap_or(repeats == 1);
        if is_optional && section.keys().all(|key| key == "known") {
            return Ok(Self::none(is_known));
        }
        let names: Vec<_> = NOISE_MODELS.iter().map(|model| model.name).collect();
        let name = section.required("model", Rule::choice(&names))?;
        let attenuation = section.optional("attenuation", Rule::positive())?;
        if attenuation.is_some() && name != "poisson" {
            return Err(section.fail("attenuation is for the model poisson alone"));
        }
        Ok(Self {
            model: NOISE_MODELS
                .iter()
                .copied()
                .find(|model| model.name == name)
                .unwrap_or(NOISE_MODELS[0]),
            levels: section.levels()?.ok_or_else(|| {
                section.fail("levels is missing; it must be a list of noise levels")
            })?,
            attenuation,
            shared: section.optional("shared", Rule::flag())?,
            repeats,
            is_known,
        })
    }

    fn none(is_known: bool) -> Self {
        Self {
            model: NOISE_MODELS[0],
            levels: vec![0.0],
            attenuation: None,
            shared: None,
            repeats: 1,
            is_known,
        }
    }

    /// What to say if several images get the same noise, and the file does not ask for that.
    pub(super) fn shared_draw_warning(&self, runs: &[Run]) -> Option<String> {
        let is_at_stake = |run: &&Run| {
            self.shared.is_none() && run.case.noise.is_shared && run.number("noise") != Some(0.0)
        };
        let mut first_images = HashMap::new();
        let (first, other) = runs.iter().filter(is_at_stake).find_map(|run| {
            let (spec, image) = (&run.case.problem.spec, run.get("image")?);
            let first = *first_images.entry((run.get("kind"), spec.samples())).or_insert(image);
            (first != image).then_some((first, image))
        })?;
        Some(format!(
            "{first} and {other} get the same noise, as all of one size do under the key image, so they are not independent: \
             write images, or say shared = true or false in [noise]"
        ))
    }

    pub(super) fn case(&self, problem: &Arc<Problem>, level: f64) -> Result<Arc<Case>, Cause> {
        let detection = match (problem.spec.detection(), self.attenuation) {
            (Detection::Transmission { .. }, Some(attenuation)) => {
                Detection::Transmission { attenuation }
            }
            (detection, _) => detection,
        };
        let is_shared =
            detection == Detection::Measured || self.shared.unwrap_or(!problem.is_from_images);
        let mut noise = self
            .model
            .at(level, detection, is_shared)
            .map_err(|cause| format!("[noise]: {cause}"))?;
        noise.repeats = self.repeats;
        let own = noise.settings().into_iter().map(|(key, value)| (key, Setting::from(&value)));
        let settings = problem.settings.entries().chain(own).collect();
        Ok(Arc::new(Case { problem: problem.clone(), noise, settings }))
    }
}
