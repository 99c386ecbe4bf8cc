//! The method, its parameters and its start.

use irmgl_methods::{INITIALIZERS, Solver, Value};

use crate::error::{Result, refuse};
use crate::files::InputFile;
use crate::keys::Keys;
use crate::kinds::blur::DATA_START;
use crate::registry::Registry;
use crate::rule::Rule;

pub(super) const KEYS: [&str; 4] = ["method", "init", "max_iterations", "filter"];

/// How to solve.
#[derive(Clone)]
pub struct Choice {
    pub(super) solver: Solver,
    /// The name or the file that was given for the start.
    pub(super) init: Option<String>,
    pub(super) init_file: Option<InputFile>,
    /// Whether the user chose the iteration cap, and so wants the iterate there.
    pub(super) has_own_cap: bool,
    pub(super) has_own_tolerance: bool,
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
                refuse!("{name} is a start, not a method: give --method none --init {name}")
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

        let init = keys.peek("init");
        let is_named =
            init.as_deref().is_none_or(|init| init == DATA_START || INITIALIZERS.contains(&init));
        let init_file = if is_named { None } else { keys.file("init")? };
        let is_missing = |file: &&InputFile| {
            irmgl_io::input_files(file.path())
                .is_ok_and(|files| files.iter().any(|file| !file.exists()))
        };
        if let Some(file) = init_file.as_ref().filter(is_missing) {
            refuse!(
                "--init {} is neither a file nor one of {}",
                file.name(),
                INITIALIZERS.join(", ")
            );
        }
        let has_own_tolerance = parameters.iter().any(|(key, _)| key == "tolerance");
        Ok(Self { solver, init, init_file, has_own_cap: cap.is_some(), has_own_tolerance })
    }
}
