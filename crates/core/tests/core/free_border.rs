//! The blur of a scene that is larger than its frame.

use irmgl_core::*;

fn random(shape: Shape, seed: u64) -> Image {
    Noise::Std(1.0).add_to(&Image::zeros(shape), seed).unwrap().data
}

#[test]
fn the_data_are_the_sums_that_lie_wholly_inside_the_scene() {
    for size in [Shape::new(5, 3), Shape::new(4, 6), Shape::new(1, 1)] {
        let psf = random(size, 1);
        let blur = FreeBorder::convolution(Shape::new(7, 9), &psf).unwrap();
        let scene = random(blur.domain(), 2);
        let expected = Image::from_fn(blur.range(), |row, col| {
            let (last_row, last_col) = (row + size.rows / 2 * 2, col + size.cols / 2 * 2);
            let taps = (0..size.len()).map(|i| (i / size.cols, i % size.cols));
            taps.map(|(r, c)| psf[(r, c)] * scene[(last_row - r, last_col - c)]).sum()
        });
        let found = blur.forward(&scene).unwrap();
        assert!(metrics::relative_error(&found, &expected).unwrap() < 1e-5);

        let data = random(blur.range(), 3);
        let forth = vector::dot(found.as_slice(), data.as_slice());
        let back = vector::dot(scene.as_slice(), blur.adjoint(&data).unwrap().as_slice());
        assert!((forth - back).abs() < 1e-3, "{forth} against {back}");
    }
}

#[test]
fn a_gaussian_frame_is_a_cut_from_any_larger_blurred_scene() {
    let large = random(Shape::new(40, 40), 0);
    let blurred = GaussianBlur::new(large.shape(), 1.5).unwrap().forward(&large).unwrap();
    let blur = FreeBorder::gaussian(Shape::new(10, 12), 1.5).unwrap();
    let scene = Image::from_fn(blur.domain(), |row, col| large[(row + 9, col + 9)]);
    let expected = Image::from_fn(blur.range(), |row, col| blurred[(row + 15, col + 15)]);
    assert!(metrics::relative_error(&blur.forward(&scene).unwrap(), &expected).unwrap() < 1e-6);
}

#[test]
fn cropping_undoes_extending() {
    let framed = random(Shape::new(3, 4), 0);
    let blur = FreeBorder::gaussian(framed.shape(), 2.0).unwrap();
    let scene = blur.extend(&framed).unwrap();
    assert_eq!(scene[(0, 0)], framed[(0, 0)]);
    assert_eq!(blur.crop(&scene).unwrap(), framed);
    assert!(blur.crop(&framed).is_err() && blur.extend(&scene).is_err());
}
