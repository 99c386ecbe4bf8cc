//! Tables of numbers in text, as programs write them and spreadsheets save them.

use super::container::Wanted;
use super::number::{self, DecimalMark, is_number};
use crate::error::{Error, Result, refuse};
use crate::source::{InMemory, Stored};
use crate::text::decode_numeric_text;

/// In order of preference where two explain a file equally well. A space stands for any white space.
const DELIMITERS: [u8; 5] = [b'\t', b';', b'|', b',', b' '];
/// The delimiter of a file with one number to a line.
const NO_DELIMITER: u8 = 0;

/// A line that is neither blank nor a comment, with its number.
type Line<'a> = (usize, &'a str);

struct Row {
    line: usize,
    cells: Vec<String>,
    /// Whether empty cells were taken off its end.
    ends_empty: bool,
}

pub(crate) fn open(bytes: &[u8], wanted: Wanted) -> Result<Stored> {
    let text = decode_numeric_text(bytes)?;
    let lines: Vec<Line> = (1..)
        .zip(text.lines())
        .filter(|(_, line)| !line.trim().is_empty() && !is_comment(line.trim_start()))
        .collect();
    let mut delimiter = likeliest_delimiter(&lines);
    let mut rows = split(&lines, delimiter)?;
    let mut notes = Vec::new();
    if wanted == Wanted::List && delimiter == b',' && is_column_with_decimal_commas(&rows) {
        notes.push("read the commas as decimal marks".to_owned());
        delimiter = NO_DELIMITER;
        rows = split(&lines, delimiter)?;
    }
    notes.extend(strip_labels(&mut rows)?);
    if rows.iter().any(|row| row.ends_empty && row.cells.len() > 1) {
        notes.push(
            "skipped an empty last column: if it is a dead detector, write NaN in it".to_owned(),
        );
    }
    let mark = decimal_mark(&rows, delimiter)?;

    let (first_line, width) = (rows[0].line, rows[0].cells.len());
    let mut values = Vec::new();
    for Row { line, cells, .. } in &rows {
        for (column, cell) in (1..).zip(cells) {
            match number::parse(cell, mark) {
                Some(value) => values.push(value),
                None if cell.is_empty() => {
                    refuse!("line {line}: value {column} is missing; write NaN for a gap")
                }
                None if is_number(cell) => refuse!(
                    "line {line}: {cell:?} has another decimal mark than the numbers before it"
                ),
                None => refuse!(
                    "line {line}: {:?} is not a number",
                    cell.chars().take(40).collect::<String>()
                ),
            }
        }
        if cells.len() != width {
            refuse!("line {line} has {} values, where line {first_line} has {width}", cells.len());
        }
    }
    let source = InMemory { shape: [1, rows.len(), width], values };
    Ok(Stored { notes, ..Stored::new(vec![rows.len(), width], source) })
}

fn is_comment(line: &str) -> bool {
    // A spreadsheet's error values start like comments, and a row that starts with one must not vanish.
    let first_cell = line.split([',', ';', '\t', ' ']).next().unwrap_or_default();
    let is_error_value =
        first_cell == "#N/A" || (first_cell.starts_with('#') && first_cell.ends_with(['!', '?']));
    ["#", "%", "//", "```", "sep="].iter().any(|mark| line.starts_with(mark)) && !is_error_value
}

/// The delimiter that makes the most numbers, and the least else, out of the last lines.
fn likeliest_delimiter(lines: &[Line]) -> u8 {
    let sample = &lines[lines.len().saturating_sub(8)..];
    let score = |&delimiter: &u8| {
        let rows = split(sample, delimiter).unwrap_or_default();
        let cells = rows.iter().flat_map(|row| &row.cells).filter(|cell| !cell.is_empty());
        let score: i64 = cells.map(|cell| if is_number(cell) { 1 } else { -1 }).sum();
        (score, sample.iter().any(|(_, line)| line.as_bytes().contains(&delimiter)))
    };
    DELIMITERS.into_iter().rev().max_by_key(score).unwrap_or(b' ')
}

/// The cells of each line that has any, less the empty ones at its end.
fn split(lines: &[Line], delimiter: u8) -> Result<Vec<Row>> {
    let mut builder = csv::ReaderBuilder::new();
    builder.has_headers(false).delimiter(delimiter);
    let mut rows = Vec::new();
    for &(line, text) in lines {
        let tidy = |cell: &str| cell.trim().trim_matches('"').trim().to_owned();
        let mut cells: Vec<String> = if delimiter == b' ' {
            text.split_ascii_whitespace().map(tidy).collect()
        } else if text.contains('"') {
            let record = builder.from_reader(text.as_bytes()).records().next().transpose();
            let record = record.map_err(|error| Error::new(format!("line {line}: {error}")))?;
            record.iter().flatten().map(tidy).collect()
        } else {
            text.split(char::from(delimiter)).map(tidy).collect()
        };
        let ends_empty = cells.last().is_some_and(String::is_empty);
        while cells.pop_if(|cell| cell.is_empty()).is_some() {}
        if !cells.is_empty() {
            rows.push(Row { line, cells, ends_empty });
        }
    }
    Ok(rows)
}

/// Whether rows such as `0,5` are better read as one number than as an index and a whole number.
fn is_column_with_decimal_commas(rows: &[Row]) -> bool {
    let (numeric, header): (Vec<&Row>, Vec<&Row>) =
        rows.iter().partition(|row| is_number(&row.cells[0]));
    let is_split_number = |row: &&Row| {
        row.cells.len() <= 2 && number::parse(&row.cells.join(","), DecimalMark::Comma).is_some()
    };
    // No whole number is written as 05.
    let is_whole = |cell: &str| cell == "0" || !cell.starts_with('0');
    let is_indexed = numeric.iter().all(|row| row.cells.len() == 2 && is_whole(&row.cells[1]))
        && counts_up(numeric.iter().map(|row| &row.cells[0]));
    numeric.len() > 1
        && numeric.iter().all(is_split_number)
        && !is_indexed
        && header.last().is_none_or(|row| row.cells.len() == 1)
}

