//! Sixteen-lane vectors on an instruction set chosen at run time.
//!
//! Every instruction set gives the same sixteen lanes and the same correctly
//! rounded operations, so a kernel written once has the same bits on all.
#![allow(unsafe_code, reason = "vector instructions and their unchecked loads")]

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod portable;
#[cfg(target_arch = "x86_64")]
mod x86;

use std::fmt;
use std::ops::{Deref, DerefMut};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::Result;
use crate::error::require;

pub(crate) const LANES: usize = 16;

/// How many values [`Simd::window_pair`] may read.
pub(crate) const WINDOW: usize = 32;

/// The steepest ramp of indices that fits the window on every instruction set.
pub(crate) const MAX_WINDOW_SLOPE: f64 = 1.95;

/// The steepest ramp of which eight lanes stay within eight values, rounding included.
pub(crate) const MAX_GENTLE_SLOPE: f64 = 0.9999;

/// Powers of two below this exponent are zero, which keeps subnormals out.
pub(crate) const MIN_EXPONENT: f32 = -64.0;

/// The vector instructions that the kernels use. All give the same bits.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum InstructionSet {
    /// Plain Rust that the compiler vectorises; NEON on ARM.
    Portable,
    /// AVX2 with fused multiply-add.
    Avx2,
    /// AVX-512 F and DQ.
    Avx512,
}

/// An index into [`InstructionSet::available`]; past its end means the last.
static SELECTED: AtomicUsize = AtomicUsize::new(usize::MAX);

impl InstructionSet {
    /// The sets that this processor has, slowest first.
    pub fn available() -> &'static [Self] {
        static AVAILABLE: OnceLock<Vec<InstructionSet>> = OnceLock::new();
        AVAILABLE.get_or_init(|| {
            let all = [Self::Portable, Self::Avx2, Self::Avx512];
            all.into_iter().filter(|set| set.is_supported()).collect()
        })
    }

    /// The set in use: the fastest, unless another was selected.
    pub fn current() -> Self {
        let available = Self::available();
        available[SELECTED.load(Ordering::Relaxed).min(available.len() - 1)]
    }

    /// Makes the whole process use this set.
    pub fn select(self) -> Result<()> {
        let index = Self::available().iter().position(|&set| set == self);
        require(index.is_some(), "the instruction set", "one that this processor has", self)?;
        SELECTED.store(index.unwrap_or(0), Ordering::Relaxed);
        Ok(())
    }

    fn is_supported(self) -> bool {
        #[cfg(target_arch = "x86_64")]
        match self {
            Self::Portable => true,
            Self::Avx2 => is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma"),
            Self::Avx512 => {
                is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512dq")
            }
        }
        #[cfg(not(target_arch = "x86_64"))]
        (self == Self::Portable)
    }
}

impl fmt::Display for InstructionSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Portable => "portable",
            Self::Avx2 => "avx2",
            Self::Avx512 => "avx512",
        })
    }
}

/// The operations of one instruction set. A value proves that the processor has it.
pub(crate) trait Simd: Copy {
    type Floats: Copy;
    type Indices: Copy;

    fn splat(self, value: f32) -> Self::Floats;
    fn load(self, from: &[f32; LANES]) -> Self::Floats;
    fn store(self, to: &mut [f32; LANES], value: Self::Floats);
    fn add(self, a: Self::Floats, b: Self::Floats) -> Self::Floats;
    fn sub(self, a: Self::Floats, b: Self::Floats) -> Self::Floats;
    /// `a` where `a > b`, else `b`.
    fn max(self, a: Self::Floats, b: Self::Floats) -> Self::Floats;
    /// `a` where `a < b`, else `b`.
    fn min(self, a: Self::Floats, b: Self::Floats) -> Self::Floats;
    /// `a·b + c`, rounded once.
    fn mul_add(self, a: Self::Floats, b: Self::Floats, c: Self::Floats) -> Self::Floats;
    /// `c − a·b`, rounded once.
    fn mul_sub_from(self, a: Self::Floats, b: Self::Floats, c: Self::Floats) -> Self::Floats;
    /// `x − ⌊x⌋`, for `x ≥ 0`.
    fn fraction(self, x: Self::Floats) -> Self::Floats;
    /// `⌊x⌋`, for `0 ≤ x < 2³¹`.
    fn whole(self, x: Self::Floats) -> Self::Indices;
    /// `x − round(x)`, ties to even.
    fn remainder(self, x: Self::Floats) -> Self::Floats;
    /// `value·2ⁿ` for whole `n ≤ 0` and `value` near 1; zero below [`MIN_EXPONENT`].
    fn scale(self, value: Self::Floats, n: Self::Floats) -> Self::Floats;
    fn indices_to_array(self, indices: Self::Indices) -> [i32; LANES];

    /// `window[i]` and `window[i + 1]` for indices `i` that start at 0 or 1 and
    /// rise by at most [`MAX_WINDOW_SLOPE`] a lane.
    ///
    /// # Safety
    /// `window` must be readable for [`WINDOW`] values.
    unsafe fn window_pair(self, window: *const f32, indices: Self::Indices) -> [Self::Floats; 2];

    /// [`window_pair`](Self::window_pair) for indices that start at 0 and rise by at most
    /// [`MAX_GENTLE_SLOPE`] a lane.
    ///
    /// # Safety
    /// As there.
    #[inline(always)]
    unsafe fn gentle_pair(self, window: *const f32, indices: Self::Indices) -> [Self::Floats; 2] {
        // SAFETY: the caller's promise.
        unsafe { self.window_pair(window, indices) }
    }

