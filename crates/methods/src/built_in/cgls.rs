use irmgl_classic::Cgls;

use super::shared::{CAP, RULE, TAU, solve_and_validate};
use crate::field::Field;
use crate::method::Method;

impl Method for Cgls {
    solve_and_validate!();

    fn fields(&mut self) -> Vec<Field<'_>> {
        vec![
            Field::new("tau", &mut self.tau, TAU),
            Field::new("max_iterations", &mut self.max_iterations, CAP),
            Field::new("rule", &mut self.stopping, RULE),
        ]
    }
}
