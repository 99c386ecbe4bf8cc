use std::f64::consts::PI;

use irmgl_core::*;
use proptest::prelude::*;

use crate::support::{assert_close, awkward_shape, narrowed, random, seeded, transposed};

/// Joseph's projector as its definition reads: calls `visit(sample, pixel, weight)`.
/// A parallel beam has its source infinitely far away.
fn for_each_entry(
    geometry: &ParallelGeometry,
    source_distance: f64,
    mut visit: impl FnMut(usize, usize, f64),
) {
    let &ParallelGeometry { image: Shape { rows, cols }, detectors, pixel_size: pixel, .. } =
        geometry;
    let (middle_row, middle_col) = ((rows as f64 - 1.0) / 2.0, (cols as f64 - 1.0) / 2.0);
    let center = geometry.center.unwrap_or((detectors as f64 - 1.0) / 2.0);
    for sample in 0..geometry.angles.len() * detectors {
        let offset = ((sample % detectors) as f64 - center) * geometry.detector_spacing;
        let fan_angle = (offset / source_distance).atan();
        let (sin, cos) = (geometry.angles[sample / detectors] - fan_angle).sin_cos();
        let (s, over_rows) = (offset * fan_angle.cos() / pixel, cos.abs() >= sin.abs());
        let (lines, len) = if over_rows { (rows, cols) } else { (cols, rows) };
        for line in 0..lines {
            let crossing = match over_rows {
                true => middle_col + (s - (middle_row - line as f64) * sin) / cos,
                false => middle_row - (s - (line as f64 - middle_col) * cos) / sin,
            };
            for at in [crossing.floor(), crossing.floor() + 1.0] {
                if (0.0..len as f64).contains(&at) {
                    let index = if over_rows {
                        line * cols + at as usize
                    } else {
                        at as usize * cols + line
                    };
                    let length = pixel / cos.abs().max(sin.abs());
                    visit(sample, index, (1.0 - (crossing - at).abs()) * length);
                }
            }
        }
    }
}

/// Checks both directions against the definition, with the detectors at the rotation axis.
pub fn assert_projects(
    projector: &dyn LinearOperator,
    geometry: &ParallelGeometry,
    source_distance: f64,
    seed: u64,
) {
    let (image, data) = (random(projector.domain(), seed), random(projector.range(), !seed));
    let (mut forward, mut back) = (vec![0.0; data.shape().len()], vec![0.0; image.shape().len()]);
    for_each_entry(geometry, source_distance, |sample, pixel, weight| {
        forward[sample] += weight * f64::from(image.as_slice()[pixel]);
        back[pixel] += weight * f64::from(data.as_slice()[sample]);
    });
    // The second call reuses the first one's scratch space.
    for _ in 0..2 {
        assert_close(
            projector.forward(&image).unwrap().as_slice(),
            &narrowed(forward.clone()),
            3e-5,
        );
        assert_close(transposed(projector, &data).as_slice(), &narrowed(back.clone()), 3e-5);
    }
}

pub fn any_geometry() -> impl Strategy<Value = ParallelGeometry> {
    let angle = prop_oneof![4 => -7.0..7.0f64, 1 => (0..4).prop_map(|k| f64::from(k) * PI / 2.0)];
    let ratio = prop_oneof![Just(1.0), 0.4..2.5f64, (-6.0..6.0f64).prop_map(f64::exp2)];
    let center = prop::option::of(-40.0..140.0f64);
    (
        awkward_shape(),
        prop::collection::vec((angle, 1..9usize), 1..4),
        1..130usize,
        0.1..3.0f64,
        ratio,
        center,
    )
        .prop_map(|(shape, angles, detectors, pixel, ratio, center)| {
            // Mirrored angles, and square images, take the kernels' shared path.
            let mirrored = |(angle, count): (f64, usize)| {
                (0..count).map(move |k| {
                    (k / 2) as f64 * PI / 2.0 + if k % 2 == 0 { angle } else { -angle }
                })
            };
            let shape = if detectors % 2 == 0 { Shape::new(shape.rows, shape.rows) } else { shape };
            let mut geometry =
                ParallelGeometry::new(shape, angles.into_iter().flat_map(mirrored).collect());
            (geometry.detectors, geometry.center) = (detectors, center);
            (geometry.pixel_size, geometry.detector_spacing) = (pixel, pixel * ratio);
            geometry
        })
}

