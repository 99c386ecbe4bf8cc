//! Joseph's projector for a fan beam and a flat detector.

mod fbp;
mod geometry;

use std::f64::consts::PI;

pub use geometry::FanGeometry;

use crate::operator::assert_lengths;
use crate::parallel::{Pool, for_each_chunk};
use crate::simd::vectorized;
use crate::{LinearOperator, Result, Shape, SpaceWeights, Tomography, Weighted};

/// Image lines that are taken together.
const BAND: usize = 16;
/// Zeros around each line, one before and two after, so that a crossing needs no range test.
const PADDING: usize = 3;
const RAYS_PER_TASK: usize = 2048;

/// The fan-beam projector, matrix-free. Each ray is summed as in
/// [`ParallelBeam`](crate::ParallelBeam), over rows or columns according to its own slope.
#[derive(Debug, Clone)]
pub struct FanBeam {
    geometry: FanGeometry,
    rays: Vec<Ray>,
    /// The image as padded rows, and as padded columns.
    lines: Pool<[Vec<f32>; 2]>,
}

/// A ray crosses padded line j at `start + j·slope`.
#[derive(Debug, Clone, Copy)]
struct Ray {
    start: f64,
    slope: f32,
    /// The length of the ray from one line to the next.
    length: f32,
    over_columns: bool,
}

/// Where a ray crosses the lines of a band: between `left` and the next value.
struct Crossings {
    left: [u32; BAND],
    fraction: [f32; BAND],
}

impl Ray {
    fn new(geometry: &FanGeometry, angle: f64, fan_angle: f64) -> Self {
        let Shape { rows, cols } = geometry.sampling.image;
        let (middle_row, middle_col) = ((rows as f64 - 1.0) / 2.0, (cols as f64 - 1.0) / 2.0);
        // The ray is x·cos + y·sin = offset, in pixels.
        let (sin, cos) = libm::sincos(angle - fan_angle);
        let offset = geometry.source_distance * libm::sin(fan_angle) / geometry.sampling.pixel_size;
        let over_columns = sin.abs() > cos.abs();
        let (start, slope) = if over_columns {
            (middle_row - (offset + middle_col * cos) / sin, cos / sin)
        } else {
            (middle_col + (offset - middle_row * sin) / cos, sin / cos)
        };
        let length = geometry.sampling.pixel_size / sin.abs().max(cos.abs());
        Self { start: start + 1.0, slope: slope as f32, length: length as f32, over_columns }
    }

    /// `None` if the ray misses the band that starts at line `first`. Both directions
    /// of the operator take their weights from here, which makes the transpose exact.
    #[inline(always)]
    fn crossings(&self, first: usize, stride: usize) -> Option<Crossings> {
        let entry = self.start + first as f64 * f64::from(self.slope);
        if entry <= -(BAND as f64) || entry >= (stride + BAND) as f64 {
            return None;
        }
        // Positions are relative to a nearby whole number, to keep their precision in a wide image.
        let base = entry.floor();
        let (entry, base) = ((entry - base) as f32, base as f32);
        let (lowest, highest) = (-base, (stride - 2) as f32 - base);
        let mut crossings = Crossings { left: [0; BAND], fraction: [0.0; BAND] };
        for line in 0..BAND {
            let position = (entry + line as f32 * self.slope).max(lowest).min(highest);
            let whole = position.floor();
            crossings.fraction[line] = position - whole;
            crossings.left[line] = to_index(whole + base);
        }
        Some(crossings)
    }
}

/// A whole number below 2²³ as an integer. A cast would saturate, which keeps it from being vectorised.
#[inline(always)]
fn to_index(whole: f32) -> u32 {
    const SHIFT: f32 = (1 << 23) as f32;
    (whole + SHIFT).to_bits() - SHIFT.to_bits()
}

impl FanBeam {
    /// Fails, naming the field, if the geometry is impossible.
    pub fn new(geometry: FanGeometry) -> Result<Self> {
        geometry.validate()?;
        let fan_angles: Vec<f64> =
            (0..geometry.sampling.detectors).map(|d| geometry.fan_angle(d)).collect();
        let mut rays = Vec::with_capacity(geometry.sampling.angles.len() * fan_angles.len());
        for &angle in &geometry.sampling.angles {
            rays.extend(fan_angles.iter().map(|&fan_angle| Ray::new(&geometry, angle, fan_angle)));
        }
        Ok(Self { geometry, rays, lines: Pool::default() })
    }

    /// The geometry.
    pub fn geometry(&self) -> &FanGeometry {
        &self.geometry
    }

