//! Everything that an experiment file can name.

use std::collections::BTreeSet;
use std::sync::Arc;

use irmgl_core::Image;
use irmgl_methods::{Method, Solver};

use crate::error::{Result, refuse};
use crate::kind::ProblemKind;
use crate::kinds;
use crate::metrics::{Metric, built_in_metrics};

/// The methods, kinds of problem and metrics of a program: the built-in ones, and your own.
///
/// A method or kind of your own takes the place of a built-in one with the same name.
#[derive(Clone)]
pub struct Registry {
    methods: Vec<Solver>,
    kinds: Vec<Arc<dyn ProblemKind>>,
    metrics: Vec<Metric>,
    added: BTreeSet<&'static str>,
}

impl Default for Registry {
    fn default() -> Self {
        Self {
            methods: Solver::all().collect(),
            kinds: kinds::built_in(),
            metrics: built_in_metrics(),
            added: BTreeSet::new(),
        }
    }
}

impl Registry {
    /// Adds a method, with the settings of `method` as its defaults. `summary` says what it is.
    #[must_use]
    pub fn method(
        mut self,
        name: &'static str,
        summary: &'static str,
        method: impl Method + Clone + 'static,
    ) -> Self {
        self.methods.retain(|known| known.name() != name);
        self.methods.push(Solver::custom(name, summary, method));
        self.added.insert(name);
        self
    }

    /// Adds a kind of problem.
    #[must_use]
    pub fn kind(mut self, kind: impl ProblemKind + 'static) -> Self {
        self.kinds.retain(|known| known.name() != kind.name());
        self.added.insert(kind.name());
        self.kinds.push(Arc::new(kind));
        self
    }

    /// Adds the column `name`, which holds `score(image, truth)`.
    #[must_use]
    pub fn metric(
        mut self,
        name: &'static str,
        score: impl Fn(&Image, &Image) -> f64 + Send + Sync + 'static,
    ) -> Self {
        self.metrics.retain(|known| known.name != name);
        let metric =
            Metric::against_truth(name, name, 4, move |image, truth, _| Ok(score(image, truth)));
        self.metrics.push(metric);
        self.added.insert(name);
        self
    }
}

#[doc(hidden)]
impl Registry {
    pub fn methods(&self) -> &[Solver] {
        &self.methods
    }

    pub fn solver(&self, name: &str) -> Result<Solver> {
        match self.methods.iter().find(|solver| solver.name() == name) {
            Some(solver) => Ok(solver.clone()),
            None => {
                let names: Vec<_> = self.methods.iter().map(Solver::name).collect();
                refuse!("{name:?} is not a method; allowed: {}", names.join(", "))
            }
        }
    }

    pub fn kinds(&self) -> impl Iterator<Item = &dyn ProblemKind> {
        self.kinds.iter().map(|kind| &**kind)
    }

    pub fn metrics(&self) -> &[Metric] {
        &self.metrics
    }

    /// Whether the code behind `name` is the program's own, and so outside irmgl's fingerprint.
    pub fn is_added(&self, name: &str) -> bool {
        self.added.contains(name)
    }
}
