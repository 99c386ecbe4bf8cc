//! The Wiener filter of a volume, whose patches are cubes.
//!
//! A cube's waves are a plane's waves times waves across the slices. So every run of slices is
//! transformed across, and each of the resulting planes is filtered as a picture.

use irmgl_core::Shape;
use irmgl_core::internal::{for_each_chunk, mirrored, vectorized};

use crate::bands::CHUNK;
use crate::cosine::{Cosine, SIDE};
use crate::wiener::Wiener;

/// A run starts in every third slice, so two runs cover each.
const SLICE_STEP: usize = SIDE / 2;

pub(crate) struct VolumeWiener {
    slice: Shape,
    /// One plane for each wave across the slices, before and after the filter.
    waves: Vec<f32>,
    filtered: Vec<f32>,
}

impl VolumeWiener {
    pub(crate) fn new(slice: Shape) -> Self {
        let planes = vec![0.0; SIDE * slice.len()];
        Self { slice, waves: planes.clone(), filtered: planes }
    }

    /// Overwrites `result` with the filtered `volume`, which is mirrored beyond its first and last slice.
    pub(crate) fn apply(
        &mut self,
        wiener: Wiener,
        cosine: Cosine,
        volume: &[f32],
        result: &mut [f32],
    ) {
        let (shape, len) = (self.slice, self.slice.len());
        let (count, basis) = (volume.len() / len, cosine.basis());
        result.copy_from_slice(volume);
        for first in (-(SLICE_STEP as isize)..count as isize).step_by(SLICE_STEP) {
            let slices: [&[f32]; SIDE] = std::array::from_fn(|at| {
                &volume[mirrored(first + at as isize, count) * len..][..len]
            });
            for_each_chunk(&mut self.waves, len, |wave, plane| {
                combine(plane, 0.0, basis[wave], slices)
            });
            for_each_chunk(&mut self.filtered, len, |wave, filtered| {
                let plane = &self.waves[wave * len..][..len];
                Wiener { keeps_mean: wave == 0, ..wiener }.apply(cosine, shape, plane, filtered);
                irmgl_core::vector::add_scaled(filtered, -1.0, plane);
            });

            let changes: [&[f32]; SIDE] =
                std::array::from_fn(|wave| &self.filtered[wave * len..][..len]);
            let inside = first.max(0) as usize..count.min((first + SIDE as isize) as usize);
            let skipped = (inside.start as isize - first) as usize;
            for_each_chunk(&mut result[inside.start * len..inside.end * len], len, |at, slice| {
                let share = SLICE_STEP as f32 / SIDE as f32;
                combine(slice, 1.0, basis.map(|wave| share * wave[skipped + at]), changes);
            });
        }
    }
}

/// `sums` ← `kept`·`sums` + Σ `factors[k]`·`planes[k]`.
fn combine(sums: &mut [f32], kept: f32, factors: [f32; SIDE], planes: [&[f32]; SIDE]) {
    for_each_chunk(sums, CHUNK, |chunk, sums| {
        let planes = planes.map(|plane| &plane[chunk * CHUNK..][..sums.len()]);
        vectorized(
            #[inline(always)]
            || {
                for (i, sum) in sums.iter_mut().enumerate() {
                    *sum =
                        (0..SIDE).fold(kept * *sum, |sum, k| factors[k].mul_add(planes[k][i], sum));
                }
            },
        );
    });
}

#[cfg(test)]
mod tests {
    use irmgl_core::{Image, Noise, vector};

    use super::*;

    /// Equal slices have only the constant wave across them, whose amplitudes are √6 times a slice's.
    #[test]
    fn equal_slices_are_filtered_as_one_picture_with_a_lower_threshold() {
        let slice = Noise::Std(1.0).add_to(&Image::zeros(Shape::new(7, 9)), 0).unwrap().data;
        let (gain, mut expected) = ((SIDE as f64).sqrt(), vec![0.0; 63]);
        let in_picture = Wiener { threshold: 0.8, floor: 0.3, keeps_mean: true };
        in_picture.apply(Cosine::new(), slice.shape(), slice.as_slice(), &mut expected);
        for count in [2, 3, 8] {
            let (volume, mut found) = (slice.as_slice().repeat(count), vec![f32::NAN; 63 * count]);
            let in_volume = Wiener { threshold: 0.8 * gain, floor: 0.3 * gain, ..in_picture };
            VolumeWiener::new(slice.shape()).apply(in_volume, Cosine::new(), &volume, &mut found);
            assert!(vector::distance(&found, &expected.repeat(count)) < 1e-4, "{count} slices");
        }
    }
}
