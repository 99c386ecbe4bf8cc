//! One module per file format, and the choice between them.

pub(crate) mod npy;
pub(crate) mod png;

use crate::error::{Result, refuse};
use crate::source::{Input, Stored};

pub(crate) fn open(mut input: Box<dyn Input>) -> Result<Stored> {
    match input.fill_buf()? {
        [] => refuse!("the file is empty"),
        [0x93, b'N', b'U', b'M', b'P', b'Y', ..] => npy::open(input),
        [0x89, b'P', b'N', b'G', ..] => png::open(input),
        _ => refuse!("this is not a .npy or PNG file"),
    }
}
