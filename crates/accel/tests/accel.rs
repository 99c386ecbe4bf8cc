//! What irmgl-accel promises whatever the problem.

use irmgl_accel::Accel;
use irmgl_core::*;

fn operators(shape: Shape) -> [Box<dyn LinearOperator>; 2] {
    let projector = ParallelBeam::new(ParallelGeometry::paper(shape, 30)).unwrap().weighted();
    [Box::new(projector), Box::new(GaussianBlur::new(shape, 1.2).unwrap())]
}

fn solve(operator: &dyn LinearOperator, data: &Image, noise_norm: f64) -> Outcome {
    let problem = Problem::new(operator, data, noise_norm).unwrap();
    let initializer =
        if operator.tomography().is_some() { Initializer::FBP } else { Initializer::Adjoint };
    let outcome = Accel::default()
        .solve(&problem, &initializer.reconstruct(&problem).unwrap(), &mut ())
        .unwrap();
    assert_eq!(outcome.stop, Stop::Converged);
    outcome
}

fn noisy(operator: &dyn LinearOperator, truth: &Image, level: f64) -> NoisyData {
    Noise::Relative(level).add_to(&operator.forward(truth).unwrap(), 0).unwrap()
}

#[test]
fn scaling_the_data_scales_the_result_and_nothing_else() {
    let truth = phantom::shepp_logan(64).unwrap();
    for operator in operators(truth.shape()) {
        let noisy = noisy(&*operator, &truth, 0.01);
        let expected = solve(&*operator, &noisy.data, noisy.norm);
        for factor in [1e3, 1e-3, 1e15, 1e-15] {
            let scaled = solve(
                &*operator,
                &noisy.data.map(|value| value * factor),
                noisy.norm * f64::from(factor),
            );
            assert_eq!(scaled.iterations, expected.iterations);
            assert!(
                metrics::relative_error(&scaled.image.map(|value| value / factor), &expected.image)
                    .unwrap()
                    < 1e-4
            );
        }
    }
}

#[test]
fn the_unit_of_length_changes_nothing() {
    let truth = phantom::shepp_logan(48).unwrap();
    let [coarse, fine] = [1.0, 1.0 / 1024.0].map(|length| {
        let mut geometry = ParallelGeometry::new(truth.shape(), ParallelGeometry::even_angles(30));
        (geometry.pixel_size, geometry.detector_spacing) = (length, length);
        let projector = ParallelBeam::new(geometry).unwrap();
        let noisy = noisy(&projector, &truth, 0.01);
        solve(&projector, &noisy.data, noisy.norm).image
    });
    assert!(metrics::relative_error(&fine, &coarse).unwrap() < 1e-4);
}

#[test]
fn an_understated_noise_level_costs_little() {
    let truth = phantom::shepp_logan(64).unwrap();
    for operator in operators(truth.shape()) {
        let noisy = noisy(&*operator, &truth, 0.03);
        let [told, untold] = [noisy.norm, 0.0].map(|stated| {
            metrics::psnr(&solve(&*operator, &noisy.data, stated).image, &truth, 1.0).unwrap()
        });
        assert!(untold > told - 2.0, "{untold} against {told}");
    }
}

#[test]
fn the_bound_is_on_for_ct_alone() {
    let truth = phantom::shepp_logan(32).unwrap().map(|value| value - 0.1);
    let least = operators(truth.shape()).map(|operator| {
        let noisy = noisy(&*operator, &truth, 0.01);
        solve(&*operator, &noisy.data, noisy.norm).image.into_vec().into_iter().fold(1.0, f32::min)
    });
    assert!(least[0] == 0.0 && least[1] < -0.05, "{least:?}");
}

#[test]
fn flat_and_tiny_images_are_recovered_with_or_without_noise() {
    for (rows, cols) in [(1, 1), (1, 9), (9, 1), (2, 3), (40, 33)] {
        let truth = Image::from_fn(Shape::new(rows, cols), |_, _| 0.7);
        for (operator, level) in
            operators(truth.shape()).iter().flat_map(|operator| [(operator, 0.0), (operator, 0.01)])
        {
            let noisy = noisy(&**operator, &truth, level);
            let error =
                metrics::relative_error(&solve(&**operator, &noisy.data, noisy.norm).image, &truth)
                    .unwrap();
            assert!(error < 0.02, "{rows}×{cols} at {level}: {error}");
        }
    }
}

