use irmgl_it_graphla::ItGraphLa;

use super::shared::{graphla_fields, graphla_memory, solve_and_validate};
use crate::field::Field;
use crate::method::Method;

impl Method for ItGraphLa {
    solve_and_validate!();

    fn joins_channels(&self) -> bool {
        self.inner.graph.patch == 0.0
    }

    fn fields(&mut self) -> Vec<Field<'_>> {
        graphla_fields(&mut self.inner, "inner_iterations")
            .chain([
                Field::new("outer_steps", &mut self.outer_steps, "how many graphs are built"),
                Field::new(
                    "max_iterations",
                    &mut self.max_iterations,
                    "the cap on all inner steps together",
                ),
            ])
            .collect()
    }

    fn memory(&self, pixels: usize, samples: usize) -> usize {
        graphla_memory(&self.inner, pixels, samples)
    }

    fn expects_unit_range(&self) -> bool {
        true
    }
}
