//! The fan-beam projector by rebinning a parallel sinogram.
//!
//! The ray at the fan angle γ of the view β is the parallel ray at θ = β − γ and s = R·sin γ.

use std::f64::consts::PI;
use std::ops::Range;

use crate::compute::parallel::{Pool, for_each_chunk};
use crate::operators::operator::assert_lengths;
use crate::{FanGeometry, Filter, FourierBeam, Image, LinearOperator, ParallelGeometry};
use crate::{Result, Shape, Tomography, Weighted};

/// The distance between the parallel rays, in pixels. A whole pixel would triple the error at a sharp edge.
const RAY_SPACING: f64 = 0.5;
/// The samples that a cubic interpolation takes along each axis. The second is at or before the point.
const TAPS: usize = 4;
/// The parallel views that one task of the transpose writes.
const VIEWS_PER_TASK: usize = 32;

/// A fan-beam projector for large images with many views.
///
/// It computes a finely sampled parallel sinogram with [`FourierBeam`], and interpolates each ray
/// of the fan in that by cubic convolution (Keys, 1981). So it nearly agrees with
/// [`FanBeam`](crate::FanBeam), and its cost hardly grows with the number of views. The transpose is exact.
///
/// ```
/// use irmgl_core::{FanBeam, FanGeometry, FourierFanBeam, LinearOperator, ParallelGeometry};
/// use irmgl_core::{phantom, vector};
///
/// let image = phantom::shepp_logan(256)?;
/// let sampling = ParallelGeometry::new(image.shape(), ParallelGeometry::even_angles(90));
/// let geometry = FanGeometry::new(sampling, 600.0, 0.0);
/// let fourier = FourierFanBeam::new(geometry.clone())?.forward(&image)?;
/// let joseph = FanBeam::new(geometry)?.forward(&image)?;
/// let difference = vector::distance(fourier.as_slice(), joseph.as_slice());
/// assert!(difference < 0.003 * vector::norm(joseph.as_slice()));
/// # Ok::<(), irmgl_core::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct FourierFanBeam {
    geometry: FanGeometry,
    /// Its views cover a half turn. Those of the other half are their mirror images.
    parallel: FourierBeam,
    /// The detectors whose rays can meet the image.
    lit: Range<usize>,
    /// One for each of those.
    rays: Vec<Ray>,
    sinograms: Pool<Vec<f32>>,
}

/// Where one detector's ray lies in the parallel sinogram.
#[derive(Debug, Clone)]
struct Ray {
    /// γ, in steps between the parallel views.
    fan_angle: f64,
    /// In a parallel view, and in its mirror image.
    taps: [Taps; 2],
}

#[derive(Debug, Clone, Copy)]
struct Taps {
    first: usize,
    weights: [f32; TAPS],
}

/// The first sample that the interpolation at `position` takes, and the weight of each.
fn cubic(position: f64) -> (i64, [f32; TAPS]) {
    // Positions are never negative, and a cast needs no library call where `floor` may.
    let whole = position as i64;
    let t = (position - whole as f64) as f32;
    let weights = [
        ((1.0 - 0.5 * t) * t - 0.5) * t,
        (1.5 * t - 2.5) * t * t + 1.0,
        ((2.0 - 1.5 * t) * t + 0.5) * t,
        (0.5 * t - 0.5) * t * t,
    ];
    (whole - 1, weights)
}

impl FourierFanBeam {
    /// Fails, naming the field, if the geometry is impossible.
    pub fn new(geometry: FanGeometry) -> Result<Self> {
        geometry.validate()?;
        let ParallelGeometry { image, detectors, pixel_size, .. } = geometry.sampling;
        let diagonal = libm::hypot(image.rows as f64, image.cols as f64);
        let offset = |detector: usize| {
            geometry.source_distance * libm::sin(geometry.fan_angle(detector)) / pixel_size
        };
        let is_lit = |&detector: &usize| offset(detector).abs() < diagonal / 2.0 + 1.0;
        let first = (0..detectors).find(is_lit).unwrap_or(0);
        let lit = first..(0..detectors).rfind(is_lit).map_or(first, |last| last + 1);

        // From one view to the next, a corner of the image moves by 1.6 pixels.
        let views = (diagonal.ceil() as usize).max(2 * TAPS);
        let widest = lit.clone().map(|detector| offset(detector).abs()).fold(0.0, f64::max);
        let middle = (widest / RAY_SPACING) as usize + TAPS;
        let mut sampling = ParallelGeometry::new(image, ParallelGeometry::even_angles(views));
        sampling.detectors = 2 * middle + 1;
        (sampling.pixel_size, sampling.detector_spacing) = (pixel_size, RAY_SPACING * pixel_size);

        let ray = |detector: usize| {
            let taps = |sign: f64| {
                let (first, weights) = cubic(middle as f64 + sign * offset(detector) / RAY_SPACING);
                Taps { first: first as usize, weights }
            };
            let fan_angle = geometry.fan_angle(detector) / PI * views as f64;
            Ray { fan_angle, taps: [1.0, -1.0].map(taps) }
        };
        let rays = lit.clone().map(ray).collect();
        let parallel = FourierBeam::new(sampling)?;
        Ok(Self { geometry, parallel, lit, rays, sinograms: Pool::default() })
    }

