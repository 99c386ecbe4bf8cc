//! The patch graph, and the dual variables on its edges.

use irmgl_core::Shape;
use irmgl_core::internal::{Offset, PatchDistances, Pool, for_each_chunk, vectorized};

use crate::ascent::Ascent;
use crate::bands::{Band, accumulate};

/// Half of a pixel's sixteen neighbours: the nearest in each direction, up to a knight's move.
const OFFSETS: [Offset; 8] = [
    Offset { down: 0, right: 1 },
    Offset { down: 1, right: 0 },
    Offset { down: 1, right: 1 },
    Offset { down: 1, right: -1 },
    Offset { down: 1, right: 2 },
    Offset { down: 1, right: -2 },
    Offset { down: 2, right: 1 },
    Offset { down: 2, right: -1 },
];

/// A bound on the norm of the flat graph's Laplacian, which is 1.51.
const FLAT_NORM: f64 = 1.55;

const BAND_ROWS: usize = 32;

/// Pixels whose edges are stepped together, in the nearest cache.
const BLOCK: usize = 1024;

/// The stored dual that stands for 1. Over-relaxation needs the room up to 2.
const FULL: f32 = 16000.0;

/// The edges that leave a band's pixels, one plane for each offset. Sixteen bits
/// are enough for both values, and halve the memory of a solve.
struct Planes {
    top: usize,
    /// See [`pack`]. Zero where the neighbour is outside the image.
    weights: Vec<u16>,
    /// The share of its weight that an edge pulls with, times [`FULL`].
    duals: Vec<i16>,
}

/// Scales a weight so that its exponent fits five bits, which reach from 2⁻³⁰ to 2.
const PACKED_UNIT: f32 = (1u128 << 96) as f32;

/// A weight from 0 to 1, with eleven binary places. One that is negligible becomes zero.
#[inline(always)]
fn pack(weight: f32) -> u16 {
    let kept = if weight > 1e-9 { weight } else { 0.0 };
    (((kept * (1.0 / PACKED_UNIT)).to_bits() + (1 << 11)) >> 12) as u16
}

#[inline(always)]
fn unpack(weight: u16) -> f32 {
    f32::from_bits(u32::from(weight) << 12) * PACKED_UNIT
}

pub(crate) struct Edges {
    shape: Shape,
    bands: Vec<Band<Planes>>,
    /// The weights in a flat image: inverse to an edge's length, and 1 in all around a pixel.
    flat: [f64; OFFSETS.len()],
    patch_width: f64,
    scratch: Pool<(PatchDistances, Vec<f32>)>,
}

impl Edges {
    pub(crate) fn new(shape: Shape, patch_width: f64) -> Self {
        let nearness = OFFSETS.map(|to| 1.0 / libm::hypot(to.down as f64, to.right as f64));
        let total = 2.0 * nearness.iter().sum::<f64>();
        let band = |top: usize| {
            let len = OFFSETS.len() * BAND_ROWS.min(shape.rows - top) * shape.cols;
            let state = Planes { top, weights: vec![0; len], duals: vec![0; len] };
            Band { state, spill: vec![0.0; 2 * shape.cols + 2] }
        };
        Self {
            shape,
            bands: (0..shape.rows).step_by(BAND_ROWS).map(band).collect(),
            flat: nearness.map(|nearness| nearness / total),
            patch_width,
            scratch: Pool::default(),
        }
    }

    /// Builds the graph of `image`, and overwrites `scratch`.
    ///
    /// An edge's affinity falls as 1/(1 + d²/`contrast`²)² with the distance d of its patches.
    /// Dividing by the degrees of both ends then moves a pixel's weight to its best matches.
    pub(crate) fn rebuild(&mut self, image: &[f32], contrast: f64, scratch: &mut [f32]) {
        let (shape, cols, degrees) = (self.shape, self.shape.cols, scratch);
        degrees.fill(0.0);
        accumulate(&mut self.bands, degrees, BAND_ROWS * cols, &|planes, mut degrees| {
            let make = || (PatchDistances::new(shape, self.patch_width), vec![0.0; cols]);
            let (top, len) = (planes.top, planes.weights.len() / OFFSETS.len());
            self.scratch.with(make, |(patches, affinities)| {
                for (plane, weights) in planes.weights.chunks_mut(len).enumerate() {
                    let (offset, flat) = (OFFSETS[plane], self.flat[plane] as f32);
                    patches.for_each_row(
                        image,
                        contrast,
                        offset,
                        top..top + BAND_ROWS,
                        #[inline(always)]
                        |row, distances| {
                            let start = (row - top) * cols + offset.columns(cols).start;
                            let affinities = &mut affinities[..distances.len()];
                            let edges = affinities.iter_mut().zip(&mut weights[start..]);
                            for ((affinity, weight), distance) in edges.zip(distances) {
                                *affinity = flat / ((1.0 + distance) * (1.0 + distance));
                                *weight = pack(*affinity);
                            }
                            degrees.add(start, 1.0, affinities);
                            degrees.add(start + offset.stride(cols), 1.0, affinities);
                        },
                    );
                }
            });
        });
        for_each_chunk(degrees, BAND_ROWS * cols, |_, degrees| {
            vectorized(
                #[inline(always)]
                || degrees.iter_mut().for_each(|degree| *degree = 1.0 / degree.max(1e-30).sqrt()),
            );
        });
        let factors = &*degrees;
        for_each_chunk(&mut self.bands, 1, |_, band| {
            let Planes { top, weights, .. } = &mut band[0].state;
            let (here, len) = (&factors[*top * cols..], weights.len() / OFFSETS.len());
            vectorized(
                #[inline(always)]
                || {
                    for (weights, offset) in weights.chunks_mut(len).zip(OFFSETS) {
                        let there = here.get(offset.stride(cols)..).unwrap_or_default();
                        for ((weight, a), b) in weights.iter_mut().zip(here).zip(there) {
                            *weight = pack(unpack(*weight) * a * b);
                        }
                    }
                },
            );
        });
    }

