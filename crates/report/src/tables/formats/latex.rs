//! A table as a bare `tabular`, and as floats that each fit the page of an `article`.
//!
//! A wide table is split by columns, with the naming columns repeated, and a long one by rows.

use std::fmt::Write;
use std::ops::Range;

use irmgl_results::label;

use super::latex_text::escape_latex;
use crate::tables::table::{CAPPED, Cell, Column, PARTIAL, Table};

/// The characters across a page of 345 pt in `\footnotesize`, with a fifth more that scaling takes up.
const PAGE_WIDTH: usize = 104;
/// The same across one of two columns, of 229 pt.
const COLUMN_WIDTH: usize = 62;
/// What the room between two columns costs, in characters.
const COLUMN_GAP: usize = 2;
/// The lines down a page of 550 pt, less the float's own spaces.
const PAGE_LINES: usize = 48;
/// The characters in a line of the caption, and of a note, in the narrowest float.
const CAPTION_WIDTH: usize = 45;
const NOTE_WIDTH: usize = 56;
/// More lines of notes than this follow the table as paragraphs.
const MOST_NOTE_LINES: usize = 20;
/// Where a text cell, and a heading, go on in a new line.
const CELL_WIDTH: usize = 32;
const HEADING_WIDTH: usize = 12;
/// A cell of more lines loses its middle ones.
const MOST_CELL_LINES: usize = 8;

/// Shrinks the box that follows if it is wider than the line.
pub(crate) const FIT_TO_LINE: &str =
    "\\resizebox{\\ifdim\\width>\\linewidth\\linewidth\\else\\width\\fi}{!}";

/// A cell or a heading.
struct Set {
    latex: String,
    width: usize,
    lines: usize,
}

/// A column with its heading first.
struct SetColumn<'a> {
    source: &'a Column,
    cells: Vec<Set>,
    width: usize,
    alignment: char,
}

/// `text` in lines of at most `width` characters, broken at spaces where it has them.
fn wrapped(text: &str, width: usize) -> Vec<String> {
    let mut lines: Vec<Vec<char>> = Vec::new();
    for word in text.split(' ').map(|word| Vec::from_iter(word.chars())) {
        match lines.last_mut() {
            Some(line) if line.len() + 1 + word.len() <= width => {
                line.extend([' '].into_iter().chain(word))
            }
            _ => lines.extend(word.chunks(width.max(CELL_WIDTH)).map(<[_]>::to_vec)),
        }
    }
    if lines.len() > MOST_CELL_LINES {
        lines.splice(MOST_CELL_LINES / 2..=lines.len() - MOST_CELL_LINES / 2, [vec!['…']]);
    }
    lines.iter().map(String::from_iter).collect()
}

impl Table {
    /// One `tabular`, for a float of the author's own. The caption and the notes are comments.
    pub(crate) fn bare_latex(&self) -> String {
        let columns = self.set_columns();
        let words = [self.caption.clone()].into_iter().chain(self.remarks());
        let comments = comments(words.chain(self.warning_lines()));
        let tabular = self.tabular(&Vec::from_iter(&columns), 0..self.rows());
        format!("% Needs \\usepackage{{booktabs}}\n{comments}{tabular}\n")
    }

