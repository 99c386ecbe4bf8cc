//! One angle, as a rotation by up to 45° of a mirrored or turned copy of the image.

use std::collections::HashMap;

use super::lattice::{Lattice, Rotation};
use super::symmetry::{Copies, Point, Symmetry};

#[derive(Debug, Clone)]
pub(super) struct View {
    /// Where the rays of its rotation begin among those of all rotations.
    first_ray: usize,
    rays: usize,
    /// The copy in which the rays and the bins are in the same order. The opposite copy holds the
    /// other half of each ray, in reverse order.
    copy: Symmetry,
    /// The few samples that no rotation takes, because they have no mirror image.
    unpaired: Vec<Entry>,
}

/// An entry of the matrix from pixels to bins.
#[derive(Debug, Clone, Copy)]
struct Entry {
    bin: usize,
    pixel: usize,
    weight: f32,
}

impl View {
    /// The distinct rotations among `angles`, and a view for each angle.
    pub(super) fn all(lattice: Lattice, angles: &[f64]) -> (Vec<Rotation>, Vec<Self>) {
        let (mut rotations, mut numbers, mut views) = (Vec::new(), HashMap::new(), Vec::new());
        for &angle in angles {
            let (sin, cos) = libm::sincos(angle);
            // The directions along a ray and from one ray to the next, before the image is turned.
            let (along, across) = (Point { x: -cos, y: sin }, Point { x: sin, y: cos });
            let (larger, smaller) = (cos.abs().max(sin.abs()), cos.abs().min(sin.abs()));
            let rotation = Rotation::new(larger, smaller);
            let number = *numbers.entry(rotation).or_insert_with(|| {
                rotations.push(rotation);
                rotations.len() - 1
            });
            let copy = Symmetry::leading_to(along);
            let next_ray = copy.apply(Point { x: -smaller, y: larger });
            let keeps_order = next_ray.x * across.x + next_ray.y * across.y > 0.0;
            views.push(Self {
                first_ray: number * lattice.rays(),
                rays: lattice.rays(),
                copy: if keeps_order { copy } else { copy.opposite() },
                unpaired: unpaired_entries(lattice, along, across),
            });
        }
        (rotations, views)
    }

    /// Overwrites `bins` with this view's share of `rays`, which are the sums over `image`.
    pub(super) fn collect(&self, rays: &[Copies], image: &[f32], bins: &mut [f32]) {
        let rays = &rays[self.first_ray..][..self.rays];
        let (lane, opposite_lane) = (self.copy.lane(), self.copy.opposite().lane());
        for ((bin, ray), opposite) in bins.iter_mut().zip(rays).zip(rays.iter().rev()) {
            *bin = ray.0[lane] + opposite.0[opposite_lane];
        }
        for entry in &self.unpaired {
            bins[entry.bin] += entry.weight * image[entry.pixel];
        }
    }

    /// The transpose of [`collect`](Self::collect), which adds to `rays` and `image`.
    pub(super) fn distribute(&self, bins: &[f32], rays: &mut [Copies], image: &mut [f32]) {
        let rays = &mut rays[self.first_ray..][..self.rays];
        let (lane, opposite_lane) = (self.copy.lane(), self.copy.opposite().lane());
        rays.iter_mut().zip(bins).for_each(|(ray, bin)| ray.0[lane] += bin);
        rays.iter_mut().rev().zip(bins).for_each(|(ray, bin)| ray.0[opposite_lane] += bin);
        for entry in &self.unpaired {
            image[entry.pixel] += entry.weight * bins[entry.bin];
        }
    }
}

/// The sample at the centre and, in a grid of even side, the first sample of each ray.
/// Those touch the image only at a corner.
fn unpaired_entries(lattice: Lattice, along: Point, across: Point) -> Vec<Entry> {
    let centre = lattice.before_centre();
    let mut entries = Vec::from_iter(bilinear(lattice, centre, Point { x: 0.0, y: 0.0 }));
    if lattice.after_centre() < centre {
        for bin in 0..lattice.bins {
            let (sample, ray) = (-(centre as f64), bin as f64 - centre as f64);
            let point = Point {
                x: sample * along.x + ray * across.x,
                y: sample * along.y + ray * across.y,
            };
            entries.extend(bilinear(lattice, bin, point));
        }
    }
    entries
}

/// The entries that add the image's value at `point` to `bin`.
fn bilinear(lattice: Lattice, bin: usize, point: Point) -> impl Iterator<Item = Entry> {
    let (centre_row, centre_col) = lattice.centre_pixel();
    let neighbours = move |position: f64| {
        let both = [position.floor(), position.floor() + 1.0].into_iter();
        let inside = both.filter(move |index| (0.0..lattice.side as f64).contains(index));
        inside.map(move |index| (index as usize, 1.0 - (position - index).abs()))
    };
    neighbours(centre_row as f64 + point.y).flat_map(move |(row, row_weight)| {
        neighbours(centre_col as f64 + point.x).map(move |(col, col_weight)| Entry {
            bin,
            pixel: row * lattice.side + col,
            weight: (row_weight * col_weight) as f32,
        })
    })
}
