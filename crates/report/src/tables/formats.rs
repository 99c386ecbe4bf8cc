//! A table as CSV, Markdown, LaTeX and HTML.

use std::fmt::Write;

use super::{Cell, Column, Table};

/// A longer table is cut in the page, which must stay openable.
const MAX_HTML_ROWS: usize = 2000;

fn fixed(value: f64, digits: usize) -> String {
    let tiny = value != 0.0 && digits > 2 && value.abs() < 0.5 * 10f64.powi(-(digits as i32));
    if value.abs() >= 1e7 || (tiny && value > 0.0) {
        return format!("{value:.1e}");
    }
    let text = format!("{value:.digits$}");
    if text.parse() == Ok(0.0) { text.replace('-', "") } else { text }
}

impl Cell {
    fn printed(&self) -> String {
        match *self {
            Self::Text(ref text) => text.clone(),
            Self::Number { value, spread, digits, capped } => {
                let spread = spread.map_or(String::new(), |spread| format!(" ± {spread:.digits$}"));
                format!("{}{spread}{}", fixed(value, digits), if capped { "†" } else { "" })
            }
        }
    }
}

impl Column {
    fn is_numeric(&self) -> bool {
        self.cells.iter().any(|cell| matches!(cell, Cell::Number { .. }))
    }
}

fn escape(text: &str, replace: impl Fn(char) -> Option<String>) -> String {
    text.chars()
        .map(|c| if c.is_control() { ' ' } else { c })
        .map(|c| replace(c).unwrap_or_else(|| c.into()))
        .collect()
}

pub(crate) fn escape_html(text: &str) -> String {
    let entity = |c| "&<>\"'".contains(c).then(|| format!("&#{};", c as u32));
    text.split('\n').map(|line| escape(line, entity)).collect::<Vec<_>>().join("\n")
}

fn escape_markdown(text: &str) -> String {
    escape(text, |c| match c {
        '<' => Some("&lt;".into()),
        '&' => Some("&amp;".into()),
        c => "\\`*_[]|~$#".contains(c).then(|| format!("\\{c}")),
    })
}

fn escape_latex(text: &str) -> String {
    escape(text, |c| {
        let command = match c {
            '&' | '%' | '$' | '#' | '_' | '{' | '}' => return Some(format!("\\{c}")),
            // After a row's end, these would be read as its options.
            '[' | ']' | '*' => return Some(format!("{{{c}}}")),
            '\\' => "\\textbackslash{}",
            '~' => "\\textasciitilde{}",
            '^' => "\\textasciicircum{}",
            '<' => "\\textless{}",
            '>' => "\\textgreater{}",
            '|' => "\\textbar{}",
            '±' => "$\\pm$",
            '†' => "$^\\dagger$",
            '°' => "$^\\circ$",
            '‖' => "$\\|$",
            '≤' => "$\\le$",
            '→' => "$\\to$",
            '₀' => "$_0$",
            '℘' => "$\\wp$",
            'α' => "$\\alpha$",
            'β' => "$\\beta$",
            'δ' => "$\\delta$",
            'ε' => "$\\varepsilon$",
            'η' => "$\\eta$",
            'λ' => "$\\lambda$",
            'ν' => "$\\nu$",
            'σ' => "$\\sigma$",
            'τ' => "$\\tau$",
            'Δ' => "$\\Delta$",
            'Σ' => "$\\Sigma$",
            'Ψ' => "$\\Psi$",
            _ => return None,
        };
        Some(command.into())
    })
}

impl Table {
    fn printed_columns(&self) -> Vec<&Column> {
        self.columns.iter().filter(|column| column.title.is_some()).collect()
    }

    /// The header, then the rows.
    fn printed_rows(&self, escape: fn(&str) -> String) -> impl Iterator<Item = Vec<String>> {
        let columns = self.printed_columns();
        let header = columns
            .iter()
            .map(|column| escape(column.title.as_deref().unwrap_or_default()))
            .collect();
        let row = move |row: usize| {
            columns.iter().map(|column| escape(&column.cells[row].printed())).collect()
        };
        [header].into_iter().chain((0..self.rows()).map(row))
    }

