//! Correlation by Fourier transforms of overlapping tiles, for large stencils.
//!
//! The stencil is real, so two neighbouring tiles go through one complex transform as its
//! real and imaginary parts. The values that wrap around a tile are thrown away.

use super::border::{Source, Target};
use super::stencil::{Direction, Stencil};
use crate::Shape;
use crate::compute::complex::{SAMPLE, Sample, multiply, samples};
use crate::compute::fft::Fft;
use crate::compute::parallel::Pool;
use crate::compute::simd::{Aligned, Kernel, LANES, Simd, dispatch};

/// A tile with longer sides leaves the cache, and pays only for a stencil of a quarter its size.
const LONG_SIDE: usize = 512;
/// What a pair of pixels costs for each doubling of the tile, in the time of a direct multiply–add.
const COST_PER_DOUBLING: f64 = 7.0;
/// What it costs to fetch and deliver a row of a pair of tiles, in the same unit.
const COST_PER_ROW: f64 = 1500.0;

#[derive(Debug, Clone)]
pub(super) struct Fourier {
    tile: Shape,
    reach: Shape,
    down: Fft,
    across: Fft,
    /// The stencil's spectrum, as [`Tile::turned`] holds it for one block of rows after another.
    spectrum: Vec<Sample>,
    tiles: Pool<Tile>,
}

/// A pair of tiles, and room to work on them.
struct Tile {
    /// Strips of sixteen columns, in which each row is a [`Sample`].
    strips: Aligned,
    strip_len: usize,
    /// A block of sixteen rows, in which each column is a [`Sample`].
    turned: Aligned,
    row: Aligned,
}

impl Fourier {
    /// The tile that does the work at the least [`cost`](Self::cost).
    pub(super) fn best_tile(stencil: &Stencil) -> Shape {
        let sides = |reach: usize| {
            let longest = (4 * reach).clamp(LONG_SIDE, 2 * LONG_SIDE).max(2 * reach);
            let longest = longest.next_power_of_two();
            (LANES.ilog2()..=longest.ilog2())
                .map(|bits| 1 << bits)
                .filter(move |&side| side > reach)
        };
        let reach = stencil.reach();
        sides(reach.rows)
            .flat_map(|rows| sides(reach.cols).map(move |cols| Shape::new(rows, cols)))
            .min_by(|&a, &b| Self::cost(stencil, a).total_cmp(&Self::cost(stencil, b)))
            .expect("the longest side exceeds the reach")
    }

    /// The work for one image, in the time of a direct multiply–add.
    pub(super) fn cost(stencil: &Stencil, tile: Shape) -> f64 {
        let reach = stencil.reach();
        let pairs = stencil.rows.total().div_ceil(tile.rows - reach.rows)
            * stencil.cols.total().div_ceil(2 * (tile.cols - reach.cols));
        let transforms = COST_PER_DOUBLING * tile.len() as f64 * f64::from(tile.len().ilog2());
        pairs as f64 * (transforms + COST_PER_ROW * tile.rows as f64)
    }

    pub(super) fn new(stencil: &Stencil, tile: Shape) -> Self {
        let mut fourier = Self {
            tile,
            reach: stencil.reach(),
            down: Fft::new(tile.rows),
            across: Fft::new(tile.cols),
            spectrum: Vec::new(),
            tiles: Pool::default(),
        };
        fourier.spectrum = dispatch(Spectrum { fourier: &fourier, stencil });
        fourier
    }

    pub(super) fn band_rows(&self) -> usize {
        self.tile.rows - self.reach.rows
    }

    pub(super) fn correlate(&self, direction: Direction, from: &Source<'_>, to: &mut Target<'_>) {
        self.tiles.with(
            || Tile::new(self.tile),
            |tile| dispatch(Band { fourier: self, direction, from, to, tile }),
        );
    }
}

impl Tile {
    fn new(shape: Shape) -> Self {
        // The spare sample keeps the strips from competing for the same cache sets.
        let strip_len = (shape.rows + 1) * SAMPLE;
        Self {
            strips: Aligned::zeros(shape.cols / LANES * strip_len),
            strip_len,
            turned: Aligned::zeros(shape.cols * SAMPLE),
            row: Aligned::zeros(shape.cols),
        }
    }

    #[inline(always)]
    fn each_strip(&mut self) -> impl Iterator<Item = &mut [Sample]> {
        let len = self.strip_len;
        self.strips.chunks_exact_mut(len).map(move |strip| samples(&mut strip[..len - SAMPLE]))
    }

