//! Every file of tests/reference, within its relative tolerance.

use std::f64::consts::PI;
use std::ops::ControlFlow;

use irmgl_core::*;
use serde_json::Value;

use crate::support::{assert_close, transposed};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/reference");

fn load(name: &str) -> Image {
    let array = irmgl_io::read_picture(format!("{FOLDER}/{name}.npy")).unwrap().into_grey();
    Image::from_vec(Shape::new(array.shape().0, array.shape().1), array.to_f32()).unwrap()
}

fn values(key: &str) -> Value {
    serde_json::from_str::<Value>(include_str!("../reference/values.json")).unwrap()[key].take()
}

#[track_caller]
fn assert_matches(found: &Image, name: &str, tolerance: f64) {
    let expected = load(name);
    assert_eq!(found.shape(), expected.shape());
    assert_close(found.as_slice(), expected.as_slice(), tolerance);
}

#[track_caller]
fn assert_near(found: f64, expected: &Value, tolerance: f64) {
    let expected = expected.as_f64().unwrap();
    assert!((found / expected - 1.0).abs() <= tolerance, "{found} is not {expected}");
}

fn projector() -> Weighted<ParallelBeam> {
    ParallelBeam::new(ParallelGeometry::paper(Shape::new(128, 128), 60)).unwrap().weighted()
}

#[test]
fn phantom() {
    assert_matches(&phantom::shepp_logan(128).unwrap(), "ct_phantom", 1e-5);
}

#[test]
fn projection_and_transpose() {
    assert_matches(&projector().forward(&load("ct_phantom")).unwrap(), "ct_sinogram", 1e-4);
    assert_matches(&transposed(&projector(), &load("ct_sinogram_noisy")), "ct_transpose", 1e-4);
    assert!((operator_norm(&projector(), 30) - 27.87).abs() < 0.01);
}

#[test]
fn initial_reconstructors() {
    let (projector, data) = (projector(), load("ct_sinogram_noisy"));
    let problem = Problem::new(&projector, &data, 0.0).unwrap();
    assert_matches(&Initializer::FBP.reconstruct(&problem).unwrap(), "ct_fbp_hann", 3e-2);
    assert_matches(&Initializer::TIKHONOV.reconstruct(&problem).unwrap(), "ct_tikhonov", 1e-3);
    assert_matches(&denoise_tv(&load("ct_fbp_hann"), 0.1).unwrap(), "ct_tv", 1e-3);
    assert_matches(&Initializer::TV.reconstruct(&problem).unwrap(), "ct_tv", 3e-2);
}

#[test]
fn laplacians() {
    let image = load("ct_fbp_hann");
    for (distance, name) in [
        (Distance::Chebyshev, "ct_laplacian_chebyshev"),
        (Distance::Manhattan, "ct_laplacian_manhattan"),
    ] {
        let graph = Graph::new(6, 0.05).with_distance(distance);
        let mut result = Image::zeros(image.shape());
        Laplacian::new(graph, image.shape())
            .unwrap()
            .apply(image.as_slice(), result.as_mut_slice());
        assert_matches(&result, name, 1e-5);
        assert_matches(
            &FixedLaplacian::new(graph, &image).unwrap().forward(&image).unwrap(),
            name,
            1e-5,
        );
    }
}

#[test]
fn blur() {
    let input = load("blur_input");
    assert_matches(
        &GaussianBlur::new(input.shape(), 1.5).unwrap().forward(&input).unwrap(),
        "blur_output",
        1e-5,
    );
}

fn assert_five_steps(problem: &Problem<'_>, start: &Image, nu2: f64, name: &str) {
    let mut method = Irmgl::default();
    (method.nu2, method.max_iterations) = (nu2, 5);
    let mut seen = Vec::new();
    let mut record = |progress: &Progress<'_>| {
        seen.push((progress.residual, progress.data_step, progress.graph_step));
        ControlFlow::Continue(())
    };
    assert_matches(&method.solve(problem, start, &mut record).unwrap().image, name, 1e-4);
    let steps = values(name);
    for k in 0..5 {
        assert_near(seen[k].0, &steps[k]["residual"], 1e-4);
        assert_near(seen[k + 1].1.unwrap(), &steps[k]["alpha"], 1e-2);
        assert_near(seen[k + 1].2.unwrap(), &steps[k]["beta"], 1e-4);
    }
}

