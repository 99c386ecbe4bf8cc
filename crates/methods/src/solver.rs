use std::fmt;

use irmgl_core::toolkit::{needs_negative_values, require_positive};
use irmgl_core::{Filter, Image, Initializer, LinearOperator, Observer, Outcome, Problem};

use crate::Value;
use crate::field::Field;
use crate::method::{AnyMethod, Method};
use crate::registry::{Entry, METHODS};

/// The initial reconstructors that [`Solver::start`] knows: the paper's four, and a black image.
pub const INITIALIZERS: &[&str] = &["fbp", "tikhonov", "tv", "adjoint", "zero"];

/// The start to use when none is named: FBP where there is one.
pub fn default_initializer(operator: &dyn LinearOperator) -> &'static str {
    default_start(operator.tomography().is_some())
}

/// The same for a problem whose operator is not built yet.
#[doc(hidden)]
pub fn default_start(is_tomographic: bool) -> &'static str {
    if is_tomographic { "fbp" } else { "adjoint" }
}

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
    fbp_filter: Filter,
    tikhonov_weight: f64,
    tv_weight: f64,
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
        Self {
            name,
            display_name: name,
            summary,
            method,
            fbp_filter: Filter::Hann,
            tikhonov_weight: 50.0,
            tv_weight: 0.1,
        }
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
        require_positive("tikhonov_weight", changed.tikhonov_weight)?;
        require_positive("tv_weight", changed.tv_weight)?;
        *self = changed;
        Ok(())
    }

    /// The initial image by one of the [`INITIALIZERS`].
    pub fn start(&self, initializer: &str, problem: &Problem<'_>) -> Result<Image, Error> {
        let initializer = match initializer {
            "zero" => return Ok(Image::zeros(problem.operator().domain())),
            "adjoint" => Initializer::Adjoint,
            "fbp" => Initializer::Fbp(self.fbp_filter),
            "tikhonov" => Initializer::Tikhonov(self.tikhonov_weight),
            "tv" => Initializer::Tv(self.tv_weight, self.fbp_filter),
            name => {
                let (kind, known) = ("an initializer".into(), INITIALIZERS.to_vec());
                return Err(Error::Unknown { kind, name: name.into(), known });
            }
        };
        Ok(initializer.reconstruct(problem)?)
    }

    /// See [`Method::memory`].
    pub fn memory(&self, pixels: usize, samples: usize) -> usize {
        self.method.memory(pixels, samples)
    }

    /// See [`Method::prepare`].
    pub fn prepare(&self, cancelled: &dyn Fn() -> bool) -> Result<(), Error> {
        Ok(self.method.prepare(cancelled)?)
    }

    /// Runs the method from `start`.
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
        Ok(self.method.solve(problem, start, observer)?)
    }

    fn fields(&mut self) -> Vec<Field<'_>> {
        let mut fields = self.method.fields();
        fields.extend([
            Field::new("fbp_filter", &mut self.fbp_filter, "the filter of the fbp and tv starts"),
            Field::new("tikhonov_weight", &mut self.tikhonov_weight, "λ of the tikhonov start"),
            Field::new("tv_weight", &mut self.tv_weight, "the denoising weight of the tv start"),
        ]);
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
