//! NumPy's .npy format, versions 1 to 3.

use std::io::{Cursor, Read};

use crate::element::{Element, Kind};
use crate::error::{Error, Result, refuse};
use crate::source::{Contiguous, Input, Stored};

/// Far more than the header of any array of plain numbers.
const MAX_HEADER_BYTES: usize = 1 << 16;

/// What a header says of the values that follow it.
pub(super) struct Header {
    /// Such as `<f4`.
    dtype: String,
    pub shape: Vec<usize>,
    is_fortran: bool,
}

impl Header {
    /// Real or complex.
    pub(super) fn is_numeric(&self) -> bool {
        self.dtype.contains(['u', 'b', 'i', 'f', 'c']) && !self.dtype.contains(['M', 'm'])
    }

    /// Whether this is one string of fewer than `limit` letters.
    pub(super) fn is_word(&self, limit: usize) -> bool {
        let letters = self.dtype.split_once(['U', 'S']).and_then(|(_, count)| count.parse().ok());
        self.shape.is_empty() && letters.is_some_and(|count: usize| count < limit)
    }
}

pub(crate) fn open(mut input: Box<dyn Input>) -> Result<Stored> {
    let Header { dtype, mut shape, is_fortran } = read_header(&mut input)?;
    let (element, offset) = (parse_element(&dtype)?, input.stream_position()?);
    let mut stored = if is_fortran {
        shape.reverse();
        Contiguous::open(input, offset, element, shape)?.reversed()?
    } else {
        Contiguous::open(input, offset, element, shape)?
    };
    if dtype.ends_with("b1") {
        stored.full_scale = Some(1.0);
    }
    Ok(stored)
}

/// A whole array, which may be empty.
pub(super) struct Numbers {
    pub shape: Vec<usize>,
    /// The last axis varies fastest.
    pub values: Vec<f64>,
}

pub(super) fn decode_numbers(bytes: Vec<u8>) -> Result<Numbers> {
    let Header { shape, .. } = read_header(&mut &bytes[..])?;
    let values = if shape.contains(&0) {
        Vec::new()
    } else {
        open(Box::new(Cursor::new(bytes)))?.read_all()?
    };
    Ok(Numbers { shape, values })
}

/// One ASCII word, saved as bytes or as a string, which pads each letter with zeros.
pub(super) fn decode_word(mut bytes: &[u8]) -> Result<String> {
    read_header(&mut bytes)?;
    Ok(bytes.iter().filter(|&&byte| byte != 0).take(40).map(|&byte| char::from(byte)).collect())
}

pub(super) fn read_header(input: &mut impl Read) -> Result<Header> {
    let mut magic = [0; 8];
    input.read_exact(&mut magic)?;
    let mut length = [0; 4];
    match magic[6] {
        1 => input.read_exact(&mut length[..2])?,
        2 | 3 => input.read_exact(&mut length)?,
        version => refuse!("version {version} of the .npy format is not supported"),
    }
    let length = u32::from_le_bytes(length) as usize;
    if length > MAX_HEADER_BYTES {
        refuse!("the .npy header claims an absurd length of {length} bytes");
    }
    let mut header = vec![0; length];
    input.read_exact(&mut header)?;
    let header = String::from_utf8_lossy(&header).replace('"', "'");

    let damaged = || Error::new("the .npy header is damaged");
    let descr = field(&header, "descr").ok_or_else(damaged)?;
    let Some((dtype, _)) = descr.strip_prefix('\'').and_then(|text| text.split_once('\'')) else {
        refuse!("the array has named fields: save the one you want on its own");
    };
    let shape = field(&header, "shape").and_then(parse_shape).ok_or_else(damaged)?;
    let is_fortran = match field(&header, "fortran_order") {
        Some(order) if order.starts_with("False") => false,
        Some(order) if order.starts_with("True") => true,
        _ => return Err(damaged()),
    };
    Ok(Header { dtype: dtype.to_owned(), shape, is_fortran })
}

/// The header from the value of `key` onwards.
fn field<'a>(header: &'a str, key: &str) -> Option<&'a str> {
    let (_, rest) = header.split_once(&format!("'{key}'"))?;
    Some(rest.trim_start().strip_prefix(':')?.trim_start())
}

fn parse_shape(text: &str) -> Option<Vec<usize>> {
    let (lengths, _) = text.strip_prefix('(')?.split_once(')')?;
    // Python 2 wrote long integers with a trailing L.
    let lengths = lengths.split(',').map(|length| length.trim().trim_end_matches('L'));
    lengths.filter(|length| !length.is_empty()).map(|length| length.parse().ok()).collect()
}

fn parse_element(dtype: &str) -> Result<Element> {
    let mut code = dtype.trim_start_matches(['<', '>', '|', '=']).chars();
    let kind = match code.next() {
        Some('u' | 'b') => Kind::Unsigned,
        Some('i') => Kind::Signed,
        Some('f') => Kind::Float,
        Some('c') => refuse!("the array is complex: save its real part or its magnitude"),
        Some('O') => refuse!("the array holds pickled Python objects, not numbers"),
        _ => refuse!("the dtype {dtype:?} is not a type of real numbers"),
    };
    match code.as_str().parse() {
        Ok(size) => Element::new(kind, size, dtype.starts_with('>')),
        Err(_) => refuse!("the dtype {dtype:?} is not a type of real numbers"),
    }
}

/// The bytes of a .npy file of `float32` values, given with the last axis varying fastest.
///
/// # Panics
/// If the number of values does not match `shape`.
pub fn encode_npy(shape: &[usize], values: &[f32]) -> Vec<u8> {
    assert_eq!(values.len(), shape.iter().product::<usize>(), "an array of shape {shape:?}");
    let mut bytes = header(shape);
    bytes.extend(values.iter().flat_map(|value| value.to_le_bytes()));
    bytes
}

pub(crate) fn header(shape: &[usize]) -> Vec<u8> {
    let lengths: String = shape.iter().map(|length| format!("{length}, ")).collect();
    let text = format!("{{'descr': '<f4', 'fortran_order': False, 'shape': ({lengths}), }}");
    // The format asks that the data start on a multiple of 64 bytes.
    let total = (10 + text.len() + 1).next_multiple_of(64);
    let mut bytes = b"\x93NUMPY\x01\x00".to_vec();
    bytes.extend(((total - 10) as u16).to_le_bytes());
    bytes.extend(text.bytes());
    bytes.resize(total - 1, b' ');
    bytes.push(b'\n');
    bytes
}
