//! Tables: their cells here, their layouts and file formats in the submodules.

mod comparison;
mod formats;
mod ranking;
mod runs;
mod suite;

pub(crate) use formats::escape_html;
use irmgl_runner::{Layout, Results};

use crate::agreement::Agreement;
use crate::groups::Groups;

/// One cell.
#[derive(Debug, Clone, PartialEq)]
pub enum Cell {
    /// Text, which every format escapes.
    Text(String),
    /// A number.
    Number {
        /// The value or mean.
        value: f64,
        /// The standard deviation over seeds.
        spread: Option<f64>,
        /// The decimals in print.
        digits: usize,
        /// Whether a run behind it ended at the cap.
        capped: bool,
    },
}

impl Cell {
    /// A plain number; empty for `None`.
    pub fn number(value: impl Into<Option<f64>>, digits: usize) -> Self {
        value.into().map_or(Self::text(""), |value| Self::Number {
            value,
            spread: None,
            digits,
            capped: false,
        })
    }

    /// Text.
    pub fn text(text: impl Into<String>) -> Self {
        Self::Text(text.into())
    }
}

/// A column, which may be meant for programs or for print alone.
#[derive(Debug, Clone)]
pub struct Column {
    /// The CSV header.
    key: Option<String>,
    /// The header in print.
    title: Option<String>,
    cells: Vec<Cell>,
}

/// A table, column by column.
#[derive(Debug, Clone)]
pub struct Table {
    /// The stem of its files.
    pub name: String,
    caption: String,
    columns: Vec<Column>,
    /// The rows that begin a new block.
    rules: Vec<usize>,
    /// Remarks printed below.
    pub notes: Vec<String>,
}

impl Table {
    /// An empty table.
    pub fn new(name: &str, caption: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            caption: caption.into(),
            columns: Vec::new(),
            rules: Vec::new(),
            notes: Vec::new(),
        }
    }

    /// Adds a column. An empty `key` leaves it out of the CSV, and an empty `title` out of print.
    pub fn column(&mut self, key: &str, title: &str, cells: impl IntoIterator<Item = Cell>) {
        let named = |name: &str| (!name.is_empty()).then(|| name.to_owned());
        self.columns.push(Column {
            key: named(key),
            title: named(title),
            cells: cells.into_iter().collect(),
        });
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.columns.first().map_or(0, |column| column.cells.len())
    }

    fn rule_between<'a>(&mut self, blocks: impl IntoIterator<Item = &'a str>) {
        let blocks: Vec<_> = blocks.into_iter().collect();
        self.rules = (1..blocks.len()).filter(|&row| blocks[row] != blocks[row - 1]).collect();
        if self.rules.len() + 1 == blocks.len() {
            self.rules.clear();
        }
    }
}

pub(crate) fn all(results: &Results, groups: &Groups<'_>, agreement: &Agreement<'_>) -> Vec<Table> {
    let mut tables = match results.manifest.presentation.layout {
        Layout::Suite => suite::tables(results, groups),
        _ => vec![runs::table(results, groups)],
    };
    if let Some(ranking) = ranking::table(results, agreement) {
        tables.insert(0, ranking);
    }
    tables.extend(comparison::table(results, groups, agreement));
    tables
}
