//! The patch graph of a picture or a volume, and the dual variables on its edges.

use irmgl_core::internal::{PatchDistances, Pool};
use irmgl_core::{Planes, Shape};

use crate::ascent::Ascent;
use crate::bands::{for_each_share, update_in_place};
use crate::edge_dual::Rates;
use crate::edges::{Affinity, Edges, OFFSETS};
use crate::slice_edges::{SHIFTS, SliceEdges};

/// Bounds on the norm of the flat graph's Laplacian: of a plane, where it is 1.51, and of any graph.
const PLANE_NORM: f64 = 1.55;
const ANY_NORM: f64 = 2.0;

pub(crate) struct Graph {
    planes: Vec<Edges>,
    /// `None` unless this is a volume.
    across: Option<SliceEdges>,
    /// The weights in a flat image: inverse to an edge's length, and 1 in all around a pixel.
    flat: [f64; OFFSETS.len()],
    flat_across: [f64; SHIFTS.len()],
    patch_width: f64,
    scratch: Pool<(PatchDistances, Vec<f32>)>,
}

impl Graph {
    /// An edge to the next slice counts `slice_edge` times as much as one to the next pixel, if it is as long.
    pub(crate) fn new(shape: Shape, planes: Planes, patch_width: f64, slice_edge: f64) -> Self {
        let nearness = OFFSETS.map(|to| 1.0 / libm::hypot(to.down as f64, to.right as f64));
        let (plane, spacing) = (planes.plane_shape(shape), 1.0 / planes.coupling());
        let across = SHIFTS.map(|(down, right)| {
            slice_edge / (spacing * spacing + (down * down + right * right) as f64).sqrt()
        });
        let total = 2.0 * nearness.iter().chain(&across).sum::<f64>();
        Self {
            planes: (0..planes.count()).map(|index| Edges::new(plane, index)).collect(),
            across: spacing.is_finite().then(|| SliceEdges::new(plane, planes.count())),
            flat: nearness.map(|nearness| nearness / total),
            flat_across: across.map(|nearness| nearness / total),
            patch_width,
            scratch: Pool::default(),
        }
    }

    /// Builds the graph of `image`, and overwrites `scratch`.
    ///
    /// Dividing each [`Affinity`] by the degrees of both ends moves a pixel's weight to its best matches.
    pub(crate) fn rebuild(&mut self, image: &[f32], contrast: f64, scratch: &mut [f32]) {
        let (degrees, flat) = (scratch, self.flat);
        let affinity = Affinity { contrast, patch_width: self.patch_width, scratch: &self.scratch };
        degrees.fill(0.0);
        for_each_share(&mut self.planes, degrees, &|edges, degrees| {
            edges.weigh(image, flat, &affinity, degrees)
        });
        if let Some(across) = &mut self.across {
            across.weigh(image, self.flat_across, &affinity, degrees);
        }
        update_in_place(degrees, |degree| 1.0 / degree.max(1e-30).sqrt());
        let factors = degrees;
        for_each_share(&mut self.planes, factors, &|edges, factors| edges.normalise(factors));
        if let Some(across) = &mut self.across {
            across.normalise(factors);
        }
    }

    /// Sets the duals to zero, for another picture on the same graph.
    pub(crate) fn forget_duals(&mut self) {
        self.planes.iter_mut().for_each(Edges::forget_duals);
    }

    /// Ascends the duals at `image`, and adds their divergence to `gradient`.
    pub(crate) fn step(&mut self, ascent: Ascent, image: &[f32], gradient: &mut [f32]) {
        let share_across = 2.0 * self.flat_across.iter().sum::<f64>();
        let norm = (1.0 - share_across) * PLANE_NORM + share_across * ANY_NORM;
        let rates = self.flat.map(|flat| Rates::new(ascent, flat, norm));
        for_each_share(&mut self.planes, gradient, &|edges, gradient| {
            edges.step(&rates, image, gradient)
        });
        if let Some(across) = &mut self.across {
            across.step(
                self.flat_across.map(|flat| Rates::new(ascent, flat, norm)),
                image,
                gradient,
            );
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
        let sizes = [
            (1, 1, 1),
            (1, 1, 7),
            (1, 6, 1),
            (1, 2, 2),
            (1, 33, 3),
            (1, 70, 35),
            (2, 1, 1),
            (3, 34, 5),
        ];
        for (slices, rows, cols) in sizes {
            let (planes, shape) =
                (Planes::slices(slices, 2.0).unwrap(), Shape::new(slices * rows, cols));
            let image = Noise::Std(1.0).add_to(&Image::zeros(shape), 0).unwrap().data;
            let (u, mut graph) = (image.as_slice(), Graph::new(shape, planes, 0.1, 3.0));
            graph.rebuild(u, 2.0, &mut vec![0.0; u.len()]);
            let ascent = Ascent { weight: 3.0, corner: 0.0, step: 1e9, relaxation: 1.0 };
            let mut found = vec![0.0; u.len()];
            graph.step(ascent, u, &mut found);

            let place = |a: usize| [a / (rows * cols), a / cols % rows, a % cols];
            let affinity = |a: usize, b: usize| {
                let [deep, down, right] =
                    std::array::from_fn(|axis| place(a)[axis].abs_diff(place(b)[axis]));
                let nearness = match (deep, down * down + right * right) {
                    (0, squared @ (1 | 2 | 5)) => 1.0 / (squared as f32).sqrt(),
                    (1, squared @ 0..=2) => 3.0 / (4.0 + squared as f32).sqrt(),
                    _ => 0.0,
                };
                nearness * (1.0 + (u[a] - u[b]).powi(2) / 4.0).powi(-2)
            };
            let degrees: Vec<f32> =
                (0..u.len()).map(|a| (0..u.len()).map(|b| affinity(a, b)).sum()).collect();
            for (a, found) in found.into_iter().enumerate() {
                let pull = |b: usize| {
                    3.0 * affinity(a, b) * (u[a] - u[b]).signum() / (degrees[a] * degrees[b]).sqrt()
                };
                let expected: f32 = (0..u.len()).filter(|&b| b != a).map(pull).sum();
                assert!((found - expected).abs() < 0.01, "{shape}: {found} against {expected}");
            }
        }
    }
}
