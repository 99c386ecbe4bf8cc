//! The readers and writers, tested through the public interface.

mod binary;
mod matrix;
mod matrix_market;
mod scaling;
mod support;
mod text;
mod writing;
