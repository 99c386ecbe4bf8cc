//! A matrix in compressed sparse rows.

use super::entries::{ENTRIES_PER_TASK, require_finite};
use crate::compute::parallel::for_each_chunk;
use crate::{Result, Shape};

/// Independent partial sums of a row, which hide the latency of the additions.
const PARTIAL_SUMS: usize = 4;

#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub row: u32,
    pub col: u32,
    pub value: f32,
}

/// An entry of a known row.
#[derive(Debug, Clone, Copy, Default)]
struct Term {
    col: u32,
    value: f32,
}

#[derive(Debug, Clone)]
pub(super) struct Sparse {
    size: Shape,
    /// Where each row starts in `terms`, and where the last ends.
    starts: Vec<usize>,
    terms: Vec<Term>,
}

impl Sparse {
    /// Sorts each row by column, so that the order of `entries` does not set the order of a sum.
    pub(super) fn new(size: Shape, entries: Vec<Entry>) -> Result<Self> {
        let flipped =
            entries.iter().map(|&Entry { row, col, value }| Entry { row: col, col: row, value });
        let by_columns = Self::grouped(Shape::new(size.cols, size.rows), flipped);
        drop(entries);
        let mut matrix = by_columns.transposed();
        matrix.sum_duplicates()?;
        Ok(matrix)
    }

    /// The transpose, with each of its rows sorted by column.
    pub(super) fn transposed(&self) -> Self {
        let flipped = (0..self.size.rows).flat_map(|row| {
            let flip =
                move |term: &Term| Entry { row: term.col, col: row as u32, value: term.value };
            self.row(row).iter().map(flip)
        });
        Self::grouped(Shape::new(self.size.cols, self.size.rows), flipped)
    }

    /// A counting sort by row, which keeps the order within a row.
    fn grouped(size: Shape, entries: impl Iterator<Item = Entry> + Clone) -> Self {
        let mut starts = vec![0; size.rows + 1];
        entries.clone().for_each(|entry| starts[entry.row as usize + 1] += 1);
        for row in 0..size.rows {
            starts[row + 1] += starts[row];
        }
        let mut terms = vec![Term::default(); starts[size.rows]];
        let mut free = starts.clone();
        entries.for_each(|Entry { row, col, value }| {
            terms[free[row as usize]] = Term { col, value };
            free[row as usize] += 1;
        });
        Self { size, starts, terms }
    }

    /// The rows must be sorted.
    fn sum_duplicates(&mut self) -> Result<()> {
        let mut kept = 0;
        for row in 0..self.size.rows {
            let places = self.starts[row]..self.starts[row + 1];
            self.starts[row] = kept;
            for place in places {
                let term = self.terms[place];
                match self.terms[self.starts[row]..kept].last_mut() {
                    Some(last) if last.col == term.col => {
                        last.value += term.value;
                        require_finite(row, term.col as usize, last.value)?;
                    }
                    _ => {
                        self.terms[kept] = term;
                        kept += 1;
                    }
                }
            }
        }
        self.starts[self.size.rows] = kept;
        self.terms.truncate(kept);
        self.terms.shrink_to_fit();
        Ok(())
    }

    fn row(&self, row: usize) -> &[Term] {
        &self.terms[self.starts[row]..self.starts[row + 1]]
    }

    pub(super) fn multiply(&self, input: &[f32], output: &mut [f32]) {
        let tasks = self.terms.len().div_ceil(ENTRIES_PER_TASK).max(1);
        let rows_per_task = self.size.rows.div_ceil(tasks);
        for_each_chunk(output, rows_per_task, |task, output| {
            for (row, sum) in (task * rows_per_task..).zip(output) {
                *sum = dot(self.row(row), input) as f32;
            }
        });
    }
}

fn dot(terms: &[Term], input: &[f32]) -> f64 {
    let product = |term: &Term| f64::from(term.value) * f64::from(input[term.col as usize]);
    let (blocks, rest) = terms.as_chunks::<PARTIAL_SUMS>();
    let mut sums = [0.0; PARTIAL_SUMS];
    for block in blocks {
        sums.iter_mut().zip(block).for_each(|(sum, term)| *sum += product(term));
    }
    sums.into_iter().chain(rest.iter().map(product)).sum()
}
