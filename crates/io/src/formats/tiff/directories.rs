//! A TIFF file as the library is shown it: with only the tags that are needed.
//!
//! The library refuses a whole file for a repeated tag (tifffile writes two descriptions) or for a
//! vendor's faulty one. It knows neither half precision nor the field type that points to a directory.

use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;

use tiff_reader::header::TiffHeader;
use tiff_reader::source::{BytesSource, FileSource, SharedSource, TiffSource};
use tiff_reader::{ByteOrder, TiffError};

use crate::element::header_number;
use crate::formats::orientation;
use crate::source::Origin;

pub(super) const SUBFILE_TYPE: u16 = 254;
pub(super) const DESCRIPTION: u16 = 270;
/// The code under which a second description is shown.
pub(super) const SECOND_DESCRIPTION: u16 = 1;
const SAMPLE_FORMAT: u16 = 339;
/// The code under which the sample format is shown, so that the library takes all samples for unsigned.
pub(super) const HIDDEN_SAMPLE_FORMAT: u16 = 2;
/// MetaMorph's tag, which has an entry for each page.
pub(super) const STK_PLANES: u16 = 33629;
const SUB_DIRECTORIES: u16 = 330;
const HEIGHT: u16 = 257;
const ROWS_PER_STRIP: u16 = 278;
/// The size, sample type, compression, strips and tiles of a page.
const LAYOUT_TAGS: [u16; 18] =
    [256, 257, 258, 259, 262, 266, 273, 277, 278, 279, 284, 317, 322, 323, 324, 325, 338, 50674];
const OTHER_TAGS: [u16; 7] = [
    HIDDEN_SAMPLE_FORMAT,
    SUBFILE_TYPE,
    DESCRIPTION,
    SECOND_DESCRIPTION,
    STK_PLANES,
    SUB_DIRECTORIES,
    orientation::TAG,
];

/// Field types.
const BYTE: u64 = 1;
const SHORT: u64 = 3;
const LONG: u64 = 4;
const DIRECTORY: u64 = 13;

type Result<T> = std::result::Result<T, TiffError>;

/// What the last strip of a page holds, if the page ends within it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum LastStrip {
    RemainingRows,
    /// As many rows as the others. The library refuses that, so it is shown a page that includes them.
    Padded,
}

pub(super) struct Tidied {
    file: SharedSource,
    last_strip: LastStrip,
    header: TiffHeader,
    /// The entries of each directory, by their offset.
    entries: BTreeMap<u64, Vec<u8>>,
}

impl Tidied {
    pub(super) fn open(origin: &Origin, last_strip: LastStrip) -> Result<Self> {
        let file: SharedSource = match origin {
            Origin::File(path) => Arc::new(FileSource::open(path)?),
            Origin::Bytes(bytes) => Arc::new(BytesSource::new(bytes.to_vec())),
        };
        let header = TiffHeader::parse(&file.read_exact_at(0, file.len().min(16) as usize)?)?;
        let (mut pending, mut seen) = (vec![header.first_ifd_offset], HashSet::from([0]));
        let mut tidied = Self { file, last_strip, header, entries: BTreeMap::new() };
        while let Some(offset) = pending.pop() {
            // The library will report a directory that cannot be read, if it needs it.
            if seen.insert(offset) {
                pending.extend(tidied.tidy(offset).unwrap_or_default());
            }
        }
        Ok(tidied)
    }

