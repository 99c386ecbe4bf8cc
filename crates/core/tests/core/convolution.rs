//! Convolution with a point-spread function.

use irmgl_core::{Convolution, GaussianBlur, Image, LinearOperator, Shape, vector};
use proptest::prelude::*;

use crate::support::{random, seeded};

#[test]
fn a_point_spreads_into_the_function_as_in_scipy() {
    let point = Image::from_fn(Shape::new(4, 4), |row, col| f32::from((row, col) == (2, 2)));
    let psf = Image::from_vec(Shape::new(2, 2), vec![1.0, 2.0, 3.0, 4.0]).unwrap();
    let blurred = Convolution::new(point.shape(), &psf).unwrap().forward(&point).unwrap();
    assert_eq!(blurred.as_slice()[4..12], [0.0, 1.0, 2.0, 0.0, 0.0, 3.0, 4.0, 0.0]);
}

#[test]
fn a_gaussian_function_gives_the_gaussian_blur() {
    // Zeros on one side only check that the origin survives their removal.
    let point = Image::from_fn(Shape::new(18, 21), |row, col| f32::from((row, col) == (9, 10)));
    let psf = GaussianBlur::new(point.shape(), 1.5).unwrap().forward(&point).unwrap();
    let image = random(Shape::new(30, 150), 0);
    let expected = GaussianBlur::new(image.shape(), 1.5).unwrap().forward(&image).unwrap();
    let found = Convolution::new(image.shape(), &psf).unwrap().forward(&image).unwrap();
    assert!(
        vector::distance(found.as_slice(), expected.as_slice())
            < 1e-5 * vector::norm(expected.as_slice())
    );
}

#[test]
fn useless_functions_are_refused() {
    let refusal = |psf| Convolution::new(Shape::new(4, 4), &psf).unwrap_err().to_string();
    assert!(refusal(Image::zeros(Shape::new(3, 3))).contains("all zeros"));
    assert!(refusal(random(Shape::new(9, 3), 0)).contains("at most twice"));
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn the_transpose_is_exact(rows in 4..20usize, cols in 4..90usize, psf_rows in 1..=8usize, psf_cols in 1..=8usize) {
        let shape = Shape::new(rows, cols);
        let blur = Convolution::new(shape, &random(Shape::new(psf_rows, psf_cols), 0)).unwrap();
        let (image, data) = (random(shape, 1), random(shape, 2));
        let blurred = blur.forward(&image).unwrap();
        let forward = vector::dot(blurred.as_slice(), data.as_slice());
        let backward = vector::dot(image.as_slice(), blur.adjoint(&data).unwrap().as_slice());
        prop_assert!((forward - backward).abs() <= 1e-5 * vector::norm(blurred.as_slice()) * vector::norm(data.as_slice()));
    }
}