    /// Copies the sixteen rows from `top` on into `turned`, or `BACK` from it.
    #[inline(always)]
    fn turn<S: Simd, const BACK: bool>(&mut self, simd: S, top: usize) {
        let blocks = self.turned.chunks_exact_mut(LANES * SAMPLE);
        for (strip, block) in self.strips.chunks_exact_mut(self.strip_len).zip(blocks) {
            for part in [0, LANES] {
                let (rows, columns) = (&mut strip[top * SAMPLE + part..], &mut block[part..]);
                let (from, to) = if BACK { (columns, rows) } else { (rows, columns) };
                simd.turn(from, SAMPLE, to, SAMPLE);
            }
        }
    }
}

struct Spectrum<'a> {
    fourier: &'a Fourier,
    stencil: &'a Stencil,
}

impl Kernel for Spectrum<'_> {
    type Output = Vec<Sample>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Vec<Sample> {
        let Fourier { tile: shape, down, across, .. } = self.fourier;
        let mut tile = Tile::new(*shape);
        for tap in &self.stencil.taps {
            let at = tap.col / LANES * tile.strip_len + tap.row * SAMPLE + tap.col % LANES;
            tile.strips[at] = tap.weight / shape.len() as f32;
        }
        for strip in tile.each_strip() {
            down.forward(strip);
        }
        let mut spectrum = Vec::with_capacity(shape.len() / LANES);
        for top in (0..shape.rows).step_by(LANES) {
            tile.turn::<S, false>(simd, top);
            across.forward(samples(&mut tile.turned));
            spectrum.extend_from_slice(samples(&mut tile.turned));
        }
        spectrum
    }
}

struct Band<'a, 'b> {
    fourier: &'a Fourier,
    direction: Direction,
    from: &'a Source<'a>,
    to: &'a mut Target<'b>,
    tile: &'a mut Tile,
}

impl Kernel for Band<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(mut self, simd: S) {
        let cols = self.fourier.tile.cols - self.fourier.reach.cols;
        for left in (0..self.to.shape().cols).step_by(2 * cols) {
            self.fetch([left, left + cols]);
            self.filter(simd);
            self.deliver([left, left + cols]);
        }
    }
}

impl Band<'_, '_> {
    /// Reads the two tiles that start at the columns `lefts`.
    #[inline(always)]
    fn fetch(&mut self, lefts: [usize; 2]) {
        let Tile { strips, strip_len, row: values, .. } = self.tile;
        for row in 0..self.fourier.tile.rows {
            for (part, left) in lefts.into_iter().enumerate() {
                self.from.read(self.to.top + row, left, values);
                let places = strips[row * SAMPLE + part * LANES..].chunks_mut(*strip_len);
                for (place, values) in places.zip(values.as_chunks::<LANES>().0) {
                    place[..LANES].copy_from_slice(values);
                }
            }
        }
    }

    #[inline(always)]
    fn filter<S: Simd>(&mut self, simd: S) {
        let (Fourier { tile: shape, down, across, spectrum, .. }, tile) =
            (self.fourier, &mut *self.tile);
        for strip in tile.each_strip() {
            down.forward(strip);
        }
        for (block, factors) in spectrum.chunks_exact(shape.cols).enumerate() {
            tile.turn::<S, false>(simd, block * LANES);
            let columns = samples(&mut tile.turned);
            across.forward(columns);
            multiply(simd, columns, factors, self.direction == Direction::Forward);
            across.inverse(columns);
            tile.turn::<S, true>(simd, block * LANES);
        }
        for strip in tile.each_strip() {
            down.inverse(strip);
        }
    }

    #[inline(always)]
    fn deliver(&mut self, lefts: [usize; 2]) {
        let Fourier { tile: shape, reach, .. } = *self.fourier;
        // A correlation wraps around at the end of the tile, and its transpose at the start.
        let skip = match self.direction {
            Direction::Forward => Shape::new(0, 0),
            Direction::Transpose => reach,
        };
        let Tile { strips, strip_len, row: values, .. } = self.tile;
        for row in 0..self.to.shape().rows {
            for (part, left) in lefts.into_iter().enumerate() {
                let places = strips[(skip.rows + row) * SAMPLE + part * LANES..].chunks(*strip_len);
                for (place, values) in places.zip(values.as_chunks_mut::<LANES>().0) {
                    values.copy_from_slice(&place[..LANES]);
                }
                self.to.add(row, left, &values[skip.cols..][..shape.cols - reach.cols]);
            }
        }
    }
}
