//! Colour pictures and volumes, against their formulas.

use std::sync::Arc;

use irmgl_core::*;
use proptest::prelude::*;

use crate::support::{assert_close, narrowed, random, seeded};

pub fn any_planes() -> impl Strategy<Value = (Planes, Shape)> {
    let slices =
        (2..5_usize, 0.5..3.0).prop_map(|(count, spacing)| Planes::slices(count, spacing).unwrap());
    let planes = prop_oneof![Just(Planes::Colour), slices];
    (planes, 1..7_usize, 1..20_usize)
        .prop_map(|(planes, rows, cols)| (planes, Shape::new(rows, cols)))
}

/// The plane, row and column of a value.
fn place(index: usize, plane: Shape) -> [usize; 3] {
    [index / plane.len(), index / plane.cols % plane.rows, index % plane.cols]
}

fn weight(graph: Graph, planes: Planes, guide: &Image, a: usize, b: usize) -> f64 {
    let (plane, values) = (planes.plane_shape(guide.shape()), guide.as_slice());
    let [deep, down, right] =
        std::array::from_fn(|axis| place(a, plane)[axis].abs_diff(place(b, plane)[axis]));
    let distance =
        if graph.distance == Distance::Manhattan { down + right } else { down.max(right) };
    let squared = |a: usize, b: usize| f64::from(values[a] - values[b]).powi(2);
    match planes {
        _ if a == b || distance > graph.radius => 0.0,
        Planes::Colour if deep == 0 => {
            let in_channel = |channel| {
                squared(
                    channel * plane.len() + a % plane.len(),
                    channel * plane.len() + b % plane.len(),
                )
            };
            (-(0..3).map(in_channel).sum::<f64>() / 3.0 / graph.sigma).exp()
        }
        Planes::Slices { spacing, .. } if deep <= 1 => {
            (-squared(a, b) / graph.sigma).exp() / spacing.powi(deep as i32)
        }
        _ => 0.0,
    }
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn the_laplacian_of_planes_is_that_of_its_weights((planes, plane) in any_planes(), radius in 1..4_usize, is_manhattan: bool) {
        let distance = if is_manhattan { Distance::Manhattan } else { Distance::Chebyshev };
        let (graph, shape) = (Graph::new(radius, 0.4).with_distance(distance), planes.whole_shape(plane));
        let (guide, signal) = (random(shape, 1), random(shape, 2));
        let weights = |a: usize| (0..shape.len()).map(|b| weight(graph, planes, &guide, a, b)).collect::<Vec<_>>();
        let plain = |x: &[f32]| {
            let at = |a: usize| weights(a).iter().zip(x).map(|(w, b)| w * f64::from(x[a] - b)).sum();
            narrowed((0..x.len()).map(at).collect())
        };
        let fixed = FixedLaplacian::of_planes(graph, &guide, planes).unwrap();
        assert_close(fixed.forward(&signal).unwrap().as_slice(), &plain(signal.as_slice()), 1e-4);
        let norm = (0..shape.len()).flat_map(weights).map(|w| w * w).sum::<f64>().sqrt();
        prop_assert!((fixed.weight_norm() - norm).abs() <= 1e-4 * norm);
        let mut own = vec![f32::NAN; shape.len()];
        Laplacian::of_planes(graph, shape, planes).unwrap().apply(guide.as_slice(), &mut own);
        assert_close(&own, &plain(guide.as_slice()), 1e-4);
    }

    #[test]
    fn a_volumes_blur_is_the_sum_over_its_function(count in 1..6_usize, depth in 1..8_usize, is_periodic: bool) {
        let (planes, plane) = (Planes::slices(count, 1.0).unwrap(), Shape::new(5, 6));
        let psf = Vec::from_iter((0..depth).map(|slice| random(Shape::new(3, 3), slice as u64)));
        let blur = VolumeBlur::convolution(&psf, planes, |slice| Ok(Box::new(FreeBorder::convolution(plane, slice)?))).unwrap();
        let blur = if is_periodic { blur.periodic() } else { blur };
        let volume = random(blur.domain(), 9);
        let source = |slice: isize| {
            let folded = slice.rem_euclid(2 * count as isize) as usize;
            if is_periodic { folded % count } else { folded.min(2 * count - 1 - folded) }
        };
        let expected = Image::from_fn(blur.range(), |row, col| {
            let term = |tap: usize| {
                let [deep, down, right] = place(tap, Shape::new(3, 3));
                let slice = source((row / 5 + depth / 2) as isize - deep as isize);
                psf[deep][(down, right)] * volume[(slice * 7 + row % 5 + 2 - down, col + 2 - right)]
            };
            (0..9 * depth).map(term).sum()
        });
        assert_close(blur.forward(&volume).unwrap().as_slice(), expected.as_slice(), 1e-5);
        check_adjoint(&blur).unwrap();
    }
}

#[test]
fn a_gaussian_spreads_over_fewer_slices_the_further_apart_they_are() {
    let planes = Planes::slices(21, 2.0).unwrap();
    let in_slice = GaussianBlur::new(Shape::new(1, 1), 3.0).unwrap();
    let blur = VolumeBlur::gaussian(Box::new(in_slice), 3.0, planes).unwrap();
    let spread =
        blur.forward(&Image::from_fn(blur.domain(), |slice, _| f32::from(slice == 10))).unwrap();
    let variance: f32 =
        (0..21).map(|slice| spread[(slice, 0)] * (slice as f32 - 10.0).powi(2)).sum();
    assert!((variance - 1.5 * 1.5).abs() < 0.01);
}

#[test]
fn a_stack_gives_each_plane_its_own_operator_and_refuses_unlike_ones() {
    let projector = |center: f64, views: usize| -> Arc<dyn LinearOperator> {
        let mut geometry =
            ParallelGeometry::new(Shape::new(8, 8), ParallelGeometry::even_angles(views));
        geometry.center = Some(center);
        Arc::new(ParallelBeam::new(geometry).unwrap())
    };
    let (planes, parts) =
        (Planes::slices(2, 1.0).unwrap(), vec![projector(6.0, 5), projector(5.5, 5)]);
    let stack = Stack::new(parts.clone(), planes).unwrap();
    check_adjoint(&stack).unwrap();
    let data = random(stack.range(), 0);
    let whole = stack.filtered_back_projection(&data, Filter::Hann).unwrap();
    for ((part, data), slice) in
        parts.iter().zip(planes.split(&data).unwrap()).zip(planes.split(&whole).unwrap())
    {
        assert_eq!(
            part.tomography().unwrap().filtered_back_projection(&data, Filter::Hann).unwrap(),
            slice
        );
    }
    assert!(Stack::new(vec![projector(6.0, 5), projector(6.0, 6)], planes).is_err());
    assert!(Stack::new(parts, Planes::Colour).is_err());
}

#[test]
fn an_array_has_the_colours_of_a_pixel_together() {
    let planes = [0.0, 1.0, 10.0, 11.0, 20.0, 21.0];
    let array = Planes::Colour.to_array_order(&planes).into_owned();
    assert_eq!(array, [0.0, 10.0, 20.0, 1.0, 11.0, 21.0]);
    assert_eq!(Planes::Colour.to_plane_order(array), planes);
    assert_eq!(Planes::Colour.array_shape(Shape::new(3, 2)), [1, 2, 3]);
}
