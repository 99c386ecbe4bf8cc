//! Convolution with a point-spread function.

use irmgl_core::{Convolution, GaussianBlur, Image, LinearOperator, Shape, vector};
use proptest::prelude::*;

use crate::support::{assert_close, narrowed, random, seeded, transposed};

/// Reflects `index` about the borders until it is inside.
fn reflected(mut index: isize, len: usize) -> usize {
    while !(0..len as isize).contains(&index) {
        index = if index < 0 { -1 - index } else { 2 * len as isize - 1 - index };
    }
    index as usize
}

/// Checks both directions against the sums that define a convolution with `psf`.
fn assert_convolves(blur: &dyn LinearOperator, psf: &Image) {
    let (shape, size) = (blur.domain(), psf.shape());
    let (image, data) = (random(shape, 1), random(shape, 2));
    let (mut forward, mut back) = (vec![0.0; shape.len()], vec![0.0; shape.len()]);
    for (tap, &weight) in psf.as_slice().iter().enumerate().filter(|(_, weight)| **weight != 0.0) {
        let sources = |len: usize, size: usize, tap: usize| -> Vec<usize> {
            (0..len).map(|i| reflected((i + size / 2) as isize - tap as isize, len)).collect()
        };
        let cols = sources(shape.cols, size.cols, tap % size.cols);
        for (row, from_row) in sources(shape.rows, size.rows, tap / size.cols).iter().enumerate() {
            for (col, from_col) in cols.iter().enumerate() {
                let (to, from) = (row * shape.cols + col, from_row * shape.cols + from_col);
                forward[to] += f64::from(weight) * f64::from(image.as_slice()[from]);
                back[from] += f64::from(weight) * f64::from(data.as_slice()[to]);
            }
        }
    }
    // The second call reuses the first one's scratch space.
    for _ in 0..2 {
        assert_close(blur.forward(&image).unwrap().as_slice(), &narrowed(forward.clone()), 5e-6);
        assert_close(transposed(blur, &data).as_slice(), &narrowed(back.clone()), 5e-6);
    }
}

/// An image size and a function that is small or large, dense or sparse, and perhaps off its origin.
pub fn any_blur() -> impl Strategy<Value = (Shape, Image)> {
    let side = || prop_oneof![1..20usize, 20..100usize];
    let size = || prop_oneof![1..8usize, 8..40usize];
    let period = prop_oneof![3 => Just(1), 1 => 2..60usize];
    let cols = prop_oneof![5 => side(), 1 => 500..600usize];
    (side(), cols, size(), size(), period, any::<bool>()).prop_map(
        |(rows, cols, psf_rows, psf_cols, period, in_corner)| {
            let size = Shape::new(psf_rows.min(2 * rows), psf_cols.min(2 * cols));
            let values = random(size, 0);
            let psf = Image::from_fn(size, |row, col| {
                let is_outside = in_corner && (3 * row > size.rows || 3 * col > size.cols);
                let is_kept = !is_outside && (row * size.cols + col).is_multiple_of(period);
                if is_kept { values[(row, col)] } else { 0.0 }
            });
            (Shape::new(rows, cols), psf)
        },
    )
}

#[test]
fn wide_gaussians_equal_the_definition() {
    for (rows, cols, sigma) in [(40, 50, 7.9), (45, 70, 8.3), (3, 150, 12.0), (9, 1, 40.0)] {
        let radius = (4.0 * sigma + 0.5) as usize;
        let bell = |i: usize| f64::exp(-0.5 * ((i as f64 - radius as f64) / sigma).powi(2));
        let total: f64 = (0..=2 * radius).map(bell).sum();
        let size = Shape::new(2 * radius + 1, 2 * radius + 1);
        let psf = Image::from_fn(size, |row, col| (bell(row) * bell(col) / (total * total)) as f32);
        assert_convolves(&GaussianBlur::new(Shape::new(rows, cols), sigma).unwrap(), &psf);
    }
}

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
    #![proptest_config(seeded(128))]

    #[test]
    fn both_directions_equal_the_definition((shape, psf) in any_blur()) {
        assert_convolves(&Convolution::new(shape, &psf).unwrap(), &psf);
    }
}
