/// Why measured data could not be prepared.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file could not be read.
    #[error(transparent)]
    File(#[from] irmgl_io::Error),
    /// The geometry is impossible.
    #[error(transparent)]
    Geometry(#[from] irmgl_core::Error),
    /// The data and the options do not fit together. The message names the likely mistake.
    #[error("{0}")]
    Data(String),
}

/// A result whose error is an [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

/// Returns an [`Error::Data`] with a formatted message.
macro_rules! refuse {
    ($($message:tt)*) => {
        return Err($crate::Error::Data(format!($($message)*)))
    };
}
pub(crate) use refuse;
