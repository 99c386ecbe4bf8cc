/// A cause in words. Any error becomes one through `?`, and so does text through `into`.
pub type Error = Box<dyn std::error::Error + Send + Sync>;

/// A result whose error is an [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

/// Returns an [`Error`] with a formatted cause.
#[doc(hidden)]
#[macro_export]
macro_rules! refuse {
    ($($cause:tt)*) => {
        return Err(format!($($cause)*).into())
    };
}
pub(crate) use refuse;
