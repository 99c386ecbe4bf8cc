use irmgl_classic::RichardsonLucy;

use super::shared::{CAP, RULE, TAU, solve_and_validate};
use crate::field::Field;
use crate::method::Method;

impl Method for RichardsonLucy {
    solve_and_validate!();

    fn fields(&mut self) -> Vec<Field<'_>> {
        vec![
            Field::new("tau", &mut self.tau, TAU),
            Field::new(
                "tolerance",
                &mut self.tolerance,
                "stop when the later half of the steps has lowered the residual by less than this share",
            ),
            Field::new("max_iterations", &mut self.max_iterations, CAP),
            Field::new("rule", &mut self.stopping, RULE),
        ]
    }
}
