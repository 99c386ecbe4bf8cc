//! MATLAB's level 5 MAT-files: what `save` writes unless given `-v7.3`, and what SciPy writes.

use std::collections::BTreeMap;
use std::io::Cursor;
use std::sync::Arc;

use flate2::read::ZlibDecoder;

use super::container::{Container, Form, Listed, MAX_TEXT_LENGTH};
use crate::element::{Element, Kind};
use crate::error::{Error, Result, refuse};
use crate::memory::require_memory;
use crate::source::{Contiguous, Stored, affordable, unpack};
use crate::sparse::{Compressed, Sparse};

const HEADER_BYTES: usize = 128;
const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;
const CELL_CLASS: u32 = 1;
const STRUCT_CLASS: u32 = 2;
const OBJECT_CLASS: u32 = 3;
const TEXT_CLASS: u32 = 4;
const SPARSE_CLASS: u32 = 5;
const NUMERIC_CLASSES: std::ops::RangeInclusive<u32> = 6..=15;
const FUNCTION_CLASS: u32 = 16;
/// An object of a `classdef` class.
const OPAQUE_CLASS: u32 = 17;
const LOGICAL_FLAG: u32 = 0x200;
const COMPLEX_FLAG: u32 = 0x800;
/// The start of a variable that Octave began and could not finish.
const UNFINISHED: [u8; 8] = [14, 0, 0, 0, 0xFF, 0xFF, 0xFF, 0xFF];
const MAX_NESTING: usize = 16;

pub(crate) struct MatFile {
    variables: Vec<Variable>,
    texts: BTreeMap<String, String>,
    big_endian: bool,
}

struct Variable {
    listed: Listed,
    /// The class in the lowest byte, and the flags above it.
    flags: u32,
    /// The elements that follow the name.
    body: Arc<[u8]>,
}

