use irmgl_core::{Image, Observer, Outcome, Problem, Result};

use crate::method::Method;

/// Returns the start, so that an initializer is a row like any other.
#[derive(Clone, Default)]
pub(crate) struct StartOnly;

impl Method for StartOnly {
    fn solve(
        &self,
        problem: &Problem<'_>,
        start: &Image,
        observer: &mut dyn Observer,
    ) -> Result<Outcome> {
        Outcome::direct(problem, start.clone(), observer)
    }
}
