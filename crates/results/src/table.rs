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
        // Excel names the delimiter in a first line such as "sep=;". Its line end stays, for the line numbers.
        let declared = text.trim_start().trim_start_matches('"').strip_prefix("sep=");
        let (delimiter, text) = match declared.and_then(|rest| {
            rest.bytes().next().zip(rest.find(['\n', '\r']).map(|end| &rest[end..]))
        }) {
            Some(declared) => declared,
            None => (likeliest_delimiter(text), text),
        };
        let reader = csv::ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .delimiter(delimiter)
            .from_reader(text.as_bytes());
        let mut rows = reader.into_records().collect::<Result<Vec<_>, _>>()?;
        rows.retain(|row| row.iter().any(|cell| !cell.trim().is_empty()));
        if rows.is_empty() {
            return Err("the file is empty".into());
        }
        let header: Vec<String> =
            rows.remove(0).iter().map(|name| unguard(name.trim()).to_owned()).collect();
        if let Some(row) = rows.iter().find(|row| row.len() != header.len()) {
            let line = row.position().map_or(0, csv::Position::line);
            return Err(format!(
                "line {line} has {} cells, but the header has {}",
                row.len(),
                header.len()
            )
            .into());
        }
        Ok(Self { header, rows: with_decimal_points(rows)? })
    }

    /// For a table that a person typed, where "PSNR" is "psnr".
    pub(crate) fn ignoring_case(self) -> Self {
        Self { header: self.header.iter().map(|name| name.to_lowercase()).collect(), ..self }
    }

    pub(crate) fn columns(&self) -> impl Iterator<Item = &str> {
        self.header.iter().map(String::as_str)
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

fn likeliest_delimiter(text: &str) -> u8 {
    let first_line = text.trim_start().lines().next().unwrap_or_default();
    let count = |mark: &u8| first_line.matches(char::from(*mark)).count();
    [b'|', b'\t', b';', b','].into_iter().max_by_key(count).unwrap_or(b',')
}

/// Turns decimal commas into points, if no number in the file has a point.
fn with_decimal_points(rows: Vec<csv::StringRecord>) -> Result<Vec<csv::StringRecord>, Cause> {
    let has_mark = |cell: &str, mark: char| {
        cell.contains(mark) && cell.trim().replacen(mark, ".", 1).parse::<f64>().is_ok()
    };
    let with =
        |mark: char| rows.iter().flatten().map(str::trim).filter(move |cell| has_mark(cell, mark));
    let Some(first) = with(',').next().filter(|_| with('.').next().is_none()) else {
        return Ok(rows);
    };
    let could_be_thousands = |cell: &str| {
        let (whole, rest) = cell.trim_start_matches('-').split_once(',').unwrap_or_default();
        (1..=3).contains(&whole.len()) && !whole.starts_with('0') && rest.len() == 3
    };
    if with(',').all(could_be_thousands) {
        return Err(format!(
            "{first} could have a decimal comma or grouped thousands: write a point, or no comma"
        )
        .into());
    }
    let repointed = |row: &csv::StringRecord| {
        let cells = row
            .iter()
            .map(|cell| if has_mark(cell, ',') { cell.replace(',', ".") } else { cell.to_owned() });
        let mut changed = csv::StringRecord::from_iter(cells);
        changed.set_position(row.position().cloned());
        changed
    };
    Ok(rows.iter().map(repointed).collect())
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
        let cell = self.row.get(self.header.iter().position(|name| name == column)?)?;
        Some(unguard(cell.trim())).filter(|cell| !cell.is_empty())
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
            cell.parse().map_err(|_| {
                self.blame(column, "a plain number, with the decimal mark of the others")
            })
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

    #[test]
    fn a_declared_delimiter_and_decimal_commas_are_read_and_a_doubtful_comma_is_not() {
        let psnr = |text: &str| Table::parse(text)?.rows().next().unwrap().parse::<f64>("psnr");
        for text in [
            "sep=;\r\nnoise;psnr\r\n0,2;26,5",
            "\"sep=,\"\nnoise,psnr\n\"0,2\",\"2,65E1\"",
            "sep=:\nnoise:psnr\n1:26.5",
        ] {
            assert_eq!(psnr(text).unwrap(), Some(26.5), "{text}");
        }
        assert!(psnr("noise;psnr\n1;26,125").unwrap_err().to_string().contains("thousands"));
        assert!(
            psnr("sep=;\nnoise;psnr\n0.2;26,5")
                .unwrap_err()
                .to_string()
                .starts_with("line 3: psnr")
        );
    }
}
