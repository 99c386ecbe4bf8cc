use crate::compute::parallel::{Pool, for_each_chunk};
use crate::compute::simd::{Kernel, LANES, Simd, dispatch};
use crate::error::require;
use crate::limits::MAX_BLUR_SIGMA;
use crate::operators::convolution::mirrored;
use crate::operators::operator::assert_lengths;
use crate::{Convolution, Image, LinearOperator, Result, Shape};

const BAND_ROWS: usize = 32;
/// Past this many taps, Fourier transforms are faster than the sums.
const MOST_SUMMED_TAPS: usize = 65;

/// Gaussian blur as SciPy's `gaussian_filter` computes it: a normalised kernel of
/// radius ⌊4σ + ½⌋, with the image mirrored about its border.
///
/// That boundary makes the matrix symmetric, so it is its own exact transpose.
/// A blur with σ above about 8 rounds as a large [`Convolution`] does.
#[derive(Debug, Clone)]
pub struct GaussianBlur {
    shape: Shape,
    method: Method,
}

#[derive(Debug, Clone)]
enum Method {
    Narrow(Narrow),
    Wide(Box<Wide>),
}

/// Sums down the columns and along the row, one row at a time.
#[derive(Debug, Clone)]
struct Narrow {
    taps: Vec<f32>,
    /// Where each row, and each column, of the extended image starts in the image.
    extended_rows: Vec<usize>,
    extended_cols: Vec<usize>,
    padded_rows: Pool<Vec<f32>>,
}

/// Convolves the columns, and then the rows.
#[derive(Debug, Clone)]
struct Wide {
    down: Convolution,
    across: Convolution,
    between: Pool<Vec<f32>>,
}

impl GaussianBlur {
    /// A blur of standard deviation `sigma` pixels.
    pub fn new(shape: Shape, sigma: f64) -> Result<Self> {
        shape.validate_grid("the image size")?;
        let allowed = format_args!("above 0 and at most {MAX_BLUR_SIGMA}");
        require(sigma > 0.0 && sigma <= MAX_BLUR_SIGMA, "blur_sigma", allowed, sigma)?;
        let taps = gaussian_taps(sigma);
        let method = if taps.len() <= MOST_SUMMED_TAPS {
            Method::Narrow(Narrow::new(shape, &taps))
        } else {
            Method::Wide(Box::new(Wide::new(shape, &taps)?))
        };
        Ok(Self { shape, method })
    }
}

impl Narrow {
    fn new(shape: Shape, taps: &[f64]) -> Self {
        let extended = |len: usize, stride: usize| {
            let radius = taps.len() as isize / 2;
            (-radius..len as isize + radius).map(|i| mirrored(i, len) * stride).collect()
        };
        Self {
            taps: taps.iter().map(|&tap| tap as f32).collect(),
            extended_rows: extended(shape.rows, shape.cols),
            extended_cols: extended(shape.cols, 1),
            padded_rows: Pool::default(),
        }
    }

    fn apply(&self, cols: usize, image: &[f32], data: &mut [f32]) {
        for_each_chunk(data, BAND_ROWS * cols, |band, rows| {
            let top = band * BAND_ROWS;
            self.padded_rows.with(
                || vec![0.0; self.extended_cols.len()],
                |padded| dispatch(BlurBand { blur: self, image, cols, top, rows, padded }),
            );
        });
    }
}

impl Wide {
    fn new(shape: Shape, taps: &[f64]) -> Result<Self> {
        let (down, across) = (wrapped(taps, 2 * shape.rows), wrapped(taps, 2 * shape.cols));
        let down = Image::from_vec(Shape::new(down.len(), 1), down)?;
        let across = Image::from_vec(Shape::new(1, across.len()), across)?;
        Ok(Self {
            down: Convolution::new(shape, &down)?,
            across: Convolution::new(shape, &across)?,
            between: Pool::default(),
        })
    }

    fn apply(&self, image: &[f32], data: &mut [f32]) {
        self.between.with(
            || vec![0.0; image.len()],
            |between| {
                self.down.apply(image, between);
                self.across.apply(between, data);
            },
        );
    }
}

/// At most `period` taps around the same middle. A mirrored image repeats, so taps
/// a period apart see the same pixel.
fn wrapped(taps: &[f64], period: usize) -> Vec<f32> {
    let len = taps.len().min(period);
    let shift = len + len / 2 - taps.len() / 2 % len;
    let mut sums = vec![0.0; len];
    taps.iter().enumerate().for_each(|(i, tap)| sums[(i + shift) % len] += tap);
    sums.into_iter().map(|sum: f64| sum as f32).collect()
}

pub(crate) fn gaussian_taps(sigma: f64) -> Vec<f64> {
    let radius = (4.0 * sigma + 0.5) as i32;
    let bell = |i: i32| libm::exp(-0.5 * (f64::from(i) / sigma) * (f64::from(i) / sigma));
    let total: f64 = (-radius..=radius).map(bell).sum();
    (-radius..=radius).map(|i| bell(i) / total).collect()
}

struct BlurBand<'a> {
    blur: &'a Narrow,
    image: &'a [f32],
    cols: usize,
    top: usize,
    rows: &'a mut [f32],
    padded: &'a mut [f32],
}

impl Kernel for BlurBand<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Narrow { taps, extended_rows, extended_cols, .. } = self.blur;
        let (radius, cols, padded) = (taps.len() / 2, self.cols, self.padded);
        for (row, result) in self.rows.chunks_mut(cols).enumerate() {
            let starts = &extended_rows[self.top + row..][..taps.len()];
            combine(simd, taps, self.image, |tap| starts[tap], &mut padded[radius..][..cols]);
            for i in (0..radius).chain(radius + cols..padded.len()) {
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
        match &self.method {
            Method::Narrow(narrow) => narrow.apply(self.shape.cols, image, data),
            Method::Wide(wide) => wide.apply(image, data),
        }
    }

    fn transpose(&self, data: &[f32], image: &mut [f32]) {
        self.apply(data, image);
    }
}
