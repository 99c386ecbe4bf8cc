use irmgl_graphla::GraphLa;

use super::shared::{graphla_fields, graphla_memory, solve_and_validate};
use crate::field::Field;
use crate::method::Method;

impl Method for GraphLa {
    solve_and_validate!();

    fn joins_channels(&self) -> bool {
        self.graph.patch == 0.0
    }

    fn fields(&mut self) -> Vec<Field<'_>> {
        graphla_fields(self, "max_iterations").collect()
    }

    fn memory(&self, pixels: usize, samples: usize) -> usize {
        graphla_memory(self, pixels, samples)
    }

    fn expects_unit_range(&self) -> bool {
        true
    }
}
