//! A table, whatever its layout and file format.

use std::collections::BTreeMap;

use crate::averages::Statistic;
use crate::naming::ProblemColumn;

/// Follows a mean that includes a run which ended at the cap.
pub(crate) const CAPPED: char = '†';
/// Follows a mean that leaves out a missing or infinite score.
pub(crate) const PARTIAL: char = '‡';

/// One cell.
#[derive(Debug, Clone, PartialEq)]
pub enum Cell {
    /// Text, which every format escapes.
    Text(String),
    /// A number.
    Number(Number),
}

/// A value or a mean.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Number {
    pub(crate) value: f64,
    pub(crate) spread: Option<f64>,
    /// The decimals in print.
    pub(crate) digits: usize,
    pub(crate) is_capped: bool,
    pub(crate) is_partial: bool,
    pub(crate) is_best: bool,
}

impl Number {
    pub(crate) fn of(Statistic { mean, spread }: Statistic, digits: usize) -> Self {
        Self { value: mean, spread, digits, ..Self::default() }
    }
}

impl Cell {
    /// A plain number; empty for `None`.
    pub fn number(value: impl Into<Option<f64>>, digits: usize) -> Self {
        value.into().map_or(Self::text(""), |value| {
            Self::Number(Number { value, digits, ..Number::default() })
        })
    }

    /// A whole number.
    pub fn count(count: usize) -> Self {
        Self::number(count as f64, 0)
    }

    /// Text.
    pub fn text(text: impl Into<String>) -> Self {
        Self::Text(text.into())
    }

    pub(crate) fn as_number(&self) -> Option<&Number> {
        match self {
            Self::Number(number) => Some(number),
            Self::Text(_) => None,
        }
    }

    pub(crate) fn is_best(&self) -> bool {
        self.as_number().is_some_and(|number| number.is_best)
    }

    pub(crate) fn printed(&self) -> String {
        let number = match self {
            Self::Text(text) => return text.clone(),
            Self::Number(number) => number,
        };
        let value = fixed(number.value, number.digits);
        let spread = number.spread.map_or(String::new(), |spread| match value.contains('e') {
            true => format!(" ± {spread:.1e}"),
            false => format!(" ± {spread:.0$}", number.digits),
        });
        let marks = [(number.is_capped, CAPPED), (number.is_partial, PARTIAL)];
        let marks: String =
            marks.into_iter().filter_map(|(applies, mark)| applies.then_some(mark)).collect();
        format!("{value}{spread}{marks}")
    }
}

fn fixed(value: f64, digits: usize) -> String {
    let tiny = value > 0.0 && digits > 2 && value < 0.5 * 10f64.powi(-(digits as i32));
    match format!("{value:.digits$}") {
        _ if value.is_nan() => "none".into(),
        _ if value.is_infinite() => if value > 0.0 { "∞" } else { "-∞" }.into(),
        _ if value.abs() >= 1e7 || tiny => format!("{value:.1e}"),
        text if text.parse() == Ok(0.0) => text.replace('-', ""),
        text => text,
    }
}

/// A column, which may be meant for programs or for print alone.
#[derive(Debug, Clone)]
pub(crate) struct Column {
    /// The CSV header.
    pub key: Option<String>,
    /// The header in print.
    pub title: Option<String>,
    pub cells: Vec<Cell>,
    /// Whether it names the blocks of rows, so that print need not repeat a name.
    pub names_blocks: bool,
}

impl Column {
    pub(crate) fn is_numeric(&self) -> bool {
        self.cells.iter().any(|cell| cell.as_number().is_some())
    }

    /// Whether print leaves the cell in `row` blank, because it names the same block as the one above.
    pub(crate) fn repeats(&self, row: usize) -> bool {
        self.names_blocks && row > 0 && self.cells[row] == self.cells[row - 1]
    }

    pub(crate) fn heading(&self) -> &str {
        self.title.as_deref().unwrap_or_default()
    }
}

/// A table, column by column.
#[derive(Debug, Clone, Default)]
pub struct Table {
    /// The stem of its files.
    pub name: String,
    /// Remarks printed below.
    pub notes: Vec<String>,
    /// Remarks for the author, which LaTeX gets as comments.
    pub(crate) hints: Vec<String>,
    pub(crate) caption: String,
    pub(crate) columns: Vec<Column>,
    /// The rows that begin a new block.
    pub(crate) rules: Vec<usize>,
    /// The CSV file, where programs are better served by other rows than readers are.
    pub(crate) long_form: Option<Box<Table>>,
    /// Printed below the notes in the files that stand alone.
    pub(crate) warnings: Vec<String>,
    /// The user's LaTeX for a text that a cell or the caption begins with.
    pub(crate) latex: BTreeMap<String, String>,
}

impl Table {
    /// An empty table.
    pub fn new(name: &str, caption: impl Into<String>) -> Self {
        Self { name: name.into(), caption: caption.into(), ..Self::default() }
    }

    /// Adds a column. An empty `key` leaves it out of the CSV, and an empty `title` out of print.
    pub fn column(&mut self, key: &str, title: &str, cells: impl IntoIterator<Item = Cell>) {
        let named = |name: &str| (!name.is_empty()).then(|| name.to_owned());
        self.columns.push(Column {
            key: named(key),
            title: named(title),
            cells: cells.into_iter().collect(),
            names_blocks: false,
        });
    }

    /// Adds a column for print that names the block of each row, and draws rules between the blocks.
    pub(crate) fn block_column<'a>(&mut self, title: &str, names: impl Iterator<Item = &'a str>) {
        let names: Vec<&str> = names.collect();
        self.column("", title, names.iter().copied().map(Cell::text));
        self.columns.last_mut().into_iter().for_each(|column| column.names_blocks = true);
        self.rule_between(names);
    }

    /// The same with a block for each problem. It is left out if the problem has no name.
    pub(crate) fn problem_column(&mut self, problems: &ProblemColumn) {
        self.block_column(problems.printed_heading(), problems.cells.iter().map(String::as_str));
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.columns.first().map_or(0, |column| column.cells.len())
    }

    /// Draws a rule wherever a row's block is not that of the row before, unless every row is a block.
    pub(crate) fn rule_between<T: PartialEq>(&mut self, blocks: impl IntoIterator<Item = T>) {
        let blocks: Vec<_> = blocks.into_iter().collect();
        self.rules = (1..blocks.len()).filter(|&row| blocks[row] != blocks[row - 1]).collect();
        if self.rules.len() + 1 == blocks.len() {
            self.rules.clear();
        }
    }

    pub(crate) fn begins_block(&self, row: usize) -> bool {
        self.rules.binary_search(&row).is_ok()
    }

    pub(crate) fn printed_columns(&self) -> Vec<&Column> {
        self.columns.iter().filter(|column| column.title.is_some()).collect()
    }

    /// The notes and the hints.
    pub(crate) fn remarks(&self) -> impl Iterator<Item = String> {
        self.notes.iter().chain(&self.hints).cloned()
    }

    pub(crate) fn warning_lines(&self) -> impl Iterator<Item = String> {
        self.warnings.iter().map(|warning| format!("Warning: {warning}."))
    }
}
