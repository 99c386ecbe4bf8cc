//! When to stop waiting for a child.

use std::time::{Duration, Instant};

/// The polling interval for the timeout and for Ctrl-C.
pub(crate) const POLL_INTERVAL: Duration = Duration::from_millis(20);

/// Why a run gave no image.
#[derive(Debug)]
pub(crate) enum Halt {
    Cancelled,
    Failed(String),
}

impl From<String> for Halt {
    fn from(cause: String) -> Self {
        Self::Failed(cause)
    }
}

impl From<irmgl_core::Error> for Halt {
    fn from(error: irmgl_core::Error) -> Self {
        Self::Failed(error.to_string())
    }
}

/// A timeout that has begun to run.
pub(crate) struct Timeout {
    began: Instant,
    seconds: Option<f64>,
}

impl Timeout {
    pub fn new(seconds: Option<f64>) -> Self {
        Self { began: Instant::now(), seconds }
    }

    /// Fails if the wait is to end.
    pub fn check(&self, is_cancelled: bool) -> Result<(), Halt> {
        match self.seconds {
            _ if is_cancelled => Err(Halt::Cancelled),
            Some(limit) if self.began.elapsed().as_secs_f64() > limit => {
                Err(format!("timed out: the timeout is {limit} s").into())
            }
            _ => Ok(()),
        }
    }
}
