use irmgl_classic::Landweber;

use super::shared::{
    CAP, MOMENTUM, NONNEGATIVE, RULE, STEP_RULE, SUBSET_ORDER, SUBSETS, TAU, solve_and_validate,
};
use crate::field::Field;
use crate::method::Method;

impl Method for Landweber {
    solve_and_validate!();

    fn fields(&mut self) -> Vec<Field<'_>> {
        vec![
            Field::new("step_rule", &mut self.step_rule, STEP_RULE),
            Field::new("eta0", &mut self.eta0, "η₀: the factor of the step"),
            Field::new("eta1", &mut self.eta1, "η₁: the largest step"),
            Field::new("nonnegative", &mut self.nonnegative, NONNEGATIVE),
            Field::new("tau", &mut self.tau, TAU),
            Field::new("max_iterations", &mut self.max_iterations, CAP),
            Field::new("rule", &mut self.stopping, RULE),
            Field::new("momentum", &mut self.momentum, MOMENTUM),
            Field::new("subsets", &mut self.subsets, SUBSETS),
            Field::new("subset_order", &mut self.subset_order, SUBSET_ORDER),
        ]
    }
}
