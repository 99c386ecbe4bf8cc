//! Bytes to text, for every text file that the project reads.

use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Error, Result, refuse};
use crate::memory::require_memory;

/// Reads a text file as [`decode_text`] does.
pub fn read_text(path: impl AsRef<Path>) -> Result<String> {
    let path = path.as_ref();
    let read = || decode_text(&std::fs::read(path)?);
    read().map_err(|error| error.in_file(path))
}

/// Decodes UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, and ends every line with `\n`.
///
/// A legacy code page cannot be told from the bytes, so it is refused with the line at fault.
pub fn decode_text(bytes: &[u8]) -> Result<String> {
    let text = match decode_wide(bytes)? {
        Some(text) => text,
        None => match std::str::from_utf8(bytes) {
            Ok(text) => text.to_owned(),
            Err(error) => {
                let (good, bad) = bytes.split_at(error.valid_up_to());
                let line = 1 + good.iter().filter(|&&byte| byte == b'\n').count();
                refuse!(
                    "line {line} has the byte {:#04X}, which is not UTF-8: save the file as UTF-8",
                    bad[0]
                );
            }
        },
    };
    tidy(&text)
}

/// Like [`decode_text`], but accepts any code page that extends ASCII.
///
/// For tables of numbers only: there the choice of code page can change nothing but the ignored labels.
pub(crate) fn decode_numeric_text(bytes: &[u8]) -> Result<String> {
    // Two copies of the text, and a list that doubles as it takes eight bytes for a digit and a comma.
    require_memory("the text", 10 * bytes.len())?;
    match decode_wide(bytes)? {
        Some(text) => tidy(&text),
        None if std::str::from_utf8(bytes).is_ok() => tidy(&UTF_8.decode(bytes).0),
        None => tidy(&WINDOWS_1252.decode(bytes).0),
    }
}

fn decode_wide(bytes: &[u8]) -> Result<Option<String>> {
    let encoding: &Encoding = match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [1..=255, 0, 0, 0, ..] => {
            return decode_utf32(bytes, u32::from_le_bytes);
        }
        [0, 0, 0xFE, 0xFF, ..] | [0, 0, 0, 1..=255, ..] => {
            return decode_utf32(bytes, u32::from_be_bytes);
        }
        [0xFF, 0xFE, ..] | [1..=255, 0, ..] => UTF_16LE,
        [0xFE, 0xFF, ..] | [0, 1..=255, ..] => UTF_16BE,
        _ => return Ok(None),
    };
    match encoding.decode_without_bom_handling_and_without_replacement(bytes) {
        Some(text) => Ok(Some(text.into_owned())),
        None => {
            refuse!("the file starts like {} text but is damaged, or is not text", encoding.name())
        }
    }
}

fn decode_utf32(bytes: &[u8], code_point: fn([u8; 4]) -> u32) -> Result<Option<String>> {
    let (units, rest) = bytes.as_chunks::<4>();
    let text: Option<String> = units.iter().map(|&unit| char::from_u32(code_point(unit))).collect();
    match text {
        Some(text) if rest.is_empty() => Ok(Some(text)),
        _ => refuse!("the file starts like UTF-32 text but is damaged, or is not text"),
    }
}

fn tidy(text: &str) -> Result<String> {
    if text.contains('\0') {
        return Err(Error::new("the file is binary, not text"));
    }
    // DOS tools end a file with Ctrl-Z, and Python's csv module on Windows ends lines with \r\r\n.
    let text = text.trim_start_matches('\u{FEFF}').trim_end_matches('\u{1A}');
    Ok(text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n"))
}
