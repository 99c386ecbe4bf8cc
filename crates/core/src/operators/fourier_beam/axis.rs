//! One axis of the image or the sinogram, and where its samples go in a Fourier transform.

use std::ops::Range;

use super::window::{self, OVERSAMPLING};
use crate::compute::complex::{SAMPLE, Sample};
use crate::compute::fft::Fft;
use crate::compute::simd::{Block, LANES, Simd};

/// The rows that are transformed together: sixteen as real parts, and sixteen as imaginary parts.
pub(super) const STRIP: usize = SAMPLE;

#[derive(Debug, Clone)]
pub(super) struct Axis {
    pub fft: Fft,
    /// The number of samples.
    pub len: usize,
    /// The samples that take part. The others count as zero.
    used: Range<usize>,
    /// One for each used sample.
    pub entries: Vec<Entry>,
    /// The places in the transform that no sample has.
    padding: Vec<u32>,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Entry {
    /// The sample's place in the scrambled order.
    pub place: u32,
    pub factor: f32,
}

impl Axis {
    /// An axis of the image, with its origin at pixel `len`/2. The factors undo the window.
    pub(super) fn of_pixels(len: usize) -> Self {
        let period = Fft::fast_len(((OVERSAMPLING * len as f64).ceil() as usize).max(2 * LANES));
        let factor = |pixel: usize| {
            1.0 / window::transform((pixel as f64 - (len / 2) as f64) / period as f64) as f32
        };
        Self::new(period, len, 0..len, len / 2, factor)
    }

    /// The `used` ones of `len` detectors, which repeat after `period`.
    pub(super) fn of_detectors(period: usize, len: usize, used: Range<usize>) -> Self {
        Self::new(period, len, used, 0, |_| 1.0)
    }

    fn new(
        period: usize,
        len: usize,
        used: Range<usize>,
        origin: usize,
        factor: impl Fn(usize) -> f32,
    ) -> Self {
        let fft = Fft::new(period);
        let place = |sample: usize| fft.place((sample + period - origin) % period) as u32;
        let entry = |sample| Entry { place: place(sample), factor: factor(sample) };
        let entries = used.clone().map(entry).collect();
        let padding = (used.end..used.start + period).map(place).collect();
        Self { fft, len, used, entries, padding }
    }

    #[inline(always)]
    pub(super) fn clear_padding(&self, line: &mut [Sample]) {
        for &place in &self.padding {
            line[place as usize] = Sample::default();
        }
    }

    /// Fills `line` from a strip of `rows`, one row in each lane. Missing rows are zero.
    #[inline(always)]
    pub(super) fn read<S: Simd>(&self, simd: S, rows: &[f32], line: &mut [Sample]) {
        self.clear_padding(line);
        let (front, back) = rows.split_at(rows.len().min(LANES * self.len));
        for (part, rows) in [front, back].into_iter().enumerate() {
            let mut turned = Block::default();
            for (left, entries) in self.used.clone().step_by(LANES).zip(self.entries.chunks(LANES))
            {
                if entries.len() == LANES && rows.len() == LANES * self.len {
                    simd.turn(&rows[left..], self.len, turned.0.as_flattened_mut(), LANES);
                } else {
                    turned = Block::default();
                    for (lane, row) in rows.chunks(self.len).enumerate() {
                        let values = turned.0.iter_mut().zip(&row[left..][..entries.len()]);
                        values.for_each(|(column, &value)| column[lane] = value);
                    }
                }
                for (entry, column) in entries.iter().zip(&turned.0) {
                    let value = simd.mul(simd.load(column), simd.splat(entry.factor));
                    simd.store(&mut line[entry.place as usize][part], value);
                }
            }
        }
    }

    /// The transpose of [`read`](Self::read).
    #[inline(always)]
    pub(super) fn write<S: Simd>(&self, simd: S, line: &[Sample], rows: &mut [f32]) {
        for row in rows.chunks_mut(self.len) {
            row[..self.used.start].fill(0.0);
            row[self.used.end..].fill(0.0);
        }
        for (part, rows) in rows.chunks_mut(LANES * self.len).enumerate() {
            let mut turned = Block::default();
            for (left, entries) in self.used.clone().step_by(LANES).zip(self.entries.chunks(LANES))
            {
                for (entry, column) in entries.iter().zip(&mut turned.0) {
                    let value = simd.load(&line[entry.place as usize][part]);
                    simd.store(column, simd.mul(value, simd.splat(entry.factor)));
                }
                if entries.len() == LANES && rows.len() == LANES * self.len {
                    simd.turn(turned.0.as_flattened(), LANES, &mut rows[left..], self.len);
                } else {
                    for (lane, row) in rows.chunks_mut(self.len).enumerate() {
                        let values = row[left..][..entries.len()].iter_mut().zip(&turned.0);
                        values.for_each(|(value, column)| *value = column[lane]);
                    }
                }
            }
        }
    }
}