/// Whether the cells are 0, 1, 2, … or 1, 2, 3, ….
fn counts_up<'a>(cells: impl Iterator<Item = &'a String> + Clone) -> bool {
    [0, 1]
        .into_iter()
        .any(|first| cells.clone().zip(first..).all(|(cell, index)| cell.parse() == Ok(index)))
}

/// Removes titles, column headers and a column of row labels, and says what went.
fn strip_labels(rows: &mut Vec<Row>) -> Result<Vec<String>> {
    let width = rows.get(rows.len() * 3 / 4).map_or(0, |row| row.cells.len());
    let Some(mut start) = rows.iter().position(|row| !is_header(&row.cells, width)) else {
        refuse!("the file holds no numbers");
    };
    // pandas names columns 0, 1, 2, …, which can be told from data only if the data have fractions.
    let has_fractions = |row: &Row| row.cells.iter().any(|cell| cell.contains(['.', ',']));
    if width > 2
        && counts_up(rows[start].cells.iter())
        && rows.get(start + 1).is_some_and(|_| rows[start + 1..].iter().all(has_fractions))
    {
        start += 1;
    }
    let header: Vec<Row> = rows.drain(..start).collect();
    let mut notes = Vec::new();
    if let Some(last) = header.last() {
        notes.push(format!("skipped the header, up to line {}", last.line));
    }

    require_values(header.last(), rows)?;

    let mut corner =
        header.last().filter(|row| row.cells.len() == width).map(|row| row.cells.iter());
    while rows.iter().all(|row| row.cells.len() > 1) {
        let name = corner.as_mut().and_then(Iterator::next);
        let first_cells = rows.iter().map(|row| &row.cells[0]);
        let is_index = name.is_some_and(|name| {
            matches!(name.to_lowercase().as_str(), "" | "index" | "unnamed: 0")
        });
        if !is_index && first_cells.clone().any(|cell| is_number(cell)) {
            break;
        }
        let is_empty = first_cells.clone().all(String::is_empty);
        let column = if is_empty { "an empty first column" } else { "a column of row labels" };
        notes.push(format!("skipped {column}"));
        rows.iter_mut().for_each(|row| drop(row.cells.remove(0)));
    }
    let ends_in_text =
        |row: &Row| row.cells.len() > 1 && row.cells.last().is_some_and(|cell| !is_number(cell));
    while rows.len() > 1 && rows.iter().all(ends_in_text) {
        notes.push("skipped a last column of text".to_owned());
        rows.iter_mut().for_each(|row| drop(row.cells.pop()));
    }
    Ok(notes)
}

/// Refuses an index whose values are missing, and a summary row. Either would pass for data.
fn require_values(header: Option<&Row>, rows: &[Row]) -> Result<()> {
    let is_lone_index = rows.iter().all(|row| row.cells.len() == 1)
        && counts_up(rows.iter().map(|row| &row.cells[0]));
    match header.map(|row| &row.cells[..]) {
        Some([_, name, ..]) if is_lone_index && rows[0].ends_empty => {
            refuse!("the column {name:?} is empty")
        }
        Some([name]) if is_lone_index && name.eq_ignore_ascii_case("index") => {
            refuse!("the file holds only an index")
        }
        _ => {}
    }
    let is_summary = |row: &&Row| {
        let label = row.cells[0].to_lowercase();
        ["total", "sum", "mean", "average"].contains(&label.trim_end_matches(':'))
    };
    match rows.iter().skip(1).find(is_summary) {
        Some(Row { line, cells, .. }) => {
            refuse!("line {line}: {:?} starts a summary, not data: remove the row", cells[0])
        }
        None => Ok(()),
    }
}

/// Whether a row above the numbers is a title or names columns. A row of numbers with a typing mistake is neither.
fn is_header(cells: &[String], width: usize) -> bool {
    let numbers = cells.iter().filter(|cell| is_number(cell)).count();
    let starts_like_a_value = |first: char| first.is_numeric() || "+-.#".contains(first);
    let is_word = |cell: &String| {
        cell == "-"
            || !(is_number(cell) || cell.is_empty() || cell.starts_with(starts_like_a_value))
    };
    let words = cells.iter().filter(|cell| is_word(cell)).count();
    let is_numbered = cells[0].is_empty() && cells.len() > 2 && counts_up(cells[1..].iter());
    let is_title = is_word(&cells[0]) && cells.len() != width;
    is_numbered || is_title || words > numbers
}

fn decimal_mark(rows: &[Row], delimiter: u8) -> Result<DecimalMark> {
    let cells = rows.iter().flat_map(|row| row.cells.iter().map(|cell| (row.line, cell)));
    if let Some(mark) = cells.clone().find_map(|(_, cell)| number::evident_mark(cell)) {
        return Ok(mark);
    }
    // Only cells such as 1,234 or 1.234 are left. Programs write a point and never group thousands,
    // but a spreadsheet that delimits with semicolons may group them with a point.
    let is_ambiguous = |cell: &str| {
        is_number(cell) && (cell.contains(',') || (delimiter == b';' && cell.contains('.')))
    };
    match cells.clone().find(|(_, cell)| is_ambiguous(cell)) {
        Some((line, cell)) => refuse!(
            "line {line}: {cell:?} could have a decimal mark or a thousands separator; save the numbers without grouping, and with other than three decimals"
        ),
        None => Ok(DecimalMark::Point),
    }
}
