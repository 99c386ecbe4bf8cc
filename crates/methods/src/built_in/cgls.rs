use irmgl_classic::Cgls;
use irmgl_core::{Image, Observer, Outcome, Problem, Result};

use super::shared::{CAP, TAU};
use crate::field::Field;
use crate::method::Method;

impl Method for Cgls {
    fn solve(
        &self,
        problem: &Problem<'_>,
        start: &Image,
        observer: &mut dyn Observer,
    ) -> Result<Outcome> {
        Cgls::solve(self, problem, start, observer)
    }

    fn fields(&mut self) -> Vec<Field<'_>> {
        vec![
            Field::new("tau", &mut self.tau, TAU),
            Field::new("max_iterations", &mut self.max_iterations, CAP),
        ]
    }

    fn validate(&self) -> Result<()> {
        Cgls::validate(self)
    }
}