    /// The geometry.
    pub fn geometry(&self) -> &FanGeometry {
        &self.geometry
    }

    /// The projector between the spaces of [`FanBeam::weighted`](crate::FanBeam::weighted).
    pub fn weighted(self) -> Weighted<Self> {
        let weights = self.geometry.space_weights();
        Weighted::new(self, weights)
    }

    /// β in steps between the parallel views. It is taken in the second turn, so that θ stays positive.
    fn source_angle(&self, view: usize) -> f64 {
        let half_turns = (self.geometry.sampling.angles[view] / PI).rem_euclid(2.0) + 2.0;
        half_turns * self.parallel.range().rows as f64
    }

    /// The rays of `view` that touch the parallel views `steps`, which are counted on past a half
    /// turn. `visit` gets a ray's index, the place of a view in `steps`, and that view's weight.
    fn for_each_touch(
        &self,
        view: usize,
        steps: Range<i64>,
        mut visit: impl FnMut(usize, usize, f32),
    ) {
        let source = self.source_angle(view);
        // θ falls along the detector.
        let from_below =
            |step: i64| self.rays.partition_point(|ray| source - ray.fan_angle >= step as f64);
        for index in from_below(steps.end + 1)..from_below(steps.start - 2) {
            let (first, weights) = cubic(source - self.rays[index].fan_angle);
            for (step, weight) in (first..).zip(weights).filter(|(step, _)| steps.contains(step)) {
                visit(index, (step - steps.start) as usize, weight);
            }
        }
    }

    /// The half turns that the rays of a view can lie in, since |γ| is below a quarter turn.
    fn half_turns(&self, view: usize) -> Range<i64> {
        let own = self.source_angle(view) as i64 / self.parallel.range().rows as i64;
        own - 1..own + 2
    }

    fn with_sinogram(&self, work: impl FnOnce(&mut Vec<f32>)) {
        self.sinograms.with(|| vec![0.0; self.parallel.range().len()], work);
    }
}

impl LinearOperator for FourierFanBeam {
    fn domain(&self) -> Shape {
        self.geometry.sampling.image
    }

    fn range(&self) -> Shape {
        self.geometry.sampling.sinogram_shape()
    }

    fn apply(&self, image: &[f32], data: &mut [f32]) {
        assert_lengths(self, image, data);
        let Shape { rows, cols } = self.parallel.range();
        self.with_sinogram(|sinogram| {
            self.parallel.apply(image, sinogram);
            for_each_chunk(data, self.range().cols, |view, samples| {
                samples.fill(0.0);
                let samples = &mut samples[self.lit.clone()];
                for half_turn in self.half_turns(view) {
                    let steps = half_turn * rows as i64..(half_turn + 1) * rows as i64;
                    self.for_each_touch(view, steps, |ray, row, weight| {
                        let Taps { first, weights } = self.rays[ray].taps[half_turn as usize % 2];
                        let values = &sinogram[row * cols + first..][..TAPS];
                        let sum: f32 = values.iter().zip(weights).map(|(a, b)| a * b).sum();
                        samples[ray] += weight * sum;
                    });
                }
            });
        });
    }

    fn transpose(&self, data: &[f32], image: &mut [f32]) {
        assert_lengths(self, image, data);
        let Shape { rows, cols } = self.parallel.range();
        self.with_sinogram(|sinogram| {
            for_each_chunk(sinogram, VIEWS_PER_TASK * cols, |task, part| {
                part.fill(0.0);
                for (view, samples) in data.chunks(self.range().cols).enumerate() {
                    let samples = &samples[self.lit.clone()];
                    for half_turn in self.half_turns(view) {
                        let start = half_turn * rows as i64 + (task * VIEWS_PER_TASK) as i64;
                        let steps = start..start + (part.len() / cols) as i64;
                        self.for_each_touch(view, steps, |ray, row, weight| {
                            let Taps { first, weights } =
                                self.rays[ray].taps[half_turn as usize % 2];
                            let values = &mut part[row * cols + first..][..TAPS];
                            let share = weight * samples[ray];
                            values
                                .iter_mut()
                                .zip(weights)
                                .for_each(|(value, own)| *value += share * own);
                        });
                    }
                }
            });
            self.parallel.transpose(sinogram, image);
        });
    }

    fn tomography(&self) -> Option<&dyn Tomography> {
        Some(self)
    }

    fn views(&self, rows: &[usize]) -> Option<Box<dyn LinearOperator>> {
        let sampling = self.geometry.sampling.of_views(rows)?;
        Some(Box::new(Self::new(FanGeometry { sampling, ..self.geometry }).ok()?))
    }
}

impl Tomography for FourierFanBeam {
    fn filtered_back_projection(&self, sinogram: &Image, filter: Filter) -> Result<Image> {
        self.geometry.filtered_back_projection(sinogram, filter)
    }
}
