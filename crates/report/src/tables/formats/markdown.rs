use std::fmt::Write;

use super::escape;
use crate::tables::table::{Column, Table};

/// A longer cell runs over its column's edge, and does not widen all others.
const WIDEST_COLUMN: usize = 60;

fn escape_markdown(text: &str) -> String {
    escape(text, |c| match c {
        '<' => Some("&lt;".into()),
        '&' => Some("&amp;".into()),
        c => "\\`*_[]|~$#".contains(c).then(|| format!("\\{c}")),
    })
}

impl Table {
    /// A table that also lines up as plain text.
    pub fn markdown(&self) -> String {
        self.aligned(escape_markdown, self.remarks().chain(self.warning_lines()))
    }

    /// The same without Markdown's escapes and the warnings, for a terminal.
    pub fn plain(&self) -> String {
        self.aligned(|text| escape(text, |_| None), self.remarks())
    }

    fn aligned(&self, escape: fn(&str) -> String, remarks: impl Iterator<Item = String>) -> String {
        let padded = |column: &&Column| -> Vec<String> {
            let cells =
                column.cells.iter().enumerate().map(|(row, cell)| match escape(&cell.printed()) {
                    _ if column.repeats(row) => String::new(),
                    text if cell.is_best() => format!("**{text}**"),
                    text => text,
                });
            let mut lines: Vec<String> =
                [escape(column.heading())].into_iter().chain(cells).collect();
            let width = lines
                .iter()
                .map(|line| line.chars().count())
                .max()
                .unwrap_or(0)
                .clamp(3, WIDEST_COLUMN);
            let is_right = column.is_numeric();
            lines.insert(1, "-".repeat(width - 1) + if is_right { ":" } else { "-" });
            lines
                .iter()
                .map(
                    |line| {
                        if is_right { format!("{line:>width$}") } else { format!("{line:<width$}") }
                    },
                )
                .collect()
        };
        let columns: Vec<Vec<String>> = self.printed_columns().iter().map(padded).collect();
        // A caption that starts like a list or a quotation must stay a paragraph.
        let mut text = format!("Table: {}\n\n", escape(&self.caption));
        for line in 0..self.rows() + 2 {
            for column in &columns {
                let _ = write!(text, "| {} ", column[line]);
            }
            text += "|\n";
        }
        remarks.fold(text, |text, remark| text + "\n" + &escape(&remark) + "\n")
    }
}
