use std::fmt::Display;
use std::path::Path;

/// Why an experiment could not be read, run or stored.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Bad input, found before anything was computed.
    #[error("{0}")]
    Input(String),
    /// The work began and could not be finished.
    #[error("{0}")]
    Failed(String),
    /// The user interrupted the sweep.
    #[error("interrupted; finished runs are stored, and the same command goes on from there")]
    Interrupted,
}

/// A result whose error is an [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// Bad input in the file at `path`.
    pub fn input(path: &Path, cause: impl Display) -> Self {
        Self::Input(format!("{}: {cause}", path.display()))
    }

    /// A failure to read or write `path`.
    pub fn storage(path: &Path, cause: impl Display) -> Self {
        Self::Failed(format!("{}: {cause}", path.display()))
    }
}

/// A cause in words, which the caller places in its file or row.
pub type Cause = irmgl_problems::Error;
