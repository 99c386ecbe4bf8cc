//! The blur of a volume, which also mixes its slices.

use std::sync::Arc;

use crate::compute::parallel::{Pool, for_each_chunk};
use crate::error::require;
use crate::operators::blur::gaussian_taps;
use crate::operators::convolution::mirrored;
use crate::operators::operator::assert_lengths;
use crate::{GaussianBlur, Image, LinearOperator, Planes, Result, Shape, Stack, vector};

/// Convolution of a volume with a three-dimensional point-spread function.
///
/// It is built from blurs of a slice, which decide what lies beyond a slice's edges. Beyond its
/// first and last slice the volume is mirrored, unless it is made [`periodic`](Self::periodic).
///
/// ```
/// use irmgl_core::{GaussianBlur, Planes, Shape, VolumeBlur, check_adjoint};
///
/// let in_slice = GaussianBlur::new(Shape::new(16, 16), 1.5)?;
/// check_adjoint(&VolumeBlur::gaussian(Box::new(in_slice), 1.5, Planes::slices(8, 2.0)?)?)?;
/// # Ok::<(), irmgl_core::Error>(())
/// ```
pub struct VolumeBlur {
    /// The blur is the sum of these.
    terms: Vec<Term>,
    is_periodic: bool,
    scratch: Pool<(Vec<f32>, Vec<f32>)>,
}

/// A blur of each slice, and then a weighted sum of slices.
struct Term {
    in_slices: Stack,
    /// How many slices further on each summed slice is, and its weight.
    across: Vec<(isize, f64)>,
}

impl VolumeBlur {
    /// `in_slice`, and across the slices a Gaussian of standard deviation `sigma` pixels.
    pub fn gaussian(in_slice: Box<dyn LinearOperator>, sigma: f64, planes: Planes) -> Result<Self> {
        let sigma = sigma / spacing(planes)?;
        // This checks `sigma` before it sizes anything.
        GaussianBlur::new(Shape::new(1, 1), sigma)?;
        let taps = gaussian_taps(sigma);
        let across = (-(taps.len() as isize / 2)..).zip(taps).collect();
        Ok(Self::of(vec![Term { in_slices: Stack::repeated(in_slice.into(), planes)?, across }]))
    }

    /// The point-spread function whose slices are `psf`, with its origin in slice ⌊count/2⌋.
    /// `convolution` makes the blur of a slice with one of them.
    pub fn convolution(
        psf: &[Image],
        planes: Planes,
        convolution: impl Fn(&Image) -> Result<Box<dyn LinearOperator>>,
    ) -> Result<Self> {
        spacing(planes)?;
        let mut terms = Vec::new();
        for (index, slice) in (0..).zip(psf) {
            if slice.as_slice().iter().any(|&value| value != 0.0) {
                let in_slices = Stack::repeated(Arc::from(convolution(slice)?), planes)?;
                terms.push(Term { in_slices, across: vec![(psf.len() as isize / 2 - index, 1.0)] });
            }
        }
        const NAME: &str = "the point-spread function";
        require(!terms.is_empty(), NAME, "other than zero somewhere", "all zeros")?;
        let shapes = |term: &Term| (term.in_slices.domain(), term.in_slices.range());
        let is_uniform = terms.iter().all(|term| shapes(term) == shapes(&terms[0]));
        require(is_uniform, NAME, "made of slices of one shape", "of several")?;
        Ok(Self::of(terms))
    }

    /// The same on a volume that repeats beyond its first and last slice.
    #[must_use]
    pub fn periodic(self) -> Self {
        Self { is_periodic: true, ..self }
    }

    fn of(terms: Vec<Term>) -> Self {
        Self { terms, is_periodic: false, scratch: Pool::default() }
    }

    /// The slice that `slice` of the data takes its light from, `shift` slices further on.
    fn source(&self, slice: usize, shift: isize) -> usize {
        let (place, count) = (slice as isize + shift, self.planes().count());
        if self.is_periodic {
            place.rem_euclid(count as isize) as usize
        } else {
            mirrored(place, count)
        }
    }

    fn with_scratch(&self, work: impl FnOnce(&mut (Vec<f32>, Vec<f32>))) {
        self.scratch.with(|| (vec![0.0; self.range().len()], vec![0.0; self.domain().len()]), work);
    }
}

fn spacing(planes: Planes) -> Result<f64> {
    let spacing = if let Planes::Slices { spacing, .. } = planes { Some(spacing) } else { None };
    require(
        spacing.is_some(),
        "the planes of a volume's blur",
        "slices",
        format_args!("{planes:?}"),
    )?;
    Ok(spacing.unwrap_or(1.0))
}

impl LinearOperator for VolumeBlur {
    fn domain(&self) -> Shape {
        self.terms[0].in_slices.domain()
    }

    fn range(&self) -> Shape {
        self.terms[0].in_slices.range()
    }

    fn apply(&self, image: &[f32], data: &mut [f32]) {
        assert_lengths(self, image, data);
        let len = data.len() / self.planes().count();
        data.fill(0.0);
        self.with_scratch(|(blurred, _)| {
            for Term { in_slices, across } in &self.terms {
                in_slices.apply(image, blurred);
                for_each_chunk(data, len, |slice, sums| {
                    for &(shift, weight) in across {
                        vector::add_scaled(
                            sums,
                            weight,
                            &blurred[self.source(slice, shift) * len..][..len],
                        );
                    }
                });
            }
        });
    }

    fn transpose(&self, data: &[f32], image: &mut [f32]) {
        assert_lengths(self, image, data);
        let len = data.len() / self.planes().count();
        image.fill(0.0);
        self.with_scratch(|(gathered, part)| {
            for Term { in_slices, across } in &self.terms {
                for_each_chunk(gathered, len, |source, sums| {
                    sums.fill(0.0);
                    for (slice, values) in data.chunks(len).enumerate() {
                        for &(_, weight) in
                            across.iter().filter(|(shift, _)| self.source(slice, *shift) == source)
                        {
                            vector::add_scaled(sums, weight, values);
                        }
                    }
                });
                in_slices.transpose(gathered, part);
                vector::add_scaled(image, 1.0, part);
            }
        });
    }

    fn planes(&self) -> Planes {
        self.terms[0].in_slices.planes()
    }

    fn data_planes(&self) -> Planes {
        self.planes()
    }
}
