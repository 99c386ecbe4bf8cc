use irmgl_classic::TotalVariation;

use super::shared::{CAP, NONNEGATIVE, TAU, solve_and_validate};
use crate::field::Field;
use crate::method::Method;

impl Method for TotalVariation {
    solve_and_validate!();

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
}
