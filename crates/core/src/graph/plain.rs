//! The graph written as its formula, in double precision: for small images and
//! as the oracle of the vector kernel.

use super::patches::RADIUS;
use super::{Distance, Graph};
use crate::error::require;
use crate::limits::MAX_DENSE_PIXELS;
use crate::{Image, Result, Shape};

impl Graph {
    /// Calls `visit(a, b, d)`, with d the difference of their pixels or patches, for every ordered pair of neighbours.
    fn for_each_pair(&self, image: &Image, mut visit: impl FnMut(usize, usize, f64)) {
        let Shape { rows, cols } = image.shape();
        let near =
            |at: usize, len: usize| at.saturating_sub(self.radius)..len.min(at + self.radius + 1);
        for (a, &value) in image.as_slice().iter().enumerate() {
            for row in near(a / cols, rows) {
                for col in near(a % cols, cols) {
                    let (down, right) = (row.abs_diff(a / cols), col.abs_diff(a % cols));
                    let distance = match self.distance {
                        Distance::Chebyshev => down.max(right),
                        Distance::Manhattan => down + right,
                    };
                    if (1..=self.radius).contains(&distance) {
                        let b = row * cols + col;
                        let pixels = f64::from(value) - f64::from(image[(row, col)]);
                        visit(
                            a,
                            b,
                            if self.patch > 0.0 {
                                self.patch_distance(image, a, b)
                            } else {
                                pixels
                            },
                        );
                    }
                }
            }
        }
    }

    /// Where a patch leaves the image, the last pair of pixels inside it repeats.
    fn patch_distance(&self, image: &Image, a: usize, b: usize) -> f64 {
        let Shape { rows, cols } = image.shape();
        let shifted = |a: usize, b: usize, shift: isize, len: usize| {
            let shift = shift.clamp(-(a.min(b) as isize), (len - 1 - a.max(b)) as isize);
            (a.wrapping_add_signed(shift), b.wrapping_add_signed(shift))
        };
        let (mut sum, mut total, reach) = (0.0, 0.0, RADIUS as isize);
        for down in -reach..=reach {
            for right in -reach..=reach {
                let (row_a, row_b) = shifted(a / cols, b / cols, down, rows);
                let (col_a, col_b) = shifted(a % cols, b % cols, right, cols);
                let difference =
                    f64::from(image[(row_a, col_a)]) - f64::from(image[(row_b, col_b)]);
                let away = libm::hypot(down as f64, right as f64) / self.patch;
                let weight = libm::exp(-0.5 * away * away);
                sum += weight * difference * difference;
                total += weight;
            }
        }
        (sum / total).sqrt()
    }

    fn weight(&self, difference: f64) -> f64 {
        libm::exp(-difference * difference / self.sigma)
    }

    /// E(u) = Σ over edges of (σ/2)·(1 − exp(−(uₐ − u_b)²/σ)), whose gradient is Δᵤu.
    /// A graph on patches has no such energy.
    pub fn energy(&self, image: &Image) -> Result<f64> {
        self.validate()?;
        require(self.patch == 0.0, "patch", "0 for the energy", self.patch)?;
        let mut twice = 0.0;
        self.for_each_pair(image, |_, _, difference| twice += 1.0 - self.weight(difference));
        Ok(twice * self.sigma / 4.0)
    }
}

/// The weight matrix W and degree matrix D of a small image, with pixels
/// numbered row by row.
#[derive(Debug, Clone, PartialEq)]
pub struct DenseGraph {
    nodes: usize,
    weights: Vec<f64>,
}

impl DenseGraph {
    /// The graph of `image`, which has at most [`MAX_DENSE_PIXELS`].
    pub fn new(graph: Graph, image: &Image) -> Result<Self> {
        graph.validate()?;
        let nodes = image.shape().len();
        let allowed = format_args!("at most {MAX_DENSE_PIXELS} pixels");
        require(nodes <= MAX_DENSE_PIXELS, "an image for a dense graph", allowed, image.shape())?;
        let mut weights = vec![0.0; nodes * nodes];
        graph.for_each_pair(image, |a, b, difference| {
            weights[a * nodes + b] = graph.weight(difference)
        });
        Ok(Self { nodes, weights })
    }

    /// The number of pixels.
    pub fn nodes(&self) -> usize {
        self.nodes
    }

    /// Row `a` of W.
    pub fn weights(&self, a: usize) -> &[f64] {
        &self.weights[a * self.nodes..][..self.nodes]
    }

    /// Entry `a` of the diagonal of D.
    pub fn degree(&self, a: usize) -> f64 {
        self.weights(a).iter().sum()
    }

    /// (D − W)·`signal`.
    pub fn laplacian(&self, signal: &[f32]) -> Vec<f64> {
        assert_eq!(signal.len(), self.nodes, "the signal does not fit the graph");
        let at = |a: usize| {
            let neighbours = self.weights(a).iter().zip(signal);
            neighbours.map(|(w, &b)| w * (f64::from(signal[a]) - f64::from(b))).sum()
        };
        (0..self.nodes).map(at).collect()
    }
}
