//! Threads and scratch space for the kernels.

use std::fmt;
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

/// Calls `work(index, chunk)` on every chunk, in parallel where the pool allows.
pub fn for_each_chunk<T: Send>(
    items: &mut [T],
    chunk_len: usize,
    work: impl Fn(usize, &mut [T]) + Sync,
) {
    if items.len() <= chunk_len || rayon::current_num_threads() == 1 {
        items.chunks_mut(chunk_len).enumerate().for_each(|(i, chunk)| work(i, chunk));
    } else {
        items.par_chunks_mut(chunk_len).enumerate().for_each(|(i, chunk)| work(i, chunk));
    }
}

/// Runs both closures, in parallel where the pool allows.
pub fn join<A: Send, B: Send>(
    a: impl FnOnce() -> A + Send,
    b: impl FnOnce() -> B + Send,
) -> (A, B) {
    if rayon::current_num_threads() == 1 { (a(), b()) } else { rayon::join(a, b) }
}

/// Scratch values lent to one thread at a time, so that an operator shared by
/// reference allocates only on first use.
pub struct Pool<T>(Mutex<Vec<T>>);

impl<T> Pool<T> {
    /// Runs `work` on a free value, or on one from `make`.
    pub fn with<R>(&self, make: impl FnOnce() -> T, work: impl FnOnce(&mut T) -> R) -> R {
        let free = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let taken = free().pop();
        let mut value = taken.unwrap_or_else(make);
        let result = work(&mut value);
        free().push(value);
        result
    }
}

impl<T> Default for Pool<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<T> Clone for Pool<T> {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl<T> fmt::Debug for Pool<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Pool")
    }
}
