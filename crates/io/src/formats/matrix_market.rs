//! The Matrix Market exchange format.

use std::cmp::Ordering;

use crate::error::{Error, Result, refuse};
use crate::sparse::{Sparse, to_index};
use crate::text::decode_numeric_text;

const BANNER: &str = "%matrixmarket";
const EXAMPLE: &str = "%%MatrixMarket matrix coordinate real general";

/// Whether a line in the `start` of a file, in any encoding, begins like the banner.
pub(crate) fn has_banner(start: &[u8]) -> bool {
    let ascii = start.iter().filter(|&&byte| byte != 0 && byte.is_ascii());
    ascii.map(|&byte| char::from(byte)).collect::<String>().split(['\n', '\r']).any(is_banner)
}

/// Many programs write a single %, because `printf` takes %% for one.
fn is_banner(line: &str) -> bool {
    let word = line.split_whitespace().next().unwrap_or_default().trim_start_matches('"');
    word.to_ascii_lowercase().replacen("%%", "%", 1).starts_with(BANNER)
}

#[derive(Clone, Copy, PartialEq)]
enum Layout {
    /// A row, a column and a value to a line.
    Coordinates,
    /// A row and a column to a line, where the value is 1.
    Pattern,
    /// Every value, column by column.
    Array,
}

#[derive(Clone, Copy, PartialEq)]
enum Symmetry {
    General,
    Symmetric,
    Skew,
}

#[derive(Clone, Copy)]
struct Line<'a> {
    number: usize,
    text: &'a str,
}

pub(crate) fn read(bytes: &[u8]) -> Result<Sparse> {
    let text = decode_numeric_text(bytes)?;
    let lines = (1..).zip(text.lines()).map(|(number, text)| Line { number, text: text.trim() });
    let mut lines = lines.filter(|line| !line.text.is_empty());
    if text.is_empty() {
        refuse!("the file is empty");
    }
    let Some(banner) = lines.find(|line| is_banner(line.text)) else {
        refuse!("a Matrix Market file must start with a line such as {EXAMPLE:?}");
    };
    let (layout, symmetry) = parse_banner(banner.text).map_err(|error| banner.blame(error))?;
    let mut lines = lines.filter(|line| !line.text.starts_with(['%', '#']));
    let Some(size) = lines.next() else {
        refuse!("the file is truncated: it ends before the size of the matrix");
    };
    let mut reader = Reader::new(layout, symmetry, size.text).map_err(|error| size.blame(error))?;
    for line in lines {
        reader.add(line.text).map_err(|error| line.blame(error))?;
    }
    let Reader { matrix, found, stated, .. } = reader;
    if found < stated {
        refuse!(
            "the file is truncated: line {} calls for {stated} entries, and there are {found}",
            size.number
        );
    }
    Ok(matrix)
}

impl Line<'_> {
    fn blame(self, error: Error) -> Error {
        Error::new(format!("line {}: {error}", self.number))
    }
}

fn parse_banner(banner: &str) -> Result<(Layout, Symmetry)> {
    let lower = banner.to_lowercase();
    let [_, "matrix", format, field, symmetry, ..] =
        lower.split_whitespace().collect::<Vec<_>>()[..]
    else {
        refuse!("the banner must be like {EXAMPLE:?}, not {:?}", excerpt(banner));
    };
    let is_real = matches!(field, "real" | "double" | "integer" | "unsigned-integer");
    let layout = match (format, field) {
        (_, "complex") => refuse!("the matrix is complex: save a real one"),
        ("coordinate", "pattern") => Layout::Pattern,
        ("coordinate", _) if is_real => Layout::Coordinates,
        ("array", _) if is_real => Layout::Array,
        _ => refuse!(
            "the banner says \"{format} {field}\", where coordinate or array and then real, integer or (for coordinates) pattern are needed"
        ),
    };
    let symmetry = match symmetry {
        "general" => Symmetry::General,
        "symmetric" | "hermitian" => Symmetry::Symmetric,
        "skew-symmetric" => Symmetry::Skew,
        other => {
            refuse!("the symmetry must be general, symmetric or skew-symmetric, not {other:?}")
        }
    };
    Ok((layout, symmetry))
}

struct Reader {
    layout: Layout,
    symmetry: Symmetry,
    matrix: Sparse,
    /// How many entries the size line calls for, and how many have come.
    stated: usize,
    found: usize,
    /// The place of an array's next value.
    next_row: usize,
    next_column: usize,
    /// The side of the diagonal on which a symmetric matrix is given, once known.
    triangle: Option<Ordering>,
}

