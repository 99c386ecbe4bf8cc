//! Octave's own formats, which its `save` writes unless given `-v7`. They are only recognised.

use crate::error::{Error, Result};
use crate::source::Origin;

pub(super) const BINARY_MARK: &[u8] = b"Octave-1-";

/// Whether a file that starts like this is in the text format.
pub(crate) fn is_text(start: &[u8]) -> bool {
    let start = String::from_utf8_lossy(start);
    // The first line, which names Octave, can be turned off.
    let mut lines = start.lines().skip_while(|line| line.starts_with("# Created by Octave"));
    let mut next_is = |key| lines.next().is_some_and(|line| line.starts_with(key));
    next_is("# name: ") && next_is("# type: ")
}

/// One full matrix in the text format is a table with comments. Anything else would be misread as one.
pub(super) fn is_more_than_a_table(origin: &Origin) -> Result<bool> {
    if !is_text(&origin.start()?) {
        return Ok(false);
    }
    let bytes = origin.bytes()?;
    let text = String::from_utf8_lossy(&bytes);
    let types: Vec<_> = text.lines().filter_map(|line| line.strip_prefix("# type: ")).collect();
    Ok(!matches!(types[..], [only] if !only.contains("sparse")))
}

pub(crate) fn own_format() -> Error {
    Error::new("this is one of Octave's own formats: save the file with `save -v7`")
}
