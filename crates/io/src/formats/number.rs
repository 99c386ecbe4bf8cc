//! Numbers as spreadsheets and other programs spell them.

/// The character between the whole part and the fraction. The other of `.` and `,` groups thousands.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum DecimalMark {
    Point,
    Comma,
}

/// The value of `cell`, if it is a number under `mark`.
pub(super) fn parse(cell: &str, mark: DecimalMark) -> Option<f64> {
    if mark == DecimalMark::Point
        && let Ok(value) = cell.parse()
    {
        return Some(value);
    }
    if matches!(cell, "NA" | "N/A" | "n/a" | "#N/A") {
        return Some(f64::NAN);
    }
    // A leading apostrophe is how a spreadsheet marks a number kept as text.
    let cell = cell.trim_start_matches('\'').trim_end_matches('°').replace('\u{2212}', "-");
    let (decimal, grouping) = if mark == DecimalMark::Point { ('.', ',') } else { (',', '.') };
    let (whole, fraction) = cell.split_at(cell.find(decimal).unwrap_or(cell.len()));
    let mut groups = whole.split([grouping, '\u{A0}', '\u{202F}', '\'', '’']);
    let first = groups.next()?;
    let mut plain = first.to_owned();
    for group in groups {
        let leading = first.trim_start_matches(['-', '+']);
        let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
        let leads_a_group =
            (1..=3).contains(&leading.len()) && !leading.starts_with('0') && is_digits(leading);
        if !leads_a_group || group.len() != 3 || !is_digits(group) {
            return None;
        }
        plain.push_str(group);
    }
    // Fortran writes the exponent of a double with a D.
    plain.push_str(&fraction.replacen(decimal, ".", 1).replace(['D', 'd'], "e"));
    plain.parse().ok()
}

/// Whether `cell` is a number under either mark.
pub(super) fn is_number(cell: &str) -> bool {
    parse(cell, DecimalMark::Point).is_some() || parse(cell, DecimalMark::Comma).is_some()
}

/// The only mark under which `cell` is a number, if there is just one.
pub(super) fn evident_mark(cell: &str) -> Option<DecimalMark> {
    match (parse(cell, DecimalMark::Point), parse(cell, DecimalMark::Comma)) {
        (Some(_), None) => Some(DecimalMark::Point),
        (None, Some(_)) => Some(DecimalMark::Comma),
        _ => None,
    }
}
