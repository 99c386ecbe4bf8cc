use crate::blur::mirrored;
use crate::error::require;
use crate::operator::assert_lengths;
use crate::parallel::{Pool, for_each_chunk};
use crate::simd::vectorized;
use crate::{Image, LinearOperator, Result, Shape};

/// Pixels of a row that are summed together.
const BLOCK: usize = 64;
/// Taps below this share of the largest are dropped: they are lost in single precision anyway.
const NEGLIGIBLE: f32 = 1e-10;

/// Convolution with a point-spread function, as SciPy's `ndimage.convolve` computes it: the image is
/// mirrored about its border, and the function's origin is at row ⌊rows/2⌋, column ⌊cols/2⌋.
///
/// The cost is proportional to the number of values in the function that are not zero.
#[derive(Debug, Clone)]
pub struct Convolution {
    shape: Shape,
    /// The image row, and column, that each one of the extended image repeats.
    extended_rows: Vec<usize>,
    extended_cols: Vec<usize>,
    /// How far the function reaches, from its first tap to its last.
    reach: Shape,
    /// The row length of both scratch images.
    stride: usize,
    /// Each weight, with the offset at which it reads a scratch image.
    forward_taps: Vec<(usize, f32)>,
    transpose_taps: Vec<(usize, f32)>,
    scratch: Pool<[Vec<f32>; 2]>,
}

impl Convolution {
    /// Blurs images of `shape` with `psf` as it is; normalise it first to keep brightness.
    pub fn new(shape: Shape, psf: &Image) -> Result<Self> {
        const NAME: &str = "the point-spread function";
        shape.validate_grid("the image size")?;
        psf.require_finite(NAME)?;
        let size = psf.shape();
        let fits = size.rows <= 2 * shape.rows && size.cols <= 2 * shape.cols;
        require(fits, NAME, format_args!("at most twice the image's {shape}"), size)?;
        let largest = psf.as_slice().iter().fold(0.0, |largest: f32, tap| largest.max(tap.abs()));
        require(largest > 0.0, NAME, "other than zero somewhere", "all zeros")?;

        let taps =
            psf.as_slice().iter().enumerate().filter(|(_, tap)| tap.abs() > NEGLIGIBLE * largest);
        let taps: Vec<_> = taps.map(|(i, &tap)| (i / size.cols, i % size.cols, tap)).collect();
        let (top, bottom) = (taps[0].0, taps[taps.len() - 1].0);
        let (left, right) =
            taps.iter().fold((usize::MAX, 0), |(low, high), tap| (low.min(tap.1), high.max(tap.1)));
        let reach = Shape::new(bottom - top, right - left);
        let stride = shape.cols + 2 * reach.cols + BLOCK;
        let extended = |len: usize, reach: usize, first: isize| {
            (first..).take(len + reach).map(|i| mirrored(i, len)).collect()
        };
        Ok(Self {
            shape,
            extended_rows: extended(
                shape.rows,
                reach.rows,
                (size.rows / 2) as isize - bottom as isize,
            ),
            extended_cols: extended(
                shape.cols,
                reach.cols,
                (size.cols / 2) as isize - right as isize,
            ),
            reach,
            stride,
            forward_taps: taps
                .iter()
                .map(|&(row, col, tap)| ((bottom - row) * stride + right - col, tap))
                .collect(),
            transpose_taps: taps
                .iter()
                .map(|&(row, col, tap)| ((row - top) * stride + col - left, tap))
                .collect(),
            scratch: Pool::default(),
        })
    }

    fn with_scratch(&self, work: impl FnOnce(&mut [Vec<f32>; 2])) {
        let len = (self.shape.rows + 2 * self.reach.rows) * self.stride;
        self.scratch.with(|| [vec![0.0; len], vec![0.0; len]], work);
    }

    /// Overwrites each row of `result`, of `cols` values, with a weighted sum of shifted rows of `source`.
    fn correlate(&self, taps: &[(usize, f32)], source: &[f32], result: &mut [f32], cols: usize) {
        for_each_chunk(result, cols, |row, result| {
            vectorized(
                #[inline(always)]
                || {
                    for (block, result) in result.chunks_mut(BLOCK).enumerate() {
                        let source = &source[row * self.stride + block * BLOCK..];
                        let mut sums = [0.0; BLOCK];
                        for &(offset, tap) in taps {
                            for (sum, value) in sums.iter_mut().zip(&source[offset..][..BLOCK]) {
                                *sum = tap.mul_add(*value, *sum);
                            }
                        }
                        result.copy_from_slice(&sums[..result.len()]);
                    }
                },
            );
        });
    }
}

impl LinearOperator for Convolution {
    fn domain(&self) -> Shape {
        self.shape
    }

    fn range(&self) -> Shape {
        self.shape
    }

    fn apply(&self, image: &[f32], data: &mut [f32]) {
        assert_lengths(self, image, data);
        self.with_scratch(|[extended, _]| {
            for (to, row) in extended.chunks_mut(self.stride).zip(&self.extended_rows) {
                let from = &image[row * self.shape.cols..];
                to.iter_mut().zip(&self.extended_cols).for_each(|(to, &col)| *to = from[col]);
            }
            self.correlate(&self.forward_taps, extended, data, self.shape.cols);
        });
    }

    fn transpose(&self, data: &[f32], image: &mut [f32]) {
        assert_lengths(self, image, data);
        let (cols, extended_cols) = (self.shape.cols, self.extended_cols.len());
        self.with_scratch(|[padded, extended]| {
            padded.fill(0.0);
            for (to, from) in
                padded.chunks_mut(self.stride).skip(self.reach.rows).zip(data.chunks(cols))
            {
                to[self.reach.cols..][..cols].copy_from_slice(from);
            }
            let extended = &mut extended[..self.extended_rows.len() * extended_cols];
            self.correlate(&self.transpose_taps, padded, extended, extended_cols);
            // The transpose of mirroring adds each border back onto the pixels that it repeats.
            image.fill(0.0);
            for (from, row) in extended.chunks(extended_cols).zip(&self.extended_rows) {
                let to = &mut image[row * cols..];
                from.iter().zip(&self.extended_cols).for_each(|(from, &col)| to[col] += from);
            }
        });
    }
}