    /// Floats, of which the first has the label `tab:PREFIX-NAME`.
    pub(crate) fn latex(&self, prefix: &str) -> String {
        let columns = self.set_columns();
        let note_lines: usize =
            self.notes.iter().map(|note| note.chars().count().div_ceil(NOTE_WIDTH)).sum();
        let notes: String = self
            .notes
            .iter()
            .map(|note| {
                format!(
                    "\\par{{\\footnotesize\\raggedright\\noindent {}\\par}}\n",
                    escape_latex(note)
                )
            })
            .collect();
        let (inside, after) =
            if note_lines <= MOST_NOTE_LINES { (&*notes, "") } else { ("", &*notes) };
        let caption_lines = self.caption.chars().count().div_ceil(CAPTION_WIDTH) * 4 / 3 + 1;
        let room = PAGE_LINES
            .saturating_sub(caption_lines + if inside.is_empty() { 0 } else { note_lines });

        let parts = parts(&columns);
        let floats: Vec<_> = parts
            .iter()
            .flat_map(|part| self.pages(part, room).into_iter().map(move |rows| (part, rows)))
            .collect();
        let mut text = "% Needs \\usepackage{booktabs,graphicx}\n".to_owned();
        text += &comments(self.hints.iter().cloned().chain(self.warning_lines()));
        let width: usize = columns.iter().map(|column| column.width).sum();
        let float = if width > COLUMN_WIDTH { "table*" } else { "table" };
        let caption = self.latex_caption();
        for (number, (part, rows)) in floats.iter().enumerate() {
            let _ = writeln!(text, "\\begin{{{float}}}[htbp]\n\\centering");
            let _ = match number {
                0 => writeln!(
                    text,
                    "\\caption{{{caption}}}\\label{{tab:{prefix}-{}}}",
                    label(&self.name)
                ),
                _ => writeln!(
                    text,
                    "\\addtocounter{{table}}{{-1}}\\caption[]{{{caption} (continued)}}"
                ),
            };
            text += "\\smallskip\\footnotesize\\setlength{\\tabcolsep}{4pt}%\n";
            let _ = writeln!(
                text,
                "{FIT_TO_LINE}{{%\n{}}}\n\\smallskip",
                self.tabular(part, rows.clone())
            );
            text += if number + 1 == floats.len() { inside } else { "" };
            let _ = writeln!(text, "\\end{{{float}}}");
            // LaTeX can hold back only so many floats.
            text += if number % 4 == 3 { "\\clearpage\n" } else { "" };
        }
        text + after
    }

