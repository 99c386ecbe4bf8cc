//! Filtered back-projection for a fan beam, over a full circle or any part of one.

use super::{FanBeam, FanGeometry};
use crate::compute::parallel::for_each_chunk;
use crate::compute::simd::vectorized;
use crate::operators::redundancy::{OffsetScan, Path};
use crate::operators::tomography::RampFilter;
use crate::{Filter, Image, ParallelGeometry, Result, Shape, Tomography};

/// Pixels that are taken together.
const BAND: usize = 16;
/// Zeros around each view, one before and two after, so that a position needs no range test.
const PADDING: usize = 3;

/// A whole number below 2²³ as an integer. A cast would saturate, which keeps it from being vectorised.
#[inline(always)]
fn to_index(whole: f32) -> u32 {
    const SHIFT: f32 = (1 << 23) as f32;
    (whole + SHIFT).to_bits() - SHIFT.to_bits()
}

impl Tomography for FanBeam {
    fn filtered_back_projection(&self, sinogram: &Image, filter: Filter) -> Result<Image> {
        self.geometry.filtered_back_projection(sinogram, filter)
    }
}

impl FanGeometry {
    pub(crate) fn filtered_back_projection(
        &self,
        sinogram: &Image,
        filter: Filter,
    ) -> Result<Image> {
        sinogram.require_shape("the sinogram", self.sampling.sinogram_shape())?;
        Ok(match OffsetScan::of(&self.sampling) {
            Some(scan) => {
                let sinogram = scan.complete(sinogram);
                Self { sampling: scan.completed, ..*self }.invert(sinogram, filter)
            }
            None => self.invert(sinogram.clone(), filter),
        })
    }

    fn invert(&self, sinogram: Image, filter: Filter) -> Image {
        let ParallelGeometry { image: shape, ref angles, detectors, .. } = self.sampling;
        let (path, spacing) = (Path::of(angles), self.spacing_at_axis());
        let mut filtered = sinogram.into_vec();
        for_each_chunk(&mut filtered, detectors, |view, row| {
            for (detector, sample) in row.iter_mut().enumerate() {
                let fan_angle = self.fan_angle(detector);
                let share = path.share(angles[view], fan_angle);
                *sample *= (share * libm::cos(fan_angle) * path.widths[view] / spacing) as f32;
            }
        });
        RampFilter::new(detectors, filter).apply(&mut filtered);

        // One zero before each view and two after, so that a position needs no range test.
        let padded = filtered.chunks(detectors).flat_map(|view| [&[0.0], view, &[0.0; 2]].concat());
        let padded: Vec<f32> = padded.collect();
        let directions: Vec<_> = angles.iter().map(|&angle| libm::sincos(angle)).collect();
        let mut image = Image::zeros(shape);
        for_each_chunk(image.as_mut_slice(), shape.cols, |row, pixels| {
            for (view, &direction) in padded.chunks(detectors + PADDING).zip(&directions) {
                self.back_project(view, direction, row, pixels);
            }
        });
        image
    }

    /// Adds one padded view to one row of pixels, weighted by the inverse square of their depth.
    fn back_project(&self, view: &[f32], (sin, cos): (f64, f64), row: usize, pixels: &mut [f32]) {
        let Shape { rows, cols } = self.sampling.image;
        let (x, y) = (-(cols as f64 - 1.0) / 2.0, (rows as f64 - 1.0) / 2.0 - row as f64);
        let to_depth = self.sampling.pixel_size / self.source_distance;
        let to_detectors = self.sampling.pixel_size / self.spacing_at_axis();
        // Each is the value at the first pixel, and the change from one pixel to the next.
        let depth = [1.0 + (y * cos - x * sin) * to_depth, -sin * to_depth].map(|v| v as f32);
        let across = [x * cos + y * sin, cos].map(|value| (value * to_detectors) as f32);
        let (center, last) = (self.center_index() as f32 + 1.0, (view.len() - 2) as f32);
        vectorized(
            #[inline(always)]
            || {
                for (block, pixels) in pixels.chunks_mut(BAND).enumerate() {
                    let (mut left, mut fraction, mut weight) =
                        ([0; BAND], [0.0; BAND], [0.0; BAND]);
                    for lane in 0..BAND {
                        let col = (block * BAND) as f32 + lane as f32;
                        let nearness = 1.0 / (depth[0] + col * depth[1]);
                        let position = center + (across[0] + col * across[1]) * nearness;
                        let position = position.max(0.0).min(last);
                        left[lane] = to_index(position.floor());
                        fraction[lane] = position - position.floor();
                        weight[lane] = nearness * nearness;
                    }
                    for (lane, pixel) in pixels.iter_mut().enumerate() {
                        let pair = &view[left[lane] as usize..][..2];
                        *pixel += weight[lane] * (pair[0] + fraction[lane] * (pair[1] - pair[0]));
                    }
                }
            },
        );
    }
}
