//! Filtered back-projection for a fan beam, over a full circle or any part of one.

use std::f64::consts::{PI, TAU};

use super::{BAND, FanBeam, PADDING, to_index};
use crate::parallel::for_each_chunk;
use crate::simd::vectorized;
use crate::tomography::RampFilter;
use crate::{Filter, Image, LinearOperator, Result, Shape, Tomography};

/// A gap this many times the mean step is where the scan ends, not uneven sampling.
const END_GAP_FACTOR: f64 = 2.5;
/// The angle over which the views fade in at each end of a short scan.
const TAPER: f64 = PI / 18.0;

/// The part of the circle that the source travels.
struct Path {
    start: f64,
    /// `None` for the full circle.
    length: Option<f64>,
    taper: f64,
    /// The angle that each view stands for.
    widths: Vec<f64>,
}

impl Path {
    fn of(angles: &[f64]) -> Self {
        let count = angles.len();
        let mut sorted: Vec<(f64, usize)> =
            angles.iter().map(|angle| angle.rem_euclid(TAU)).zip(0..).collect();
        sorted.sort_by(|a, b| a.0.total_cmp(&b.0));
        let next = |i: usize| sorted.get(i + 1).map_or(sorted[0].0 + TAU, |view| view.0);
        let mut gaps: Vec<f64> = (0..count).map(|i| next(i) - sorted[i].0).collect();
        let widest = (0..count).max_by(|&a, &b| gaps[a].total_cmp(&gaps[b])).unwrap_or(0);
        let step = (TAU - gaps[widest]) / (count - 1).max(1) as f64;
        let length =
            (step > 0.0 && gaps[widest] > END_GAP_FACTOR * step).then_some(step * count as f64);
        if length.is_some() {
            gaps[widest] = step;
        }
        let mut widths = vec![0.0; count];
        for (i, &(_, view)) in sorted.iter().enumerate() {
            widths[view] = (gaps[i] + gaps[(i + count - 1) % count]) / 2.0;
        }
        Self { start: next(widest) - step / 2.0, length, taper: TAPER.max(4.0 * step), widths }
    }

    /// 1 well inside the path, falling smoothly to 0 at its ends.
    fn presence(&self, angle: f64) -> f64 {
        let Some(length) = self.length else { return 1.0 };
        let along = (angle - self.start).rem_euclid(TAU);
        let rise = libm::sin(PI / 2.0 * (along.min(length - along) / self.taper).clamp(0.0, 1.0));
        rise * rise
    }

    /// A ray's share of its line, which the source may see again from the far side. The shares
    /// are smooth and add up to 1, as Parker's do, whatever the length of the path.
    fn share(&self, angle: f64, fan_angle: f64) -> f64 {
        let (own, opposite) = (self.presence(angle), self.presence(angle + PI - 2.0 * fan_angle));
        if opposite == 0.0 { 1.0 } else { own / (own + opposite) }
    }
}

impl Tomography for FanBeam {
    fn filtered_back_projection(&self, sinogram: &Image, filter: Filter) -> Result<Image> {
        sinogram.require_shape("the sinogram", self.range())?;
        let geometry = &self.geometry;
        let (angles, detectors) = (&geometry.sampling.angles, geometry.sampling.detectors);
        let (path, spacing) = (Path::of(angles), geometry.spacing_at_axis());
        let mut filtered = sinogram.clone().into_vec();
        for_each_chunk(&mut filtered, detectors, |view, row| {
            for (detector, sample) in row.iter_mut().enumerate() {
                let fan_angle = geometry.fan_angle(detector);
                let share = path.share(angles[view], fan_angle);
                *sample *= (share * libm::cos(fan_angle) * path.widths[view] / spacing) as f32;
            }
        });
        RampFilter::new(detectors, filter).apply(&mut filtered);

        // One zero before each view and two after, so that a position needs no range test.
        let padded = filtered.chunks(detectors).flat_map(|view| [&[0.0], view, &[0.0; 2]].concat());
        let padded: Vec<f32> = padded.collect();
        let directions: Vec<_> = angles.iter().map(|&angle| libm::sincos(angle)).collect();
        let mut image = Image::zeros(self.domain());
        for_each_chunk(image.as_mut_slice(), self.domain().cols, |row, pixels| {
            for (view, &direction) in padded.chunks(detectors + PADDING).zip(&directions) {
                self.back_project(view, direction, row, pixels);
            }
        });
        Ok(image)
    }
}

impl FanBeam {
    /// Adds one padded view to one row of pixels, weighted by the inverse square of their depth.
    fn back_project(&self, view: &[f32], (sin, cos): (f64, f64), row: usize, pixels: &mut [f32]) {
        let (geometry, Shape { rows, cols }) = (&self.geometry, self.domain());
        let (x, y) = (-(cols as f64 - 1.0) / 2.0, (rows as f64 - 1.0) / 2.0 - row as f64);
        let to_depth = geometry.sampling.pixel_size / geometry.source_distance;
        let to_detectors = geometry.sampling.pixel_size / geometry.spacing_at_axis();
        // Each is the value at the first pixel, and the change from one pixel to the next.
        let depth = [1.0 + (y * cos - x * sin) * to_depth, -sin * to_depth].map(|v| v as f32);
        let across = [x * cos + y * sin, cos].map(|value| (value * to_detectors) as f32);
        let (center, last) = (geometry.center_index() as f32 + 1.0, (view.len() - 2) as f32);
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
