//! A writer of MATLAB's level 5 MAT-files, for the few types that `problem.mat` holds.

use irmgl_core::Image;

use crate::array::Layout;

// The types of elements and the classes of arrays, by their numbers in the format.
const INT8: u32 = 1;
const UINT8: u32 = 2;
const INT32: u32 = 5;
const UINT32: u32 = 6;
const DOUBLE: u32 = 9;
const MATRIX: u32 = 14;
const UTF16: u32 = 17;
const UTF32: u32 = 18;
const STRUCT_CLASS: u32 = 2;
const CHAR_CLASS: u32 = 4;
const DOUBLE_CLASS: u32 = 6;
const LOGICAL_CLASS: u32 = 9 | 0x200;

/// The room for a field's name, with its closing zero.
const NAME_BYTES: usize = 64;

pub(super) enum Variable<'a> {
    Logical(bool),
    Row(Vec<f64>),
    Image(&'a Image, Layout),
    Text(String),
    Struct(Vec<(&'a str, Variable<'a>)>),
}

/// The bytes of a file with these named `variables`.
pub(super) fn encode(variables: &[(&str, Variable<'_>)]) -> Result<Vec<u8>, String> {
    let mut file = format!("{:116}", "MATLAB 5.0 MAT-file, written by irmgl").into_bytes();
    file.extend([0; 8]);
    file.extend(b"\x00\x01IM");
    for (name, variable) in variables {
        file.extend(matrix(name, variable)?);
    }
    Ok(file)
}

fn matrix(name: &str, variable: &Variable<'_>) -> Result<Vec<u8>, String> {
    let single = vec![1, 1];
    let (class, shape, content) = match variable {
        Variable::Logical(value) => (LOGICAL_CLASS, single, element(UINT8, &[u8::from(*value)])?),
        Variable::Row(values) => {
            (DOUBLE_CLASS, vec![1, values.len()], doubles(values.iter().copied())?)
        }
        Variable::Image(image, layout) => {
            let (lengths, values) = (layout.lengths(), layout.values(image));
            let by_columns =
                (0..values.len()).map(|place| values[index_in_c_order(place, &lengths)]);
            (DOUBLE_CLASS, layout.lengths(), doubles(by_columns.map(f64::from))?)
        }
        // SciPy takes the length for a count of characters, which a pair of UTF-16 units is not.
        Variable::Text(text) if text.chars().any(|letter| letter.len_utf16() > 1) => {
            let bytes: Vec<u8> = text.chars().map(u32::from).flat_map(u32::to_le_bytes).collect();
            (CHAR_CLASS, vec![1, bytes.len() / 4], element(UTF32, &bytes)?)
        }
        Variable::Text(text) => {
            let bytes: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
            let shape = vec![usize::from(!text.is_empty()), bytes.len() / 2];
            (CHAR_CLASS, shape, element(UTF16, &bytes)?)
        }
        Variable::Struct(fields) => (STRUCT_CLASS, single, structure(fields)?),
    };
    let parts = [
        element(UINT32, &words([class, 0]))?,
        element(INT32, &words(shape.into_iter().map(|length| length as u32)))?,
        element(INT8, name.as_bytes())?,
        content,
    ];
    element(MATRIX, &parts.concat())
}

fn structure(fields: &[(&str, Variable<'_>)]) -> Result<Vec<u8>, String> {
    let mut names = Vec::new();
    for (name, _) in fields {
        let padded = format!("{:\0<NAME_BYTES$}", identifier(name));
        if names.contains(&padded) {
            return Err(format!("two names become {} in MATLAB; rename {name}", identifier(name)));
        }
        names.push(padded);
    }
    // Readers expect the room for a name in the short form of an element: size and type in a word.
    let mut bytes = words([4 << 16 | INT32, NAME_BYTES as u32]);
    bytes.extend(element(INT8, names.concat().as_bytes())?);
    for (_, variable) in fields {
        bytes.extend(matrix("", variable)?);
    }
    Ok(bytes)
}

/// `name` as MATLAB allows it: `step-size` becomes `step_size`, and `2d` becomes `x2d`.
fn identifier(name: &str) -> String {
    let prefix = (!name.starts_with(|first: char| first.is_ascii_alphabetic())).then_some('x');
    let letters =
        name.chars().map(|letter| if letter.is_ascii_alphanumeric() { letter } else { '_' });
    prefix.into_iter().chain(letters).take(NAME_BYTES - 1).collect()
}

fn doubles(values: impl Iterator<Item = f64>) -> Result<Vec<u8>, String> {
    element(DOUBLE, &values.flat_map(f64::to_le_bytes).collect::<Vec<_>>())
}

/// Where the element at `place` in MATLAB's order, whose first axis runs fastest, is in C's.
fn index_in_c_order(mut place: usize, lengths: &[usize]) -> usize {
    let mut index = 0;
    for &length in lengths {
        index = index * length + place % length;
        place /= length;
    }
    index
}

fn words(values: impl IntoIterator<Item = u32>) -> Vec<u8> {
    values.into_iter().flat_map(u32::to_le_bytes).collect()
}

fn element(kind: u32, content: &[u8]) -> Result<Vec<u8>, String> {
    let length = i32::try_from(content.len()).map_err(|_| "an array is larger than 2 GB")?;
    let mut bytes = words([kind, length.cast_unsigned()]);
    bytes.extend(content);
    bytes.resize(bytes.len().next_multiple_of(8), 0);
    Ok(bytes)
}
