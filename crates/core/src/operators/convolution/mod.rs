//! Convolution with a point-spread function, a tile at a time.

mod border;
mod direct;
mod fourier;
mod stencil;

pub use border::mirrored;
use border::{Axis, Margin, Source, Target};
use direct::Direct;
use fourier::Fourier;
use stencil::{Direction, Stencil};

use crate::compute::parallel::Pool;
use crate::error::require;
use crate::operators::operator::assert_lengths;
use crate::{Image, LinearOperator, Result, Shape};

/// Convolution with a point-spread function, as SciPy's `ndimage.convolve` computes it: the image is
/// mirrored about its border, and the function's origin is at row ⌊rows/2⌋, column ⌊cols/2⌋.
///
/// A function with few values other than zero, up to about 8 × 8, is summed directly. Others go
/// through Fourier transforms, whose rounding errors are relative to the brightest pixels nearby:
/// a result that should be zero may be slightly negative. The choice depends on sizes alone.
#[derive(Debug, Clone)]
pub struct Convolution {
    /// The image, with the margins that the function reaches.
    rows: Axis,
    cols: Axis,
    method: Method,
    /// The rows above and below the image in a transpose.
    outside: Pool<Vec<f32>>,
}

#[derive(Debug, Clone)]
enum Method {
    Direct(Direct),
    Fourier(Fourier),
}

impl Method {
    fn cheapest(stencil: Stencil) -> Self {
        let tile = Fourier::best_tile(&stencil);
        if Direct::cost(&stencil) <= Fourier::cost(&stencil, tile) {
            Self::Direct(Direct::new(stencil))
        } else {
            Self::Fourier(Fourier::new(&stencil, tile))
        }
    }

    /// The most rows that [`correlate`](Self::correlate) takes.
    fn band_rows(&self) -> usize {
        match self {
            Self::Direct(direct) => direct.band_rows(),
            Self::Fourier(fourier) => fourier.band_rows(),
        }
    }

    fn correlate(&self, direction: Direction, from: &Source<'_>, to: &mut Target<'_>) {
        match self {
            Self::Direct(direct) => direct.correlate(direction, from, to),
            Self::Fourier(fourier) => fourier.correlate(direction, from, to),
        }
    }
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
        let stencil = Stencil::new(shape, psf);
        require(!stencil.taps.is_empty(), NAME, "other than zero somewhere", "all zeros")?;
        let Stencil { rows, cols, .. } = stencil;
        Ok(Self { rows, cols, method: Method::cheapest(stencil), outside: Pool::default() })
    }
}

impl LinearOperator for Convolution {
    fn domain(&self) -> Shape {
        Shape::new(self.rows.len, self.cols.len)
    }

    fn range(&self) -> Shape {
        self.domain()
    }

    fn apply(&self, image: &[f32], data: &mut [f32]) {
        assert_lengths(self, image, data);
        let Self { rows, cols, ref method, .. } = *self;
        let source = Source { pixels: image, rows, cols, margin: Margin::Mirror };
        let (rows, cols) = (rows.with_margins(0), cols.with_margins(0));
        Target::fill(data, &mut [], rows, cols, method.band_rows(), |band| {
            method.correlate(Direction::Forward, &source, band);
        });
    }

    fn transpose(&self, data: &[f32], image: &mut [f32]) {
        assert_lengths(self, image, data);
        let Self { rows, cols, ref method, .. } = *self;
        let source = Source {
            pixels: data,
            rows: rows.with_margins(rows.reach()),
            cols: cols.with_margins(cols.reach()),
            margin: Margin::Zeros,
        };
        self.outside.with(
            || vec![0.0; rows.reach() * cols.len],
            |outside| {
                Target::fill(image, outside, rows, cols, method.band_rows(), |band| {
                    method.correlate(Direction::Transpose, &source, band);
                });
            },
        );
    }
}
