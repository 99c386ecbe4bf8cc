//! Each baseline against a solution found another way, with dense matrices in double precision.

use irmgl_classic::{Cgls, Landweber, RichardsonLucy, TotalVariation};
use irmgl_core::*;
use nalgebra::{DMatrix, DVector};

const SIDE: usize = 10;

fn column(image: &Image) -> DVector<f64> {
    DVector::from_iterator(
        image.shape().len(),
        image.as_slice().iter().map(|&value| f64::from(value)),
    )
}

fn with_scan(check: impl FnOnce(&Problem<'_>, &Image, &DMatrix<f64>, &DVector<f64>)) {
    let truth = Image::from_fn(Shape::new(SIDE, SIDE), |row, col| {
        f32::from((2..7).contains(&row) && col > 3 && col < row + 4)
    });
    let projector =
        ParallelBeam::new(ParallelGeometry::paper(truth.shape(), 16)).unwrap().weighted();
    let noisy = Noise::Std(0.2).add_to(&projector.forward(&truth).unwrap(), 0).unwrap();
    let unit =
        |pixel| Image::from_fn(truth.shape(), |row, col| f32::from(row * SIDE + col == pixel));
    let columns: Vec<_> =
        (0..SIDE * SIDE).map(|pixel| column(&projector.forward(&unit(pixel)).unwrap())).collect();
    let problem = Problem::new(&projector, &noisy.data, noisy.norm).unwrap();
    check(
        &problem,
        &Image::zeros(truth.shape()),
        &DMatrix::from_columns(&columns),
        &column(&noisy.data),
    );
}

#[track_caller]
fn assert_close(found: &Image, expected: &DVector<f64>, tolerance: f64) {
    let error = (column(found) - expected).norm() / expected.norm();
    assert!(error < tolerance, "off by {error}");
}

#[test]
fn cgls_minimises_over_the_krylov_space_and_ends_at_least_squares() {
    with_scan(|problem, zero, matrix, data| {
        let least_squares =
            |matrix: DMatrix<f64>| matrix.svd(true, true).solve(data, 1e-12).unwrap();
        let mut powers = vec![matrix.tr_mul(data).normalize()];
        (0..2).for_each(|k| powers.push(matrix.tr_mul(&(matrix * &powers[k])).normalize()));
        let krylov = DMatrix::from_columns(&powers);
        let mut method = Cgls::default();
        (method.tau, method.max_iterations) = (1e-9, 3);
        assert_close(
            &method.solve(problem, zero, &mut ()).unwrap().image,
            &(&krylov * least_squares(matrix * &krylov)),
            1e-4,
        );
        method.max_iterations = 1000;
        let outcome = method.solve(problem, zero, &mut ()).unwrap();
        assert_eq!(outcome.stop, Stop::Converged);
        assert_close(&outcome.image, &least_squares(matrix.clone()), 5e-3);
    });
}

#[test]
fn landweber_is_irmgl_with_no_graph_and_follows_its_filter_factors() {
    with_scan(|problem, zero, matrix, data| {
        let (mut method, mut irmgl) = (Landweber::default(), Irmgl::default());
        (irmgl.nu2, irmgl.tau, irmgl.eta0, irmgl.eta1) =
            (0.0, method.tau, method.eta0, method.eta1);
        method.nonnegative = Switch::Off;
        assert_eq!(method.solve(problem, zero, &mut ()), irmgl.solve(problem, zero, &mut ()));

        // With η₁ always the smaller, the step is constant and k steps filter by 1 − (1 − αs²)ᵏ.
        (method.eta0, method.eta1, method.max_iterations) = (1e9, 0.01, 12);
        let (svd, step) =
            (matrix.clone().svd(true, true), 0.01 * problem.operator().weights().adjoint_factor());
        let filter = svd.singular_values.map(|s| (1.0 - (1.0 - step * s * s).powi(12)) / s);
        let expected = svd.v_t.unwrap().tr_mul(&svd.u.unwrap().tr_mul(data).component_mul(&filter));
        assert_close(&method.solve(problem, zero, &mut ()).unwrap().image, &expected, 1e-5);
    });
}

#[test]
fn projected_landweber_ends_at_the_optimality_conditions() {
    with_scan(|problem, zero, matrix, data| {
        let mut method = Landweber::default();
        (method.nonnegative, method.tau) = (Switch::On, 1e-9);
        (method.eta0, method.eta1, method.max_iterations) = (1e9, 0.01, 20_000);
        let image = column(&method.solve(problem, zero, &mut ()).unwrap().image);
        let gradient = matrix.tr_mul(&(matrix * &image - data));
        assert!(image.min() == 0.0 && gradient.max() > 0.1);
        assert!(image.zip_map(&gradient, f64::min).amax() < 1e-2);
    });
}

/// min ½‖Mu − v‖² + weight·TV(u) by reweighted least squares, with a steep penalty on u < 0 if `bounded`.
fn reweighted(
    matrix: &DMatrix<f64>,
    data: &DVector<f64>,
    weight: f64,
    bounded: bool,
) -> DVector<f64> {
    let (mut image, gram) =
        (DVector::from_fn(SIDE * SIDE, |i, _| (i % 7) as f64), matrix.tr_mul(matrix));
    for _ in 0..400 {
        let mut system = gram.clone();
        for a in 0..SIDE * SIDE {
            let neighbours =
                [(a % SIDE + 1 < SIDE).then_some(a + 1), (a / SIDE + 1 < SIDE).then_some(a + SIDE)];
            let squares: f64 =
                neighbours.iter().flatten().map(|&b| (image[a] - image[b]).powi(2)).sum();
            for &b in neighbours.iter().flatten() {
                for (row, col, sign) in [(a, a, 1.0), (b, b, 1.0), (a, b, -1.0), (b, a, -1.0)] {
                    system[(row, col)] += sign * weight / (squares + 1e-12).sqrt();
                }
            }
            system[(a, a)] += if bounded && image[a] < 0.0 { 1e8 } else { 0.0 };
        }
        image = system.cholesky().unwrap().solve(&matrix.tr_mul(data));
    }
    image
}

#[test]
fn tv_solves_the_penalised_problem_at_the_weight_of_the_discrepancy_principle() {
    with_scan(|problem, zero, matrix, data| {
        for nonnegative in [Switch::Off, Switch::On] {
            let (mut method, mut weight) = (TotalVariation::default(), None);
            (method.nonnegative, method.tolerance, method.tau, method.max_iterations) =
                (nonnegative, 1e-6, 0.95, 50_000);
            let mut last_weight = |progress: &Progress<'_>| {
                weight = progress.graph_step;
                std::ops::ControlFlow::Continue(())
            };
            let outcome = method.solve(problem, zero, &mut last_weight).unwrap();
            assert_eq!(outcome.stop, Stop::Converged);
            assert!((outcome.residual / outcome.threshold - 1.0).abs() < 1e-3);
            assert_eq!(column(&outcome.image).min() >= 0.0, nonnegative == Switch::On);
            assert_close(
                &outcome.image,
                &reweighted(matrix, data, weight.unwrap(), nonnegative == Switch::On),
                1e-3,
            );
        }
    });
}

