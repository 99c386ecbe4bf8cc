//! The `[[method]]` tables.

use std::collections::HashMap;
use std::sync::Arc;

use irmgl_core::Shape;
use irmgl_methods::{INITIALIZERS, Solver};

use super::{Forward, Inputs, ProblemSpec, Section, Source};
use crate::Settings;
use crate::error::Cause;

/// Keys that choose runs and are not swept.
const NOT_SWEPT: &[&str] = &["levels"];

#[derive(Debug)]
pub(crate) enum Start {
    Initializer(String),
    Truth,
    File(String, Shape),
}

#[derive(Debug)]
pub(crate) struct MethodSpec {
    pub solver: Solver,
    pub start: Start,
    /// The noise levels at which it runs.
    pub levels: Arc<[f64]>,
    pub settings: Settings,
    place: String,
}

impl MethodSpec {
    /// The runs of `section` for one problem and seed.
    pub(super) fn count(section: &Section, levels: &[f64]) -> Result<usize, Cause> {
        Ok(section
            .sweep_len(NOT_SWEPT)
            .saturating_mul(section.levels()?.map_or(levels.len(), |own| own.len())))
    }

    pub(super) fn expand(
        section: &Section,
        levels: &[f64],
        inputs: &mut Inputs,
    ) -> Result<Vec<Self>, Cause> {
        let own: Arc<[f64]> = section.levels()?.as_deref().unwrap_or(levels).into();
        if let Some(&level) = own.iter().find(|level| !levels.contains(level)) {
            return Err(section.wrong(
                "levels",
                format_args!("among those of [noise], {levels:?}"),
                &level.into(),
            ));
        }
        section
            .sweep(NOT_SWEPT)?
            .iter()
            .map(|point| Self::read(point, own.clone(), inputs))
            .collect()
    }

    fn read(section: &Section, levels: Arc<[f64]>, inputs: &mut Inputs) -> Result<Self, Cause> {
        let names: Vec<_> = Solver::all().map(|solver| solver.name()).collect();
        let name = section.choice("name", &names)?;
        let mut solver = Solver::new(
            name.ok_or_else(|| section.missing("name", format!("one of {}", names.join(", "))))?,
        )?;
        let parameters: Vec<_> =
            solver.parameters().iter().map(|parameter| parameter.name).collect();
        section.allow(&[&["name", "init", "label", "levels"], &parameters[..]].concat())?;
        for key in parameters {
            if let Some(value) = section.single(key)? {
                solver.set(key, value).map_err(|error| section.fail(error))?;
            }
        }

        let allowed = format!("{}, truth or an image file", INITIALIZERS.join(", "));
        let init = section.text("init")?.unwrap_or_else(|| "auto".into());
        let start = match init.as_str() {
            "truth" => Start::Truth,
            name if name == "auto" || INITIALIZERS.contains(&name) => {
                Start::Initializer(init.clone())
            }
            name if name.contains('.') => {
                let shape = inputs
                    .register_image(name)
                    .map_err(|cause| section.fail(format_args!("init: {cause}")))?;
                Start::File(init.clone(), shape)
            }
            name => return Err(section.wrong("init", allowed, &name.into())),
        };

        let resolved = solver
            .parameters()
            .into_iter()
            .map(|parameter| (parameter.name.into(), parameter.value.to_string()));
        let mut settings: Settings = resolved.collect();
        settings.extend([("method".into(), solver.name().into()), ("init".into(), init)]);
        settings.extend(
            section
                .text("label")?
                .filter(|label| !label.is_empty())
                .map(|label| ("label".into(), label)),
        );
        Ok(Self { solver, start, levels, settings, place: section.place.clone() })
    }

    /// Tables and figures show a label in place of the method's name.
    pub(super) fn check_labels(specs: &[Arc<Self>]) -> Result<(), Cause> {
        let mut owners = HashMap::new();
        for spec in specs {
            let (Some(label), name) = (spec.settings.get("label"), spec.solver.name()) else {
                continue;
            };
            if let Some(other) = owners.insert(label, name).filter(|&other| other != name) {
                return Err(format!(
                    "{}label {label:?} would stand for both {other} and {name}",
                    spec.place
                )
                .into());
            }
        }
        Ok(())
    }

    pub(super) fn check_against(&self, problem: &ProblemSpec) -> Result<(), Cause> {
        let cause = match (&self.start, &problem.source) {
            (Start::Initializer(name), _) if name == "fbp" && !problem.is_tomographic() => {
                "init \"fbp\" needs a CT problem; a blur allows adjoint, tikhonov, tv, zero, truth or an image file".into()
            }
            (Start::Truth, Source::Measured { .. }) => "init \"truth\" needs a simulated problem; a scan has no truth".into(),
            (Start::File(name, shape), _) if *shape != problem.shape => {
                format!("init {name:?} is {shape}, but the problem's image is {}", problem.shape)
            }
            _ => return Ok(()),
        };
        Err(format!("{}{cause}", self.place).into())
    }
}

impl ProblemSpec {
    pub(crate) fn is_tomographic(&self) -> bool {
        matches!(
            self.source,
            Source::Measured { .. } | Source::Simulated { forward: Forward::Ct { .. }, .. }
        )
    }
}