#[test]
fn five_ct_steps() {
    let (projector, data) = (projector(), load("ct_sinogram_noisy"));
    let problem = Problem::new(&projector, &data, 0.0).unwrap();
    assert_five_steps(&problem, &load("ct_fbp_hann"), 5e-5, "ct_irmgl_5_steps");
}

#[test]
fn five_deblurring_steps() {
    let data = load("blur_output");
    let blur = GaussianBlur::new(data.shape(), 1.5).unwrap();
    let problem = Problem::new(&blur, &data, 0.0).unwrap();
    assert_five_steps(&problem, &blur.adjoint(&data).unwrap(), 1.0, "blur_irmgl_5_steps");
}

#[test]
fn quality_measures() {
    let (image, truth, expected) =
        (load("ct_fbp_hann"), load("ct_phantom"), values("ct_fbp_hann_against_phantom"));
    assert_near(
        metrics::relative_error(&image, &truth).unwrap(),
        &expected["relative_error"],
        1e-5,
    );
    assert_near(metrics::psnr(&image, &truth, 1.0).unwrap(), &expected["psnr"], 1e-5);
    assert_near(metrics::ssim(&image, &truth, 1.0).unwrap(), &expected["ssim_range_1"], 1e-5);
    assert_near(metrics::ssim(&image, &truth, 2.0).unwrap(), &expected["ssim_range_2"], 1e-5);
}

fn protocol_projector() -> OdlSkimage {
    let mut geometry = ParallelGeometry::paper(Shape::new(128, 128), 60);
    (geometry.pixel_size, geometry.detector_spacing) = (1.0, geometry.detector_spacing / 2.0);
    OdlSkimage::new(geometry).unwrap()
}

#[test]
fn odl_skimage_projects_the_phantom_as_odl_does() {
    let sinogram = protocol_projector().forward(&load("ct_phantom")).unwrap();
    assert_matches(&sinogram, "skimage_odl_sinogram", 1e-5);
}

#[test]
fn odl_skimage_follows_odl_into_the_corners_and_beyond_the_diagonal() {
    let angles: Vec<f64> = (0..24).map(|k| f64::from(k) * PI / 12.0).collect();
    for (side, pixel_size, detectors, spacing) in
        [(14, 1.0, 23, 0.8), (15, 0.5, 9, 1.1), (16, 2.0, 70, 0.7)]
    {
        let image = Image::from_fn(Shape::new(side, side), |row, col| {
            ((7 * row + 3 * col * col) % 11 + 1) as f32
        });
        let mut geometry = ParallelGeometry::new(image.shape(), angles.clone());
        (geometry.pixel_size, geometry.detectors, geometry.detector_spacing) =
            (pixel_size, detectors, spacing);
        let sinogram = OdlSkimage::new(geometry).unwrap().forward(&image).unwrap();
        assert_matches(&sinogram, &format!("odl_skimage_{side}"), 1e-6);
    }
}

#[test]
fn five_steps_of_the_inferred_protocol() {
    let (projector, data) = (protocol_projector(), load("skimage_odl_sinogram"));
    let problem = Problem::new(&projector, &data, 0.0).unwrap();
    let start = toolkit::rescaled_start(&Initializer::Adjoint.reconstruct(&problem).unwrap());
    let mut method = Irmgl::default();
    (method.step_rule, method.nonnegative) = (StepRule::Normalized, Switch::On);
    (method.nu2, method.max_iterations) = (1e-5, 5);
    let image = method.solve(&problem, &start, &mut ()).unwrap().image;
    // The reference is turned as `numpy.rot90` turns it.
    let turned = Image::from_fn(image.shape(), |row, col| image[(col, 127 - row)]);
    assert_matches(&turned, "skimage_irmgl_5_steps", 1e-4);
}