    /// `a·b`. Adding −0 changes no value, so the compiler drops it.
    #[inline(always)]
    fn mul(self, a: Self::Floats, b: Self::Floats) -> Self::Floats {
        self.mul_add(a, b, self.splat(-0.0))
    }

    /// Copies a block of sixteen rows and columns, so that its rows become columns.
    #[inline(always)]
    fn turn(self, from: &[f32], from_stride: usize, to: &mut [f32], to_stride: usize) {
        let mut turned = [[0.0; LANES]; LANES];
        for row in 0..LANES {
            let values = &from[row * from_stride..][..LANES];
            turned.iter_mut().zip(values).for_each(|(column, &value)| column[row] = value);
        }
        for (col, column) in turned.iter().enumerate() {
            to[col * to_stride..][..LANES].copy_from_slice(column);
        }
    }

    /// The sum of each row of `block`. The two halves of a row are added first, and then neighbours.
    #[inline(always)]
    fn row_sums(self, block: &Block, sums: &mut [f32; LANES]) {
        for (sum, row) in sums.iter_mut().zip(&block.0) {
            let pair = |i: usize| (row[i] + row[i + 8]) + (row[i + 1] + row[i + 9]);
            *sum = (pair(0) + pair(2)) + (pair(4) + pair(6));
        }
    }

    /// `values[i]` and `values[i + 1]` for any indices.
    ///
    /// # Safety
    /// No index may be negative, and both values must be readable for each.
    #[inline(always)]
    unsafe fn gather_pair(self, values: *const f32, indices: &[i32; LANES]) -> [Self::Floats; 2] {
        let (mut first, mut second) = ([0.0; LANES], [0.0; LANES]);
        for (lane, &index) in indices.iter().enumerate() {
            // SAFETY: the caller's promise.
            [first[lane], second[lane]] = unsafe { *values.add(index as usize).cast::<[f32; 2]>() };
        }
        [self.load(&first), self.load(&second)]
    }

    /// Adds the two `terms` to `values[i]` and `values[i + 1]`, for any indices.
    ///
    /// # Safety
    /// No index may be negative, and the pairs must be writable and not overlap.
    #[inline(always)]
    unsafe fn add_to_pairs(
        self,
        values: *mut f32,
        indices: &[i32; LANES],
        terms: [Self::Floats; 2],
    ) {
        let (mut first, mut second) = ([0.0; LANES], [0.0; LANES]);
        self.store(&mut first, terms[0]);
        self.store(&mut second, terms[1]);
        for (lane, &index) in indices.iter().enumerate() {
            // SAFETY: the caller's promise.
            let pair = unsafe { &mut *values.add(index as usize).cast::<[f32; 2]>() };
            *pair = [pair[0] + first[lane], pair[1] + second[lane]];
        }
    }

    /// # Safety
    /// `from` must be readable for [`LANES`] values.
    #[inline(always)]
    unsafe fn read(self, from: *const f32) -> Self::Floats {
        // SAFETY: the caller's promise; an array of f32 needs no more alignment than one.
        self.load(unsafe { &*from.cast() })
    }

    /// # Safety
    /// `to` must be writable for [`LANES`] values.
    #[inline(always)]
    unsafe fn write(self, to: *mut f32, value: Self::Floats) {
        // SAFETY: as in `read`.
        self.store(unsafe { &mut *to.cast() }, value);
    }
}

/// Code to be compiled once for each instruction set. `run` must be `#[inline(always)]`.
pub(crate) trait Kernel {
    type Output;

    fn run<S: Simd>(self, simd: S) -> Self::Output;
}

#[inline]
pub(crate) fn dispatch<K: Kernel>(kernel: K) -> K::Output {
    match InstructionSet::current() {
        // SAFETY: `current` returns only sets that were detected on this processor.
        #[cfg(target_arch = "x86_64")]
        InstructionSet::Avx512 => unsafe { avx512::run(kernel) },
        // SAFETY: as above.
        #[cfg(target_arch = "x86_64")]
        InstructionSet::Avx2 => unsafe { avx2::run(kernel) },
        _ => portable::run(kernel),
    }
}

/// Runs plain loops compiled for the current instruction set. Mark the closure
/// and what it calls `#[inline(always)]`.
#[inline]
pub fn vectorized<R>(work: impl FnOnce() -> R) -> R {
    struct Plain<F>(F);

    impl<R, F: FnOnce() -> R> Kernel for Plain<F> {
        type Output = R;

        #[inline(always)]
        fn run<S: Simd>(self, _: S) -> R {
            (self.0)()
        }
    }
    dispatch(Plain(work))
}

/// Sixteen vectors, each on a cache line.
#[derive(Debug, Clone, Copy, Default)]
#[repr(align(64))]
pub(crate) struct Block(pub [[f32; LANES]; LANES]);

/// Values that start on a cache line, so that whole vectors straddle none.
#[derive(Debug)]
pub struct Aligned {
    storage: Vec<f32>,
    start: usize,
}

impl Aligned {
    /// `len` zeros.
    pub fn zeros(len: usize) -> Self {
        let mut storage = vec![0.0; len + LANES];
        let start = storage.as_ptr().align_offset(LANES * size_of::<f32>()).min(LANES);
        storage.truncate(start + len);
        Self { storage, start }
    }
}

impl Deref for Aligned {
    type Target = [f32];

    fn deref(&self) -> &[f32] {
        &self.storage[self.start..]
    }
}

impl DerefMut for Aligned {
    fn deref_mut(&mut self) -> &mut [f32] {
        &mut self.storage[self.start..]
    }
}

/// A row length of at least `len` that is an odd number of cache lines, so that
/// rows do not compete for the same cache sets.
pub(crate) fn row_stride(len: usize) -> usize {
    (len.div_ceil(LANES) | 1) * LANES
}