    /// The projector between the spaces of [`ParallelBeam::weighted`](crate::ParallelBeam::weighted),
    /// with the detector spacing as seen at the axis.
    pub fn weighted(self) -> Weighted<Self> {
        let sampling = &self.geometry.sampling;
        let range = PI / sampling.angles.len() as f64 * self.geometry.spacing_at_axis();
        let weights = SpaceWeights { domain: sampling.pixel_size * sampling.pixel_size, range };
        Weighted::new(self, weights)
    }

    /// The length of a padded row, and of a padded column.
    fn strides(&self) -> [usize; 2] {
        [self.domain().cols + PADDING, self.domain().rows + PADDING]
    }

    fn with_zeroed_lines(&self, work: impl FnOnce(&mut [Vec<f32>; 2])) {
        let (Shape { rows, cols }, strides) = (self.domain(), self.strides());
        let lengths =
            [rows.next_multiple_of(BAND) * strides[0], cols.next_multiple_of(BAND) * strides[1]];
        self.lines.with(
            || lengths.map(|length| vec![0.0; length]),
            |lines| {
                lines.iter_mut().for_each(|lines| lines.fill(0.0));
                work(lines);
            },
        );
    }

    /// The place of each pixel, row by row, among the padded rows and among the padded columns.
    fn places(&self) -> impl Iterator<Item = [usize; 2]> {
        let (Shape { rows, cols }, strides) = (self.domain(), self.strides());
        (0..rows).flat_map(move |row| {
            (0..cols).map(move |col| [row * strides[0] + 1 + col, col * strides[1] + 1 + row])
        })
    }
}

impl LinearOperator for FanBeam {
    fn domain(&self) -> Shape {
        self.geometry.sampling.image
    }

    fn range(&self) -> Shape {
        Shape::new(self.geometry.sampling.angles.len(), self.geometry.sampling.detectors)
    }

    fn apply(&self, image: &[f32], data: &mut [f32]) {
        assert_lengths(self, image, data);
        self.with_zeroed_lines(|lines| {
            for ([in_rows, in_cols], &pixel) in self.places().zip(image) {
                (lines[0][in_rows], lines[1][in_cols]) = (pixel, pixel);
            }
            for_each_chunk(data, RAYS_PER_TASK, |task, sums| {
                sums.fill(0.0);
                let rays = &self.rays[task * RAYS_PER_TASK..];
                for ((lines, stride), over_columns) in
                    lines.iter().zip(self.strides()).zip([false, true])
                {
                    for (index, band) in lines.chunks(BAND * stride).enumerate() {
                        project_band(rays, over_columns, index * BAND, band, sums);
                    }
                }
            });
        });
    }

    fn transpose(&self, data: &[f32], image: &mut [f32]) {
        assert_lengths(self, image, data);
        self.with_zeroed_lines(|lines| {
            // A band belongs to one thread and takes the rays in order, so no sum depends on the threads.
            for ((lines, stride), over_columns) in
                lines.iter_mut().zip(self.strides()).zip([false, true])
            {
                for_each_chunk(lines, BAND * stride, |index, band| {
                    spread_band(&self.rays, over_columns, index * BAND, data, band);
                });
            }
            for ([in_rows, in_cols], pixel) in self.places().zip(image) {
                *pixel = lines[0][in_rows] + lines[1][in_cols];
            }
        });
    }

    fn tomography(&self) -> Option<&dyn Tomography> {
        Some(self)
    }
}

fn project_band(rays: &[Ray], over_columns: bool, first: usize, band: &[f32], sums: &mut [f32]) {
    let stride = band.len() / BAND;
    vectorized(
        #[inline(always)]
        || {
            for (ray, sum) in
                rays.iter().zip(sums).filter(|(ray, _)| ray.over_columns == over_columns)
            {
                let Some(Crossings { left, fraction }) = ray.crossings(first, stride) else {
                    continue;
                };
                let mut partial = [0.0; 4];
                for line in 0..BAND {
                    let at = line * stride + left[line] as usize;
                    let pair = &band[at..at + 2];
                    partial[line % 4] += fraction[line].mul_add(pair[1] - pair[0], pair[0]);
                }
                *sum += ray.length * ((partial[0] + partial[1]) + (partial[2] + partial[3]));
            }
        },
    );
}

fn spread_band(rays: &[Ray], over_columns: bool, first: usize, data: &[f32], band: &mut [f32]) {
    let stride = band.len() / BAND;
    vectorized(
        #[inline(always)]
        || {
            for (ray, sample) in
                rays.iter().zip(data).filter(|(ray, _)| ray.over_columns == over_columns)
            {
                let Some(Crossings { left, fraction }) = ray.crossings(first, stride) else {
                    continue;
                };
                let value = ray.length * sample;
                for line in 0..BAND {
                    let at = line * stride + left[line] as usize;
                    let (pair, right) = (&mut band[at..at + 2], value * fraction[line]);
                    pair[0] += value - right;
                    pair[1] += right;
                }
            }
        },
    );
}
