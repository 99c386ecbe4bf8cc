//! Colour pictures and volumes.

use std::ops::ControlFlow;
use std::sync::Arc;

use irmgl_accel::Accel;
use irmgl_core::*;

const SIDE: usize = 40;

/// A ball and a slanting rod in a grey cylinder.
fn volume(slices: usize) -> Image {
    Image::from_fn(Shape::new(slices * SIDE, SIDE), |row, col| {
        let [z, y, x] = [row / SIDE, row % SIDE, col].map(|at| at as f32);
        let ball = (z - 4.0).hypot(y - 15.0).hypot(x - 22.0) < 7.0;
        let rod = (y - 24.0 - 0.3 * z).hypot(x - 14.0) < 3.0;
        0.3 * f32::from((y - 20.0).hypot(x - 20.0) < 18.0)
            + 0.4 * f32::from(ball)
            + 0.6 * f32::from(rod)
    })
}

fn colour_picture() -> Image {
    let grey = phantom::shepp_logan(SIDE).unwrap();
    Image::stacked(
        [0.9, 0.7, 0.5].map(|gain| grey.map(|value| gain * value + 0.1 * gain * value * value)),
    )
    .unwrap()
}

fn solve(settings: &Accel, operator: &dyn LinearOperator, data: &Image, noise_std: f64) -> Outcome {
    let problem =
        Problem::new(operator, data, noise_std * (data.shape().len() as f64).sqrt()).unwrap();
    settings.solve(&problem, &Initializer::Adjoint.reconstruct(&problem).unwrap(), &mut ()).unwrap()
}

/// The PSNR of the planes together, less that of each alone.
fn gain(
    plane: Arc<dyn LinearOperator>,
    planes: Planes,
    truth: &Image,
    data: &Image,
    noise_std: f64,
) -> f64 {
    let settings = Accel::default();
    let joint = solve(&settings, &Stack::repeated(plane.clone(), planes).unwrap(), data, noise_std);
    assert_eq!(joint.stop, Stop::Converged);
    let alone =
        planes.map(data, |data| Ok(solve(&settings, &*plane, data, noise_std).image)).unwrap();
    metrics::psnr(&joint.image, truth, 1.0).unwrap() - metrics::psnr(&alone, truth, 1.0).unwrap()
}

fn blur() -> Arc<dyn LinearOperator> {
    Arc::new(GaussianBlur::new(Shape::new(SIDE, SIDE), 1.2).unwrap())
}

fn noisy(plane: &Arc<dyn LinearOperator>, planes: Planes, truth: &Image, noise_std: f64) -> Image {
    Noise::Std(noise_std)
        .add_to(&planes.map(truth, |image| plane.forward(image)).unwrap(), 0)
        .unwrap()
        .data
}

#[test]
fn a_volume_gains_on_its_slices_and_a_colour_picture_on_its_channels() {
    let angles = ParallelGeometry::even_angles(30);
    let projector: Arc<dyn LinearOperator> =
        Arc::new(ParallelBeam::new(ParallelGeometry::new(Shape::new(SIDE, SIDE), angles)).unwrap());
    let cases = [
        (projector, Planes::slices(8, 1.0).unwrap(), volume(8), 0.6),
        (blur(), Planes::Colour, colour_picture(), 0.02),
    ];
    for (plane, planes, truth, noise_std) in cases {
        let gain = gain(
            plane.clone(),
            planes,
            &truth,
            &noisy(&plane, planes, &truth, noise_std),
            noise_std,
        );
        assert!(gain > 0.8, "{planes:?}: {gain} dB");
    }
}

#[test]
fn a_grey_picture_in_three_channels_gives_the_grey_result_although_its_noise_is_not_independent() {
    let data = noisy(&blur(), Planes::Single, &phantom::shepp_logan(SIDE).unwrap(), 0.02);
    let grey = solve(&Accel::default(), &*blur(), &data, 0.02).image;
    let stack = Stack::repeated(blur(), Planes::Colour).unwrap();
    let colour =
        solve(&Accel::default(), &stack, &Image::stacked(vec![data; 3]).unwrap(), 0.02).image;
    assert!(
        metrics::relative_error(&colour, &Image::stacked(vec![grey; 3]).unwrap()).unwrap() < 0.01
    );
}

#[test]
fn an_observer_sees_each_step_of_a_colour_picture_once_with_its_true_residual_and_within_the_cap() {
    let (stack, data) = (
        Stack::repeated(blur(), Planes::Colour).unwrap(),
        noisy(&blur(), Planes::Colour, &colour_picture(), 0.02),
    );
    let (problem, mut settings, mut seen) =
        (Problem::new(&stack, &data, 1.4).unwrap(), Accel::default(), Vec::new());
    settings.max_iterations = 9;
    let mut observer = |progress: &Progress<'_>| {
        let measured = Progress::measure(&problem, 0, progress.image).unwrap().residual;
        assert!((progress.residual / measured - 1.0).abs() < 1e-4);
        seen.push(progress.iteration);
        ControlFlow::Continue(())
    };
    let outcome = settings.solve(&problem, &data, &mut observer).unwrap();
    assert_eq!(
        (outcome.iterations, outcome.stop, seen),
        (9, Stop::MaxIterations, Vec::from_iter(0..=9))
    );
}

#[test]
fn the_bits_do_not_depend_on_the_threads() {
    for (planes, truth) in
        [(Planes::slices(5, 2.0).unwrap(), volume(5)), (Planes::Colour, colour_picture())]
    {
        let (stack, data) =
            (Stack::repeated(blur(), planes).unwrap(), noisy(&blur(), planes, &truth, 0.02));
        let [one, three] = [1, 3].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| solve(&Accel::default(), &stack, &data, 0.02))
        });
        assert_eq!(one, three);
    }
}
