//! The circular convolution against its definition.

use irmgl_core::*;
use proptest::prelude::*;

use crate::support::{assert_close, random, seeded};

proptest! {
    #![proptest_config(seeded(32))]

    /// The kernel may be even, and larger than the image.
    #[test]
    fn it_is_the_sum_over_wrapped_indices(rows in 1..12usize, cols in 1..20usize, high in 1..16usize, wide in 1..9usize) {
        let (image, psf) = (random(Shape::new(rows, cols), 0), random(Shape::new(high, wide), 1));
        let blur = PeriodicBorder::new(FreeBorder::convolution(image.shape(), &psf).unwrap());
        let expected = Image::from_fn(image.shape(), |row, col| {
            let term = |i: usize, j: usize| {
                psf[(i, j)] * image[((row + high / 2 + 16 * rows - i) % rows, (col + wide / 2 + 16 * cols - j) % cols)]
            };
            (0..high * wide).map(|tap| term(tap / wide, tap % wide)).sum()
        });
        assert_close(blur.forward(&image).unwrap().as_slice(), expected.as_slice(), 1e-4);
        check_adjoint(&blur).unwrap();
    }
}
