//! Faults that show in the views' masses, their centres of mass, or opposite rays.

use irmgl_core::{Image, Noise, Shape};
use irmgl_io::encode_npy;
use irmgl_scan::{Cause, Center, Values, load_scan};

use crate::support::*;

fn normal(count: usize, seed: u64) -> Vec<f32> {
    Noise::Std(1.0).add_to(&Image::zeros(Shape::new(1, count)), seed).unwrap().data.into_vec()
}

/// Its mass changes as it turns, once its rays are hardened.
fn pair() -> Vec<Disc> {
    vec![disc(0.02, (16.0, 3.0), 15.0), disc(0.025, (-18.0, -4.0), 13.0)]
}

#[test]
fn views_with_no_beam_are_dropped_with_their_angles() {
    let (clean, mut options) = (PARALLEL.noisy(&body(38.0)), PARALLEL.options());
    let kept = |view: usize| if view < 30 { view } else { view + 2 };
    let expected = Image::from_fn(Shape::new(88, 96), |view, at| clean[(kept(view), at)]);
    let without_beam = |lost: f32, sound: &Image| {
        Image::from_fn(
            sound.shape(),
            |view, at| if view / 2 == 15 { lost } else { sound[(view, at)] },
        )
    };
    let scan = load(&without_beam(f32::NAN, &clean), &options);
    assert!(scan.sinogram == expected && scan.notes.concat().contains("no beam: 2, from view 30"));
    assert!((scan.geometry.sampling.angles[30].to_degrees() - 64.0).abs() < 1e-9);

    options.values = Some(Values::Counts);
    let counts = clean.map(|value| 900.0 * (-value).exp());
    let stray_light = |view, at: usize| if view / 2 == 15 { (1 + at % 3) as f32 } else { 0.0 };
    let scan = load(&plus(&without_beam(0.0, &counts), stray_light), &options);
    assert!(rms_difference(&scan.sinogram, &expected) < NOISE_STD);
}

#[test]
fn views_that_jitter_are_aligned() {
    for scanner in [PARALLEL, FAN] {
        let (shifts, mut options) = (normal(scanner.views, 2), scanner.options());
        let shifted = |shift: &f32| {
            Scanner { center: 47.5 + f64::from(*shift), ..scanner }.noisy(&body(38.0))
        };
        let each: Vec<Image> = shifts.iter().map(shifted).collect();
        let (clean, data) =
            (shifted(&0.0), Image::from_fn(each[0].shape(), |view, at| each[view][(view, at)]));
        let scan = load(&data, &options);
        let [before, after] = [&data, &scan.sinogram].map(|found| rms_difference(found, &clean));
        assert!(
            after < 0.35 * before && scan.notes.concat().contains("--align off"),
            "{before} to {after}"
        );
        options.center = Some(Center::Auto);
        let scan = load(&data, &options);
        assert!((scan.geometry.center() - 47.5).abs() < 0.4 && scan.diagnose(None).is_none());
        options.align_views = false;
        assert!(!load(&data, &options).notes.concat().contains("aligned"));
    }
}

#[test]
fn a_beam_that_tilts_from_view_to_view_is_not_taken_for_jitter() {
    let (tilts, mut options) = (normal(PARALLEL.views, 2), PARALLEL.options());
    (options.level_beam, options.remove_rings) = (false, false);
    let data = plus(&PARALLEL.noisy(&pair()), |view, at| 0.0004 * tilts[view] * (at as f32 - 47.5));
    assert!(load(&data, &options).sinogram == data);
}

