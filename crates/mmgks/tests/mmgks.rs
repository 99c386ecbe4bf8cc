//! The solver against an independent minimiser, and its descent property.

use std::ops::ControlFlow;

use irmgl_core::*;
use irmgl_mmgks::{Mmgks, Weight};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn load(name: &str) -> Image {
    let path = format!("{}/tests/reference/l2l1_{name}.npy", env!("CARGO_MANIFEST_DIR"));
    let array = irmgl_io::read_picture(path).unwrap().into_grey();
    Image::from_vec(Shape::new(array.shape().0, array.shape().1), array.to_f32()).unwrap()
}

fn objective(
    problem: &Problem<'_>,
    penalty: &FixedLaplacian,
    beta: f64,
    epsilon: f64,
    image: &Image,
) -> f64 {
    let misfit = vector::distance(
        problem.operator().forward(image).unwrap().as_slice(),
        problem.data().as_slice(),
    );
    let slopes = penalty.forward(image).unwrap().into_vec();
    misfit * misfit / 2.0 + beta * slopes.iter().map(|&t| f64::from(t).hypot(epsilon)).sum::<f64>()
}

fn fixed(beta: f64, epsilon: f64, max_iterations: usize) -> Mmgks {
    let mut solver = Mmgks::default();
    (solver.weight, solver.epsilon) = (Weight::Fixed(beta), epsilon);
    (solver.tolerance, solver.max_iterations) = (0.0, max_iterations);
    solver
}

fn reference_operators() -> (GaussianBlur, FixedLaplacian) {
    let guide = load("guide");
    (
        GaussianBlur::new(guide.shape(), 1.5).unwrap(),
        FixedLaplacian::new(Graph::new(2, 0.01), &guide).unwrap(),
    )
}

#[test]
fn reaches_the_reference_minimum() {
    const MINIMUM: f64 = 0.097_668_337_367;
    let (data, (blur, penalty)) = (load("data"), reference_operators());
    let problem = Problem::new(&blur, &data, 0.0).unwrap();
    let found = fixed(0.002, 0.01, 6000)
        .solve(&problem, &penalty, &Image::zeros(data.shape()), &mut ())
        .unwrap();
    for image in [&load("minimiser"), &found.image] {
        let value = objective(&problem, &penalty, 0.002, 0.01, image);
        assert!((value / MINIMUM - 1.0).abs() < 1e-4, "{value}");
    }
    assert!(metrics::relative_error(&found.image, &load("minimiser")).unwrap() < 1e-2);
}

#[test]
fn the_discrepancy_weight_meets_the_threshold_and_reproduces_as_a_fixed_one() {
    let (data, (blur, penalty)) = (load("data"), reference_operators());
    let (problem, zero) = (Problem::new(&blur, &data, 0.3).unwrap(), Image::zeros(data.shape()));
    let (mut solver, mut beta) = (fixed(1.0, 0.1, 600), 0.0);
    solver.weight = Weight::Discrepancy;
    let mut last_weight = |progress: &Progress<'_>| {
        beta = progress.graph_step.unwrap();
        ControlFlow::Continue(())
    };
    let chosen = solver.solve(&problem, &penalty, &zero, &mut last_weight).unwrap();
    let residual =
        vector::distance(blur.forward(&chosen.image).unwrap().as_slice(), data.as_slice());
    assert!((residual / (1.01 * 0.3) - 1.0).abs() < 1e-4, "{residual}");
    let again = fixed(beta, 0.1, 600).solve(&problem, &penalty, &zero, &mut ()).unwrap();
    assert!(metrics::relative_error(&again.image, &chosen.image).unwrap() < 2e-3);
}

#[test]
fn zero_data_and_tiny_images_converge() {
    for (shape, value) in
        [(Shape::new(5, 5), 0.0), (Shape::new(1, 2), 1.0), (Shape::new(1, 1), 1.0)]
    {
        let data = Image::from_fn(shape, |_, _| value);
        let (blur, penalty) =
            (GaussianBlur::new(shape, 1.0), FixedLaplacian::new(Graph::new(1, 1.0), &data));
        let problem = Problem::new(blur.as_ref().unwrap(), &data, 0.0).unwrap();
        let outcome = Mmgks::default()
            .solve(&problem, &penalty.unwrap(), &Image::zeros(shape), &mut ())
            .unwrap();
        assert_eq!(outcome.stop, Stop::Converged);
        assert!(metrics::rmse(&outcome.image, &data).unwrap() < 1e-4);
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 32, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn the_objective_never_rises_at_a_fixed_weight(
        rows in 2..20usize, cols in 2..20usize, beta in 1e-4..0.1f64, epsilon in 1e-3..0.3f64,
        restart in 3..12usize, seed: u64,
    ) {
        let shape = Shape::new(rows, cols);
        let [data, guide, start] = [0, 1, 2].map(|k| Noise::Std(0.3).add_to(&Image::zeros(shape), seed ^ k).unwrap().data);
        let (blur, penalty) = (GaussianBlur::new(shape, 1.0).unwrap(), FixedLaplacian::new(Graph::new(2, 0.1), &guide).unwrap());
        let problem = Problem::new(&blur, &data, 0.0).unwrap();
        let (mut solver, mut values) = (fixed(beta, epsilon, 40), Vec::new());
        solver.restart = restart;
        solver.solve(&problem, &penalty, &start, &mut |progress: &Progress<'_>| {
            values.push(objective(&problem, &penalty, beta, epsilon, progress.image));
            ControlFlow::Continue(())
        }).unwrap();
        prop_assert!(values.windows(2).all(|pair| pair[1] <= pair[0] * (1.0 + 1e-5)), "{:?}", values);
        prop_assert!(values[values.len() - 1] < values[0]);
    }
}
