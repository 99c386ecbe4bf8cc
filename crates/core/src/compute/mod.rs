//! Threads and vector instructions, with results that depend on neither.

pub(crate) mod columns;
pub(crate) mod complex;
pub(crate) mod dft;
pub(crate) mod fft;
pub(crate) mod parallel;
pub(crate) mod simd;
