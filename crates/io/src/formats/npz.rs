//! The sparse matrices of `scipy.sparse.save_npz`.

use super::archive::{Archive, damaged};
use super::npy::{self, Numbers};
use crate::error::{Error, Result, refuse};
use crate::memory::require_memory;
use crate::source::describe;
use crate::sparse::{Compressed, Sparse, to_index};

/// A value and two indices as they are read, and the entry in a list that grows by doubling.
const ENTRY_BYTES: usize = 3 * 8 + 2 * 16;

pub(crate) fn read(archive: &Archive) -> Result<Sparse> {
    let format = npy::decode_word(&archive.bytes("format")?)?;
    let shape = archive.indices("shape")?;
    let [rows, columns] = shape[..] else {
        refuse!("the sparse array has the shape {shape:?}, where a matrix is needed");
    };
    let entries = archive.count("data")?;
    require_memory(
        format_args!("a matrix of {entries} entries"),
        ENTRY_BYTES.saturating_mul(entries),
    )?;
    let data = archive.numbers("data")?;
    let mut matrix = Sparse::new(rows, columns)?;
    match (format.as_str(), &data.shape[..]) {
        ("csc", [_]) => {
            matrix = Sparse::from_columns(rows, columns, &archive.compressed(&data)?, &data.values)?
        }
        ("csr", [_]) => add_blocks(&mut matrix, &archive.compressed(&data)?, &data.values, 1, 1)?,
        ("bsr", &[_, height, width]) => {
            add_blocks(&mut matrix, &archive.compressed(&data)?, &data.values, height, width)?;
        }
        ("coo", [_]) => add_coordinates(&mut matrix, archive, &data.values)?,
        ("dia", &[count, length]) => {
            let offsets = archive.numbers("offsets")?.values;
            require_length("offsets", offsets.len(), count)?;
            for (&offset, diagonal) in offsets.iter().zip(data.values.chunks(length.max(1))) {
                add_diagonal(&mut matrix, offset, diagonal)?;
            }
        }
        (format, shape) => refuse!(
            "the sparse format {format:?} with {} values is not one that SciPy writes",
            describe(shape)
        ),
    }
    Ok(matrix)
}

/// Compressed rows of blocks, each stored row by row.
fn add_blocks(
    matrix: &mut Sparse,
    blocks: &Compressed,
    values: &[f64],
    height: usize,
    width: usize,
) -> Result<()> {
    let (rows, columns) = matrix.shape();
    if !rows.is_multiple_of(height) || !columns.is_multiple_of(width) {
        return Err(damaged(format!(
            "{height}×{width} blocks do not tile a {rows}×{columns} matrix"
        )));
    }
    let size = height * width;
    blocks.for_each(rows / height, values.len() / size, |block_row, block_column, place| {
        let (top, left) = (block_row * height, block_column.saturating_mul(width));
        let mut block = values[place * size..][..size].iter().enumerate();
        block.try_for_each(|(i, &value)| matrix.push(top + i / width, left + i % width, value))
    })
}

fn add_coordinates(matrix: &mut Sparse, archive: &Archive, values: &[f64]) -> Result<()> {
    // SciPy has two layouts: one array of all rows and then all columns, or an array of each.
    let (rows, columns) = if archive.has("coords") {
        let mut rows = archive.indices("coords")?;
        let columns = rows.split_off(rows.len() / 2);
        (rows, columns)
    } else {
        (archive.indices("row")?, archive.indices("col")?)
    };
    require_length("row indices", rows.len(), values.len())?;
    require_length("column indices", columns.len(), values.len())?;
    (0..values.len()).try_for_each(|i| matrix.push(rows[i], columns[i], values[i]))
}

/// A diagonal has a value for each column, and those that fall outside the matrix are padding.
fn add_diagonal(matrix: &mut Sparse, offset: f64, diagonal: &[f64]) -> Result<()> {
    let (rows, columns) = matrix.shape();
    for (column, &value) in diagonal.iter().enumerate().take(columns) {
        let row = column as f64 - offset;
        if row < 0.0 || row >= rows as f64 {
            continue;
        }
        matrix.push(to_index(row)?, column, value)?;
    }
    Ok(())
}

/// The parts of a sparse matrix.
impl Archive {
    fn numbers(&self, name: &str) -> Result<Numbers> {
        npy::decode_numbers(self.bytes(name)?)
            .map_err(|error| Error::new(format!("{name}.npy: {error}")))
    }

    fn indices(&self, name: &str) -> Result<Vec<usize>> {
        self.numbers(name)?.values.into_iter().map(to_index).collect()
    }

    fn compressed(&self, data: &Numbers) -> Result<Compressed> {
        let indices = self.numbers("indices")?.values;
        require_length("indices", indices.len(), data.shape[0])?;
        Ok(Compressed { starts: self.numbers("indptr")?.values, indices })
    }
}

fn require_length(what: &str, found: usize, needed: usize) -> Result<()> {
    if found == needed {
        Ok(())
    } else {
        Err(damaged(format!("it has {found} {what}, and its data need {needed}")))
    }
}
