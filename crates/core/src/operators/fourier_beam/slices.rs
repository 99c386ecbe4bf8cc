//! The points at which the views cut through the spectrum, sorted by band.
//!
//! A point near the edge of a band belongs to the next band too. Each gives a part of its value.

use super::axis::STRIP;
use super::detector::View;
use super::grid::{Grid, OVERLAP};
use super::segment::{SEGMENTS, Segment};
use super::window::{self, Position, Table, WIDTH};
use crate::compute::complex::Sample;
use crate::compute::simd::{Block, LANES, Simd};

/// The complex values of eight points, each real part before its imaginary part.
pub(super) type Points = [f32; LANES];
pub(super) const POINTS: usize = LANES / 2;

/// The factors that leave [`Points`] as they are, and those that conjugate them.
static SIGNS: [Points; 2] =
    [[1.0; LANES], [1., -1., 1., -1., 1., -1., 1., -1., 1., -1., 1., -1., 1., -1., 1., -1.]];

/// The points of one segment in one band.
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
    /// Those of one view after another.
    segments: Vec<Segment>,
    /// The period along the columns.
    period: Position,
    /// One for each segment, for one band after another.
    runs: Vec<Run>,
    /// Where the [`Points`] of each band start, and where the last end.
    pub band_bounds: Vec<usize>,
    /// The same for the strips of views.
    pub strip_bounds: Vec<usize>,
}

impl Slices {
    pub(super) fn new(grid: &Grid, views: &[View]) -> Self {
        let segments: Vec<_> = views.iter().flat_map(|view| Segment::of(view, grid)).collect();
        let (mut runs, mut band_bounds, mut total) = (Vec::new(), vec![0], 0);
        for band in 0.. {
            let start = total;
            for segment in &segments {
                let points = segment.points_in_band(band);
                let run = Run {
                    first: points.start as u32,
                    len: points.len() as u32,
                    by_band: total as u32,
                    by_strip: 0,
                };
                total += run.vectors();
                runs.push(run);
            }
            if total == start {
                runs.truncate(band * segments.len());
                break;
            }
            band_bounds.push(total);
        }
        let (mut strip_bounds, mut total) = (vec![0], 0);
        for first in (0..segments.len()).step_by(STRIP * SEGMENTS) {
            for band in runs.chunks_mut(segments.len()) {
                for run in band[first..].iter_mut().take(STRIP * SEGMENTS) {
                    run.by_strip = total as u32;
                    total += run.vectors();
                }
            }
            strip_bounds.push(total);
        }
        let period = window::position(grid.down.fft.len() as f64);
        Self { segments, period, runs, band_bounds, strip_bounds }
    }

    pub(super) fn bands(&self) -> usize {
        self.band_bounds.len() - 1
    }

    /// The number of [`Points`] in all runs.
    pub(super) fn vectors(&self) -> usize {
        self.band_bounds[self.bands()]
    }

    /// The runs of a strip of views, for one band after another. Each comes with its view's
    /// index in the strip, and with the signs that turn its values into the view's.
    #[inline(always)]
    pub(super) fn runs_of_strip(
        &self,
        strip: usize,
    ) -> impl Iterator<Item = impl Iterator<Item = (&Run, usize, &'static Points)>> {
        let first = strip * STRIP * SEGMENTS;
        self.runs.chunks(self.segments.len()).map(move |band| {
            let runs = band[first..].iter().zip(&self.segments[first..]).take(STRIP * SEGMENTS);
            runs.enumerate().map(|(i, (run, segment))| {
                (run, i / SEGMENTS, &SIGNS[usize::from(segment.is_conjugate)])
            })
        })
    }

    /// The runs of a band that have points, each with the windows of its first.
    #[inline(always)]
    fn runs_of_band(&self, band: usize) -> impl Iterator<Item = (&Run, Cursor)> {
        let runs = self.runs[band * self.segments.len()..].iter().zip(&self.segments);
        runs.filter(|(run, _)| run.len > 0).map(move |(run, segment)| {
            let (across, period) = (segment.across_at(run.first as usize, band), self.period);
            // Of the two ways around the period, the shorter cannot overflow.
            let step = segment.down - if 2 * segment.down > period { period } else { 0 };
            let down = (i64::from(run.first) * step).rem_euclid(period);
            (
                run,
                Cursor {
                    across_step: segment.across,
                    down_step: segment.down,
                    period,
                    across,
                    down,
                },
            )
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
        let (table, mut points, mut terms) = (Table::get(), points.iter_mut(), Block::default());
        let origin = window::start(OVERLAP);
        for (run, mut at) in self.runs_of_band(band) {
            for (done, values) in (0..run.len as usize).step_by(POINTS).zip(&mut points) {
                let count = POINTS.min(run.len as usize - done);
                for terms in &mut terms.0.as_chunks_mut::<2>().0[..count] {
                    let (first, taps) = table.taps(origin + at.down);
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
                    at.advance();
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
        let table = Table::get();
        spectrum.fill(Sample::default());
        let origin = window::start(OVERLAP);
        for (run, mut at) in self.runs_of_band(band) {
            let values = points[run.by_strip as usize..].as_flattened().as_chunks().0;
            for &[re, im] in &values[..run.len as usize] {
                let (first, taps) = table.taps(origin + at.down);
                let lanes = table.lanes(simd, at.across);
                let terms = [simd.mul(lanes, simd.splat(re)), simd.mul(lanes, simd.splat(im))];
                for (&tap, sample) in taps.iter().zip(&mut spectrum[first..][..WIDTH]) {
                    for part in 0..2 {
                        let sum =
                            simd.mul_add(simd.splat(tap), terms[part], simd.load(&sample[part]));
                        simd.store(&mut sample[part], sum);
                    }
                }
                at.advance();
            }
        }
    }
}

/// A point of a segment.
struct Cursor {
    across_step: Position,
    down_step: Position,
    period: Position,
    /// The start of its window along the rows.
    across: Position,
    /// Its frequency along the columns, from 0 up to the period.
    down: Position,
}

impl Cursor {
    #[inline(always)]
    fn advance(&mut self) {
        let down = self.down + self.down_step;
        self.down = if down < self.period { down } else { down - self.period };
        self.across += self.across_step;
    }
}
