//! The Laplacian of a colour picture or a volume.
//!
//! Every row gathers from its neighbours. That computes each weight at both ends of its edge, but
//! no thread writes to another's rows.

use std::f64::consts::LOG2_E;

use super::Graph;
use super::patch_sweep::half_to_the;
use super::patches::Offset;
use crate::compute::parallel::{Pool, for_each_chunk};
use crate::compute::simd::vectorized;
use crate::error::require;
use crate::{Planes, Result, Shape, vector};

/// The way from a pixel to one of its neighbours.
#[derive(Debug, Clone, Copy)]
struct Neighbour {
    slices: isize,
    down: isize,
    right: isize,
    /// The edge's weight between equal pixels.
    weight: f32,
}

#[derive(Debug, Clone)]
pub(super) struct PlaneSweep {
    plane: Shape,
    /// One of these two is 1.
    slices: usize,
    channels: usize,
    neighbours: Vec<Neighbour>,
    /// Turns a difference into the d of the weight 2^(−Σd²), summed over the channels.
    guide_scale: f32,
    weights: Pool<Vec<f32>>,
    /// The result, with the channels of each row next to each other.
    rows: Pool<Vec<f32>>,
}

impl PlaneSweep {
    pub(super) fn new(graph: Graph, shape: Shape, planes: Planes) -> Result<Self> {
        graph.validate()?;
        planes.check_fits(shape)?;
        let plane = planes.plane_shape(shape);
        plane.validate_grid("the image size")?;
        require(graph.patch == 0.0, "patch", "0 for a colour picture or a volume", graph.patch)?;
        let channels = if planes == Planes::Colour { planes.count() } else { 1 };

        let in_plane = graph
            .half_window()
            .flat_map(|(down, right)| [(down as isize, right), (-(down as isize), -right)]);
        let mut neighbours: Vec<Neighbour> = in_plane
            .map(|(down, right)| Neighbour { slices: 0, down, right, weight: 1.0 })
            .collect();
        if planes != Planes::Colour {
            let itself = Neighbour { slices: 0, down: 0, right: 0, weight: 1.0 };
            let (places, weight) =
                ([&neighbours[..], &[itself]].concat(), planes.coupling() as f32);
            for slices in [-1, 1] {
                neighbours.extend(places.iter().map(|&place| Neighbour {
                    slices,
                    weight,
                    ..place
                }));
            }
        }
        Ok(Self {
            plane,
            slices: planes.count() / channels,
            channels,
            neighbours,
            guide_scale: (LOG2_E / (graph.sigma * channels as f64)).sqrt() as f32,
            weights: Pool::default(),
            rows: Pool::default(),
        })
    }

    /// Overwrites `result` with the Laplacian of the graph of `guide`, applied to `signal`.
    pub(super) fn apply(&self, guide: &[f32], signal: &[f32], result: &mut [f32]) {
        let (len, cols) = (self.slices * self.channels * self.plane.len(), self.plane.cols);
        for found in [guide.len(), signal.len(), result.len()] {
            assert_eq!(found, len, "the image does not fit the graph");
        }
        self.rows.with(
            || vec![0.0; len],
            |rows| {
                for_each_chunk(rows, self.channels * cols, |row, sums| {
                    self.sum_row(row, guide, signal, sums)
                });
                for (index, sums) in rows.chunks(cols).enumerate() {
                    let (row, channel) = (index / self.channels, index % self.channels);
                    result[channel * self.plane.len() + row * cols..][..cols].copy_from_slice(sums);
                }
            },
        );
    }

    /// The Frobenius norm of W, which has each edge once for every channel.
    pub(super) fn weight_norm(&self, guide: &[f32]) -> f64 {
        let mut squares = vec![0.0; self.slices * self.plane.rows];
        for_each_chunk(&mut squares, 1, |row, sum| {
            self.for_each_neighbour(row, guide, |_, _, weights| {
                sum[0] += vector::dot(weights, weights)
            });
        });
        (self.channels as f64 * squares.iter().sum::<f64>()).sqrt()
    }

    fn sum_row(&self, row: usize, guide: &[f32], signal: &[f32], sums: &mut [f32]) {
        sums.fill(0.0);
        self.for_each_neighbour(
            row,
            guide,
            #[inline(always)]
            |here, there, weights| {
                let channels = sums
                    .chunks_mut(self.plane.cols)
                    .zip(signal.chunks(signal.len() / self.channels));
                for (sums, signal) in channels {
                    let pairs = signal[here..].iter().zip(&signal[there..]);
                    let sums = sums[here - row * self.plane.cols..].iter_mut();
                    for ((sum, weight), (a, b)) in sums.zip(weights).zip(pairs) {
                        *sum += weight * (a - b);
                    }
                }
            },
        );
    }

    /// Calls `visit(here, there, weights)` for each run of edges that leave `row`. They join the
    /// pixels from the index `here` on to those from `there` on.
    #[inline(always)]
    fn for_each_neighbour(
        &self,
        row: usize,
        guide: &[f32],
        mut visit: impl FnMut(usize, usize, &[f32]),
    ) {
        let (Shape { rows, cols }, scale) = (self.plane, self.guide_scale);
        let moved =
            |at: usize, by: isize, len: usize| at.checked_add_signed(by).filter(|&to| to < len);
        self.weights.with(
            || vec![0.0; cols],
            |weights| {
                vectorized(
                    #[inline(always)]
                    || {
                        for &Neighbour { slices, down, right, weight } in &self.neighbours {
                            let columns = Offset { down: 0, right }.columns(cols);
                            let (Some(slice), Some(other_row), false) = (
                                moved(row / rows, slices, self.slices),
                                moved(row % rows, down, rows),
                                columns.is_empty(),
                            ) else {
                                continue;
                            };
                            let here = row * cols + columns.start;
                            let there = (slice * rows + other_row) * cols
                                + columns.start.wrapping_add_signed(right);
                            let weights = &mut weights[..columns.len()];
                            weights.fill(0.0);
                            for channel in guide.chunks(guide.len() / self.channels) {
                                let pairs = channel[here..].iter().zip(&channel[there..]);
                                for (power, (a, b)) in weights.iter_mut().zip(pairs) {
                                    *power += (scale * (a - b)) * (scale * (a - b));
                                }
                            }
                            weights
                                .iter_mut()
                                .for_each(|power| *power = weight * half_to_the(*power));
                            visit(here, there, weights);
                        }
                    },
                );
            },
        );
    }
}
