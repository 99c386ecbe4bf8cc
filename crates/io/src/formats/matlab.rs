//! MATLAB's level 5 MAT-files: what `save` writes unless given `-v7.3`, and what SciPy writes.

use std::io::{Cursor, Read};
use std::sync::Arc;

use flate2::read::ZlibDecoder;

use super::Container;
use crate::element::{Element, Kind};
use crate::error::{Error, Result, refuse};
use crate::source::{Contiguous, Stored};

const HEADER_BYTES: usize = 128;
const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;
const STRUCT_CLASS: u32 = 2;
const NUMERIC_CLASSES: std::ops::RangeInclusive<u32> = 6..=15;
const COMPLEX_FLAG: u32 = 0x800;
const MAX_NESTING: usize = 16;
/// MATLAB itself needs `-v7.3` for a larger variable.
const MAX_VARIABLE_BYTES: u64 = 1 << 31;

pub(crate) struct MatFile {
    variables: Vec<Variable>,
    big_endian: bool,
}

struct Variable {
    /// A field of a struct is called `struct.field`.
    name: String,
    shape: Vec<usize>,
    is_complex: bool,
    storage: u32,
    bytes: Arc<[u8]>,
}

impl MatFile {
    pub(crate) fn parse(bytes: &[u8]) -> Result<Self> {
        let (header, mut rest) = bytes.split_at_checked(HEADER_BYTES).ok_or_else(damaged)?;
        let mut file = Self { variables: Vec::new(), big_endian: header.ends_with(b"MI") };
        while !rest.is_empty() {
            match file.next_element(&mut rest)? {
                (COMPRESSED, packed) => {
                    let mut unpacked = Vec::new();
                    ZlibDecoder::new(packed)
                        .take(MAX_VARIABLE_BYTES)
                        .read_to_end(&mut unpacked)
                        .map_err(|_| damaged())?;
                    let (_, matrix) = file.next_element(&mut &unpacked[..])?;
                    file.add_matrix(matrix, None, 0)?;
                }
                (MATRIX, matrix) => file.add_matrix(matrix, None, 0)?,
                _ => return Err(damaged()),
            }
        }
        Ok(file)
    }

    fn word(&self, bytes: &[u8], index: usize) -> Result<u32> {
        let &word = bytes.as_chunks().0.get(index).ok_or_else(damaged)?;
        Ok(if self.big_endian { u32::from_be_bytes(word) } else { u32::from_le_bytes(word) })
    }

    /// Takes one element off the front of `rest`, and returns its type and its content.
    fn next_element<'a>(&self, rest: &mut &'a [u8]) -> Result<(u32, &'a [u8])> {
        let tag = self.word(rest, 0)?;
        // Content of up to four bytes has its length packed into the word that holds the type.
        let (kind, start, length) = match tag >> 16 {
            0 => (tag, 8, self.word(rest, 1)? as usize),
            length => (tag & 0xFFFF, 4, length as usize),
        };
        let end = start + length;
        let content = rest.get(start..end).ok_or_else(damaged)?;
        let next = if kind == COMPRESSED { end } else { end.next_multiple_of(8) };
        *rest = rest.get(next..).unwrap_or_default();
        Ok((kind, content))
    }

    fn add_matrix(
        &mut self,
        mut rest: &[u8],
        field_name: Option<String>,
        depth: usize,
    ) -> Result<()> {
        if rest.is_empty() || depth > MAX_NESTING {
            return Ok(());
        }
        let flags = self.word(self.next_element(&mut rest)?.1, 0)?;
        let class = flags & 0xFF;
        if class != STRUCT_CLASS && !NUMERIC_CLASSES.contains(&class) {
            return Ok(());
        }
        let (_, lengths) = self.next_element(&mut rest)?;
        let shape = (0..lengths.len() / 4).map(|axis| Ok(self.word(lengths, axis)? as usize));
        let shape = shape.collect::<Result<Vec<_>>>()?;
        let own_name = text(self.next_element(&mut rest)?.1);
        let name = field_name.unwrap_or(own_name);
        if name.is_empty() {
            // The nameless matrix is MATLAB's store of objects.
        } else if class != STRUCT_CLASS {
            let (storage, bytes) = self.next_element(&mut rest)?;
            let is_complex = flags & COMPLEX_FLAG != 0;
            self.variables.push(Variable { name, shape, is_complex, storage, bytes: bytes.into() });
        } else if shape.iter().all(|&length| length == 1) {
            let width = self.word(self.next_element(&mut rest)?.1, 0)? as usize;
            for field in self.next_element(&mut rest)?.1.chunks(width.max(1)) {
                let (_, matrix) = self.next_element(&mut rest)?;
                self.add_matrix(matrix, Some(format!("{name}.{}", text(field))), depth + 1)?;
            }
        }
        Ok(())
    }
}

impl Container for MatFile {
    fn list(&self) -> Result<Vec<(String, Vec<usize>)>> {
        Ok(self
            .variables
            .iter()
            .map(|variable| (variable.name.clone(), variable.shape.clone()))
            .collect())
    }

    fn open(&self, name: &str) -> Result<Option<Stored>> {
        let Some(variable) = self.variables.iter().find(|variable| variable.name == name) else {
            return Ok(None);
        };
        if variable.is_complex {
            refuse!("{name} is complex: save its real part or its magnitude");
        }
        // MATLAB stores a variable in the narrowest type that holds its values, whatever its class.
        let (kind, size) = match variable.storage {
            1 => (Kind::Signed, 1),
            2 => (Kind::Unsigned, 1),
            3 => (Kind::Signed, 2),
            4 => (Kind::Unsigned, 2),
            5 => (Kind::Signed, 4),
            6 => (Kind::Unsigned, 4),
            7 => (Kind::Float, 4),
            9 => (Kind::Float, 8),
            12 => (Kind::Signed, 8),
            13 => (Kind::Unsigned, 8),
            _ => return Err(damaged()),
        };
        let element = Element::new(kind, size, self.big_endian)?;
        let shape = variable.shape.iter().rev().copied().collect();
        let input = Box::new(Cursor::new(variable.bytes.clone()));
        Contiguous::open(input, 0, element, shape)?.reversed().map(Some)
    }
}

fn text(padded: &[u8]) -> String {
    String::from_utf8_lossy(padded.split(|&byte| byte == 0).next().unwrap_or_default()).into_owned()
}

fn damaged() -> Error {
    Error::new("the MATLAB file is truncated or damaged")
}
