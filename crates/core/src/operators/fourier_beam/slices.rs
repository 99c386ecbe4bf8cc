//! The points at which the views cut through the spectrum, sorted by band.
//!
//! A point near the edge of a band belongs to the next band too. Each gives a part of its value.

use std::ops::Range;

use super::axis::STRIP;
use super::detector::View;
use super::grid::Grid;
use super::window::{self, FRACTION_BITS, LEAD, Position, TABLE, WIDTH};
use crate::compute::complex::Sample;
use crate::compute::simd::{Block, LANES, Simd};

/// The complex values of eight points, each real part before its imaginary part.
pub(super) type Points = [f32; LANES];
pub(super) const POINTS: usize = LANES / 2;

/// The way from one point of a view to the next.
#[derive(Debug, Clone, Copy)]
struct Step {
    across: Position,
    down: Position,
}

/// The points of one view in one band.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Run {
    /// The index of the first in its view.
    pub first: u32,
    len: u32,
    /// Where its [`Points`] start when all are sorted by band, as the projection writes them.
    pub by_band: u32,
    /// The same when they are sorted by strip of views, as the transpose writes them.
    pub by_strip: u32,
}

impl Run {
    /// The number of its [`Points`].
    #[inline(always)]
    pub(super) fn vectors(&self) -> usize {
        (self.len as usize).div_ceil(POINTS)
    }
}

#[derive(Debug, Clone)]
pub(super) struct Slices {
    steps: Vec<Step>,
    /// The start of the window along the columns, at the first point of every view.
    origin: Position,
    /// One for each view, for one band after another.
    runs: Vec<Run>,
    /// Where the [`Points`] of each band start, and where the last end.
    pub band_bounds: Vec<usize>,
    /// The same for the strips of views.
    pub strip_bounds: Vec<usize>,
}

impl Slices {
    pub(super) fn new(grid: &Grid, views: &[View]) -> Self {
        let step = |view: &View| Step {
            across: window::position(view.cycles_across * grid.across.fft.len() as f64),
            down: window::position(view.cycles_down * grid.down.fft.len() as f64),
        };
        let steps: Vec<Step> = views.iter().map(step).collect();
        let (mut runs, mut band_bounds, mut total) = (Vec::new(), vec![0], 0);
        for band in 0.. {
            let start = total;
            for (view, step) in views.iter().zip(&steps) {
                let points = points_in_band(band, step.across, view.points);
                let (first, len) = (points.start as u32, points.len() as u32);
                let run = Run { first, len, by_band: total as u32, by_strip: 0 };
                total += run.vectors();
                runs.push(run);
            }
            if total == start {
                runs.truncate(band * views.len());
                break;
            }
            band_bounds.push(total);
        }
        let (mut strip_bounds, mut total) = (vec![0], 0);
        for first in (0..views.len()).step_by(STRIP) {
            for band in runs.chunks_mut(views.len()) {
                for run in band[first..].iter_mut().take(STRIP) {
                    run.by_strip = total as u32;
                    total += run.vectors();
                }
            }
            strip_bounds.push(total);
        }
        Self { steps, origin: window::start(grid.band_middle()), runs, band_bounds, strip_bounds }
    }

    pub(super) fn bands(&self) -> usize {
        self.band_bounds.len() - 1
    }

    /// The number of [`Points`] in all runs.
    pub(super) fn vectors(&self) -> usize {
        self.band_bounds[self.bands()]
    }

    /// The runs of a strip of views, for one band after another.
    #[inline(always)]
    pub(super) fn runs_of_strip(&self, strip: usize) -> impl Iterator<Item = &[Run]> {
        let views = strip * STRIP..self.steps.len().min((strip + 1) * STRIP);
        self.runs.chunks(self.steps.len()).map(move |band| &band[views.clone()])
    }

    /// The runs of a band, each with its step and the start of its first window.
    #[inline(always)]
    fn runs_of_band(&self, band: usize) -> impl Iterator<Item = (&Run, Step, Step)> {
        self.runs[band * self.steps.len()..].iter().zip(&self.steps).map(move |(run, &step)| {
            let first = i64::from(run.first);
            let across = first_window(band) + first * step.across;
            (run, step, Step { across, down: self.origin + first * step.down })
        })
    }

    /// Interpolates the `spectrum` of a band at its `points`.
    #[inline(always)]
    pub(super) fn interpolate<S: Simd>(
        &self,
        simd: S,
        band: usize,
        spectrum: &[Sample],
        points: &mut [Points],
    ) {
        let (table, mut points, mut terms) = (&*TABLE, points.iter_mut(), Block::default());
        for (run, step, mut at) in self.runs_of_band(band) {
            for (done, values) in (0..run.len as usize).step_by(POINTS).zip(&mut points) {
                let count = POINTS.min(run.len as usize - done);
                for terms in &mut terms.0.as_chunks_mut::<2>().0[..count] {
                    let (first, taps) = table.taps(at.down);
                    let (samples, lanes) =
                        (&spectrum[first..][..WIDTH], table.lanes(simd, at.across));
                    let mut sums = [simd.splat(-0.0); 2];
                    for (&tap, sample) in taps.iter().zip(samples) {
                        for part in 0..2 {
                            let value = simd.load(&sample[part]);
                            sums[part] = simd.mul_add(simd.splat(tap), value, sums[part]);
                        }
                    }
                    for part in 0..2 {
                        simd.store(&mut terms[part], simd.mul(sums[part], lanes));
                    }
                    at = Step { across: at.across + step.across, down: at.down + step.down };
                }
                simd.row_sums(&terms, values);
                for (i, value) in values.iter_mut().enumerate() {
                    *value = if (i as u32) < 2 * count as u32 { *value } else { 0.0 };
                }
            }
        }
    }

    /// The transpose of [`interpolate`](Self::interpolate). It takes all `points`, sorted by strip.
    #[inline(always)]
    pub(super) fn spread<S: Simd>(
        &self,
        simd: S,
        band: usize,
        points: &[Points],
        spectrum: &mut [Sample],
    ) {
        let table = &*TABLE;
        spectrum.fill(Sample::default());
        for (run, step, mut at) in self.runs_of_band(band) {
            let values = points[run.by_strip as usize..].as_flattened().as_chunks().0;
            for &[re, im] in &values[..run.len as usize] {
                let (first, taps) = table.taps(at.down);
                let lanes = table.lanes(simd, at.across);
                let terms = [simd.mul(lanes, simd.splat(re)), simd.mul(lanes, simd.splat(im))];
                for (&tap, sample) in taps.iter().zip(&mut spectrum[first..][..WIDTH]) {
                    for part in 0..2 {
                        let sum =
                            simd.mul_add(simd.splat(tap), terms[part], simd.load(&sample[part]));
                        simd.store(&mut sample[part], sum);
                    }
                }
                at = Step { across: at.across + step.across, down: at.down + step.down };
            }
        }
    }
}

/// The start of the window along the rows at the first point of every view, from `band`'s first lane.
#[inline(always)]
fn first_window(band: usize) -> Position {
    window::start(LEAD) - (((band * LANES) as Position) << FRACTION_BITS)
}

/// Those of `count` points, `step` apart, whose windows cover a lane of `band`.
fn points_in_band(band: usize, step: Position, count: usize) -> Range<usize> {
    let first_from = |lane: i64| match (lane << FRACTION_BITS) - first_window(band) {
        ..=0 => 0,
        _ if step == 0 => count,
        distance => count.min((distance as u64).div_ceil(step as u64) as usize),
    };
    first_from(1 - WIDTH as i64)..first_from(LANES as i64)
}