    /// Ascends the duals at `image`, and adds their divergence to `gradient`.
    pub(crate) fn step(&mut self, ascent: Ascent, image: &[f32], gradient: &mut [f32]) {
        let cols = self.shape.cols;
        let rates = self.flat.map(|flat| Rates::new(ascent, flat));
        accumulate(&mut self.bands, gradient, BAND_ROWS * cols, &|planes, mut gradient| {
            let len = planes.weights.len() / OFFSETS.len();
            let mut pulls = [0.0; BLOCK];
            vectorized(
                #[inline(always)]
                || {
                    for start in (0..len).step_by(BLOCK) {
                        let here = &image[planes.top * cols + start..];
                        for (plane, offset) in OFFSETS.into_iter().enumerate() {
                            let Some(there) = here.get(offset.stride(cols)..) else { continue };
                            let pulls = &mut pulls[..BLOCK.min(len - start).min(there.len())];
                            let weights = &planes.weights[plane * len + start..];
                            let duals = &mut planes.duals[plane * len + start..];
                            rates[plane].ascend(here, there, weights, duals, pulls);
                            gradient.add(start, 1.0, pulls);
                            gradient.add(start + offset.stride(cols), -1.0, pulls);
                        }
                    }
                },
            );
        });
    }
}

/// An [`Ascent`] for the edges of one plane, in the units of the stored duals.
#[derive(Clone, Copy)]
struct Rates {
    step: f32,
    damping: f32,
    relaxation: f32,
    pull: f32,
}

impl Rates {
    fn new(Ascent { weight, corner, step, relaxation }: Ascent, flat: f64) -> Self {
        let step = step * flat / (FLAT_NORM * weight);
        Self {
            step: step as f32 * FULL,
            damping: ((step * corner) as f32).max(1e-20),
            relaxation: relaxation as f32,
            pull: weight as f32 / FULL,
        }
    }

    #[inline(always)]
    fn ascend(
        self,
        here: &[f32],
        there: &[f32],
        weights: &[u16],
        duals: &mut [i16],
        pulls: &mut [f32],
    ) {
        // Adding this leaves a number, rounded, in the low bits; a cast would not vectorise.
        const ROUNDER: f32 = (3 << 22) as f32;
        let within = |value: f32, limit: f32| {
            let value = if value > -limit { value } else { -limit };
            if value < limit { value } else { limit }
        };
        let len = pulls.len();
        let (here, there, weights, duals) =
            (&here[..len], &there[..len], &weights[..len], &mut duals[..len]);
        for i in 0..len {
            let (weight, dual) = (unpack(weights[i]), f32::from(duals[i]));
            let moved = self.step.mul_add(here[i] - there[i], weight * dual);
            let change = within(moved / (weight + self.damping), FULL) - dual;
            let dual = within(self.relaxation.mul_add(change, dual), 2.0 * FULL);
            duals[i] = (dual + ROUNDER).to_bits() as i16;
            pulls[i] = self.pull * (weight * dual);
        }
    }
}

#[cfg(test)]
mod tests {
    use irmgl_core::{Image, Noise};

    use super::*;

    /// With no corner and a long step, every edge pulls with its whole weight.
    #[test]
    fn the_pull_is_the_subgradient_on_the_normalised_graph() {
        for (rows, cols) in [(1, 1), (1, 7), (6, 1), (2, 2), (BAND_ROWS + 1, 3), (70, 35)] {
            let image =
                Noise::Std(1.0).add_to(&Image::zeros(Shape::new(rows, cols)), 0).unwrap().data;
            let (u, mut edges) = (image.as_slice(), Edges::new(image.shape(), 0.1));
            edges.rebuild(u, 2.0, &mut vec![0.0; u.len()]);
            let ascent = Ascent { weight: 3.0, corner: 0.0, step: 1e9, relaxation: 1.0 };
            let mut found = vec![0.0; u.len()];
            edges.step(ascent, u, &mut found);

            let affinity = |a: usize, b: usize| match (a / cols).abs_diff(b / cols).pow(2)
                + (a % cols).abs_diff(b % cols).pow(2)
            {
                squared @ (1 | 2 | 5) => {
                    (1.0 + (u[a] - u[b]).powi(2) / 4.0).powi(-2) / (squared as f32).sqrt()
                }
                _ => 0.0,
            };
            let near = |a: usize| a.saturating_sub(2 * cols + 2)..u.len().min(a + 2 * cols + 3);
            let degrees: Vec<f32> =
                (0..u.len()).map(|a| near(a).map(|b| affinity(a, b)).sum()).collect();
            for (a, found) in found.into_iter().enumerate() {
                let pull = |b: usize| {
                    3.0 * affinity(a, b) * (u[a] - u[b]).signum() / (degrees[a] * degrees[b]).sqrt()
                };
                let expected: f32 = near(a).filter(|&b| b != a).map(pull).sum();
                assert!(
                    (found - expected).abs() < 0.01,
                    "{rows}×{cols}: {found} against {expected}"
                );
            }
        }
    }
}
