//! The readers and writers, tested through the public interface.

mod binary;
mod text;
mod writing;
