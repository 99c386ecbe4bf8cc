//! CSV files with a header, in which a user's text stays text.

use std::borrow::Cow;
use std::path::Path;
use std::str::FromStr;

use crate::error::Cause;

/// A spreadsheet runs a cell that starts with one of these; an apostrophe in
/// front prevents that, so a real leading apostrophe needs one too.
const ACTIVE: [char; 7] = ['=', '+', '-', '@', '\t', '\r', '\''];

fn guard(cell: &str) -> Cow<'_, str> {
    if cell.starts_with(ACTIVE) && cell.parse::<f64>().is_err() {
        format!("'{cell}").into()
    } else {
        cell.into()
    }
}

fn unguard(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|rest| rest.starts_with(ACTIVE)).unwrap_or(cell)
}

/// The bytes of a CSV file whose first row is the header.
pub fn to_csv<R: IntoIterator<Item: AsRef<str>>>(rows: impl IntoIterator<Item = R>) -> Vec<u8> {
    const IN_MEMORY: &str = "rows of one length are written to memory";
    let mut writer = csv::Writer::from_writer(Vec::new());
    for row in rows {
        writer
            .write_record(row.into_iter().map(|cell| guard(cell.as_ref()).into_owned()))
            .expect(IN_MEMORY);
    }
    writer.into_inner().expect(IN_MEMORY)
}

pub(crate) struct Table {
    header: Vec<String>,
    rows: Vec<csv::StringRecord>,
}

pub(crate) struct Cells<'a> {
    header: &'a [String],
    row: &'a csv::StringRecord,
}

impl Table {
    pub(crate) fn read(path: &Path) -> Result<Self, Cause> {
        let text = irmgl_io::read_text(path)?;
        Self::parse(&text).map_err(|cause| format!("{}: {cause}", path.display()).into())
    }

    fn parse(text: &str) -> Result<Self, Cause> {
        let first_line = text.trim_start().lines().next().unwrap_or_default();
        let delimiter = [b'\t', b';', b',']
            .into_iter()
            .max_by_key(|&mark| first_line.matches(char::from(mark)).count());
        let reader = csv::ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .delimiter(delimiter.unwrap_or(b','))
            .from_reader(text.as_bytes());
        let mut rows = reader.into_records().collect::<Result<Vec<_>, _>>()?;
        rows.retain(|row| row.iter().any(|cell| !cell.trim().is_empty()));
        if rows.is_empty() {
            return Err("the file is empty".into());
        }
        let header: Vec<String> =
            rows.remove(0).iter().map(|name| name.trim().to_lowercase()).collect();
        if let Some(row) = rows.iter().find(|row| row.len() != header.len()) {
            let line = row.position().map_or(0, csv::Position::line);
            return Err(format!(
                "line {line} has {} cells, but the header has {}",
                row.len(),
                header.len()
            )
            .into());
        }
        Ok(Self { header, rows })
    }

    pub(crate) fn require(&self, columns: &[&str]) -> Result<(), Cause> {
        match columns.iter().find(|&column| !self.header.iter().any(|name| name == column)) {
            Some(column) => Err(format!("the first line names no column {column:?}").into()),
            None => Ok(()),
        }
    }

    pub(crate) fn rows(&self) -> impl Iterator<Item = Cells<'_>> {
        self.rows.iter().map(|row| Cells { header: &self.header, row })
    }
}

impl<'a> Cells<'a> {
    /// The cells that are not empty, by column.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (&'a str, &'a str)> + use<'a> {
        let cells = self
            .header
            .iter()
            .zip(self.row)
            .map(|(name, cell)| (name.as_str(), unguard(cell.trim())));
        cells.filter(|(_, cell)| !cell.is_empty())
    }

    pub(crate) fn get(&self, column: &str) -> Option<&'a str> {
        self.iter().find(|(name, _)| *name == column).map(|(_, cell)| cell)
    }

    pub(crate) fn blame(&self, column: &str, allowed: &str) -> Cause {
        let line = self.row.position().map_or(0, csv::Position::line);
        format!(
            "line {line}: {column} must be {allowed}, not {:?}",
            self.get(column).unwrap_or_default()
        )
        .into()
    }

    pub(crate) fn parse<T: FromStr>(&self, column: &str) -> Result<Option<T>, Cause> {
        let parse = |cell: &str| {
            cell.parse()
                .map_err(|_| self.blame(column, "a plain number, with a point for decimals"))
        };
        self.get(column).map(parse).transpose()
    }

    /// Text or a count, which must be there.
    pub(crate) fn required<T: FromStr>(&self, column: &str) -> Result<T, Cause> {
        let cell = self.get(column).ok_or_else(|| self.blame(column, "filled in"))?;
        cell.parse().map_err(|_| self.blame(column, "a whole number"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formulas_are_disarmed_and_come_back_as_written() {
        let cells = ["=SUM(A1)", "-1.5", "-x", "'=x", "'plain", "@a,\"b\"\nc"];
        let text = String::from_utf8(to_csv([["a", "b", "c", "d", "e", "f"], cells])).unwrap();
        assert!(text.contains("\n'=SUM(A1),-1.5,'-x,''=x,''plain,\"'@a"), "{text}");
        let table = Table::parse(&text).unwrap();
        assert!(table.rows().next().unwrap().iter().map(|(_, cell)| cell).eq(cells));
    }
}
