//! The image's spectrum on an oversampled grid.
//!
//! The image is real, so half of the frequencies along its rows are enough. Strips of rows are
//! transformed first, and then the columns, for a band of sixteen such frequencies at a time.
//! Between the two, the values are kept in tiles: one for each strip and band.

use super::axis::{Axis, STRIP};
use super::window::{LEAD, WIDTH};
use crate::Shape;
use crate::compute::complex::{Complex, SAMPLE, Sample, add, load, samples, scaled, store};
use crate::compute::fft::real_pair::{merge, split};
use crate::compute::simd::{Block, LANES, Simd};

/// The values in a tile, which has a [`Sample`] for each row of its strip.
pub(super) const TILE: usize = STRIP * SAMPLE;

/// A band repeats this many samples at each end, so that no window has to wrap around.
pub(super) const OVERLAP: usize = WIDTH;

#[derive(Debug, Clone)]
pub(super) struct Grid {
    /// Along a row. The first band starts at the frequency −[`LEAD`].
    pub across: Axis,
    /// Along a column.
    pub down: Axis,
}

impl Grid {
    pub(super) fn new(image: Shape) -> Self {
        Self { across: Axis::of_pixels(image.cols), down: Axis::of_pixels(image.rows) }
    }

    pub(super) fn strips(&self) -> usize {
        self.down.len.div_ceil(STRIP)
    }

    /// The samples in a band.
    pub(super) fn band_len(&self) -> usize {
        self.down.fft.len() + 2 * OVERLAP
    }

    /// The index in a row's transform of the frequency that `band` has in `lane`.
    #[inline(always)]
    fn frequency(&self, band: usize, lane: usize) -> usize {
        let (index, period) = (band * LANES + lane, self.across.fft.len());
        if index < LEAD { index + period - LEAD } else { index - LEAD }
    }

    /// Transforms a strip of `rows` into its `tiles`, which get twice the spectrum.
    #[inline(always)]
    pub(super) fn rows_to_tiles<S: Simd>(
        &self,
        simd: S,
        rows: &[f32],
        line: &mut [Sample],
        tiles: &mut [f32],
    ) {
        let line = &mut line[..self.across.fft.len()];
        self.across.read(simd, rows, line);
        self.across.fft.inverse(line);
        let mut blocks = [[Block::default(); 2]; 2];
        for (band, tile) in tiles.chunks_exact_mut(TILE).enumerate() {
            for lane in 0..LANES {
                let halves = split(simd, line, self.frequency(band, lane));
                for ([re, im], half) in blocks.iter_mut().zip(halves) {
                    simd.store(&mut re.0[lane], half.re);
                    simd.store(&mut im.0[lane], half.im);
                }
            }
            for (half, [re, im]) in tile.chunks_exact_mut(TILE / 2).zip(&blocks) {
                simd.turn(re.0.as_flattened(), LANES, half, SAMPLE);
                simd.turn(im.0.as_flattened(), LANES, &mut half[LANES..], SAMPLE);
            }
        }
    }

    /// The transpose of [`rows_to_tiles`](Self::rows_to_tiles).
    #[inline(always)]
    pub(super) fn tiles_to_rows<'a, S: Simd>(
        &self,
        simd: S,
        tiles: impl Iterator<Item = &'a [f32]>,
        line: &mut [Sample],
        rows: &mut [f32],
    ) {
        let line = &mut line[..self.across.fft.len()];
        line.fill(Sample::default());
        let mut blocks = [[Block::default(); 2]; 2];
        for (band, tile) in tiles.enumerate() {
            for (half, [re, im]) in tile.chunks_exact(TILE / 2).zip(&mut blocks) {
                simd.turn(half, SAMPLE, re.0.as_flattened_mut(), LANES);
                simd.turn(&half[LANES..], SAMPLE, im.0.as_flattened_mut(), LANES);
            }
            for lane in 0..LANES {
                let [[a, b], [c, d]] = &blocks;
                let front = Complex::new(simd.load(&a.0[lane]), simd.load(&b.0[lane]));
                let back = Complex::new(simd.load(&c.0[lane]), simd.load(&d.0[lane]));
                merge(simd, line, self.frequency(band, lane), [front, back]);
            }
        }
        self.across.fft.forward(line);
        self.across.write(simd, line, rows);
    }

    /// Transforms the columns of a band's `tiles`.
    #[inline(always)]
    pub(super) fn tiles_to_band<'a, S: Simd>(
        &self,
        simd: S,
        tiles: impl Iterator<Item = &'a [f32]>,
        band: &mut [Sample],
    ) {
        let period = self.down.fft.len();
        let line = &mut band[OVERLAP..][..period];
        self.down.clear_padding(line);
        for (tile, entries) in tiles.zip(self.down.entries.chunks(STRIP)) {
            for (row, entry) in tile.as_chunks().0.as_chunks().0.iter().zip(entries) {
                let value = scaled(simd, entry.factor, load(simd, row));
                store(simd, &mut line[entry.place as usize], value);
            }
        }
        self.down.fft.inverse(line);
        band.copy_within(period..period + OVERLAP, 0);
        band.copy_within(OVERLAP..2 * OVERLAP, period + OVERLAP);
    }

    /// The transpose of [`tiles_to_band`](Self::tiles_to_band).
    #[inline(always)]
    pub(super) fn band_to_tiles<S: Simd>(&self, simd: S, band: &mut [Sample], tiles: &mut [f32]) {
        let period = self.down.fft.len();
        for i in 0..OVERLAP {
            for (copy, original) in [(i, period + i), (period + OVERLAP + i, OVERLAP + i)] {
                let sum = add(simd, load(simd, &band[original]), load(simd, &band[copy]));
                store(simd, &mut band[original], sum);
            }
        }
        let line = &mut band[OVERLAP..][..period];
        self.down.fft.forward(line);
        let (rows, beyond) = samples(tiles).split_at_mut(self.down.len);
        for (row, entry) in rows.iter_mut().zip(&self.down.entries) {
            store(simd, row, scaled(simd, entry.factor, load(simd, &line[entry.place as usize])));
        }
        beyond.fill(Sample::default());
    }
}
