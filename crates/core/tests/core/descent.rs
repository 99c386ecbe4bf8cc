//! Momentum and subsets of views.

use irmgl_core::*;

use crate::solving::Scan;
use crate::support::{assert_close, random};

/// Below the limit of stability, which then plays no part.
const LARGEST_STEP: f64 = 0.002;

/// u − α·A*r for the printed α, on these rows of the data.
fn plain_step(scan: &Scan, image: &Image, rows: impl Fn(usize) -> bool) -> Vec<f32> {
    let (fitted, data) = (scan.projector.forward(image).unwrap(), &scan.noisy.data);
    let residual = Image::from_fn(data.shape(), |row, col| {
        if rows(row) { fitted[(row, col)] - data[(row, col)] } else { 0.0 }
    });
    let share =
        (0..data.shape().rows).filter(|&row| rows(row)).count() as f64 / data.shape().rows as f64;
    let (gradient, weights) =
        (scan.projector.adjoint(&residual).unwrap(), scan.projector.weights());
    let squared = |image: &Image, weight: f64| weight * vector::norm(image.as_slice()).powi(2);
    let alpha = (0.2 * squared(&residual, weights.range / share)
        / squared(&gradient, weights.domain / share / share))
    .min(LARGEST_STEP);
    let mut next = image.as_slice().to_vec();
    vector::add_scaled(&mut next, -alpha / share, gradient.as_slice());
    next
}

fn iterate(scan: &Scan, steps: usize, momentum: f64, subsets: usize) -> Image {
    let change = |method: &mut Irmgl| {
        method.eta1 = LARGEST_STEP;
        (method.max_iterations, method.nu2, method.momentum, method.subsets) =
            (steps, 0.0, momentum, subsets);
    };
    scan.solve(change, &mut ()).image
}

#[test]
fn momentum_adds_a_share_of_the_step_before() {
    let scan = Scan::new(0.01);
    let [second, third, fourth] = [2, 3, 4].map(|steps| iterate(&scan, steps, 0.7, 1));
    let mut expected = plain_step(&scan, &third, |_| true);
    vector::add_scaled(&mut expected, 0.7, third.as_slice());
    vector::add_scaled(&mut expected, -0.7, second.as_slice());
    assert_close(fourth.as_slice(), &expected, 1e-5);
}

#[test]
fn a_step_with_subsets_is_a_step_on_each_in_turn() {
    let scan = Scan::new(0.01);
    let mut expected = iterate(&scan, 0, 0.0, 5);
    for subset in 0..5 {
        expected = Image::from_vec(
            expected.shape(),
            plain_step(&scan, &expected, |row| row % 5 == subset),
        )
        .unwrap();
    }
    assert_close(iterate(&scan, 1, 0.0, 5).as_slice(), expected.as_slice(), 1e-5);
}

#[test]
fn a_seeded_order_follows_the_seed_alone() {
    let (scan, mut method) = (Scan::new(0.01), Irmgl::default());
    (method.subsets, method.subset_order, method.max_iterations) = (6, SubsetOrder::Seeded, 2);
    let start = Image::zeros(scan.truth.shape());
    let [first, again, other] = [1, 1, 2]
        .map(|seed| method.solve(&scan.problem().with_seed(seed), &start, &mut ()).unwrap());
    assert!(first == again && first != other);
    method.subsets = 25;
    assert!(
        method
            .solve(&scan.problem(), &start, &mut ())
            .unwrap_err()
            .to_string()
            .contains("views, 24")
    );
}

#[test]
fn each_projector_gives_the_rows_of_its_views() {
    let geometry = ParallelGeometry::paper(Shape::new(20, 20), 12);
    let projectors: [Box<dyn LinearOperator>; 3] = [
        Box::new(ParallelBeam::new(geometry.clone()).unwrap().weighted()),
        Box::new(OdlSkimage::new(geometry.clone()).unwrap()),
        Box::new(FanBeam::new(FanGeometry::new(geometry, 90.0, 20.0)).unwrap()),
    ];
    let (image, rows) = (random(Shape::new(20, 20), 0), [1, 6, 11]);
    for projector in projectors {
        let (whole, part) = (
            projector.forward(&image).unwrap(),
            projector.views(&rows).unwrap().forward(&image).unwrap(),
        );
        let expected = Image::from_fn(part.shape(), |row, col| whole[(rows[row], col)]);
        assert_close(part.as_slice(), expected.as_slice(), 1e-5);
    }
}

#[test]
fn long_steps_are_cut_to_the_limit_of_stability() {
    let (scan, mut steps) = (Scan::new(0.001), Vec::new());
    let mut observer = |progress: &Progress<'_>| {
        steps.extend(progress.data_step);
        std::ops::ControlFlow::Continue(())
    };
    scan.solve(
        |method| (method.momentum, method.eta0, method.max_iterations) = (0.5, 50.0, 20),
        &mut observer,
    );
    let limit = 2.0 * 1.5 / operator_norm(&scan.projector, 100).powi(2);
    assert!(steps.iter().all(|&step| 0.9 * limit < step && step < limit), "{steps:?} {limit}");
}
