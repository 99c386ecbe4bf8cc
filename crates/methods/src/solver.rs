use std::fmt;

use irmgl_core::toolkit::{needs_negative_values, rescaled_start};
use irmgl_core::{Image, Observer, Outcome, Planes, Problem};

use crate::Value;
use crate::field::Field;
use crate::method::{AnyMethod, Method};
use crate::registry::{Entry, METHODS};
use crate::start::StartSettings;

/// Why a solver could not be configured or started.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A method, parameter or initializer has no such name.
    #[error("{name:?} is not {kind}; allowed: {}", known.join(", "))]
    #[non_exhaustive]
    Unknown {
        /// What was asked for, such as "a method".
        kind: String,
        /// The name given.
        name: String,
        /// The names that exist.
        known: Vec<&'static str>,
    },
    /// A value has the wrong type.
    #[error("{name} must be {allowed}, not {}", value.quoted())]
    #[non_exhaustive]
    Type {
        /// The parameter.
        name: &'static str,
        /// What it may be.
        allowed: String,
        /// What it was.
        value: Value,
    },
    /// A value is out of range, or the problem is unfit.
    #[error(transparent)]
    Core(#[from] irmgl_core::Error),
}

/// One parameter of a [`Solver`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Parameter {
    /// Its key.
    pub name: &'static str,
    /// What it means.
    pub help: &'static str,
    /// Its current value.
    pub value: Value,
}

/// A method with its settings, and those of the initial reconstructors.
pub struct Solver {
    name: &'static str,
    display_name: &'static str,
    summary: &'static str,
    method: Box<dyn AnyMethod>,
    start: StartSettings,
}

impl Solver {
    /// The method called `name`, with its defaults.
    pub fn new(name: &str) -> Result<Self, Error> {
        Self::all().find(|solver| solver.name() == name).ok_or_else(|| Error::Unknown {
            kind: "a method".into(),
            name: name.into(),
            known: METHODS.iter().map(|entry| entry.name).collect(),
        })
    }

    /// Every method, with its defaults.
    pub fn all() -> impl Iterator<Item = Self> {
        METHODS.iter().map(|&Entry { name, display_name, summary, defaults }| Self {
            display_name,
            ..Self::from_boxed(name, summary, defaults())
        })
    }

    /// A [`Method`] of your own. `summary` says what it is, in a line.
    pub fn custom(
        name: &'static str,
        summary: &'static str,
        method: impl Method + Clone + 'static,
    ) -> Self {
        Self::from_boxed(name, summary, Box::new(method))
    }

    fn from_boxed(name: &'static str, summary: &'static str, method: Box<dyn AnyMethod>) -> Self {
        Self { name, display_name: name, summary, method, start: StartSettings::default() }
    }

    /// The method's name.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// The name as tables and figures print it, such as "CGLS".
    pub fn display_name(&self) -> &'static str {
        self.display_name
    }

    /// What the method is, in a line.
    pub fn summary(&self) -> &'static str {
        self.summary
    }

    /// See [`Method::expects_unit_range`].
    pub fn expects_unit_range(&self) -> bool {
        self.method.expects_unit_range()
    }

    /// See [`Method::joins_channels`].
    pub fn joins_channels(&self) -> bool {
        self.method.joins_channels()
    }

    /// See [`Method::is_iterative`].
    pub fn is_iterative(&self) -> bool {
        self.method.boxed().is_iterative()
    }

    /// See [`Method::favour_speed`].
    pub fn favour_speed(&mut self) {
        self.method.favour_speed();
    }

    /// Every parameter with its current value.
    pub fn parameters(&self) -> Vec<Parameter> {
        let describe = |Field { name, help, slot }| Parameter { name, help, value: slot.get() };
        self.clone().fields().into_iter().map(describe).collect()
    }

    /// The value of the parameter `name`, if the method has it.
    pub fn get(&self, name: &str) -> Option<Value> {
        self.parameters()
            .into_iter()
            .find(|parameter| parameter.name == name)
            .map(|found| found.value)
    }

    /// Sets a parameter. On an error nothing changes.
    pub fn set(&mut self, name: &str, value: impl Into<Value>) -> Result<(), Error> {
        let (mut changed, value) = (self.clone(), value.into());
        let Some(field) = changed.fields().into_iter().find(|field| field.name == name) else {
            return Err(Error::Unknown {
                kind: format!("a parameter of {}", self.name()),
                name: name.into(),
                known: self.fields().iter().map(|field| field.name).collect(),
            });
        };
        field.slot.set(&value).map_err(|allowed| Error::Type {
            name: field.name,
            allowed,
            value,
        })?;
        changed.method.validate()?;
        changed.start.validate()?;
        *self = changed;
        Ok(())
    }

    /// The initial image by one of the [`INITIALIZERS`](crate::INITIALIZERS).
    pub fn start(&self, initializer: &str, problem: &Problem<'_>) -> Result<Image, Error> {
        self.start.reconstruct(initializer, problem)
    }

    /// See [`Method::memory`].
    pub fn memory(&self, pixels: usize, samples: usize) -> usize {
        self.method.memory(pixels, samples)
    }

    /// The same for an image of these `planes`, with `pixels` and `samples` in all.
    #[doc(hidden)]
    pub fn memory_for(&self, planes: Planes, pixels: usize, samples: usize) -> usize {
        self.method.memory_for(planes, pixels, samples)
    }

    /// See [`Method::prepare`].
    pub fn prepare(&self, cancelled: &dyn Fn() -> bool) -> Result<(), Error> {
        Ok(self.method.prepare(cancelled)?)
    }

    /// Runs the method from `start`, which it rescales first if `rescale_start` is set.
    ///
    /// If its parameter `nonnegative` is `"auto"`, data that need negative values switch it off.
    pub fn solve(
        &self,
        problem: &Problem<'_>,
        start: &Image,
        observer: &mut dyn Observer,
    ) -> Result<Outcome, Error> {
        self.method.validate()?;
        problem.check_start(start)?;
        if self.get("nonnegative") == Some("auto".into()) && needs_negative_values(problem) {
            let mut unbounded = self.clone();
            unbounded.set("nonnegative", false)?;
            return unbounded.solve(problem, start, observer);
        }
        let rescaled = self.start.rescale.then(|| rescaled_start(start));
        Ok(self.method.solve(problem, rescaled.as_ref().unwrap_or(start), observer)?)
    }

    fn fields(&mut self) -> Vec<Field<'_>> {
        let mut fields = self.method.fields();
        fields.extend(self.start.fields());
        fields
    }
}

impl Clone for Solver {
    fn clone(&self) -> Self {
        Self { method: self.method.boxed(), ..*self }
    }
}

impl fmt::Debug for Solver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct(self.name());
        for parameter in self.parameters() {
            fields.field(parameter.name, &parameter.value);
        }
        fields.finish()
    }
}