    /// Tidies the directory at `offset`, and returns the offsets of those that it points to.
    fn tidy(&mut self, offset: u64) -> Result<Vec<u64>> {
        let (count_size, word) = if self.header.is_bigtiff() { (8, 8) } else { (2, 4) };
        // An entry has a code and a type of two bytes, and a count and a value of one word.
        let entry_size = 4 + 2 * word;
        let count = self.number(&self.file.read_exact_at(offset, count_size)?).min(u16::MAX.into());
        let (start, length) = (offset + count_size as u64, count as usize * entry_size);
        let mut entries = self.file.read_exact_at(start, length + word)?;
        let mut further = vec![self.number(&entries.split_off(length))];
        let mut codes = HashSet::new();
        let mut spare_codes = (0..=u16::MAX).filter(|&code| !is_needed(code));
        for entry in entries.chunks_exact_mut(entry_size) {
            let mut code = self.number(&entry[..2]) as u16;
            if code == DESCRIPTION && codes.contains(&code) {
                code = SECOND_DESCRIPTION;
            } else if code == SAMPLE_FORMAT {
                code = HIDDEN_SAMPLE_FORMAT;
            }
            if !is_needed(code) || !codes.insert(code) {
                code = spare_codes.next().unwrap_or_default();
                entry.fill(0);
                self.put(&mut entry[2..4], BYTE);
            }
            self.put(&mut entry[..2], code.into());
            if code == SUB_DIRECTORIES {
                if self.number(&entry[2..4]) == DIRECTORY {
                    self.put(&mut entry[2..4], LONG);
                }
                further.extend(self.offsets(entry, word).unwrap_or_default());
            }
        }
        if self.last_strip == LastStrip::Padded {
            self.extend_to_whole_strips(&mut entries, word);
        }
        self.entries.insert(start, entries);
        Ok(further)
    }

    fn extend_to_whole_strips(&self, entries: &mut [u8], word: usize) -> Option<()> {
        let find = |code: u16| {
            let mut entries = entries.chunks_exact(4 + 2 * word).enumerate();
            let (index, entry) =
                entries.find(|(_, entry)| self.number(&entry[..2]) == code.into())?;
            let size = match self.number(&entry[2..4]) {
                SHORT => 2,
                LONG => 4,
                _ => word,
            };
            Some((index * entry.len(), self.number(&entry[4 + word..][..size])))
        };
        let ((position, height), (_, rows_per_strip)) = (find(HEIGHT)?, find(ROWS_PER_STRIP)?);
        let extended = u32::try_from(height.checked_next_multiple_of(rows_per_strip)?).ok()?;
        self.put(&mut entries[position + 2..][..2], LONG);
        self.put(&mut entries[position + 4 + word..][..4], extended.into());
        Some(())
    }

    fn offsets(&self, entry: &[u8], word: usize) -> Result<Vec<u64>> {
        let size = if self.number(&entry[2..4]) == LONG { 4 } else { 8 };
        let (count, value) = entry[4..].split_at(word);
        let length = (self.number(count) as usize).saturating_mul(size);
        let bytes = match value.get(..length) {
            Some(in_place) => in_place.to_vec(),
            None => self.file.read_exact_at(self.number(value), length)?,
        };
        Ok(bytes.chunks(size).map(|offset| self.number(offset)).collect())
    }

    fn number(&self, bytes: &[u8]) -> u64 {
        header_number(bytes, self.header.byte_order == ByteOrder::BigEndian)
    }

    fn put(&self, bytes: &mut [u8], number: u64) {
        bytes.copy_from_slice(&number.to_le_bytes()[..bytes.len()]);
        if self.header.byte_order == ByteOrder::BigEndian {
            bytes.reverse();
        }
    }
}

fn is_needed(code: u16) -> bool {
    LAYOUT_TAGS.contains(&code) || OTHER_TAGS.contains(&code)
}

impl TiffSource for Tidied {
    fn len(&self) -> u64 {
        self.file.len()
    }

    /// The library reads the entries of a directory in one piece.
    fn read_exact_at(&self, offset: u64, length: usize) -> Result<Vec<u8>> {
        let mut bytes = self.file.read_exact_at(offset, length)?;
        for (byte, &tidied) in bytes.iter_mut().zip(self.entries.get(&offset).into_iter().flatten())
        {
            *byte = tidied;
        }
        Ok(bytes)
    }
}