pub fn assert_adjoint(operator: &dyn LinearOperator, seed: u64) {
    let (image, data) = (random(operator.domain(), seed), random(operator.range(), !seed));
    let (forward, back) = (operator.forward(&image).unwrap(), operator.adjoint(&data).unwrap());
    let weights = operator.weights();
    let gap = weights.range * vector::dot(forward.as_slice(), data.as_slice())
        - weights.domain * vector::dot(image.as_slice(), back.as_slice());
    let size = weights.range * vector::norm(forward.as_slice()) * vector::norm(data.as_slice());
    assert!(gap.abs() <= 2e-5 * size + 1e-6, "{gap} in {size}");
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn projector_kernels_equal_the_definition(geometry in any_geometry(), seed: u64) {
        assert_projects(&ParallelBeam::new(geometry.clone()).unwrap(), &geometry, f64::INFINITY, seed);
    }

    #[test]
    fn the_weighted_projector_has_its_adjoint(geometry in any_geometry(), seed: u64) {
        assert_adjoint(&ParallelBeam::new(geometry).unwrap().weighted(), seed);
    }

    #[test]
    fn the_blur_has_its_adjoint_and_keeps_constants(shape in awkward_shape(), sigma in 0.1..9.0f64, seed: u64) {
        let blur = GaussianBlur::new(shape, sigma).unwrap();
        assert_adjoint(&blur, seed);
        let ones = Image::from_fn(shape, |_, _| 1.0);
        assert_close(blur.forward(&ones).unwrap().as_slice(), ones.as_slice(), 1e-5);
    }
}

#[test]
fn the_projector_holds_where_it_changes_kernels() {
    // The steps at which a ramp stops being gentle or fitting a window, or a view is split.
    let limits = [0.5, 0.7, 0.9999, 1.0, 1.0 / 0.9999, 1.95, 3.9];
    for spacing in
        limits.into_iter().flat_map(|limit: f64| [limit.next_down(), limit, limit.next_up()])
    {
        for center in [40.0, 40.0 - 1e-7, 40.0 + 1e-7, 39.5] {
            let mut geometry =
                ParallelGeometry::new(Shape::new(35, 51), vec![0.0, 1e-8, PI / 2.0, PI]);
            (geometry.detectors, geometry.detector_spacing, geometry.center) =
                (83, spacing, Some(center));
            assert_projects(
                &ParallelBeam::new(geometry.clone()).unwrap(),
                &geometry,
                f64::INFINITY,
                0,
            );
        }
    }
}

fn fbp_error(angles: Vec<f64>, center: Option<f64>, filter: Filter) -> f64 {
    let bump = |row: usize, col: usize| {
        (-((row as f32 - 20.0).powi(2) / 30.0 + (col as f32 - 35.0).powi(2) / 90.0)).exp()
    };
    let truth = Image::from_fn(Shape::new(48, 64), bump);
    let mut geometry = ParallelGeometry::new(truth.shape(), angles);
    (geometry.pixel_size, geometry.detector_spacing, geometry.detectors, geometry.center) =
        (0.3, 0.25, 120, center);
    let projector = ParallelBeam::new(geometry).unwrap();
    let image =
        projector.filtered_back_projection(&projector.forward(&truth).unwrap(), filter).unwrap();
    metrics::relative_error(&image, &truth).unwrap()
}

#[test]
fn fbp_inverts_any_list_of_angles() {
    let even = ParallelGeometry::even_angles(90);
    let full_turn = even.iter().map(|angle| 2.0 * angle).collect();
    let uneven = (0..150).rev().map(|k| PI * (f64::from(k) / 150.0).powi(2)).collect();
    let with_both_ends = (0..=90).map(|k| f64::from(k) * PI / 90.0).collect();
    for angles in [even.clone(), full_turn, uneven, with_both_ends] {
        let error = fbp_error(angles, Some(63.3), Filter::RamLak);
        assert!(error < 0.03, "{error}");
    }
    let filters =
        [Filter::RamLak, Filter::SheppLogan, Filter::Cosine, Filter::Hamming, Filter::Hann];
    let errors = filters.map(|filter| fbp_error(even.clone(), None, filter));
    assert!(errors.is_sorted() && errors[4] < 0.05, "{errors:?}");
}

#[test]
fn impossible_operators_are_refused() {
    let message = |change: fn(&mut ParallelGeometry)| {
        let mut geometry = ParallelGeometry::new(Shape::new(8, 8), vec![0.0]);
        change(&mut geometry);
        ParallelBeam::new(geometry).unwrap_err().to_string()
    };
    assert!(message(|g| g.angles.clear()).starts_with("angles × detectors"));
    assert!(message(|g| g.angles[0] = f64::NAN).starts_with("an angle"));
    assert!(message(|g| g.image = Shape::new(usize::MAX, 2)).starts_with("the image size"));
    assert!(message(|g| g.pixel_size = 0.0).starts_with("pixel_size"));
    assert!(message(|g| g.detector_spacing = 100.0).starts_with("detector_spacing"));
    assert!(message(|g| g.center = Some(f64::NAN)).starts_with("center"));
    assert!(GaussianBlur::new(Shape::new(8, 8), -1.0).is_err());
    let blur = GaussianBlur::new(Shape::new(8, 9), 1.0).unwrap();
    let wrong = blur.forward(&Image::zeros(Shape::new(9, 8))).unwrap_err();
    assert_eq!(wrong.to_string(), "the image is 9×8, but 8×9 is needed");
}
