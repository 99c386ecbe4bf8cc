//! An operator given by its entries.

mod dense;
mod entries;
mod sparse;

use dense::Dense;
use entries::require_finite;
use sparse::{Entry, Sparse};

use crate::error::require;
use crate::operators::operator::assert_lengths;
use crate::{LinearOperator, Result, Shape};

/// A sparse entry takes the memory of this many dense ones: an index and a value, in each direction.
const SPARSE_COST: usize = 4;

/// Any matrix, sparse or dense, as an operator.
///
/// It takes 16 bytes for each entry that is not zero or, if that is less, 4 bytes for every entry.
/// Products are summed in `f64`.
///
/// ```
/// use irmgl_core::{Image, LinearOperator, Matrix, Shape};
///
/// // The sums of the two rows of a 2×2 image.
/// let entries = [(0, 0, 1.0), (0, 1, 1.0), (1, 2, 1.0), (1, 3, 1.0)];
/// let sums = Matrix::from_entries(Shape::new(2, 2), Shape::new(1, 2), entries)?;
/// let image = Image::from_vec(Shape::new(2, 2), vec![1.0, 2.0, 3.0, 4.0])?;
/// assert_eq!(sums.forward(&image)?.as_slice(), [3.0, 7.0]);
/// # Ok::<(), irmgl_core::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Matrix {
    domain: Shape,
    range: Shape,
    storage: Storage,
}

#[derive(Debug, Clone)]
enum Storage {
    Dense(Dense),
    /// With the transpose beside it, each output of either direction is one thread's sum.
    Sparse {
        matrix: Sparse,
        transpose: Sparse,
    },
}

impl Matrix {
    /// The matrix with these `(row, column, value)` entries, in any order, and zeros elsewhere.
    ///
    /// A row is an index into the row-major `range`, and a column into the row-major `domain`.
    /// Entries at the same place are summed. Fails if an index is outside the matrix, or a value
    /// or such a sum is not finite.
    pub fn from_entries(
        domain: Shape,
        range: Shape,
        entries: impl IntoIterator<Item = (usize, usize, f32)>,
    ) -> Result<Self> {
        domain.validate("the image size")?;
        range.validate("the data size")?;
        let size = Shape::new(range.len(), domain.len());
        let mut entries = entries
            .into_iter()
            .map(|(row, col, value)| checked_entry(size, row, col, value))
            .filter(|entry| !matches!(entry, Ok(Entry { value: 0.0, .. })));

        // Listing stops where dense storage becomes smaller, so a dense matrix is never listed whole.
        let break_even = size.len() / SPARSE_COST;
        let listed: Vec<Entry> = entries.by_ref().take(break_even).collect::<Result<_>>()?;
        let storage = if listed.len() < break_even {
            let matrix = Sparse::new(size, listed)?;
            Storage::Sparse { transpose: matrix.transposed(), matrix }
        } else {
            let mut dense = Dense::zeros(size);
            for entry in listed.into_iter().map(Ok).chain(entries) {
                let Entry { row, col, value } = entry?;
                dense.add(row as usize, col as usize, value)?;
            }
            Storage::Dense(dense)
        };
        Ok(Self { domain, range, storage })
    }
}

#[inline]
fn checked_entry(size: Shape, row: usize, col: usize, value: f32) -> Result<Entry> {
    if row >= size.rows || col >= size.cols {
        let allowed = format_args!("inside the {size} matrix, counting from 0");
        require(false, "an entry", allowed, format_args!("at row {row}, column {col}"))?;
    }
    require_finite(row, col, value)?;
    // Valid shapes have fewer than 2³² samples.
    Ok(Entry { row: row as u32, col: col as u32, value })
}

impl LinearOperator for Matrix {
    fn domain(&self) -> Shape {
        self.domain
    }

    fn range(&self) -> Shape {
        self.range
    }

    fn apply(&self, image: &[f32], data: &mut [f32]) {
        assert_lengths(self, image, data);
        match &self.storage {
            Storage::Dense(matrix) => matrix.multiply(image, data),
            Storage::Sparse { matrix, .. } => matrix.multiply(image, data),
        }
    }

    fn transpose(&self, data: &[f32], image: &mut [f32]) {
        assert_lengths(self, image, data);
        match &self.storage {
            Storage::Dense(matrix) => matrix.multiply_transposed(data, image),
            Storage::Sparse { transpose, .. } => transpose.multiply(data, image),
        }
    }
}