    /// For programs: more decimals, and each spread in a `_std` column.
    pub fn csv(&self) -> Vec<u8> {
        let mut rows = vec![Vec::new(); self.rows() + 1];
        let mut add = |cells: &mut dyn Iterator<Item = String>| {
            rows.iter_mut().zip(cells).for_each(|(row, cell)| row.push(cell))
        };
        let number = |value: f64| {
            if value.fract() == 0.0 && value.abs() < 1e9 {
                value.to_string()
            } else {
                format!("{:?}", value as f32)
            }
        };
        for column in &self.columns {
            let Some(key) = &column.key else { continue };
            let value = |cell: &Cell| {
                if let Cell::Number { value, .. } = *cell { number(value) } else { cell.printed() }
            };
            add(&mut [key.clone()].into_iter().chain(column.cells.iter().map(value)));
            let spreads = || {
                column
                    .cells
                    .iter()
                    .map(|cell| if let Cell::Number { spread, .. } = *cell { spread } else { None })
            };
            if spreads().any(|spread| spread.is_some()) {
                add(&mut [format!("{key}_std")]
                    .into_iter()
                    .chain(spreads().map(|spread| spread.map_or(String::new(), number))));
            }
        }
        irmgl_runner::table::to_csv(rows)
    }

    /// A table that also lines up as plain text.
    pub fn markdown(&self) -> String {
        self.aligned(escape_markdown)
    }

    /// The same without Markdown's escapes, for a terminal.
    pub fn plain(&self) -> String {
        self.aligned(|text| escape(text, |_| None))
    }

    fn aligned(&self, escape: fn(&str) -> String) -> String {
        let mut rows: Vec<_> = self.printed_rows(escape).collect();
        let numeric: Vec<_> =
            self.printed_columns().iter().map(|column| column.is_numeric()).collect();
        let width = |column: usize| {
            rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0).clamp(3, 60)
        };
        let widths: Vec<_> = (0..numeric.len()).map(width).collect();
        let rule = widths
            .iter()
            .zip(&numeric)
            .map(|(width, &right)| "-".repeat(width - 1) + if right { ":" } else { "-" });
        rows.insert(1, rule.collect());
        // A caption that starts like a list or a quotation must stay a paragraph.
        let mut text = format!("Table: {}\n\n", escape(&self.caption));
        for row in rows {
            for ((cell, &width), &right) in row.iter().zip(&widths).zip(&numeric) {
                text += &if right {
                    format!("| {cell:>width$} ")
                } else {
                    format!("| {cell:<width$} ")
                };
            }
            text += "|\n";
        }
        self.notes.iter().fold(text, |text, note| text + "\n" + &escape(note) + "\n")
    }

    /// A `table` environment; it needs the booktabs and graphicx packages.
    pub fn latex(&self) -> String {
        let alignment: String = self
            .printed_columns()
            .iter()
            .map(|column| if column.is_numeric() { 'r' } else { 'l' })
            .collect();
        let mut text = format!(
            "% Needs \\usepackage{{booktabs,graphicx}}\n\\begin{{table}}\n\\centering\n\\caption{{{}}}\n\
             \\resizebox{{\\ifdim\\width>\\linewidth\\linewidth\\else\\width\\fi}}{{!}}{{%\n\\begin{{tabular}}{{{alignment}}}\n\\toprule\n",
            escape_latex(&self.caption)
        );
        for (number, row) in self.printed_rows(escape_latex).enumerate() {
            let minus = |cell: &String| match cell.strip_prefix('-') {
                Some(rest) if cell.parse::<f64>().is_ok() => format!("$-${rest}"),
                _ => cell.clone(),
            };
            text += &row.iter().map(minus).collect::<Vec<_>>().join(" & ");
            text += if number == 0 || self.rules.binary_search(&number).is_ok() {
                " \\\\\n\\midrule\n"
            } else {
                " \\\\\n"
            };
        }
        text += "\\bottomrule\n\\end{tabular}}\n";
        for note in &self.notes {
            let _ = writeln!(text, "\\par{{\\footnotesize {}}}", escape_latex(note));
        }
        text + "\\end{table}\n"
    }

    pub(crate) fn html(&self) -> String {
        let numeric: Vec<_> =
            self.printed_columns().iter().map(|column| column.is_numeric()).collect();
        let mut text = format!(
            "<div class=\"wide\"><table><caption>{}</caption>\n",
            escape_html(&self.caption)
        );
        for (number, row) in self.printed_rows(escape_html).take(MAX_HTML_ROWS + 1).enumerate() {
            let tag = if number == 0 { "th" } else { "td" };
            text += if self.rules.binary_search(&number).is_ok() {
                "<tr class=\"last\">"
            } else {
                "<tr>"
            };
            for (cell, &right) in row.iter().zip(&numeric) {
                let _ = write!(
                    text,
                    "<{tag}{}>{cell}</{tag}>",
                    if right { " class=\"number\"" } else { "" }
                );
            }
            text += "</tr>\n";
        }
        text += "</table></div>\n";
        let cut = (self.rows() > MAX_HTML_ROWS).then(|| {
            format!("The first {MAX_HTML_ROWS} of {} rows; {}.csv has all.", self.rows(), self.name)
        });
        for note in cut.iter().chain(&self.notes) {
            let _ = writeln!(text, "<p class=\"note\">{}</p>", escape_html(note));
        }
        text
    }
}
