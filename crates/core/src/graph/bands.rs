//! The Laplacians of a single plane. The image is cut into bands of a fixed height, so
//! the order of the sums does not depend on the number of threads.

use std::f64::consts::LOG2_E;

use super::Graph;
use super::kernel::{Layout, OF_GUIDE, OF_SIGNAL, OF_SIGNAL_STORED, Sweep, WEIGHTS, Weights};
use super::patch_sweep::{PatchBand, PatchSweep};
use super::patches::Offset;
use crate::compute::parallel::{Pool, for_each_chunk};
use crate::compute::simd::{Aligned, LANES, dispatch, row_stride};
use crate::operators::operator::assert_lengths;
use crate::{Image, LinearOperator, Result, Shape, vector};

const BAND_ROWS: usize = 32;

/// Pads the guide: so far from any pixel that the edge's weight is exactly zero.
const FAR_AWAY: f32 = 1e18;

/// Above this many weights, reading them from memory is no faster than computing them.
const MAX_STORED_WEIGHTS: usize = 6 << 20;

/// One thread's padded copies of a band.
struct Scratch {
    guide: Aligned,
    signal: Aligned,
    sums: Aligned,
}

/// See [`Laplacian`](super::Laplacian).
#[derive(Debug, Clone)]
pub(super) struct Bands {
    shape: Shape,
    layout: Layout,
    /// Rows below a band that its edges reach.
    halo: usize,
    /// √(log₂e/σ), which turns a weight into 2^(−d²).
    guide_scale: f32,
    /// What sweeps in place of the vector kernel, if the graph compares patches.
    patches: Option<PatchSweep>,
    scratch: Pool<Scratch>,
    band_sums: Pool<Vec<f32>>,
}

impl Bands {
    /// Prepares for images of `shape`.
    pub(super) fn new(graph: Graph, shape: Shape) -> Result<Self> {
        graph.validate()?;
        shape.validate_grid("the image size")?;
        let margin = graph.radius.next_multiple_of(LANES);
        let vectors = shape.cols.div_ceil(LANES);
        let stride = row_stride(vectors * LANES + margin);
        let window = || {
            graph
                .half_window()
                .filter(|&(down, right)| down < shape.rows && right.unsigned_abs() < shape.cols)
        };
        let patches = (graph.patch > 0.0).then(|| PatchSweep {
            shape,
            offsets: window().map(|(down, right)| Offset { down, right }).collect(),
            width: graph.patch,
            unit: (graph.sigma / LOG2_E).sqrt(),
            scratch: Pool::default(),
        });
        let offsets = window()
            .map(|(down, right)| (down, (down * stride).wrapping_add_signed(right)))
            .collect();
        Ok(Self {
            shape,
            layout: Layout { margin, stride, vectors, offsets },
            halo: graph.radius.min(shape.rows - 1),
            guide_scale: (LOG2_E / graph.sigma).sqrt() as f32,
            patches,
            scratch: Pool::default(),
            band_sums: Pool::default(),
        })
    }

    /// Overwrites `result` with Δᵤu for u = `image`. Panics if a length does not fit the shape.
    pub(super) fn apply(&self, image: &[f32], result: &mut [f32]) {
        assert_eq!(image.len(), self.shape.len(), "the image does not fit the graph");
        self.sum_bands(result, |band, sums| {
            self.sweep::<OF_GUIDE>(band, image, &[], Weights::None, sums);
        });
    }

    fn bands(&self) -> usize {
        self.shape.rows.div_ceil(BAND_ROWS)
    }

    /// Lets `sweep` fill each band's sums, then adds them into `result` in order.
    fn sum_bands(&self, result: &mut [f32], sweep: impl Fn(usize, &mut [f32]) + Sync) {
        assert_eq!(result.len(), self.shape.len(), "the result does not fit the graph");
        let own_len = BAND_ROWS * self.shape.cols;
        let band_len = own_len + self.halo * self.shape.cols;
        self.band_sums.with(
            || vec![0.0; self.bands() * band_len],
            |sums| {
                for_each_chunk(sums, band_len, sweep);
                for (rows, sums) in result.chunks_mut(own_len).zip(sums.chunks(band_len)) {
                    rows.copy_from_slice(&sums[..rows.len()]);
                }
                for (band, sums) in sums.chunks(band_len).enumerate().take(self.bands() - 1) {
                    let below = &mut result[(band + 1) * own_len..];
                    let len = below.len().min(band_len - own_len);
                    vector::add_scaled(&mut below[..len], 1.0, &sums[own_len..][..len]);
                }
            },
        );
    }

