//! From the points of the views' spectra to the detectors.

use std::f64::consts::{PI, TAU};

use super::axis::{Axis, STRIP};
use super::response::Response;
use super::slices::{POINTS, Points, Slices};
use crate::compute::complex::{Sample, samples};
use crate::compute::fft::Fft;
use crate::compute::fft::real_pair::{merge, split};
use crate::compute::simd::{Block, LANES, Simd, row_stride};
use crate::error::require;
use crate::limits::MAX_SAMPLES;
use crate::operators::parallel_beam::diagonal;
use crate::{ParallelGeometry, Result};

/// How far a view rings beyond the image's shadow, in pixels or detectors, whichever are coarser.
const RINGING: f64 = 2.0;

/// Where a view's line ends, in cycles to a pixel along the steeper axis. Joseph's interpolation
/// passes frequencies above the pixels' Nyquist frequency of 0.5, and its detectors alias them.
/// To end there would cost a phantom 1.5 dB. To go on past 0.75 gains under 0.1 dB.
pub(super) const CUTOFF: f64 = 0.75;

/// One view's line through the spectrum. Point j of it has j cycles to the detector's period.
#[derive(Debug, Clone, Copy)]
pub(super) struct View {
    /// Point 1's cycles to a pixel along a row.
    pub cycles_across: f64,
    /// The same along a column.
    pub cycles_down: f64,
    /// The phase at point 1 that puts the grid's origin on its detector.
    pub phase: f64,
    /// How many points are below the [`CUTOFF`].
    pub points: usize,
}

impl View {
    /// Joseph's interpolation scales point j by the square of sin(j·x)/(j·x). This is x.
    pub(super) fn sinc_step(&self) -> f64 {
        PI * self.cycles_across.abs().max(self.cycles_down.abs())
    }
}

#[derive(Debug, Clone)]
pub(super) struct Detector {
    pub axis: Axis,
    pub views: Vec<View>,
    /// The factor common to all points.
    gain: f64,
    /// The [`Points`] in the longest view.
    vectors: usize,
}

impl Detector {
    pub(super) fn new(geometry: &ParallelGeometry) -> Result<Self> {
        let &ParallelGeometry { image, detectors, pixel_size, detector_spacing, .. } = geometry;
        let (spacing, center) = (detector_spacing / pixel_size, geometry.center_index());
        let reach = (diagonal(image) / 2.0 + RINGING * spacing.max(1.0)) / spacing;
        let index = |at: f64| at.ceil().clamp(0.0, detectors as f64) as usize;
        let used = index(center - reach)..index(center + reach);
        // No repetition of the image's shadow may fall on a used detector.
        let farthest = (used.end as f64 - center).max(center - used.start as f64).min(reach + 1.0);
        let period = Fft::fast_len((reach + farthest).ceil() as usize);
        let cycles = 1.0 / (period as f64 * spacing);

        // The grid's origin is a pixel, which is half a pixel past the middle of an even side.
        let past_middle = |side: usize| if side.is_multiple_of(2) { 0.5 } else { 0.0 };
        let view = |&angle: &f64| {
            let (sin, cos) = libm::sincos(angle);
            let origin = past_middle(image.cols) * cos - past_middle(image.rows) * sin;
            let points = CUTOFF / (cycles * cos.abs().max(sin.abs()));
            View {
                cycles_across: cycles * cos,
                cycles_down: -cycles * sin,
                phase: TAU * cycles * (origin + center * spacing),
                points: points.ceil() as usize,
            }
        };
        let views: Vec<View> = geometry.angles.iter().map(view).collect();
        let total: usize = views.iter().map(|view| view.points).sum();
        let allowed = format_args!("at most {MAX_SAMPLES}");
        require(
            total <= MAX_SAMPLES,
            "angles × frequencies of a Fourier projector",
            allowed,
            total,
        )?;
        let longest = views.iter().map(|view| view.points).max().unwrap_or(0);
        Ok(Self {
            axis: Axis::of_detectors(period, detectors, used),
            views,
            // The grid holds twice the spectrum.
            gain: pixel_size * cycles / 2.0,
            vectors: longest.div_ceil(POINTS),
        })
    }

