use irmgl_classic::Landweber;
use irmgl_core::{Image, Observer, Outcome, Problem, Result};

use super::shared::{CAP, NONNEGATIVE, STEP_RULE, TAU};
use crate::field::Field;
use crate::method::Method;

impl Method for Landweber {
    fn solve(
        &self,
        problem: &Problem<'_>,
        start: &Image,
        observer: &mut dyn Observer,
    ) -> Result<Outcome> {
        Landweber::solve(self, problem, start, observer)
    }

    fn fields(&mut self) -> Vec<Field<'_>> {
        vec![
            Field::new("step_rule", &mut self.step_rule, STEP_RULE),
            Field::new("eta0", &mut self.eta0, "η₀: the factor of the step"),
            Field::new("eta1", &mut self.eta1, "η₁: the largest step"),
            Field::new("nonnegative", &mut self.nonnegative, NONNEGATIVE),
            Field::new("tau", &mut self.tau, TAU),
            Field::new("max_iterations", &mut self.max_iterations, CAP),
        ]
    }

    fn validate(&self) -> Result<()> {
        Landweber::validate(self)
    }
}
