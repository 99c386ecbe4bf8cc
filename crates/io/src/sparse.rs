//! The entries of a sparse matrix, checked against its shape.

use crate::error::{Result, refuse};
use crate::memory::require_memory;
use crate::source::MAX_VALUES;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Entry {
    pub row: u32,
    pub column: u32,
    pub value: f64,
}

/// Memory grows with the entries that are pushed, never with what a header claims.
#[derive(Clone, Debug)]
pub(crate) struct Sparse {
    rows: usize,
    columns: usize,
    entries: Vec<Entry>,
}

impl Sparse {
    pub(crate) fn new(rows: usize, columns: usize) -> Result<Self> {
        if rows.min(columns) == 0 {
            refuse!("the matrix is empty: its shape is {rows}×{columns}");
        }
        if rows.max(columns) > MAX_VALUES {
            refuse!(
                "the header claims a {rows}×{columns} matrix, and a side is at most {MAX_VALUES}"
            );
        }
        Ok(Self { rows, columns, entries: Vec::new() })
    }

    /// From compressed sparse columns, as MATLAB stores them.
    pub(crate) fn from_columns(
        rows: usize,
        columns: usize,
        compressed: &Compressed,
        values: &[f64],
    ) -> Result<Self> {
        let mut matrix = Self::new(rows, columns)?;
        compressed.for_each(columns, values.len(), |column, row, place| {
            matrix.push(row, column, values[place])
        })?;
        Ok(matrix)
    }

    pub(crate) fn shape(&self) -> (usize, usize) {
        (self.rows, self.columns)
    }

    pub(crate) fn entries(&self) -> &[Entry] {
        &self.entries
    }

    /// Indices count from 0.
    pub(crate) fn push(&mut self, row: usize, column: usize, value: f64) -> Result<()> {
        let (rows, columns) = self.shape();
        if row >= rows || column >= columns {
            refuse!(
                "the file is damaged: row {row}, column {column} (from 0) is outside the {rows}×{columns} matrix"
            );
        }
        if value != 0.0 && self.entries.len() == self.entries.capacity() {
            // The list is about to double, and sorting it takes as much again.
            require_memory("the matrix", 3 * size_of_val(&self.entries[..]))?;
        }
        if value != 0.0 {
            self.entries.push(Entry { row: row as u32, column: column as u32, value });
        }
        Ok(())
    }

    /// Leaves at most one entry at each place, and none that is zero.
    pub(crate) fn sum_duplicates(&mut self) {
        let by_rows = |entry: &Entry| (entry.row, entry.column);
        if !self.entries.is_sorted_by_key(|entry| (entry.column, entry.row)) {
            self.entries.sort_by_key(by_rows);
        }
        self.entries.dedup_by(|later, kept| {
            let is_duplicate = by_rows(later) == by_rows(kept);
            if is_duplicate {
                kept.value += later.value;
            }
            is_duplicate
        });
        self.entries.retain(|entry| entry.value != 0.0);
        self.entries.shrink_to_fit();
    }
}

/// The indices of a matrix that is stored line by line, where a line is a row or a column.
pub(crate) struct Compressed {
    /// Where each line starts in `indices`, and where the last ends.
    pub starts: Vec<f64>,
    /// The position of each value along its line. Unused room may follow.
    pub indices: Vec<f64>,
}

impl Compressed {
    /// Calls `visit(line, position along it, place among the values)` for every entry.
    pub(crate) fn for_each(
        &self,
        lines: usize,
        value_count: usize,
        mut visit: impl FnMut(usize, usize, usize) -> Result<()>,
    ) -> Result<()> {
        let Self { starts, indices } = self;
        if starts.len() != lines + 1 {
            refuse!(
                "the file is damaged: it has {} index pointers, and its shape needs {}",
                starts.len(),
                lines + 1
            );
        }
        if starts[0] != 0.0 || !starts.is_sorted() {
            refuse!("the file is damaged: its index pointers do not rise from 0");
        }
        let (claimed, present) = (to_index(starts[lines])?, indices.len().min(value_count));
        if claimed > present {
            refuse!("the file is damaged: it claims {claimed} entries, and has {present}");
        }
        for line in 0..lines {
            let places = to_index(starts[line])?..to_index(starts[line + 1])?;
            for (place, &index) in places.clone().zip(&indices[places]) {
                visit(line, to_index(index)?, place)?;
            }
        }
        Ok(())
    }
}

/// An index or a length, which like every stored number was read as `f64`.
pub(crate) fn to_index(number: f64) -> Result<usize> {
    let index = number as usize;
    if index as f64 != number {
        refuse!("the file is damaged: it has {number} as an index or a length");
    }
    Ok(index)
}