    /// Sweeps one band and writes as many rows of its sums as `result` holds.
    fn sweep<const MODE: u8>(
        &self,
        band: usize,
        guide: &[f32],
        signal: &[f32],
        weights: Weights<'_>,
        result: &mut [f32],
    ) {
        let (layout, cols) = (&self.layout, self.shape.cols);
        let remaining = self.shape.rows - band * BAND_ROWS;
        let (rows, reach) = (remaining.min(BAND_ROWS), remaining.min(BAND_ROWS + self.halo));
        if let Some(patches) = &self.patches {
            let signal = if MODE == OF_GUIDE { guide } else { signal };
            let rows = band * BAND_ROWS..band * BAND_ROWS + rows;
            return patches.run::<MODE>(PatchBand { rows, guide, signal, weights, sums: result });
        }
        let pack = |padded: &mut [f32], image: &[f32], scale: f32| {
            assert_eq!(image.len(), self.shape.len(), "the image does not fit the graph");
            let source = image.chunks(cols).skip(band * BAND_ROWS).take(reach);
            for (to, from) in padded[layout.margin..].chunks_mut(layout.stride).zip(source) {
                vector::update(&mut to[..cols], from, move |_, value| value * scale);
            }
        };
        let make = || {
            let buffer = || Aligned::zeros(layout.buffer_len(BAND_ROWS + self.halo));
            let mut guide = buffer();
            guide.fill(FAR_AWAY);
            Scratch { guide, signal: buffer(), sums: buffer() }
        };
        self.scratch.with(make, |scratch| {
            if MODE != OF_SIGNAL_STORED {
                pack(&mut scratch.guide, guide, self.guide_scale);
            }
            if MODE == OF_SIGNAL || MODE == OF_SIGNAL_STORED {
                pack(&mut scratch.signal, signal, 1.0);
            }
            let Scratch { guide, signal, sums } = scratch;
            sums.fill(0.0);
            dispatch(Sweep::<MODE> { layout, rows, reach, guide, signal, weights, sums });
            let unscale = if MODE == OF_GUIDE { 1.0 / self.guide_scale } else { 1.0 };
            for (to, from) in
                result.chunks_mut(cols).zip(sums[layout.margin..].chunks(layout.stride))
            {
                vector::update(to, &from[..cols], move |_, sum| sum * unscale);
            }
        });
    }
}

#[derive(Debug)]
struct Band {
    /// Empty where weights are computed on each use.
    weights: Aligned,
    /// For each pixel, Σw² over the edges that start there.
    squares: Vec<f32>,
}

/// See [`FixedLaplacian`](super::FixedLaplacian).
#[derive(Debug)]
pub(super) struct FixedBands {
    laplacian: Bands,
    guide: Vec<f32>,
    bands: Vec<Band>,
}

impl FixedBands {
    /// The Laplacian of the graph of `guide`.
    pub(super) fn new(graph: Graph, guide: &Image) -> Result<Self> {
        Self::with_room(graph, guide, MAX_STORED_WEIGHTS)
    }

    fn with_room(graph: Graph, guide: &Image, max_weights: usize) -> Result<Self> {
        let laplacian = Bands::new(graph, guide.shape())?;
        guide.require_finite("the guide image")?;
        let Shape { rows, cols } = guide.shape();
        let stored = laplacian.layout.weights_len(rows) <= max_weights;
        let band = |index: usize| {
            let rows = (rows - index * BAND_ROWS).min(BAND_ROWS);
            Band {
                weights: Aligned::zeros(if stored {
                    laplacian.layout.weights_len(rows)
                } else {
                    0
                }),
                squares: vec![0.0; rows * cols],
            }
        };
        let bands = (0..laplacian.bands()).map(band).collect();
        let mut fixed = Self { laplacian, guide: vec![0.0; rows * cols], bands };
        fixed.rebuild(guide.as_slice());
        Ok(fixed)
    }

    /// Takes the graph of another guide, in the same memory. Panics if its length differs.
    pub(super) fn rebuild(&mut self, guide: &[f32]) {
        self.guide.copy_from_slice(guide);
        for_each_chunk(&mut self.bands, 1, |index, band| {
            let Band { weights, squares } = &mut band[0];
            let weights = if weights.is_empty() { Weights::None } else { Weights::Write(weights) };
            self.laplacian.sweep::<WEIGHTS>(index, guide, &[], weights, squares);
        });
    }

    /// The Frobenius norm of W.
    pub(super) fn weight_norm(&self) -> f64 {
        (2.0 * self.bands.iter().map(|band| vector::sum(&band.squares)).sum::<f64>()).sqrt()
    }
}

impl LinearOperator for FixedBands {
    fn domain(&self) -> Shape {
        self.laplacian.shape
    }

    fn range(&self) -> Shape {
        self.laplacian.shape
    }

    fn apply(&self, signal: &[f32], result: &mut [f32]) {
        assert_lengths(self, signal, result);
        let laplacian = &self.laplacian;
        laplacian.sum_bands(result, |band, sums| match &*self.bands[band].weights {
            [] => laplacian.sweep::<OF_SIGNAL>(band, &self.guide, signal, Weights::None, sums),
            stored => {
                laplacian.sweep::<OF_SIGNAL_STORED>(band, &[], signal, Weights::Read(stored), sums)
            }
        });
    }

    fn transpose(&self, signal: &[f32], result: &mut [f32]) {
        self.apply(signal, result);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stored_and_recomputed_weights_give_the_same_bits() {
        let shape = Shape::new(70, 83);
        let guide = Image::from_fn(shape, |row, col| ((row * 31 + col * 17) % 23) as f32 / 23.0);
        let signal = Image::from_fn(shape, |row, col| ((row * 7 + col * 13) % 19) as f32);
        for graph in [Graph::new(3, 0.1), Graph::new(3, 0.1).with_patch(1.5)] {
            let stored = FixedBands::new(graph, &guide).unwrap();
            let recomputed = FixedBands::with_room(graph, &guide, 0).unwrap();
            assert!(!stored.bands[0].weights.is_empty() && recomputed.bands[0].weights.is_empty());
            assert_eq!(stored.forward(&signal), recomputed.forward(&signal));
            assert_eq!(stored.weight_norm(), recomputed.weight_norm());
        }
    }
}
