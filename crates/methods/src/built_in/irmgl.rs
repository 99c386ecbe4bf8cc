use irmgl_core::Irmgl;

use super::shared::{
    CAP, MOMENTUM, NONNEGATIVE, RULE, STEP_RULE, SUBSET_ORDER, SUBSETS, TAU, graph_fields,
    solve_and_validate,
};
use crate::field::Field;
use crate::method::Method;

impl Method for Irmgl {
    solve_and_validate!();

    fn joins_channels(&self) -> bool {
        self.graph.patch == 0.0
    }

    fn fields(&mut self) -> Vec<Field<'_>> {
        graph_fields(&mut self.graph)
            .chain([
                Field::new(
                    "graph_period",
                    &mut self.graph_update,
                    "p: rebuild the graph every p steps, or \"never\"",
                ),
                Field::new("step_rule", &mut self.step_rule, STEP_RULE),
                Field::new("eta0", &mut self.eta0, "η₀: the factor of the data step"),
                Field::new("eta1", &mut self.eta1, "η₁: the largest data step"),
                Field::new("nu0", &mut self.nu0, "ν₀: ties the graph step to the residual"),
                Field::new("nu1", &mut self.nu1, "ν₁: the greatest length of the graph step"),
                Field::new("nu2", &mut self.nu2, "ν₂: the largest β"),
                Field::new("nonnegative", &mut self.nonnegative, NONNEGATIVE),
                Field::new("tau", &mut self.tau, TAU),
                Field::new("max_iterations", &mut self.max_iterations, CAP),
                Field::new("rule", &mut self.stopping, RULE),
                Field::new("momentum", &mut self.momentum, MOMENTUM),
                Field::new("subsets", &mut self.subsets, SUBSETS),
                Field::new("subset_order", &mut self.subset_order, SUBSET_ORDER),
            ])
            .collect()
    }

    fn expects_unit_range(&self) -> bool {
        true
    }
}
