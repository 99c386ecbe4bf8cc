use irmgl_core::{Image, Observer, Outcome, Problem, Result};
use irmgl_graphla::GraphLa;

use super::shared::{graphla_fields, graphla_memory};
use crate::field::Field;
use crate::method::Method;

impl Method for GraphLa {
    fn solve(
        &self,
        problem: &Problem<'_>,
        start: &Image,
        observer: &mut dyn Observer,
    ) -> Result<Outcome> {
        GraphLa::solve(self, problem, start, observer)
    }

    fn fields(&mut self) -> Vec<Field<'_>> {
        graphla_fields(self, "max_iterations").collect()
    }

    fn validate(&self) -> Result<()> {
        GraphLa::validate(self)
    }

    fn memory(&self, pixels: usize, samples: usize) -> usize {
        graphla_memory(self, pixels, samples)
    }

    fn expects_unit_range(&self) -> bool {
        true
    }
}
