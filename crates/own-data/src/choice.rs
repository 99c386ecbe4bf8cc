//! The method, its parameters and its start.

use irmgl_methods::{INITIALIZERS, Solver, Value};
use irmgl_problems::internal::{DATA_START, Start, Syntax, overall_verdict, refuse};
use irmgl_problems::{InputFile, Keys, Registry, Result, Rule};

use crate::summary::{MethodSummary, PlaneSummary};

pub(crate) const KEYS: [&str; 4] = ["method", "init", "max_iterations", "filter"];

/// The default method for counted photons from points of light.
const FOR_POINTS: &str = "richardson-lucy";

/// How to solve.
#[derive(Clone)]
pub struct Choice {
    pub(crate) solver: Solver,
    /// The name or the file that was given for the start; empty if none was.
    init: String,
    pub(crate) init_file: Option<InputFile>,
    /// Whether the user chose the iteration cap, and so wants the iterate there.
    pub(crate) has_own_cap: bool,
    /// Whether the user named the method, or set anything of it.
    has_own_method: bool,
    /// The parameters that the user set.
    parameters: Vec<(String, Value)>,
}

impl Choice {
    /// Reads `method`, `init`, `max_iterations` and `filter`, and sets the method's `parameters`.
    pub fn read(
        keys: &mut Keys<'_>,
        parameters: &[(String, Value)],
        registry: &Registry,
    ) -> Result<Self> {
        let name = keys.or("method", Rule::text(), "irmgl-accel")?;
        let mut solver = match registry.solver(&name) {
            Err(_) if INITIALIZERS.contains(&name.as_str()) => {
                refuse!(
                    "{name} is a start, not a method: give {} {}",
                    keys.syntax.word("method", "none"),
                    keys.syntax.word("init", &name)
                )
            }
            solver => solver?,
        };
        let cap = keys
            .optional("max_iterations", Rule::new("a whole number, 0 or more", Value::as_count))?;
        if let Some(cap) = cap.filter(|_| solver.get("max_iterations").is_some()) {
            solver.set("max_iterations", cap)?;
        }
        for (key, value) in parameters {
            solver.set(key, value.clone())?;
        }
        if let Some(filter) = keys.optional("filter", Rule::text())? {
            solver.set("fbp_filter", filter.as_str())?;
        }

        let init = keys.peek("init").unwrap_or_default();
        let is_named =
            !keys.has("init") || init == DATA_START || INITIALIZERS.contains(&init.as_str());
        let init_file = if is_named { None } else { keys.file("init")? };
        let is_missing = |file: &&InputFile| {
            irmgl_io::input_files(file.path())
                .is_ok_and(|files| files.iter().any(|file| !file.exists()))
        };
        if let Some(file) = init_file.as_ref().filter(is_missing) {
            refuse!(
                "{} is neither a file nor one of {}",
                keys.syntax.word("init", file.name()),
                INITIALIZERS.join(", ")
            );
        }
        let parameters = parameters.to_vec();
        let has_own_method = KEYS.iter().any(|key| keys.has(key)) || !parameters.is_empty();
        Ok(Self { solver, init, init_file, has_own_cap: cap.is_some(), has_own_method, parameters })
    }

    /// The same with `default` as its start, if the user gave none.
    pub(crate) fn or_start(self, default: &str) -> Self {
        if self.init.is_empty() { Self { init: default.into(), ..self } } else { self }
    }

    /// Takes the method's settings for a large image, wherever the user set no others.
    pub(crate) fn favour_speed(&mut self) -> Result<()> {
        self.solver.favour_speed();
        let set = |(key, value): &(String, Value)| self.solver.set(key, value.clone());
        Ok(self.parameters.iter().try_for_each(set)?)
    }

    /// Takes the settings for photon counts, wherever the user chose no others. Says what it did.
    pub(crate) fn suit_photons(
        &mut self,
        are_points: bool,
        syntax: Syntax,
    ) -> Result<Option<String>> {
        if are_points && !self.has_own_method {
            let usual = syntax.word("method", self.solver.name());
            (self.solver, self.init) = (Solver::new(FOR_POINTS)?, "adjoint".into());
            return Ok(Some(format!(
                "used {FOR_POINTS}, since the light comes from points, which {usual} would flatten"
            )));
        }
        let is_open =
            self.solver.get("nonnegative").is_some_and(|bound| bound.as_text() == Some("auto"));
        if is_open && self.parameters.iter().all(|(key, _)| key != "nonnegative") {
            self.solver.set("nonnegative", true)?;
        }
        Ok(None)
    }

    /// The start that `init` names, if it names no file.
    pub(crate) fn named_start(&self) -> Start<'_> {
        if self.init == DATA_START { Start::Data } else { Start::Initializer(&self.init) }
    }

    pub(crate) fn summary(&self, runs: Vec<PlaneSummary>, noise_estimated: bool) -> MethodSummary {
        let parameters = self.solver.parameters().into_iter();
        MethodSummary {
            method: self.solver.name(),
            init: self.init.clone(),
            parameters: parameters.map(|parameter| (parameter.name, parameter.value)).collect(),
            noise_estimated,
            verdict: overall_verdict(runs.iter().map(|run| run.verdict)),
            runs,
        }
    }
}