impl Reader {
    fn new(layout: Layout, symmetry: Symmetry, size: &str) -> Result<Self> {
        let ([rows, columns], stated) = if layout == Layout::Array {
            (words(size, "the numbers of rows and columns")?, None)
        } else {
            let [rows, columns, stated] = words(size, "the numbers of rows, columns and entries")?;
            ([rows, columns], Some(whole_number(stated)?))
        };
        let (rows, columns) = (whole_number(rows)?, whole_number(columns)?);
        let matrix = Sparse::new(rows, columns)?;
        if symmetry != Symmetry::General && rows != columns {
            refuse!("a {rows}×{columns} matrix cannot have the symmetry that the banner states");
        }
        let stated = stated.unwrap_or(match symmetry {
            Symmetry::General => rows * columns,
            Symmetry::Symmetric => rows * (rows + 1) / 2,
            Symmetry::Skew => rows * (rows - 1) / 2,
        });
        let next_row = symmetry.first_row(0);
        Ok(Self {
            layout,
            symmetry,
            matrix,
            stated,
            found: 0,
            next_row,
            next_column: 0,
            triangle: None,
        })
    }

    fn add(&mut self, line: &str) -> Result<()> {
        if self.found == self.stated {
            refuse!(
                "{:?} follows the {} entries that the size line calls for",
                excerpt(line),
                self.stated
            );
        }
        self.found += 1;
        let (rows, columns) = self.matrix.shape();
        match self.layout {
            Layout::Coordinates => {
                let [row, column, value] = words(line, "a row, a column and a value")?;
                self.put(
                    index(row, "row", rows)?,
                    index(column, "column", columns)?,
                    real_number(value)?,
                )
            }
            Layout::Pattern => {
                let [row, column] = words(line, "a row and a column")?;
                self.put(index(row, "row", rows)?, index(column, "column", columns)?, 1.0)
            }
            Layout::Array => {
                let [value] = words(line, "one value")?;
                self.put(self.next_row, self.next_column, real_number(value)?)?;
                self.next_row += 1;
                if self.next_row == rows {
                    self.next_column += 1;
                    self.next_row = self.symmetry.first_row(self.next_column);
                }
                Ok(())
            }
        }
    }

    /// Adds an entry and its mirror image.
    fn put(&mut self, row: usize, column: usize, value: f64) -> Result<()> {
        self.matrix.push(row, column, value)?;
        match (self.symmetry, row.cmp(&column)) {
            (Symmetry::Skew, Ordering::Equal) if value != 0.0 => {
                refuse!("a skew-symmetric matrix has zeros on its diagonal, not {value}")
            }
            (Symmetry::General, _) | (_, Ordering::Equal) => Ok(()),
            // Mirroring a matrix that is given whole would double it.
            (_, side) if *self.triangle.get_or_insert(side) != side => refuse!(
                "there are entries on both sides of the diagonal: give one triangle, or write `general` in the banner"
            ),
            (Symmetry::Symmetric, _) => self.matrix.push(column, row, value),
            (Symmetry::Skew, _) => self.matrix.push(column, row, -value),
        }
    }
}

impl Symmetry {
    /// The row at which an array starts to list `column`.
    fn first_row(self, column: usize) -> usize {
        match self {
            Self::General => 0,
            Self::Symmetric => column,
            Self::Skew => column + 1,
        }
    }
}

/// Exactly `N` words, which should be `meaning`.
fn words<'a, const N: usize>(line: &'a str, meaning: &str) -> Result<[&'a str; N]> {
    let mut rest = line.split_whitespace();
    let words = std::array::from_fn(|_| rest.next().unwrap_or_default());
    if words.contains(&"") || rest.next().is_some() {
        refuse!("expected {meaning}, with spaces between numbers, and found {:?}", excerpt(line));
    }
    Ok(words)
}

/// `numpy.savetxt` writes an index as 1.000e+00.
fn whole_number(word: &str) -> Result<usize> {
    let as_float = || {
        to_index(word.parse().ok().filter(|_| word.contains(['e', 'E']) || word.ends_with(".0"))?)
            .ok()
    };
    match word.parse().ok().or_else(as_float) {
        Some(number) => Ok(number),
        None => refuse!("{:?} is not a whole number, 0 or more", excerpt(word)),
    }
}

/// The file counts from 1, and the result from 0.
fn index(word: &str, axis: &str, length: usize) -> Result<usize> {
    match whole_number(word)? {
        number if (1..=length).contains(&number) => Ok(number - 1),
        number => refuse!("there is no {axis} {number}: they count from 1 to {length}"),
    }
}

fn real_number(word: &str) -> Result<f64> {
    // Fortran writes the exponent of a double with a D, and a word processor has its own minus.
    let respelled = || word.replace(['D', 'd'], "e").replace('\u{2212}', "-").parse();
    match word.parse::<f64>().or_else(|_| respelled()) {
        Ok(value) if value.is_finite() => Ok(value),
        _ => refuse!("{:?} is not a finite number like -1.5 or 2e-3", excerpt(word)),
    }
}

fn excerpt(text: &str) -> String {
    text.chars().take(60).collect()
}