impl MatFile {
    pub(crate) fn parse(bytes: &[u8]) -> Result<Self> {
        let (header, mut rest) = bytes.split_at_checked(HEADER_BYTES).ok_or_else(damaged)?;
        let mut file = Self {
            variables: Vec::new(),
            texts: BTreeMap::new(),
            big_endian: header.ends_with(b"MI"),
        };
        while !rest.is_empty() {
            if rest.starts_with(&UNFINISHED) {
                refuse!(
                    "Octave stopped while saving this file, as it does at a function handle: save matrices only"
                );
            }
            match file.next_element(&mut rest)? {
                (COMPRESSED, packed) => {
                    let unpacked = unpack(ZlibDecoder::new(packed))?.map_err(|_| damaged())?;
                    require_memory("a MATLAB variable", 2 * unpacked.len())?;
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
        let is_object = matches!(class, OBJECT_CLASS | FUNCTION_CLASS | OPAQUE_CLASS);
        if !(is_object
            || matches!(class, CELL_CLASS | STRUCT_CLASS | TEXT_CLASS | SPARSE_CLASS)
            || NUMERIC_CLASSES.contains(&class))
        {
            return Ok(());
        }
        let lengths = if class == OPAQUE_CLASS { &[] } else { self.next_element(&mut rest)?.1 };
        let shape = (0..lengths.len() / 4).map(|axis| Ok(self.word(lengths, axis)? as usize));
        let shape = shape.collect::<Result<Vec<_>>>()?;
        let own_name = text(self.next_element(&mut rest)?.1);
        let name = field_name.unwrap_or(own_name);
        if name.is_empty() {
            // The nameless matrix is MATLAB's store of objects.
        } else if class == TEXT_CLASS {
            // Dropping the zeros makes ASCII of any of the encodings.
            let letters = self.next_element(&mut rest).map_or(&[][..], |(_, bytes)| bytes);
            let letters: Vec<u8> =
                letters.iter().copied().filter(|&byte| byte != 0).take(MAX_TEXT_LENGTH).collect();
            self.texts.insert(name.replace('.', "/"), text(&letters));
        } else if is_object {
            let form = Form::Object { class: self.class_name(class, rest)? };
            let listed = Listed { name, shape: Vec::new(), form };
            self.variables.push(Variable { listed, flags, body: Arc::default() });
        } else if class == CELL_CLASS {
            // Cells are numbered as MATLAB's single index counts them.
            for number in
                (1..).take(shape.iter().fold(1, |count, &length| length.saturating_mul(count)))
            {
                let (_, matrix) = self.next_element(&mut rest)?;
                self.add_matrix(matrix, Some(format!("{name}{{{number}}}")), depth + 1)?;
            }
        } else if class != STRUCT_CLASS {
            let body = rest.into();
            self.next_element(&mut rest)?;
            // Octave gives a sparse logical matrix the class uint8. Only its further elements tell.
            let is_sparse =
                class == SPARSE_CLASS || (flags & LOGICAL_FLAG != 0 && !rest.is_empty());
            let form = if is_sparse { Form::Sparse } else { Form::Full };
            self.variables.push(Variable { listed: Listed { name, shape, form }, flags, body });
        } else if shape.iter().all(|&length| length == 1) {
            let width = self.word(self.next_element(&mut rest)?.1, 0)? as usize;
            for field in self.next_element(&mut rest)?.1.chunks(width.max(1)) {
                let (_, matrix) = self.next_element(&mut rest)?;
                self.add_matrix(matrix, Some(format!("{name}.{}", text(field))), depth + 1)?;
            }
        }
        Ok(())
    }

    fn class_name(&self, class: u32, mut body: &[u8]) -> Result<String> {
        if class == FUNCTION_CLASS {
            return Ok("function_handle".to_owned());
        }
        if class == OPAQUE_CLASS {
            // The name of the object system comes first.
            self.next_element(&mut body)?;
        }
        Ok(text(self.next_element(&mut body)?.1))
    }

    /// The variable of this name and form, which must be real.
    fn find(&self, name: &str, form: &Form) -> Result<Option<&Variable>> {
        let is_wanted =
            |found: &&Variable| found.listed.is_called(name) && found.listed.form == *form;
        let variable = self.variables.iter().find(is_wanted);
        if variable.is_some_and(|variable| variable.flags & COMPLEX_FLAG != 0) {
            refuse!("{name} is complex: save its real part or its magnitude");
        }
        Ok(variable)
    }

    /// MATLAB stores a variable in the narrowest type that holds its values, whatever its class.
    fn element(&self, storage: u32) -> Result<Element> {
        let (kind, size) = match storage {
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
        Element::new(kind, size, self.big_endian)
    }

    fn numbers(&self, (storage, bytes): (u32, &[u8])) -> Result<Vec<f64>> {
        affordable(&[bytes.len() / self.element(storage)?.size()])?;
        let mut values = Vec::new();
        self.element(storage)?.decode(bytes, &mut values)?;
        Ok(values)
    }
}

impl Variable {
    fn is_logical(&self) -> bool {
        self.flags & LOGICAL_FLAG != 0
    }

    /// The largest value of the class, where that is a scale.
    fn full_scale(&self) -> Option<f64> {
        match self.flags & 0xFF {
            _ if self.is_logical() => Some(1.0),
            8 => Some(i8::MAX.into()),
            9 => Some(u8::MAX.into()),
            10 => Some(i16::MAX.into()),
            11 => Some(u16::MAX.into()),
            12 => Some(i32::MAX.into()),
            13 => Some(u32::MAX.into()),
            _ => None,
        }
    }
}

impl Container for MatFile {
    fn list(&self) -> Result<Vec<Listed>> {
        // Arrays in cells do not put in doubt that the one beside them is meant.
        let all = self.variables.iter().map(|variable| variable.listed.clone());
        let (in_cells, others): (Vec<_>, Vec<_>) =
            all.partition(|listed| listed.name.contains('{'));
        Ok(if others.is_empty() { in_cells } else { others })
    }

    fn open(&self, name: &str) -> Result<Option<Stored>> {
        let Some(variable) = self.find(name, &Form::Full)? else {
            return Ok(None);
        };
        let (storage, bytes) = self.next_element(&mut &variable.body[..])?;
        let shape = variable.listed.shape.iter().rev().copied().collect();
        let input = Box::new(Cursor::new(bytes.to_vec()));
        let stored = Contiguous::open(input, 0, self.element(storage)?, shape)?.reversed()?;
        Ok(Some(Stored { full_scale: variable.full_scale(), ..stored }))
    }

    fn open_sparse(&self, name: &str) -> Result<Option<Sparse>> {
        let Some(variable) = self.find(name, &Form::Sparse)? else {
            return Ok(None);
        };
        let [rows, columns] = variable.listed.shape[..] else {
            return Err(damaged());
        };
        let mut rest = &variable.body[..];
        let indices = self.numbers(self.next_element(&mut rest)?)?;
        let starts = self.numbers(self.next_element(&mut rest)?)?;
        let (storage, bytes) = self.next_element(&mut rest)?;
        // MATLAB writes a byte for each logical value, and may label those bytes as doubles.
        let is_bytes = variable.is_logical() && bytes.len() <= indices.len();
        let values = if is_bytes {
            bytes.iter().copied().map(f64::from).collect()
        } else {
            self.numbers((storage, bytes))?
        };
        Sparse::from_columns(rows, columns, &Compressed { starts, indices }, &values).map(Some)
    }

    fn texts(&self) -> Result<BTreeMap<String, String>> {
        Ok(self.texts.clone())
    }

    fn is_matlab(&self) -> bool {
        true
    }
}

fn text(padded: &[u8]) -> String {
    String::from_utf8_lossy(padded.split(|&byte| byte == 0).next().unwrap_or_default()).into_owned()
}

fn damaged() -> Error {
    Error::new("the MATLAB file is truncated or damaged")
}
