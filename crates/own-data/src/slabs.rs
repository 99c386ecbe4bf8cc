//! A tall stack as overlapping slabs, which are solved in turn and faded into each other.

use std::ops::Range;

use irmgl_core::{Image, Shape};

/// A slab has about this many voxels, which the default method solves in a gigabyte.
const VOXELS: usize = 1 << 23;
/// A taller slab is no better, since the graph reaches only a few slices.
const MOST_SLICES: usize = 64;
/// Slabs are faded into each other over this many slices, the height of a patch of the Wiener filter.
const FADE: usize = 6;

/// The slabs of a stack.
pub(crate) struct Slabs {
    pub ranges: Vec<Range<usize>>,
    /// At each inner end of a slab, this many slices are spoilt by the blur of slices outside it.
    reach: usize,
    /// The number of slabs that have been added.
    added: usize,
    /// The last slab's slices that the next slab has too.
    overlap: Vec<Image>,
}

impl Slabs {
    /// For `slices` of this `shape`, under a blur that has this `reach` across them.
    pub(crate) fn new(slices: Range<usize>, shape: Shape, reach: usize) -> Self {
        let overlap = FADE + 2 * reach;
        // With less than three overlaps, most slices would be solved twice.
        let height = (VOXELS / shape.len()).min(MOST_SLICES).max(3 * overlap);
        let spare = slices.len().saturating_sub(overlap);
        let count = spare.div_ceil(height - overlap).max(1);
        let first = |slab: usize| slices.start + slab * spare / count;
        let ranges =
            (0..count).map(|slab| first(slab)..slices.end.min(first(slab + 1) + overlap)).collect();
        Self { ranges, reach, added: 0, overlap: Vec::new() }
    }

    /// Takes the slices of the next slab, and returns those that are now finished.
    pub(crate) fn add(&mut self, slab: impl Iterator<Item = Image>) -> Vec<Image> {
        let mut slices: Vec<Image> = slab.collect();
        for (place, (slice, earlier)) in slices.iter_mut().zip(self.overlap.drain(..)).enumerate() {
            let share =
                ((place + 1).saturating_sub(self.reach) as f32 / (FADE + 1) as f32).min(1.0);
            // A slab of a scan may have a wider margin than the one before.
            let earlier = earlier.reframed(slice.shape());
            for (value, earlier) in slice.as_mut_slice().iter_mut().zip(earlier.as_slice()) {
                *value = earlier + share * (*value - earlier);
            }
        }
        self.added += 1;
        if let Some(next) = self.ranges.get(self.added) {
            self.overlap = slices.split_off(next.start - self.ranges[self.added - 1].start);
        }
        slices
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_slice_comes_once_and_slabs_that_differ_are_joined_without_a_step() {
        for (count, reach) in [(1, 0), (7, 0), (64, 0), (65, 0), (300, 0), (300, 9)] {
            let mut slabs = Slabs::new(3..3 + count, Shape::new(2, 2), reach);
            let mut values = Vec::new();
            for (number, range) in slabs.ranges.clone().into_iter().enumerate() {
                assert!(range.len() <= MOST_SLICES.max(3 * (FADE + 2 * reach)));
                // The first pixel is the slice's index, and the second the slab's.
                let slice = |index| {
                    Image::from_vec(Shape::new(1, 2), vec![index as f32, number as f32]).unwrap()
                };
                values.extend(slabs.add(range.map(slice)).into_iter().map(Image::into_vec));
            }
            assert!(values.iter().map(|pixels| pixels[0] as usize).eq(3..3 + count));
            assert!(values.windows(2).all(|pair| (0.0..0.15).contains(&(pair[1][1] - pair[0][1]))));
            assert_eq!(values[count - 1][1] as usize, slabs.ranges.len() - 1);
        }
    }
}
