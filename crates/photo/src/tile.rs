//! Squares of a picture, and their spectra. A few of them stand for a picture of any size.

use std::f64::consts::PI;

use irmgl_core::internal::{Complex, dft_2d};
use irmgl_core::{Image, Shape, vector};

/// A square of this side resolves the spectrum of a blur of some fifty pixels.
const LARGEST_SIDE: usize = 256;
/// A smaller one has too few frequencies to test anything on.
const LEAST_SIDE: usize = 64;

#[derive(Clone, Copy)]
pub(crate) struct Tile {
    top: usize,
    left: usize,
    pub side: usize,
}

impl Tile {
    /// Up to three by three squares that do not overlap, spread evenly over a picture of this `shape`.
    pub(crate) fn spread_over(shape: Shape) -> impl Iterator<Item = Self> {
        let side = LARGEST_SIDE.min(shape.rows).min(shape.cols);
        let starts = move |length: usize| {
            let count = (length / side).min(3);
            (0..count)
                .map(move |at| (2 * at + 1) * length / (2 * count) - side / 2)
                .map(move |start| start.min(length - side))
        };
        starts(shape.rows)
            .flat_map(move |top| starts(shape.cols).map(move |left| Self { top, left, side }))
    }

    /// Its pixels of a picture that has so many `cols`.
    pub(crate) fn cut<T: Copy>(self, picture: &[T], cols: usize) -> Vec<T> {
        let row = |row: usize| &picture[(self.top + row) * cols + self.left..][..self.side];
        (0..self.side).flat_map(row).copied().collect()
    }
}

/// The spectra of some tiles of a picture, and that of its blur.
pub(crate) struct Spectra {
    pub side: usize,
    /// Under a Hann window, and scaled so that white noise has its variance at every frequency.
    pub tiles: Vec<Vec<Complex<f32>>>,
    pub transfer: Vec<Complex<f32>>,
}

impl Spectra {
    /// Of the tiles with hardly an `untrusted` pixel, if there are any.
    pub(crate) fn of(picture: &Image, untrusted: &[bool], psf: &Image) -> Option<Self> {
        let cols = picture.shape().cols;
        let is_sound = |tile: &Tile| {
            tile.cut(untrusted, cols).iter().filter(|&&flag| flag).count() <= tile.side / 4
        };
        let tiles: Vec<Tile> = Tile::spread_over(picture.shape()).filter(is_sound).collect();
        let side = tiles.first()?.side;
        if side < LEAST_SIDE {
            return None;
        }
        let hann: Vec<f32> =
            (0..side).map(|at| (PI * at as f64 / side as f64).sin().powi(2) as f32).collect();
        let window: Vec<f32> =
            (0..side * side).map(|at| hann[at / side] * hann[at % side]).collect();
        let norm = hann.iter().map(|weight| weight * weight).sum::<f32>();
        let spectrum = |tile: &Tile| {
            let values = tile.cut(picture.as_slice(), cols);
            let level = (vector::dot(&values, &window) / vector::sum(&window)) as f32;
            let windowed =
                values.iter().zip(&window).map(|(value, weight)| (value - level) * weight / norm);
            dft_2d(windowed.map(Complex::from).collect(), side)
        };
        let mut wrapped = vec![Complex::from(0.0); side * side];
        for (at, tap) in psf.as_slice().iter().enumerate() {
            wrapped[at / psf.shape().cols % side * side + at % psf.shape().cols % side] += tap;
        }
        Some(Self {
            side,
            tiles: tiles.iter().map(spectrum).collect(),
            transfer: dft_2d(wrapped, side),
        })
    }

    /// The vertical and horizontal frequency at an index, in cycles per pixel.
    pub(crate) fn frequency(&self, at: usize) -> (f64, f64) {
        let signed = |index: usize| (index as f64 / self.side as f64 + 0.5).fract() - 0.5;
        (signed(at / self.side), signed(at % self.side))
    }
}
