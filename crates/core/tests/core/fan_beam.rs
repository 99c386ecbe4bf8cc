//! The fan beam, against exact projections of ellipses.

use irmgl_core::{FanBeam, FanGeometry, Filter, Image, LinearOperator, ParallelBeam};
use irmgl_core::{ParallelGeometry, Shape, Tomography, vector};
use proptest::prelude::*;

use crate::operators::{any_geometry, assert_projects};
use crate::support::{random, seeded};

/// Density, half axes and centre.
const ELLIPSES: [[f64; 5]; 3] =
    [[1.0, 22.0, 17.0, 1.0, -2.0], [0.5, 4.0, 7.0, 10.0, 3.0], [-0.6, 6.0, 3.0, -8.0, -9.0]];
const SHAPE: Shape = Shape::new(100, 120);
const PIXEL: f64 = 0.5;

fn density(x: f64, y: f64) -> f64 {
    let covers = |[_, a, b, x0, y0]: &[f64; 5]| ((x - x0) / a).hypot((y - y0) / b) <= 1.0;
    ELLIPSES.into_iter().filter(covers).map(|ellipse| ellipse[0]).sum()
}

fn truth() -> Image {
    let fine = Shape::new(4 * SHAPE.rows, 4 * SHAPE.cols);
    let offset = |index: usize, len: usize| (index as f64 - (len as f64 - 1.0) / 2.0) * PIXEL / 4.0;
    let value = |row, col| density(offset(col, fine.cols), -offset(row, fine.rows)) as f32;
    Image::from_fn(fine, value).binned(4).unwrap()
}

fn geometry(degrees: impl Iterator<Item = i32>) -> FanGeometry {
    let mut sampling =
        ParallelGeometry::new(SHAPE, degrees.map(|angle| f64::from(angle).to_radians()).collect());
    (sampling.pixel_size, sampling.detector_spacing) = (PIXEL, 0.7);
    (sampling.detectors, sampling.center) = (200, Some(96.3));
    FanGeometry::new(sampling, 70.0, 40.0)
}

/// The chords of the segments from the source to each detector.
fn exact_sinogram(geometry: &FanGeometry) -> Image {
    let FanGeometry { sampling, source_distance, detector_distance, .. } = geometry;
    Image::from_fn(Shape::new(sampling.angles.len(), sampling.detectors), |view, detector| {
        let (sin, cos) = sampling.angles[view].sin_cos();
        let along = (detector as f64 - sampling.center.unwrap()) * sampling.detector_spacing;
        let source = [source_distance * sin, -source_distance * cos];
        let end = [along * cos - detector_distance * sin, along * sin + detector_distance * cos];
        let step = [end[0] - source[0], end[1] - source[1]];
        let chord = |[density, a, b, x0, y0]: [f64; 5]| {
            let (p, q) = ([(source[0] - x0) / a, (source[1] - y0) / b], [step[0] / a, step[1] / b]);
            let dot = |u: [f64; 2], v: [f64; 2]| u[0] * v[0] + u[1] * v[1];
            let discriminant = dot(p, q).powi(2) - dot(q, q) * (dot(p, p) - 1.0);
            density * 2.0 * discriminant.max(0.0).sqrt() / dot(q, q) * dot(step, step).sqrt()
        };
        ELLIPSES.into_iter().map(chord).sum::<f64>() as f32
    })
}

fn relative_error(found: &Image, expected: &Image) -> f64 {
    vector::distance(found.as_slice(), expected.as_slice()) / vector::norm(expected.as_slice())
}

#[test]
fn projections_match_the_exact_chords() {
    let geometry = geometry((0..360).step_by(9));
    let projected = FanBeam::new(geometry.clone()).unwrap().forward(&truth()).unwrap();
    let error = relative_error(&projected, &exact_sinogram(&geometry));
    assert!(error < 0.01, "{error}");
}

