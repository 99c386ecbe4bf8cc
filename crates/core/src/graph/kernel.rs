//! One sweep over the edges that start in a band of rows.
#![allow(
    unsafe_code,
    reason = "a bounds check on each unaligned load would cost as much as the load"
)]

use crate::compute::simd::{Kernel, LANES, Simd};

/// Vectors of one row handled together, so that their exponentials overlap.
const UNROLL: usize = 4;

/// A polynomial for 2ˣ on [−½, ½], highest power first; relative error 10⁻⁷.
#[allow(clippy::approx_constant, reason = "a minimax coefficient that lies near ln 2")]
pub(super) const EXP2: [f32; 6] =
    [0.001_326_472_7, 0.009_671_513, 0.055_507_336, 0.240_222_42, 0.693_147, 1.0];

/// Sums w·(gₐ − g_b) with weights from the guide g: Δᵤu.
pub(super) const OF_GUIDE: u8 = 0;
/// Sums w·(xₐ − x_b) for a signal x, with weights from the guide.
pub(super) const OF_SIGNAL: u8 = 1;
/// The same with stored weights.
pub(super) const OF_SIGNAL_STORED: u8 = 2;
/// Sums w² and stores the weights, if there is room for them.
pub(super) const WEIGHTS: u8 = 3;

/// Where the pixels of a band lie in its padded buffers.
#[derive(Debug, Clone)]
pub(super) struct Layout {
    /// The index of the first pixel, and the least gap between rows.
    pub margin: usize,
    pub stride: usize,
    /// Vectors in a row.
    pub vectors: usize,
    /// For each half-window offset: rows down, and the distance in the buffer.
    pub offsets: Vec<(usize, usize)>,
}

impl Layout {
    pub(super) fn buffer_len(&self, rows: usize) -> usize {
        self.margin + rows * self.stride
    }

    pub(super) fn weights_len(&self, rows: usize) -> usize {
        rows * self.vectors * LANES * self.offsets.len()
    }
}

/// Stored weights, in the order in which the sweep meets them.
pub(super) enum Weights<'a> {
    None,
    Read(&'a [f32]),
    Write(&'a mut [f32]),
}

pub(super) struct Sweep<'a, const MODE: u8> {
    pub layout: &'a Layout,
    /// Rows in which edges start.
    pub rows: usize,
    /// Rows in the buffers: those, and the ones below that edges reach.
    pub reach: usize,
    /// The guide times √(log₂e/σ), padded with a value far from every pixel.
    pub guide: &'a [f32],
    pub signal: &'a [f32],
    pub weights: Weights<'a>,
    pub sums: &'a mut [f32],
}

impl<const MODE: u8> Kernel for Sweep<'_, MODE> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(mut self, simd: S) {
        let Layout { margin, stride, vectors, offsets } = self.layout;
        // These are the bounds that `edges` relies on.
        let len = self.layout.buffer_len(self.reach);
        assert!(self.rows <= self.reach && vectors * LANES + margin <= *stride);
        assert!(offsets.iter().all(|&(down, distance)| distance <= down * stride + margin));
        assert!(self.guide.len() >= len && self.signal.len() >= len && self.sums.len() >= len);

        let mut weight_index = 0;
        for row in 0..self.rows {
            let mut vector = 0;
            while vector < *vectors {
                let at = margin + row * stride + vector * LANES;
                let count = if vector + UNROLL <= *vectors { UNROLL } else { 1 };
                // SAFETY: the `count` vectors at `at` lie in `row`.
                unsafe {
                    if count == UNROLL {
                        self.edges::<S, UNROLL>(simd, row, at, weight_index);
                    } else {
                        self.edges::<S, 1>(simd, row, at, weight_index);
                    }
                }
                vector += count;
                weight_index += count * offsets.len();
            }
        }
    }
}

impl<const MODE: u8> Sweep<'_, MODE> {
    /// Adds the edges of `N` vectors of pixels to the sums at both their ends.
    ///
    /// # Safety
    /// The vectors at `at` must lie in `row`, and the assertions of `run` must hold.
    #[inline(always)]
    unsafe fn edges<S: Simd, const N: usize>(
        &mut self,
        simd: S,
        row: usize,
        at: usize,
        weight_index: usize,
    ) {
        let (guide, signal, sums) =
            (self.guide.as_ptr(), self.signal.as_ptr(), self.sums.as_mut_ptr());
        let zero = simd.splat(0.0);
        let (mut own_guide, mut own_signal, mut own_sum) = ([zero; N], [zero; N], [zero; N]);
        // SAFETY: an offset is followed only into a row below `reach`, and at
        // most `margin` past that row's vectors, which is inside every buffer.
        unsafe {
            for i in 0..N {
                own_guide[i] = simd.read(guide.add(at + i * LANES));
                own_signal[i] = simd.read(signal.add(at + i * LANES));
            }
            for (number, &(down, distance)) in self.layout.offsets.iter().enumerate() {
                if row + down >= self.reach {
                    continue;
                }
                let (other, stored) = (at + distance, weight_index + number * N);
                let (mut difference, mut weight) = ([zero; N], [zero; N]);
                if let (OF_SIGNAL_STORED, Weights::Read(weights)) = (MODE, &self.weights) {
                    let weights = &weights.as_chunks().0[stored..][..N];
                    for i in 0..N {
                        weight[i] = simd.load(&weights[i]);
                    }
                } else if MODE != OF_SIGNAL_STORED {
                    for i in 0..N {
                        difference[i] =
                            simd.sub(own_guide[i], simd.read(guide.add(other + i * LANES)));
                    }
                    weight = exp2_of_minus_square(simd, difference);
                }
                for i in 0..N {
                    let other = other + i * LANES;
                    let other_sum = simd.read(sums.add(other));
                    if MODE == WEIGHTS {
                        if let Weights::Write(weights) = &mut self.weights {
                            simd.store(&mut weights.as_chunks_mut().0[stored + i], weight[i]);
                        }
                        own_sum[i] = simd.mul_add(weight[i], weight[i], own_sum[i]);
                        continue;
                    }
                    if MODE != OF_GUIDE {
                        difference[i] = simd.sub(own_signal[i], simd.read(signal.add(other)));
                    }
                    own_sum[i] = simd.mul_add(weight[i], difference[i], own_sum[i]);
                    simd.write(
                        sums.add(other),
                        simd.mul_sub_from(weight[i], difference[i], other_sum),
                    );
                }
            }
            for (i, own_sum) in own_sum.into_iter().enumerate() {
                let sum = sums.add(at + i * LANES);
                simd.write(sum, simd.add(simd.read(sum), own_sum));
            }
        }
    }
}

/// 2^(−d²), one stage at a time across the vectors so that their latencies overlap.
#[inline(always)]
fn exp2_of_minus_square<S: Simd, const N: usize>(simd: S, d: [S::Floats; N]) -> [S::Floats; N] {
    let zero = simd.splat(0.0);
    let (mut whole, mut rest, mut power) = ([zero; N], [zero; N], [simd.splat(EXP2[0]); N]);
    for i in 0..N {
        let exponent = simd.mul_sub_from(d[i], d[i], zero);
        rest[i] = simd.remainder(exponent);
        whole[i] = simd.sub(exponent, rest[i]);
    }
    for &coefficient in &EXP2[1..] {
        for i in 0..N {
            power[i] = simd.mul_add(power[i], rest[i], simd.splat(coefficient));
        }
    }
    for i in 0..N {
        power[i] = simd.scale(power[i], whole[i]);
    }
    power
}