    /// The user's LaTeX for the beginning of `text`, if there is any, and the rest.
    fn own_latex<'a>(&self, text: &'a str) -> Option<(&str, &'a str)> {
        let fitting = self
            .latex
            .iter()
            .filter_map(|(plain, latex)| Some((latex.as_str(), text.strip_prefix(plain)?)));
        fitting
            .filter(|(_, rest)| !rest.starts_with(char::is_alphanumeric))
            .min_by_key(|(_, rest)| rest.len())
    }

    fn with_latex(&self, text: &str) -> String {
        self.own_latex(text).map_or_else(
            || escape_latex(text),
            |(latex, rest)| format!("{{{latex}}}{}", escape_latex(rest)),
        )
    }

    /// A caption starts with the title, and may end with the label of a reference.
    fn latex_caption(&self) -> String {
        let ending = self.latex.iter().filter_map(|(plain, latex)| {
            Some((self.caption.strip_suffix(plain)?.strip_suffix(" of ")?, latex))
        });
        match ending.min_by_key(|(rest, _)| rest.len()) {
            Some((rest, latex)) => format!("{} of {{{latex}}}", self.with_latex(rest)),
            None => self.with_latex(&self.caption),
        }
    }

    fn set_text(&self, text: &str, width: usize, alignment: char) -> Set {
        let lines = if self.own_latex(text).is_some() { Vec::new() } else { wrapped(text, width) };
        if lines.len() < 2 {
            return Set { latex: self.with_latex(text), width: text.chars().count(), lines: 1 };
        }
        let stacked: Vec<String> = lines.iter().map(|line| escape_latex(line)).collect();
        Set {
            latex: format!(
                "\\begin{{tabular}}[t]{{@{{}}{alignment}@{{}}}}{}\\end{{tabular}}",
                stacked.join("\\\\")
            ),
            width: lines.iter().map(|line| line.chars().count()).max().unwrap_or(0),
            lines: lines.len(),
        }
    }

    fn set_columns(&self) -> Vec<SetColumn<'_>> {
        self.printed_columns().into_iter().map(|column| self.set_column(column)).collect()
    }

    fn set_column<'a>(&self, column: &'a Column) -> SetColumn<'a> {
        let alignment = if column.is_numeric() { 'r' } else { 'l' };
        let set = |cell: &Cell| {
            let printed = cell.printed();
            if cell.as_number().is_none() {
                return self.set_text(&printed, CELL_WIDTH, alignment);
            }
            let signed =
                printed.strip_prefix('-').map_or(printed.clone(), |rest| format!("−{rest}"));
            let number = signed.trim_end_matches([CAPPED, PARTIAL]);
            let mut latex = escape_latex(number);
            if cell.is_best() {
                latex = format!("\\textbf{{{latex}}}");
            }
            // A mark hangs over the edge, so that the digits of a column stay in line.
            if number != signed {
                latex += &format!("\\rlap{{{}}}", escape_latex(&signed[number.len()..]));
            }
            Set { latex, width: printed.chars().count(), lines: 1 }
        };
        let mut cells: Vec<Set> = column.cells.iter().map(set).collect();
        let widest = |cells: &[Set]| cells.iter().map(|cell| cell.width).max().unwrap_or(0);
        cells.insert(
            0,
            self.set_text(column.heading(), widest(&cells).max(HEADING_WIDTH), alignment),
        );
        SetColumn { source: column, width: widest(&cells) + COLUMN_GAP, cells, alignment }
    }

    /// The rows of each float. A block that fits on a page is not split.
    fn pages(&self, columns: &[&SetColumn<'_>], room: usize) -> Vec<Range<usize>> {
        let lines = |line: usize| {
            columns.iter().map(|column| column.cells[line].lines).max().unwrap_or(1) as f64
        };
        let height = |row: usize| lines(row + 1) + if self.begins_block(row) { 0.6 } else { 0.0 };
        let (mut pages, mut first) = (Vec::new(), 0);
        while first < self.rows() || pages.is_empty() {
            let mut left = room as f64 - lines(0);
            let fitting = (first..self.rows()).take_while(|&row| {
                left -= height(row);
                left >= 0.0
            });
            let most = (first + fitting.count().max(1)).min(self.rows());
            let end = (first + 1..=most)
                .rfind(|&row| row == self.rows() || self.begins_block(row))
                .unwrap_or(most);
            pages.push(first..end);
            first = end;
        }
        pages
    }

    fn tabular(&self, columns: &[&SetColumn<'_>], rows: Range<usize>) -> String {
        let alignment: String = columns.iter().map(|column| column.alignment).collect();
        let headings = Vec::from_iter(columns.iter().map(|column| &*column.cells[0].latex));
        let mut text = format!(
            "\\begin{{tabular}}{{{alignment}}}\n\\toprule\n{} \\\\\n",
            headings.join(" & ")
        );
        for row in rows.clone() {
            text += if row == rows.start || self.begins_block(row) { "\\midrule\n" } else { "" };
            let cells =
                columns.iter().map(|column| match row > rows.start && column.source.repeats(row) {
                    true => "",
                    false => &column.cells[row + 1].latex,
                });
            // After a rule, booktabs would read an opening parenthesis as an option.
            let _ = writeln!(text, "{{}}{} \\\\", Vec::from_iter(cells).join(" & "));
        }
        text + "\\bottomrule\n\\end{tabular}"
    }
}

/// What is for the author, and not for the paper's readers.
fn comments(lines: impl Iterator<Item = String>) -> String {
    lines
        .map(|line| format!("% {}\n", escape_latex(&line.replace(char::is_control, " "))))
        .collect()
}

/// The columns of each part. The text columns at the left name the rows, so every part has them.
fn parts<'a>(columns: &'a [SetColumn<'a>]) -> Vec<Vec<&'a SetColumn<'a>>> {
    let (naming, others) = columns.split_at(
        columns.iter().skip(1).take_while(|column| column.alignment == 'l').count()
            + columns.len().min(1),
    );
    let width = |columns: &mut dyn Iterator<Item = &SetColumn<'_>>| {
        columns.map(|column| column.width).sum::<usize>()
    };
    let room = PAGE_WIDTH.saturating_sub(width(&mut naming.iter())).max(PAGE_WIDTH / 3);
    let mut parts: Vec<Vec<&SetColumn<'_>>> = vec![Vec::new()];
    for column in others {
        match parts.last_mut() {
            Some(part)
                if part.is_empty() || width(&mut part.iter().copied()) + column.width <= room =>
            {
                part.push(column)
            }
            _ => parts.push(vec![column]),
        }
    }
    parts.into_iter().map(|part| naming.iter().chain(part).collect()).collect()
}
