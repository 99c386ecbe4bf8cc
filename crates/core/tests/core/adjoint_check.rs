//! The adjoint check passes the built-in operators and finds the usual mistakes.

use irmgl_core::*;
use proptest::prelude::*;

use crate::matrix::random_entries;
use crate::operators::any_geometry;
use crate::support::{random, seeded};

/// An operator made of two functions of an input and an output.
struct Pair<A, T> {
    shape: Shape,
    apply: A,
    transpose: T,
}

impl<A, T> LinearOperator for Pair<A, T>
where
    A: Fn(&[f32], &mut [f32]) + Send + Sync,
    T: Fn(&[f32], &mut [f32]) + Send + Sync,
{
    fn domain(&self) -> Shape {
        self.shape
    }

    fn range(&self) -> Shape {
        self.shape
    }

    fn apply(&self, image: &[f32], data: &mut [f32]) {
        (self.apply)(image, data);
    }

    fn transpose(&self, data: &[f32], image: &mut [f32]) {
        (self.transpose)(data, image);
    }
}

fn blur(shape: Shape, taps: [f32; 5], scale: f32) -> Convolution {
    let psf = Image::from_fn(Shape::new(1, 5), |_, col| scale * taps[col]);
    Convolution::new(shape, &psf).unwrap()
}

#[test]
fn a_wrong_scale_and_a_flipped_or_shifted_kernel_are_found_at_any_size_and_scale() {
    let taps = [0.0, 0.3, 0.4, 0.29, 0.0];
    let scaled = taps.map(|tap| 1.001 * tap);
    let (flipped, shifted) = ([0.0, 0.29, 0.4, 0.3, 0.0], [0.3, 0.4, 0.29, 0.0, 0.0]);
    for (side, scale) in [(4, 1.0), (40, 1e-20), (40, 1e20), (700, 1.0)] {
        let shape = Shape::new(side, side);
        let right = blur(shape, taps, scale);
        check_adjoint(&right).unwrap();
        for mistake in [scaled, flipped, shifted] {
            let wrong = blur(shape, mistake, scale);
            let pair = Pair {
                shape,
                apply: |image: &[f32], data: &mut [f32]| right.apply(image, data),
                transpose: |data: &[f32], image: &mut [f32]| wrong.transpose(data, image),
            };
            let error = check_adjoint(&pair).unwrap_err().to_string();
            assert!(error.contains("the transpose of `apply`"), "{error}");
            assert!(error.contains("⟨Mx, y⟩ = ") && error.contains("⟨x, Mᵀy⟩ = "), "{error}");
        }
    }
}

#[test]
fn adding_to_the_output_is_found() {
    let shape = Shape::new(3, 4);
    let copy = |from: &[f32], to: &mut [f32]| to.copy_from_slice(from);
    let add = |from: &[f32], to: &mut [f32]| vector::add_scaled(to, 1.0, from);
    let error = check_adjoint(&Pair { shape, apply: copy, transpose: add }).unwrap_err();
    assert!(error.to_string().starts_with("`transpose` must be a function that overwrites"));
    let error = check_adjoint(&Pair { shape, apply: add, transpose: copy }).unwrap_err();
    assert!(error.to_string().starts_with("`apply` must be a function that overwrites"));
}

#[test]
fn an_infinite_output_is_found() {
    let copy = |from: &[f32], to: &mut [f32]| to.copy_from_slice(from);
    let overflow = |_: &[f32], to: &mut [f32]| to.fill(f32::INFINITY);
    assert!(
        check_adjoint(&Pair { shape: Shape::new(1, 1), apply: copy, transpose: overflow }).is_err()
    );
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn the_built_in_operators_pass(geometry in any_geometry(), share in 0.0..0.5f32, seed: u64) {
        let shape = geometry.image;
        check_adjoint(&FanBeam::new(FanGeometry::new(geometry.clone(), 400.0, 0.0))?)?;
        check_adjoint(&ParallelBeam::new(geometry)?.weighted())?;
        check_adjoint(&GaussianBlur::new(shape, 2.0)?)?;
        check_adjoint(&Convolution::new(shape, &random(Shape::new(2, 2), seed))?)?;
        let entries = random_entries(Shape::new(7, shape.len()), share, seed);
        check_adjoint(&Matrix::from_entries(shape, Shape::new(7, 1), entries)?)?;
    }
}
