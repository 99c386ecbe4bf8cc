//! A matrix with every entry stored once, row by row.

use super::entries::{ENTRIES_PER_TASK, require_finite};
use crate::compute::parallel::for_each_chunk;
use crate::compute::simd::vectorized;
use crate::{Result, Shape, vector};

/// Columns that are summed together: wide enough to read memory in long runs.
const BLOCK: usize = 1024;
/// Rows that are read side by side, so that their waits for memory overlap.
const ROWS: usize = 8;

#[derive(Debug, Clone)]
pub(super) struct Dense {
    cols: usize,
    values: Vec<f32>,
}

impl Dense {
    pub(super) fn zeros(size: Shape) -> Self {
        Self { cols: size.cols, values: vec![0.0; size.len()] }
    }

    #[inline]
    pub(super) fn add(&mut self, row: usize, col: usize, value: f32) -> Result<()> {
        let sum = &mut self.values[row * self.cols + col];
        *sum += value;
        require_finite(row, col, *sum)
    }

    pub(super) fn multiply(&self, input: &[f32], output: &mut [f32]) {
        let rows_per_task = ENTRIES_PER_TASK.div_ceil(self.cols);
        for_each_chunk(output, rows_per_task, |task, output| {
            let rows = self.values.chunks_exact(self.cols).skip(task * rows_per_task);
            for (sum, row) in output.iter_mut().zip(rows) {
                *sum = vector::dot(row, input) as f32;
            }
        });
    }

    /// A block of columns belongs to one thread, which takes the rows in order.
    pub(super) fn multiply_transposed(&self, input: &[f32], output: &mut [f32]) {
        for_each_chunk(output, BLOCK, |block, output| {
            vectorized(
                #[inline(always)]
                || {
                    let mut sums = [0.0; BLOCK];
                    let sums = &mut sums[..output.len()];
                    let part = |row: usize| &self.values[row * self.cols + block * BLOCK..];
                    let (groups, rest) = input.as_chunks::<ROWS>();
                    for (group, &factors) in groups.iter().enumerate() {
                        add_rows(sums, std::array::from_fn(|i| part(group * ROWS + i)), factors);
                    }
                    for (row, &factor) in (groups.len() * ROWS..).zip(rest) {
                        add_rows(sums, [part(row)], [factor]);
                    }
                    output.iter_mut().zip(sums).for_each(|(to, sum)| *to = *sum as f32);
                },
            );
        });
    }
}

#[inline(always)]
fn add_rows<const N: usize>(sums: &mut [f64], rows: [&[f32]; N], factors: [f32; N]) {
    let rows: [&[f32]; N] = std::array::from_fn(|i| &rows[i][..sums.len()]);
    for (col, sum) in sums.iter_mut().enumerate() {
        for (row, factor) in rows.iter().zip(factors) {
            *sum += f64::from(row[col]) * f64::from(factor);
        }
    }
}
