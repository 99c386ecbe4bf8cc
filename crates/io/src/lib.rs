//! Arrays, pictures and sparse matrices in and out of files.
//!
//! The format of an input is recognised from its content, not from its name.
//! Values are read as `f64`, which holds every stored sample exactly; a file for
//! which that is not so is refused.
//!
//! ```
//! let bytes = irmgl_io::encode_npy(&[2, 3], &[1.0, 2.0, 3.0, 4.0, 5.0, 6.0]);
//! let array = irmgl_io::decode_picture(&bytes)?.into_grey();
//! assert_eq!(array.shape(), (2, 3));
//! assert_eq!(array.row(1), [4.0, 5.0, 6.0]);
//! # Ok::<(), irmgl_io::Error>(())
//! ```

mod array;
mod array_file;
mod atomic;
mod element;
mod error;
mod float_writer;
mod formats;
mod guard;
mod listing;
mod matrix;
mod memory;
mod numbering;
mod pages;
mod picture;
mod scanner;
mod source;
mod sparse;
mod stack;
mod syntax;
mod text;

pub use array::Array;
pub use array_file::{ArrayFile, decode_picture, read_picture};
pub use atomic::{check_writable, write_atomically};
pub use error::Error;
pub use float_writer::{FloatWriter, OutputFormat};
pub use formats::npy::encode_npy;
pub use formats::png::{PngDepth, encode_png};
pub use listing::{Listing, input_files, list_files, list_pictures, split_variable};
pub use matrix::{StoredMatrix, read_matrix};
#[doc(hidden)]
pub use memory::{MemoryLimit, memory_limit};
pub use picture::Picture;
pub use text::{decode_text, read_text};

/// Shared with the other irmgl crates; not part of the stable interface.
#[doc(hidden)]
pub mod internal {
    pub use crate::scanner::description::{Description, Distances, Divergence};
    pub use crate::scanner::nxtomo::NxTomo;
    pub use crate::scanner::{Field, number};
    pub use crate::syntax::Syntax;
}