#[test]
fn hardening_is_named_with_the_coefficient_that_mends_it() {
    for scanner in [PARALLEL, FAN] {
        let (clean, mut options) = (scanner.noisy(&pair()), scanner.options());
        assert_eq!(load(&clean, &options).diagnose(None), None);
        // The inverse of p + 0.3·p².
        let hardened = clean.map(|value| ((1.0 + 1.2 * value).sqrt() - 1.0) / 0.6);
        let warning = load(&hardened, &options).diagnose(None).unwrap();
        assert_eq!(warning.cause, Cause::Hardening);
        options.hardening = warning.message.split("--hardening ").nth(1).unwrap().parse().unwrap();
        assert!((options.hardening - 0.3).abs() < 0.025, "{}", warning.message);
        let mended = load(&hardened, &options);
        assert!(mended.diagnose(None).is_none() && rms_difference(&mended.sinogram, &clean) < 0.01);
    }
}

#[test]
fn stripes_that_are_too_wide_to_remove_are_named() {
    for scanner in [PARALLEL, FAN] {
        let band = |_, at: usize| 0.08 * (-((at as f32 - 30.0) / 5.0).powi(2)).exp();
        let scan = load(&plus(&scanner.noisy(&body(38.0)), band), &scanner.options());
        assert_eq!(scan.diagnose(None).map(|warning| warning.cause), Some(Cause::Rings));
    }
}

#[test]
fn a_holder_or_a_light_matrix_is_not_taken_for_the_beam() {
    let places = normal(600, 5);
    let pore =
        |place: &[f32]| disc(-0.001, (50.0 * f64::from(place[0]), 50.0 * f64::from(place[1])), 4.0);
    let porous: Vec<Disc> =
        places.chunks(2).map(pore).chain([disc(0.002, (0.0, 0.0), 150.0)]).collect();
    for around in
        [vec![disc(0.003, (0.0, 0.0), 80.0)], porous, vec![disc(0.0002, (0.0, 0.0), 43.0)]]
    {
        let mut options = PARALLEL.options();
        options.remove_rings = false;
        let data = PARALLEL.noisy(&[around, body(15.0)].concat());
        let scan = load(&data, &options);
        assert!(scan.sinogram == data, "{:?}", scan.notes);
    }
}

#[test]
fn an_edge_that_stands_still_for_half_a_turn_is_no_faulty_detector() {
    // Each disc touches the circle of radius 20 from inside, so together they make half of it.
    let touching = |step: i32| {
        let (sin, cos) = (f64::from(step) * 4.0).to_radians().sin_cos();
        disc(0.002, (8.0 * cos, 8.0 * sin), 12.0)
    };
    let data = PARALLEL.noisy(&Vec::from_iter((0..45).map(touching)));
    assert!(!load(&data, &PARALLEL.options()).notes.concat().contains("faulty"));
}

#[test]
fn a_horizontal_axis_is_recognised_and_a_vertical_one_is_kept() {
    let (data, folder) = (PARALLEL.noisy(&pair()), tempfile::tempdir().unwrap());
    let (path, mut options) = (folder.path().join("scan.npy"), PARALLEL.options());
    options.center = Some(Center::Middle);
    // The object ends before the frame does.
    let sample = |view: usize, slice: usize, at: usize| {
        data[(view, at)] * f32::from((4..26).contains(&slice))
    };
    let upright = (0..90 * 30 * 96).map(|at| sample(at / 2880, at / 96 % 30, at % 96));
    let lying = (0..90 * 96 * 30).map(|at| sample(at / 2880, at % 30, at / 30 % 96));
    for (shape, values) in
        [([90, 30, 96], Vec::from_iter(upright)), ([90, 96, 30], Vec::from_iter(lying))]
    {
        std::fs::write(&path, encode_npy(&shape, &values)).unwrap();
        assert!(load_scan(&path, &options, 12).unwrap().sinogram == data, "{shape:?}");
    }
}

#[test]
fn a_stripe_on_the_axis_stays_and_is_mentioned() {
    let data = plus(&PARALLEL.noisy(&body(38.0)), |_, at| 0.3 * f32::from(at == 48));
    let scan = load(&data, &PARALLEL.options());
    assert!(
        scan.sinogram == data && scan.notes.concat().contains("left the stripe at detector 48")
    );
}