#[test]
fn bunched_angles_do_not_upset_the_step_size() {
    let truth = phantom::shepp_logan(64).unwrap();
    let angles = ParallelGeometry::even_angles(30).into_iter().chain([0.3; 40]).collect();
    let projector = ParallelBeam::new(ParallelGeometry::new(truth.shape(), angles)).unwrap();
    let noisy = noisy(&projector, &truth, 0.005);
    assert!(
        metrics::psnr(&solve(&projector, &noisy.data, noisy.norm).image, &truth, 1.0).unwrap()
            > 35.0
    );
}

fn psnr_of(settings: &Accel, problem: &Problem<'_>, start: &Image, truth: &Image) -> f64 {
    let outcome = settings.solve(problem, start, &mut ()).unwrap();
    assert_eq!(outcome.stop, Stop::Converged);
    metrics::psnr(&outcome.image, truth, 1.0).unwrap()
}

#[test]
fn the_start_matters_little() {
    let truth = phantom::shepp_logan(64).unwrap();
    for operator in operators(truth.shape()) {
        let noisy = noisy(&*operator, &truth, 0.03);
        let problem = Problem::new(&*operator, &noisy.data, noisy.norm).unwrap();
        let zeros = Image::zeros(truth.shape());
        let wild = Noise::Std(100.0).add_to(&zeros, 1).unwrap().data;
        let [usual, others @ ..] = [operator.adjoint(&noisy.data).unwrap(), zeros, wild]
            .map(|start| psnr_of(&Accel::default(), &problem, &start, &truth));
        assert!(others.iter().all(|other| (other - usual).abs() < 0.5), "{usual} {others:?}");
    }
}

/// A projector that does not say that it is one.
struct Anonymous(ParallelBeam);

impl LinearOperator for Anonymous {
    fn domain(&self) -> Shape {
        self.0.domain()
    }

    fn range(&self) -> Shape {
        self.0.range()
    }

    fn apply(&self, image: &[f32], data: &mut [f32]) {
        self.0.apply(image, data);
    }

    fn transpose(&self, data: &[f32], image: &mut [f32]) {
        self.0.transpose(data, image);
    }
}

#[test]
fn the_ramp_declares_ct_when_on_and_changes_only_the_speed_when_off() {
    let truth = phantom::shepp_logan(48).unwrap();
    let own = Anonymous(ParallelBeam::new(ParallelGeometry::paper(truth.shape(), 30)).unwrap());
    let noisy = noisy(&own, &truth, 0.03);
    let solve = |operator: &dyn LinearOperator, ramp| {
        let mut settings = Accel::default();
        (settings.ramp, settings.nonnegative, settings.tolerance) = (ramp, Switch::On, 0.003);
        let problem = Problem::new(operator, &noisy.data, noisy.norm).unwrap();
        settings.solve(&problem, &Image::zeros(truth.shape()), &mut ()).unwrap().image
    };
    let expected = solve(&own.0, Switch::Auto);
    assert_eq!(solve(&own, Switch::On), expected);
    let [unfiltered, other_rule] = [&own.0 as &dyn LinearOperator, &own]
        .map(|operator| metrics::relative_error(&solve(operator, Switch::Off), &expected).unwrap());
    assert!(unfiltered < 0.01 && 3.0 * unfiltered < other_rule, "{unfiltered} {other_rule}");
}

#[test]
fn threads_and_instruction_sets_change_no_bit() {
    let truth = phantom::shepp_logan(100).unwrap();
    let mut settings = Accel::default();
    settings.max_iterations = 12;
    for operator in operators(truth.shape()) {
        let noisy = noisy(&*operator, &truth, 0.01);
        let problem = Problem::new(&*operator, &noisy.data, noisy.norm).unwrap();
        let start = operator.adjoint(&noisy.data).unwrap();
        let run = |threads: usize, set: InstructionSet| {
            set.select().unwrap();
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| settings.solve(&problem, &start, &mut ()).unwrap())
        };
        let expected = run(1, InstructionSet::Portable);
        for &set in InstructionSet::available() {
            assert_eq!(run(3, set), expected, "{set}");
        }
    }
}
