//! A thin QR factorisation that grows by one column at a time.

use irmgl_core::internal::{Aligned, add_combination, overlaps};
use irmgl_core::vector;
use nalgebra::{DMatrix, DVector};

/// A column that keeps less than this share of its length is rounding noise.
const DEPENDENT: f64 = 1e-6;

/// Gram–Schmidt is repeated when less than this share of the length is left.
const REPEAT_BELOW: f64 = 0.25;

pub(crate) struct GrowingQr {
    len: usize,
    columns: usize,
    /// The columns of Q, one after another. A dependent column is zero.
    q: Aligned,
    r: DMatrix<f64>,
    /// What a new column shares with each earlier one.
    shared: Vec<f64>,
}

impl GrowingQr {
    pub(crate) fn new(len: usize, capacity: usize) -> Self {
        Self {
            len,
            columns: 0,
            q: Aligned::zeros(len * capacity),
            shared: vec![0.0; capacity],
            r: DMatrix::zeros(capacity, capacity),
        }
    }

    pub(crate) fn columns(&self) -> usize {
        self.columns
    }

    pub(crate) fn clear(&mut self) {
        self.columns = 0;
    }

    pub(crate) fn drop_last(&mut self) {
        self.columns -= 1;
    }

    pub(crate) fn last(&self) -> &[f32] {
        &self.q[(self.columns - 1) * self.len..][..self.len]
    }

    pub(crate) fn r(&self) -> DMatrix<f64> {
        self.r.view((0, 0), (self.columns, self.columns)).into_owned()
    }

    /// Appends the column that `fill` writes; false if the others already span it.
    pub(crate) fn push(&mut self, fill: impl FnOnce(&mut [f32])) -> bool {
        let (earlier, rest) = self.q.split_at_mut(self.columns * self.len);
        let column = &mut rest[..self.len];
        fill(column);
        let mut r = self.r.column_mut(self.columns);
        r.fill(0.0);
        let original = vector::norm(column);
        let mut length = original;
        for _ in 0..2 {
            let shared = &mut self.shared[..self.columns];
            overlaps(earlier, column, shared);
            for (r, shared) in r.iter_mut().zip(&mut *shared) {
                (*r, *shared) = (*r + *shared, -*shared);
            }
            add_combination(earlier, shared, column);
            let before = std::mem::replace(&mut length, vector::norm(column));
            if length >= REPEAT_BELOW * before {
                break;
            }
        }
        let independent = length > DEPENDENT * original && length > f64::from(f32::MIN_POSITIVE);
        if independent {
            vector::scale(column, 1.0 / length);
            r[self.columns] = length;
        } else {
            column.fill(0.0);
        }
        self.columns += 1;
        independent
    }

    /// Qᵀ·`values`.
    pub(crate) fn project(&self, values: &[f32]) -> DVector<f64> {
        let mut result = DVector::zeros(self.columns);
        overlaps(&self.q[..self.columns * self.len], values, result.as_mut_slice());
        result
    }

    /// Overwrites `result` with Q·`coefficients`.
    pub(crate) fn expand(&self, coefficients: &DVector<f64>, result: &mut [f32]) {
        result.fill(0.0);
        add_combination(&self.q, coefficients.as_slice(), result);
    }
}