/// With the identity, a jump between two plateaus shrinks until the residual is δ, along any axis.
#[test]
fn the_total_variation_of_a_volume_lowers_a_jump_between_slices_and_that_of_colours_does_not() {
    let identity = std::sync::Arc::new(GaussianBlur::new(Shape::new(4, 4), 0.01).unwrap());
    let data = Image::from_fn(Shape::new(12, 4), |row, _| if row < 4 { 2.0 } else { 1.0 });
    let solve = |planes: Planes| {
        let stack = Stack::repeated(identity.clone(), planes).unwrap();
        let problem = Problem::new(&stack, &data, 0.6).unwrap();
        TotalVariation::default().solve(&problem, &data, &mut ()).unwrap().image
    };
    // The 16 high pixels sink by 2t, and the 32 low ones rise by t, where 96·t² = δ².
    let (volume, t) = (solve(Planes::slices(3, 1.0).unwrap()), 0.6 / 96_f32.sqrt());
    assert!(
        (volume[(0, 0)] - (2.0 - 2.0 * t)).abs() < 0.005
            && (volume[(11, 3)] - (1.0 + t)).abs() < 0.005
    );
    assert!(metrics::relative_error(&solve(Planes::Colour), &data).unwrap() < 1e-4);
}

#[test]
fn richardson_lucy_takes_the_steps_of_its_formula() {
    with_scan(|problem, zero, matrix, data| {
        let (counts, ones) = (data.map(|value| value.max(0.0)), data.map(|_| 1.0));
        let mut expected = column(zero).map(|_| 1.0);
        for _ in 0..3 {
            let ratios = counts.component_div(&(matrix * &expected).map(|value| value.max(1e-9)));
            expected
                .component_mul_assign(&matrix.tr_mul(&ratios).component_div(&matrix.tr_mul(&ones)));
        }
        let mut method = RichardsonLucy::default();
        method.max_iterations = 3;
        assert_close(
            &method.solve(problem, &zero.map(|_| 1.0), &mut ()).unwrap().image,
            &expected,
            1e-4,
        );
    });
}
