//! Filtered back-projection for a fan beam, over a full circle or any part of one.

use std::f64::consts::{PI, TAU};

use super::FanBeam;
use crate::parallel::for_each_chunk;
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

        let Shape { rows, cols } = self.domain();
        let (pixel, center) = (geometry.sampling.pixel_size, geometry.center_index());
        let directions: Vec<_> = angles.iter().map(|&angle| libm::sincos(angle)).collect();
        let mut image = Image::zeros(self.domain());
        for_each_chunk(image.as_mut_slice(), cols, |row, pixels| {
            let y = ((rows as f64 - 1.0) / 2.0 - row as f64) * pixel;
            for (view, (sin, cos)) in filtered.chunks(detectors).zip(&directions) {
                for (col, value) in pixels.iter_mut().enumerate() {
                    let x = (col as f64 - (cols as f64 - 1.0) / 2.0) * pixel;
                    let nearness =
                        geometry.source_distance / (geometry.source_distance + y * cos - x * sin);
                    let position = center + (x * cos + y * sin) * nearness / spacing;
                    *value += (nearness * nearness) as f32 * interpolated(view, position);
                }
            }
        });
        Ok(image)
    }
}

/// Linear interpolation, with zero beyond the ends.
fn interpolated(values: &[f32], position: f64) -> f32 {
    let shifted = (position + 1.0).clamp(0.0, values.len() as f64 + 1.0);
    let right = shifted as usize;
    let at = |index: usize| values.get(index).copied().unwrap_or(0.0);
    let before = at(right.wrapping_sub(1));
    before + (shifted - right as f64) as f32 * (at(right) - before)
}
