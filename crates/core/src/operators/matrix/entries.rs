//! What dense and sparse storage share.

use crate::{Error, Result};

/// Enough work to pay for handing it to another thread.
pub(super) const ENTRIES_PER_TASK: usize = 1 << 15;

#[inline]
pub(super) fn require_finite(row: usize, col: usize, value: f32) -> Result<()> {
    if value.is_finite() { Ok(()) } else { Err(Error::NotFinite { what: "the matrix", row, col }) }
}