#[test]
fn fbp_inverts_full_short_and_uneven_scans() {
    let scans = [
        ("full", geometry(0..360)),
        ("short", geometry(0..225)),
        ("long, backwards and across zero", geometry((-100..190).rev())),
        (
            "uneven and unsorted",
            geometry((0..360).map(|k| k * 7 % 360).filter(|k| k < &90 || k % 2 == 0)),
        ),
    ];
    for (name, geometry) in scans {
        let projector = FanBeam::new(geometry.clone()).unwrap();
        let image =
            projector.filtered_back_projection(&exact_sinogram(&geometry), Filter::RamLak).unwrap();
        let error = relative_error(&image, &truth());
        assert!(error < 0.07, "{name}: {error}");
        // Wrong weights show as shading across the flat interior.
        let blocks = image.binned(5).unwrap();
        for block in [(10, 6), (6, 12), (15, 15), (11, 19)] {
            assert!((blocks[block] - 1.0).abs() < 0.005, "{name}: {}", blocks[block]);
        }
    }
}

#[test]
fn a_distant_source_gives_the_parallel_beam() {
    let sampling = geometry((1..360).step_by(13)).sampling;
    let parallel = ParallelBeam::new(sampling.clone()).unwrap().forward(&truth()).unwrap();
    let fan =
        FanBeam::new(FanGeometry::new(sampling, 1e9, 0.0)).unwrap().forward(&truth()).unwrap();
    assert!(relative_error(&fan, &parallel) < 1e-5);
}

#[test]
fn threads_change_no_bit() {
    let projector = FanBeam::new(geometry((0..360).step_by(9))).unwrap();
    let run = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| projector.adjoint(&projector.forward(&random(SHAPE, 0)).unwrap()).unwrap())
    };
    assert_eq!(run(1), run(3));
}

#[test]
fn a_source_inside_the_image_is_refused() {
    let error = FanBeam::new(FanGeometry::new(geometry(0..4).sampling, 30.0, 40.0)).unwrap_err();
    assert!(error.to_string().contains("source_distance"));
}

/// Scans whose views share rays in fours, in twos or not at all, from a source near or far.
pub fn any_fan() -> impl Strategy<Value = FanGeometry> {
    let distance = prop_oneof![1.0001..1.1, 1.1..10.0];
    (any_geometry(), 0..40usize, distance).prop_map(|(mut sampling, views, distance)| {
        sampling.angles.extend(ParallelGeometry::even_angles(views).iter().map(|half| 2.0 * half));
        let Shape { rows, cols } = sampling.image;
        let radius = (rows as f64).hypot(cols as f64) / 2.0 * sampling.pixel_size;
        FanGeometry::new(sampling, distance * radius, 0.0)
    })
}

#[test]
fn a_diagonal_ray_is_counted_once() {
    let angles = (0..72).map(|k| f64::from(5 * k).to_radians()).collect();
    let sampling = ParallelGeometry::new(Shape::new(70, 70), angles);
    let projector = FanBeam::new(FanGeometry::new(sampling.clone(), 100.0, 0.0)).unwrap();
    assert_projects(&projector, &sampling, 100.0, 0);
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn the_kernels_equal_the_definition(geometry in any_fan(), seed: u64) {
        let projector = FanBeam::new(geometry.clone()).unwrap();
        assert_projects(&projector, &geometry.sampling, geometry.source_distance, seed);
    }

    #[test]
    fn the_transpose_is_exact(
        (rows, cols, detectors) in (1..40usize, 1..40usize, 1..70usize),
        angles in prop::collection::vec(-7.0..7.0, 1..6),
        (spacing, source, center) in (0.3..4.0, 29.0..200.0, 0.0..30.0),
    ) {
        let mut sampling = ParallelGeometry::new(Shape::new(rows, cols), angles);
        (sampling.detectors, sampling.detector_spacing, sampling.center) = (detectors, spacing, Some(center));
        let projector = FanBeam::new(FanGeometry::new(sampling, source, 20.0)).unwrap();
        let (image, data) = (random(projector.domain(), 1), random(projector.range(), 2));
        let projected = projector.forward(&image).unwrap();
        let forward = vector::dot(projected.as_slice(), data.as_slice());
        let backward = vector::dot(image.as_slice(), projector.adjoint(&data).unwrap().as_slice());
        let scale = vector::norm(projected.as_slice()) * vector::norm(data.as_slice());
        prop_assert!((forward - backward).abs() <= 1e-5 * (1.0 + scale), "{forward} and {backward}");
    }
}
