use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::error::require_positive;
use crate::{Image, Planes, Result, Shape, Tomography, vector};

/// A linear map M from images to data, with its exact transpose.
///
/// Slices are row-major and must have the lengths of [`domain`](Self::domain)
/// and [`range`](Self::range); an implementation may panic otherwise.
/// [`forward`](Self::forward) and [`adjoint`](Self::adjoint) check for you.
pub trait LinearOperator: Send + Sync {
    /// The shape of an image.
    fn domain(&self) -> Shape;

    /// The shape of the data.
    fn range(&self) -> Shape;

    /// Overwrites `data` with M·`image`.
    fn apply(&self, image: &[f32], data: &mut [f32]);

    /// Overwrites `image` with Mᵀ·`data`.
    fn transpose(&self, data: &[f32], image: &mut [f32]);

    /// The weights of the inner products; Euclidean unless wrapped in [`Weighted`].
    fn weights(&self) -> SpaceWeights {
        SpaceWeights::EUCLIDEAN
    }

    /// The filtered back-projection, if this is a CT operator.
    fn tomography(&self) -> Option<&dyn Tomography> {
        None
    }

    /// The operator that gives only these rows of the data, if this is a projector that can.
    /// Its own [`weights`](Self::weights) are not used.
    fn views(&self, _rows: &[usize]) -> Option<Box<dyn LinearOperator>> {
        None
    }

    /// The colour channels or slices that an image consists of.
    fn planes(&self) -> Planes {
        Planes::Single
    }

    /// The same of the data.
    fn data_planes(&self) -> Planes {
        Planes::Single
    }

    /// The operator of one plane, if each is measured alone, as in a [`Stack`](crate::Stack).
    fn of_plane(&self, _index: usize) -> Option<&dyn LinearOperator> {
        None
    }

    /// Why a product has failed since the last call, if one has. Such a product gives NaN.
    #[doc(hidden)]
    fn take_failure(&self) -> Option<String> {
        None
    }

    /// M·`image`, newly allocated.
    fn forward(&self, image: &Image) -> Result<Image> {
        image.require_shape("the image", self.domain())?;
        let mut data = Image::zeros(self.range());
        self.apply(image.as_slice(), data.as_mut_slice());
        Ok(data)
    }

    /// A*·`data` in the weighted spaces, newly allocated.
    fn adjoint(&self, data: &Image) -> Result<Image> {
        data.require_shape("the data", self.range())?;
        let mut image = Image::zeros(self.domain());
        self.transpose(data.as_slice(), image.as_mut_slice());
        vector::scale(image.as_mut_slice(), self.weights().adjoint_factor());
        Ok(image)
    }
}

/// Constant weights of the inner products: ‖u‖² = w_U·Σu² and ‖v‖² = w_V·Σv².
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct SpaceWeights {
    /// w_U, on images.
    pub domain: f64,
    /// w_V, on data.
    pub range: f64,
}

impl SpaceWeights {
    /// Both weights 1.
    pub const EUCLIDEAN: Self = Self { domain: 1.0, range: 1.0 };

    /// Weights w_U and w_V.
    pub fn new(domain: f64, range: f64) -> Result<Self> {
        require_positive("the image space weight", domain)?;
        require_positive("the data space weight", range)?;
        Ok(Self { domain, range })
    }

    /// w_V/w_U, the factor in A* = (w_V/w_U)·Mᵀ.
    pub fn adjoint_factor(self) -> f64 {
        self.range / self.domain
    }
}

/// An operator between weighted spaces.
#[derive(Debug, Clone)]
pub struct Weighted<A> {
    operator: A,
    weights: SpaceWeights,
}

impl<A: LinearOperator> Weighted<A> {
    /// Gives `operator` these inner products.
    pub fn new(operator: A, weights: SpaceWeights) -> Self {
        Self { operator, weights }
    }

    /// The wrapped operator.
    pub fn inner(&self) -> &A {
        &self.operator
    }
}

impl<A: LinearOperator> LinearOperator for Weighted<A> {
    fn domain(&self) -> Shape {
        self.operator.domain()
    }

    fn range(&self) -> Shape {
        self.operator.range()
    }

    fn apply(&self, image: &[f32], data: &mut [f32]) {
        self.operator.apply(image, data);
    }

    fn transpose(&self, data: &[f32], image: &mut [f32]) {
        self.operator.transpose(data, image);
    }

    fn weights(&self) -> SpaceWeights {
        self.weights
    }

    fn tomography(&self) -> Option<&dyn Tomography> {
        self.operator.tomography()
    }

    fn views(&self, rows: &[usize]) -> Option<Box<dyn LinearOperator>> {
        self.operator.views(rows)
    }

    fn planes(&self) -> Planes {
        self.operator.planes()
    }

    fn data_planes(&self) -> Planes {
        self.operator.data_planes()
    }

    fn of_plane(&self, index: usize) -> Option<&dyn LinearOperator> {
        self.operator.of_plane(index)
    }
}

/// ‖A‖ in the operator's weighted spaces, from below, by `iterations` steps of
/// the power method.
pub fn operator_norm(operator: &dyn LinearOperator, iterations: usize) -> f64 {
    // A positive start lies close to the leading vector of a non-negative operator.
    let mut generator = ChaCha8Rng::seed_from_u64(0);
    let mut image: Vec<f32> = (0..operator.domain().len()).map(|_| generator.random()).collect();
    let mut data = vec![0.0; operator.range().len()];
    let normalise = |values: &mut [f32]| {
        let length = vector::norm(values);
        vector::scale(values, if length > 0.0 { 1.0 / length } else { 0.0 });
        length
    };
    let mut estimate = normalise(&mut image);
    for _ in 0..iterations.max(1) {
        operator.apply(&image, &mut data);
        normalise(&mut data);
        operator.transpose(&data, &mut image);
        estimate = normalise(&mut image);
    }
    estimate * operator.weights().adjoint_factor().sqrt()
}

/// Panics, with the cause, unless the slices fit `operator`.
#[track_caller]
pub(crate) fn assert_lengths(operator: &impl LinearOperator, image: &[f32], data: &[f32]) {
    assert_eq!(image.len(), operator.domain().len(), "the image does not fit the operator");
    assert_eq!(data.len(), operator.range().len(), "the data do not fit the operator");
}
