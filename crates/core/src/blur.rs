use crate::error::require;
use crate::limits::MAX_BLUR_SIGMA;
use crate::operator::assert_lengths;
use crate::parallel::{Pool, for_each_chunk};
use crate::simd::{Kernel, LANES, Simd, dispatch};
use crate::{LinearOperator, Result, Shape};

const BAND_ROWS: usize = 32;

/// Gaussian blur as SciPy's `gaussian_filter` computes it: a normalised kernel of
/// radius ⌊4σ + ½⌋, with the image mirrored about its border.
///
/// That boundary makes the matrix symmetric, so it is its own exact transpose.
#[derive(Debug, Clone)]
pub struct GaussianBlur {
    shape: Shape,
    taps: Vec<f32>,
    /// Where each row, and each column, of the extended image starts in the image.
    extended_rows: Vec<usize>,
    extended_cols: Vec<usize>,
    padded_rows: Pool<Vec<f32>>,
}

impl GaussianBlur {
    /// A blur of standard deviation `sigma` pixels.
    pub fn new(shape: Shape, sigma: f64) -> Result<Self> {
        shape.validate_grid("the image size")?;
        let allowed = format_args!("above 0 and at most {MAX_BLUR_SIGMA}");
        require(sigma > 0.0 && sigma <= MAX_BLUR_SIGMA, "blur_sigma", allowed, sigma)?;
        let taps: Vec<f32> = gaussian_taps(sigma).into_iter().map(|tap| tap as f32).collect();
        let extended = |len: usize, stride: usize| {
            let radius = taps.len() as isize / 2;
            (-radius..len as isize + radius).map(|i| mirrored(i, len) * stride).collect()
        };
        let (extended_rows, extended_cols) =
            (extended(shape.rows, shape.cols), extended(shape.cols, 1));
        Ok(Self { shape, taps, extended_rows, extended_cols, padded_rows: Pool::default() })
    }
}

/// The sample that position `index` repeats when `len` samples are mirrored about their border.
pub(crate) fn mirrored(index: isize, len: usize) -> usize {
    let period = 2 * len as isize;
    index.rem_euclid(period).min((-1 - index).rem_euclid(period)) as usize
}

pub(crate) fn gaussian_taps(sigma: f64) -> Vec<f64> {
    let radius = (4.0 * sigma + 0.5) as i32;
    let bell = |i: i32| libm::exp(-0.5 * (f64::from(i) / sigma) * (f64::from(i) / sigma));
    let total: f64 = (-radius..=radius).map(bell).sum();
    (-radius..=radius).map(|i| bell(i) / total).collect()
}

struct BlurBand<'a> {
    blur: &'a GaussianBlur,
    image: &'a [f32],
    top: usize,
    rows: &'a mut [f32],
    padded: &'a mut [f32],
}

impl Kernel for BlurBand<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let GaussianBlur { shape, taps, extended_rows, extended_cols, .. } = self.blur;
        let (radius, padded) = (taps.len() / 2, self.padded);
        for (row, result) in self.rows.chunks_mut(shape.cols).enumerate() {
            let starts = &extended_rows[self.top + row..][..taps.len()];
            combine(simd, taps, self.image, |tap| starts[tap], &mut padded[radius..][..shape.cols]);
            for i in (0..radius).chain(radius + shape.cols..padded.len()) {
                padded[i] = padded[radius + extended_cols[i]];
            }
            combine(simd, taps, padded, |tap| tap, result);
        }
    }
}

/// `result[i]` = Σₖ `taps[k]`·`source[start(k) + i]`.
#[inline(always)]
fn combine<S: Simd>(
    simd: S,
    taps: &[f32],
    source: &[f32],
    start: impl Fn(usize) -> usize,
    result: &mut [f32],
) {
    const UNROLL: usize = 4;
    let (blocks, rest) = result.as_chunks_mut::<{ UNROLL * LANES }>();
    for (block, result) in blocks.iter_mut().enumerate() {
        let mut sums = [simd.splat(0.0); UNROLL];
        for (k, &tap) in taps.iter().enumerate() {
            let values =
                source[start(k) + block * UNROLL * LANES..][..UNROLL * LANES].as_chunks().0;
            for (sum, values) in sums.iter_mut().zip(values) {
                *sum = simd.mul_add(simd.splat(tap), simd.load(values), *sum);
            }
        }
        for (result, sum) in result.as_chunks_mut().0.iter_mut().zip(sums) {
            simd.store(result, sum);
        }
    }
    rest.fill(0.0);
    for (k, &tap) in taps.iter().enumerate() {
        for (sum, value) in rest.iter_mut().zip(&source[start(k) + blocks.len() * UNROLL * LANES..])
        {
            *sum = tap.mul_add(*value, *sum);
        }
    }
}

impl LinearOperator for GaussianBlur {
    fn domain(&self) -> Shape {
        self.shape
    }

    fn range(&self) -> Shape {
        self.shape
    }

    fn apply(&self, image: &[f32], data: &mut [f32]) {
        assert_lengths(self, image, data);
        for_each_chunk(data, BAND_ROWS * self.shape.cols, |band, rows| {
            self.padded_rows.with(
                || vec![0.0; self.extended_cols.len()],
                |padded| {
                    dispatch(BlurBand { blur: self, image, top: band * BAND_ROWS, rows, padded })
                },
            );
        });
    }

    fn transpose(&self, data: &[f32], image: &mut [f32]) {
        self.apply(data, image);
    }
}
