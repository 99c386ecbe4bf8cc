use std::fmt::Write;

use super::escape;
use crate::tables::table::Table;

/// A longer table is cut in the page, which must stay openable.
const MAX_ROWS: usize = 2000;

pub(crate) fn escape_html(text: &str) -> String {
    let entity = |c| "&<>\"'".contains(c).then(|| format!("&#{};", c as u32));
    text.split('\n').map(|line| escape(line, entity)).collect::<Vec<_>>().join("\n")
}

impl Table {
    pub(crate) fn html(&self) -> String {
        let columns = self.printed_columns();
        let classes: Vec<&str> = columns
            .iter()
            .map(|column| if column.is_numeric() { " class=\"number\"" } else { "" })
            .collect();
        let mut text = format!(
            "<div class=\"wide\"><table><caption>{}</caption>\n<thead><tr>",
            escape_html(&self.caption)
        );
        for (column, class) in columns.iter().zip(&classes) {
            let _ = write!(text, "<th{class}>{}</th>", escape_html(column.heading()));
        }
        text += "</tr></thead>\n<tbody>\n";
        for row in 0..self.rows().min(MAX_ROWS) {
            text += if self.begins_block(row) { "<tr class=\"first\">" } else { "<tr>" };
            for (column, class) in columns.iter().zip(&classes) {
                let cell = &column.cells[row];
                let _ = match escape_html(&cell.printed()) {
                    printed if cell.is_best() => {
                        write!(text, "<td{class}><strong>{printed}</strong></td>")
                    }
                    printed => write!(text, "<td{class}>{printed}</td>"),
                };
            }
            text += "</tr>\n";
        }
        text += "</tbody></table></div>\n";
        let cut = (self.rows() > MAX_ROWS).then(|| {
            format!("The first {MAX_ROWS} of {} rows; {}.csv has all.", self.rows(), self.name)
        });
        for note in cut.into_iter().chain(self.remarks()) {
            let _ = writeln!(text, "<p class=\"note\">{}</p>", escape_html(&note));
        }
        text
    }
}
