use irmgl_classic::TotalVariation;
use irmgl_core::{Image, Observer, Outcome, Problem, Result};

use super::shared::{CAP, NONNEGATIVE, TAU};
use crate::field::Field;
use crate::method::Method;

impl Method for TotalVariation {
    fn solve(
        &self,
        problem: &Problem<'_>,
        start: &Image,
        observer: &mut dyn Observer,
    ) -> Result<Outcome> {
        TotalVariation::solve(self, problem, start, observer)
    }

    fn fields(&mut self) -> Vec<Field<'_>> {
        vec![
            Field::new("nonnegative", &mut self.nonnegative, NONNEGATIVE),
            Field::new(
                "tolerance",
                &mut self.tolerance,
                "the relative change over fifty steps at which it has converged",
            ),
            Field::new("tau", &mut self.tau, TAU),
            Field::new("max_iterations", &mut self.max_iterations, CAP),
        ]
    }

    fn validate(&self) -> Result<()> {
        TotalVariation::validate(self)
    }
}
