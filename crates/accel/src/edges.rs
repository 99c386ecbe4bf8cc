//! The edges of the patch graph inside one plane.

use irmgl_core::Shape;
use irmgl_core::internal::{Offset, PatchDistances, Pool, for_each_chunk, vectorized};

use crate::bands::{Band, accumulate};
use crate::edge_dual::{BLOCK, Rates, pack, scale_by_ends};

/// Half of a pixel's sixteen neighbours: the nearest in each direction, up to a knight's move.
pub(crate) const OFFSETS: [Offset; 8] = [
    Offset { down: 0, right: 1 },
    Offset { down: 1, right: 0 },
    Offset { down: 1, right: 1 },
    Offset { down: 1, right: -1 },
    Offset { down: 1, right: 2 },
    Offset { down: 1, right: -2 },
    Offset { down: 2, right: 1 },
    Offset { down: 2, right: -1 },
];

const BAND_ROWS: usize = 32;

/// The edges that leave a band's pixels, one offset after another.
struct BandEdges {
    top: usize,
    /// See [`pack`]. Zero where the neighbour is outside the image.
    weights: Vec<u16>,
    duals: Vec<i16>,
}

/// How the affinity of two pixels is found. It falls as 1/(1 + d²/`contrast`²)² with the distance
/// d of their patches.
pub(crate) struct Affinity<'a> {
    pub contrast: f64,
    pub patch_width: f64,
    pub scratch: &'a Pool<(PatchDistances, Vec<f32>)>,
}

#[inline(always)]
pub(crate) fn affinity(flat: f32, distance: f32) -> f32 {
    flat / ((1.0 + distance) * (1.0 + distance))
}

pub(crate) struct Edges {
    shape: Shape,
    /// The index of the plane's first pixel in the whole image.
    first: usize,
    bands: Vec<Band<BandEdges>>,
}

impl Edges {
    pub(crate) fn new(shape: Shape, plane: usize) -> Self {
        let band = |top: usize| {
            let len = OFFSETS.len() * BAND_ROWS.min(shape.rows - top) * shape.cols;
            let state = BandEdges { top, weights: vec![0; len], duals: vec![0; len] };
            Band { state, spill: vec![0.0; 2 * shape.cols + 2] }
        };
        let bands = (0..shape.rows).step_by(BAND_ROWS).map(band).collect();
        Self { shape, first: plane * shape.len(), bands }
    }

    /// Sets each weight to its affinity in the whole `image`, and adds it to this plane's `degrees`.
    pub(crate) fn weigh(
        &mut self,
        image: &[f32],
        flat: [f64; OFFSETS.len()],
        by: &Affinity<'_>,
        degrees: &mut [f32],
    ) {
        let (shape, cols, image) =
            (self.shape, self.shape.cols, &image[self.first..][..self.shape.len()]);
        accumulate(&mut self.bands, degrees, BAND_ROWS * cols, &|edges, mut degrees| {
            let make = || (PatchDistances::new(shape, by.patch_width), vec![0.0; cols]);
            let (top, len) = (edges.top, edges.weights.len() / OFFSETS.len());
            by.scratch.with(make, |(patches, affinities)| {
                for (direction, weights) in edges.weights.chunks_mut(len).enumerate() {
                    let (offset, flat) = (OFFSETS[direction], flat[direction] as f32);
                    patches.for_each_row(
                        image,
                        by.contrast,
                        offset,
                        top..top + BAND_ROWS,
                        #[inline(always)]
                        |row, distances| {
                            let start = (row - top) * cols + offset.columns(cols).start;
                            let affinities = &mut affinities[..distances.len()];
                            let edges = affinities.iter_mut().zip(&mut weights[start..]);
                            for ((value, weight), &distance) in edges.zip(distances) {
                                *value = affinity(flat, distance);
                                *weight = pack(*value);
                            }
                            degrees.add(start, 1.0, affinities);
                            degrees.add(start + offset.stride(cols), 1.0, affinities);
                        },
                    );
                }
            });
        });
    }

    /// Multiplies each weight by this plane's `factors` at both its ends.
    pub(crate) fn normalise(&mut self, factors: &[f32]) {
        let cols = self.shape.cols;
        for_each_chunk(&mut self.bands, 1, |_, band| {
            let BandEdges { top, weights, .. } = &mut band[0].state;
            let (here, len) = (&factors[*top * cols..], weights.len() / OFFSETS.len());
            vectorized(
                #[inline(always)]
                || {
                    for (weights, offset) in weights.chunks_mut(len).zip(OFFSETS) {
                        let there = here.get(offset.stride(cols)..).unwrap_or_default();
                        scale_by_ends(weights, here, there);
                    }
                },
            );
        });
    }

    pub(crate) fn forget_duals(&mut self) {
        self.bands.iter_mut().for_each(|band| band.state.duals.fill(0));
    }

    /// Ascends the duals at the whole `image`, and adds their divergence to this plane's `gradient`.
    pub(crate) fn step(
        &mut self,
        rates: &[Rates; OFFSETS.len()],
        image: &[f32],
        gradient: &mut [f32],
    ) {
        let (cols, image) = (self.shape.cols, &image[self.first..][..self.shape.len()]);
        accumulate(&mut self.bands, gradient, BAND_ROWS * cols, &|edges, mut gradient| {
            let len = edges.weights.len() / OFFSETS.len();
            let mut pulls = [0.0; BLOCK];
            vectorized(
                #[inline(always)]
                || {
                    for start in (0..len).step_by(BLOCK) {
                        let here = &image[edges.top * cols + start..];
                        for (direction, offset) in OFFSETS.into_iter().enumerate() {
                            let Some(there) = here.get(offset.stride(cols)..) else { continue };
                            let pulls = &mut pulls[..BLOCK.min(len - start).min(there.len())];
                            let weights = &edges.weights[direction * len + start..];
                            let duals = &mut edges.duals[direction * len + start..];
                            rates[direction].ascend(here, there, weights, duals, pulls);
                            gradient.add(start, 1.0, pulls);
                            gradient.add(start + offset.stride(cols), -1.0, pulls);
                        }
                    }
                },
            );
        });
    }
}
