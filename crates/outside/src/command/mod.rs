//! A command as a method: it reads a folder and writes a file.

mod arguments;
mod input;
mod mat;
pub(crate) mod method;
mod result;
