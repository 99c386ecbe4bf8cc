//! Threads and scratch space for the kernels.

use std::cell::Cell;
use std::fmt;
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

thread_local! {
    static ALONE: Cell<bool> = const { Cell::new(false) };
}

/// The threads that a kernel may use.
pub(crate) fn threads() -> usize {
    if ALONE.get() { 1 } else { rayon::current_num_threads() }
}

/// Runs `work` with its kernels on the calling thread. Waking a pool's thread
/// takes as long as a small kernel.
pub fn alone<R>(work: impl FnOnce() -> R) -> R {
    struct Restore(bool);

    impl Drop for Restore {
        fn drop(&mut self) {
            ALONE.set(self.0);
        }
    }
    let _restore = Restore(ALONE.replace(true));
    work()
}

/// Calls `work(index, chunk)` on every chunk, in parallel where the pool allows.
///
/// The chunks are the same on any number of threads, so a result keeps its bits as
/// long as each sum stays inside one chunk. Panics if `chunk_len` is zero.
pub fn for_each_chunk<T: Send>(
    items: &mut [T],
    chunk_len: usize,
    work: impl Fn(usize, &mut [T]) + Sync,
) {
    if items.len() <= chunk_len || threads() == 1 {
        items.chunks_mut(chunk_len).enumerate().for_each(|(i, chunk)| work(i, chunk));
    } else {
        items.par_chunks_mut(chunk_len).enumerate().for_each(|(i, chunk)| work(i, chunk));
    }
}

/// [`for_each_chunk`] for chunks of unequal length: chunk i is `items[bounds[i]..bounds[i + 1]]`.
pub(crate) fn for_each_part<T: Send>(
    items: &mut [T],
    bounds: &[usize],
    work: impl Fn(usize, &mut [T]) + Sync,
) {
    fn halve<T: Send>(
        items: &mut [T],
        bounds: &[usize],
        first: usize,
        work: &(impl Fn(usize, &mut [T]) + Sync),
    ) {
        match bounds.len() {
            0 | 1 => {}
            2 => work(first, items),
            len => {
                let middle = len / 2;
                let (front, back) = items.split_at_mut(bounds[middle] - bounds[0]);
                join(
                    || halve(front, &bounds[..=middle], first, work),
                    || halve(back, &bounds[middle..], first + middle, work),
                );
            }
        }
    }
    halve(items, bounds, 0, &work);
}

/// Runs both closures, in parallel where the pool allows.
///
/// Unlike `rayon::join`, it stays on the calling thread when the caller has asked for that.
pub fn join<A: Send, B: Send>(
    a: impl FnOnce() -> A + Send,
    b: impl FnOnce() -> B + Send,
) -> (A, B) {
    if threads() == 1 { (a(), b()) } else { rayon::join(a, b) }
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
