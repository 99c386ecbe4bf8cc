use std::f64::consts::TAU;

use irmgl_core::*;
use proptest::prelude::*;

use crate::operators::{any_geometry, assert_adjoint};
use crate::support::{assert_close, random, seeded, transposed};

/// A bump off the middle, which has no detail for the two projectors to differ on.
fn smooth_image(shape: Shape) -> Image {
    Image::from_fn(shape, |row, col| {
        let y = row as f32 / shape.rows as f32 - 0.55;
        let x = col as f32 / shape.cols as f32 - 0.46;
        (-60.0 * (x * x + y * y)).exp()
    })
}

fn full_turn(shape: Shape, detectors: usize, spacing: f64, center: f64) -> ParallelGeometry {
    let angles = (0..100).map(|k| f64::from(k) * TAU / 100.0).collect();
    let mut geometry = ParallelGeometry::new(shape, angles);
    (geometry.pixel_size, geometry.detector_spacing) = (0.3, 0.3 * spacing);
    (geometry.detectors, geometry.center) = (detectors, Some(center));
    geometry
}

#[test]
fn smooth_images_have_josephs_sinograms() {
    // Detectors that are far wider than the image, narrower, off to one side, and coarse.
    let scans = [(900, 1.0, 500.2), (40, 0.7, 19.5), (70, 1.0, -8.0), (100, 2.5, 51.0)];
    for shape in [Shape::new(160, 160), Shape::new(131, 190)] {
        for (detectors, spacing, center) in scans {
            let (geometry, image) =
                (full_turn(shape, detectors, spacing, center), smooth_image(shape));
            let found = FourierBeam::new(geometry.clone()).unwrap().forward(&image).unwrap();
            let expected = ParallelBeam::new(geometry).unwrap().forward(&image).unwrap();
            assert_close(found.as_slice(), expected.as_slice(), 3e-4);
        }
    }
}

#[test]
fn sharp_edges_are_aliased_as_josephs_projector_aliases_them() {
    let image = phantom::shepp_logan(128).unwrap();
    for spacing in [0.6, 1.0, 3.0] {
        let geometry = full_turn(image.shape(), 200, spacing, 99.3);
        let found = FourierBeam::new(geometry.clone()).unwrap().forward(&image).unwrap();
        let expected = ParallelBeam::new(geometry).unwrap().forward(&image).unwrap();
        assert_close(found.as_slice(), expected.as_slice(), 3e-3);
    }
}

#[test]
fn centred_and_offset_scans_are_inverted_as_well_as_by_josephs_projector() {
    let image = smooth_image(Shape::new(96, 96));
    for (detectors, center) in [(141, 70.0), (90, 20.3)] {
        let projector = FourierBeam::new(full_turn(image.shape(), detectors, 1.0, center)).unwrap();
        let sinogram = projector.forward(&image).unwrap();
        let found = projector.filtered_back_projection(&sinogram, Filter::RamLak).unwrap();
        let joseph = ParallelBeam::new(projector.geometry().clone()).unwrap();
        let josephs = joseph.filtered_back_projection(&sinogram, Filter::RamLak).unwrap();
        let error = |result: &Image| vector::distance(result.as_slice(), image.as_slice());
        assert!(error(&found) <= error(&josephs), "{} and {}", error(&found), error(&josephs));
    }
}

#[test]
fn some_views_are_rows_of_the_whole() {
    let projector = FourierBeam::new(full_turn(Shape::new(30, 41), 50, 1.0, 22.0)).unwrap();
    let image = random(projector.domain(), 0);
    let whole = projector.forward(&image).unwrap();
    let expected = Image::from_fn(Shape::new(2, 50), |row, col| whole[([77, 3][row], col)]);
    let found = projector.views(&[77, 3]).unwrap().forward(&image).unwrap();
    assert_close(found.as_slice(), expected.as_slice(), 1e-5);
    assert!(projector.views(&[100]).is_none());
}

#[test]
fn a_fan_has_josephs_sinogram_at_any_angle_and_width() {
    let image = smooth_image(Shape::new(131, 190));
    for (detectors, center, source) in [(900, 500.2, 40.0), (60, 19.5, 300.0), (70, -8.0, 60.0)] {
        let mut sampling = full_turn(image.shape(), detectors, 1.5, center);
        sampling.angles.iter_mut().for_each(|angle| *angle = 3.0 * *angle - 9.0);
        let geometry = FanGeometry::new(sampling, source, source / 2.0);
        let found = FourierFanBeam::new(geometry.clone()).unwrap().forward(&image).unwrap();
        let expected = FanBeam::new(geometry).unwrap().forward(&image).unwrap();
        assert_close(found.as_slice(), expected.as_slice(), 3e-4);
    }
}

#[test]
fn too_many_frequencies_are_refused() {
    let mut geometry = ParallelGeometry::new(Shape::new(16_000, 16_000), vec![0.0; 65_536]);
    geometry.detectors = 8;
    assert!(FourierBeam::new(geometry).unwrap_err().to_string().contains("frequencies"));
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn the_transpose_is_exact(geometry in any_geometry(), seed: u64) {
        assert_adjoint(&FourierBeam::new(geometry).unwrap().weighted(), seed);
    }

    #[test]
    fn the_transpose_of_a_fan_is_exact(sampling in any_geometry(), nearness in 0.51..9.0, seed: u64) {
        let Shape { rows, cols } = sampling.image;
        let source = nearness * (rows as f64).hypot(cols as f64) * sampling.pixel_size;
        let projector = FourierFanBeam::new(FanGeometry::new(sampling, source, 0.0)).unwrap();
        assert_adjoint(&projector.weighted(), seed);
    }

    #[test]
    fn a_product_leaves_nothing_behind(geometry in any_geometry()) {
        let projector = FourierBeam::new(geometry).unwrap();
        let products = |image: &Image, data: &Image| {
            (projector.forward(image).unwrap(), transposed(&projector, data))
        };
        let (image, data) = (random(projector.domain(), 1), random(projector.range(), 2));
        let expected = products(&image, &data);
        products(&image.clone().map(|_| f32::NAN), &data.clone().map(|_| f32::NAN));
        prop_assert!(products(&image, &data) == expected);
    }
}
