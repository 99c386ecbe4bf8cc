//! Scores by measure, problem and method, laid out with the methods down or across.

use irmgl_results::Direction;

use super::table::{Cell, Table};
use crate::naming::ProblemColumn;

pub(super) struct Scores<'a> {
    /// Their headings.
    pub measures: Vec<String>,
    pub problems: ProblemColumn,
    pub methods: Vec<&'a str>,
    /// For each measure, problem and method, in this order. `None` if the method was not run there.
    pub cells: Vec<Vec<Vec<Option<Cell>>>>,
}

impl Scores<'_> {
    /// Adds the columns to `table`, for print alone.
    pub(super) fn lay_out(&self, table: &mut Table, methods: Direction) {
        match methods {
            Direction::Down => self.with_methods_down(table),
            Direction::Across => self.with_methods_across(table),
        }
    }

    /// A block for each problem, and a column for each measure.
    fn with_methods_down(&self, table: &mut Table) {
        let mut rows = pairs(self.problems.cells.len(), self.methods.len());
        rows.retain(|&(problem, method)| self.cells[0][problem][method].is_some());
        let problems = rows.iter().map(|&(problem, _)| self.problems.cells[problem].as_str());
        table.block_column(self.problems.printed_heading(), problems);
        table.column(
            "",
            "Method",
            rows.iter().map(|&(_, method)| Cell::text(self.methods[method])),
        );
        for (measure, heading) in self.measures.iter().enumerate() {
            let cells = rows.iter().map(|&(problem, method)| self.cell(measure, problem, method));
            table.column("", heading, cells);
        }
    }

    /// A block for each measure, and a column for each method.
    fn with_methods_across(&self, table: &mut Table) {
        let rows = pairs(self.measures.len(), self.problems.cells.len());
        table.block_column(
            "Measure",
            rows.iter().map(|&(measure, _)| self.measures[measure].as_str()),
        );
        let problems = rows.iter().map(|&(_, problem)| Cell::text(&self.problems.cells[problem]));
        table.column("", self.problems.printed_heading(), problems);
        for (method, name) in self.methods.iter().enumerate() {
            let cells = rows.iter().map(|&(measure, problem)| self.cell(measure, problem, method));
            table.column("", name, cells);
        }
    }

    fn cell(&self, measure: usize, problem: usize, method: usize) -> Cell {
        self.cells[measure][problem][method].clone().unwrap_or(Cell::text(""))
    }
}

fn pairs(outer: usize, inner: usize) -> Vec<(usize, usize)> {
    (0..outer).flat_map(|first| (0..inner).map(move |second| (first, second))).collect()
}
