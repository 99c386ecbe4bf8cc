//! From errors to exit statuses. An error is bad input unless it says otherwise.

use std::io::Write;

use irmgl_results::Error;

pub const INTERRUPTED: u8 = 130;

/// The input was sound and the work went wrong: status 1.
pub fn failed(cause: impl Into<String>) -> anyhow::Error {
    Error::Failed(cause.into()).into()
}

/// Ctrl-C ended the work before anything was written.
pub fn interrupted() -> anyhow::Error {
    anyhow::Error::new(Error::Interrupted).context("interrupted; nothing was written")
}

/// A problem's error, which is bad input.
pub fn refused(cause: irmgl_problems::Error) -> anyhow::Error {
    anyhow::anyhow!(cause.to_string())
}

pub fn status(result: anyhow::Result<()>) -> u8 {
    let Err(error) = result else { return 0 };
    let (status, message) = match error.downcast_ref() {
        Some(Error::Interrupted) => (INTERRUPTED, error.to_string()),
        Some(Error::Failed(_)) => (1, format!("{error:#}")),
        _ => (2, format!("{error:#}")),
    };
    writeln!(std::io::stderr(), "error: {message}").ok();
    status
}