    /// The room for one view's spectrum. The last vector of a run may reach past the last point.
    #[inline(always)]
    fn stride(&self) -> usize {
        row_stride((self.vectors + 1) * LANES)
    }

    /// The values that the spectra of a strip of views need.
    pub(super) fn spectra_len(&self) -> usize {
        STRIP * self.stride()
    }

    #[inline(always)]
    fn response(&self, strip: usize) -> Response {
        let views = &self.views[strip * STRIP..];
        Response::new(&views[..views.len().min(STRIP)], self.gain)
    }

    /// Computes the `rows` of a strip of views from all `points`, sorted by band.
    #[inline(always)]
    pub(super) fn points_to_rows<S: Simd>(
        &self,
        simd: S,
        (slices, strip): (&Slices, usize),
        points: &[Points],
        (spectra, line): (&mut [f32], &mut [Sample]),
        rows: &mut [f32],
    ) {
        let (stride, line) = (self.stride(), &mut line[..self.axis.fft.len()]);
        spectra.fill(0.0);
        for runs in slices.runs_of_strip(strip) {
            for (run, view, signs) in runs {
                let sums = spectra[view * stride + 2 * run.first as usize..].as_chunks_mut().0;
                let parts = &points[run.by_band as usize..][..run.vectors()];
                for (sum, part) in sums.iter_mut().zip(parts) {
                    simd.store(
                        sum,
                        simd.mul_add(simd.load(signs), simd.load(part), simd.load(sum)),
                    );
                }
            }
        }
        line.fill(Sample::default());
        let (mut response, mut blocks) = (self.response(strip), [Block::default(); 2]);
        for vector in 0..self.vectors {
            for (half, block) in spectra.chunks_exact(LANES * stride).zip(&mut blocks) {
                simd.turn(&half[vector * LANES..], stride, block.0.as_flattened_mut(), LANES);
            }
            let [front, back] = &mut blocks;
            let pairs =
                samples(front.0.as_flattened_mut()).iter().zip(samples(back.0.as_flattened_mut()));
            for (point, (front, back)) in (vector * POINTS..).zip(pairs) {
                // Frequencies that the detectors cannot resolve fold back.
                merge(simd, line, point % line.len(), response.apply(simd, [front, back]));
            }
        }
        self.axis.fft.forward(line);
        self.axis.write(simd, line, rows);
    }

    /// The transpose of [`points_to_rows`](Self::points_to_rows). It writes the strip's own `points`.
    #[inline(always)]
    pub(super) fn rows_to_points<S: Simd>(
        &self,
        simd: S,
        (slices, strip): (&Slices, usize),
        rows: &[f32],
        (spectra, line): (&mut [f32], &mut [Sample]),
        points: &mut [Points],
    ) {
        let (stride, line) = (self.stride(), &mut line[..self.axis.fft.len()]);
        self.axis.read(simd, rows, line);
        self.axis.fft.inverse(line);
        let (mut response, mut blocks) = (self.response(strip), [Block::default(); 2]);
        for vector in 0..self.vectors {
            let [front, back] = &mut blocks;
            let pairs = samples(front.0.as_flattened_mut())
                .iter_mut()
                .zip(samples(back.0.as_flattened_mut()));
            for (point, (front, back)) in (vector * POINTS..).zip(pairs) {
                response.transpose(simd, split(simd, line, point % line.len()), [front, back]);
            }
            for (half, block) in spectra.chunks_exact_mut(LANES * stride).zip(&blocks) {
                simd.turn(block.0.as_flattened(), LANES, &mut half[vector * LANES..], stride);
            }
        }
        let mut points = points.iter_mut();
        for runs in slices.runs_of_strip(strip) {
            for (run, view, signs) in runs {
                let values = spectra[view * stride + 2 * run.first as usize..].as_chunks().0;
                for (values, copy) in values[..run.vectors()].iter().zip(&mut points) {
                    simd.store(copy, simd.mul(simd.load(signs), simd.load(values)));
                }
            }
        }
    }
}
