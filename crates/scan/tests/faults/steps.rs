//! The beam, rings and a drifting axis.

use irmgl_core::{Image, Noise, Shape};
use irmgl_scan::Center;

use crate::support::*;

/// What is added to the sample of a view and a detector.
type Fault<'a> = &'a dyn Fn(usize, usize) -> f32;

fn gains(std: f64) -> Image {
    Noise::Std(std).add_to(&Image::zeros(Shape::new(1, PARALLEL.detectors)), 1).unwrap().data
}

fn with_tube() -> Vec<Disc> {
    let mut object = body(38.0);
    object.extend([disc(0.05, (0.0, 0.0), 15.0), disc(-0.05, (0.0, 0.0), 14.0)]);
    object
}

#[test]
fn a_clean_scan_is_left_as_it_is() {
    let rod = vec![disc(0.01, (0.0, 0.0), 30.0), disc(0.2, (0.0, 0.0), 1.0)];
    let layer =
        |at: i32| disc(0.02 * f64::from(1 - at % 2 * 2), (0.0, 0.0), f64::from(40 - 3 * at));
    for object in [body(38.0), with_tube(), rod, (0..13).map(layer).collect(), body(80.0)] {
        for scanner in [PARALLEL, FAN, Scanner { center: 49.2, ..PARALLEL }] {
            for data in [scanner.exact(&object), scanner.noisy(&object)] {
                let scan = load(&data, &scanner.options());
                assert!(scan.sinogram == data, "{:?}", scan.notes);
                assert_eq!(scan.diagnose(None), None);
            }
        }
    }
}

#[test]
fn the_beam_is_levelled_by_the_air() {
    let across = |detector: usize| detector as f32 / 47.5 - 1.0;
    let faults: [(&str, Fault<'_>); 6] = [
        ("stronger", &|_, _| -0.1),
        ("weaker", &|_, _| 0.2),
        ("tilted", &|_, detector| 0.03 * across(detector)),
        ("bowed", &|_, detector| 0.04 * across(detector).powi(2)),
        ("fading", &|view, _| 0.002 * view as f32),
        ("refilled", &|view, _| 0.003 * (view % 25) as f32),
    ];
    for scanner in [PARALLEL, FAN] {
        let (clean, mut off) = (scanner.noisy(&body(30.0)), scanner.options());
        off.level_beam = false;
        for (name, fault) in faults {
            let data = plus(&clean, fault);
            let scan = load(&data, &scanner.options());
            let error = rms_difference(&scan.sinogram, &clean);
            assert!(error < 0.7 * NOISE_STD, "{name}: {error}");
            assert!(scan.notes.concat().contains("--beam off"), "{name}");
            assert!(load(&data, &off).sinogram == data, "{name}");
        }
    }
}

#[test]
fn an_uneven_beam_does_not_move_the_axis() {
    let scanner = Scanner { center: 50.3, ..PARALLEL };
    let data = plus(&scanner.noisy(&body(30.0)), |_, detector| 0.0005 * detector as f32);
    let mut options = scanner.options();
    options.center = Some(Center::Auto);
    assert!((load(&data, &options).geometry.center() - 50.3).abs() < 0.1);
}

#[test]
fn an_uneven_beam_is_seen_through_unequal_gains() {
    let (scanner, gains) = (Scanner { center: 50.3, ..PARALLEL }, gains(0.01));
    let fault = |_, detector: usize| gains[(0, detector)] + 0.0004 * (detector as f32 - 47.5);
    let mut options = scanner.options();
    options.center = Some(Center::Auto);
    let scan = load(&plus(&scanner.noisy(&body(30.0)), fault), &options);
    assert!((scan.geometry.center() - 50.3).abs() < 0.25, "{:?}", scan.notes);
}

#[test]
fn a_shadow_that_is_flat_at_both_ends_is_not_taken_for_air() {
    let bar = (-24..=24).map(|at| disc(0.002, (2.0 * f64::from(at), 0.0), 10.0));
    let oblong: Vec<Disc> = bar.chain([disc(0.02, (0.0, 0.0), 25.0)]).collect();
    let clean = PARALLEL.noisy(&oblong);
    for fading in [0.0, 0.001] {
        let scan = load(&plus(&clean, |view, _| fading * view as f32), &PARALLEL.options());
        let error = rms_difference(&scan.sinogram, &clean);
        // The shadow reads 0.1 and the fading 0.05, which is not followed while both ends are shaded.
        assert!(error < 0.015, "{fading}: {error}");
    }
}

#[test]
fn detectors_that_a_slit_shades_are_not_taken_for_the_object() {
    let clean = PARALLEL.noisy(&body(38.0));
    let data = plus(&clean, |_, detector| if (3..95).contains(&detector) { 0.0 } else { 0.8 });
    let scan = load(&data, &PARALLEL.options());
    assert!(scan.notes.concat().contains("at the ends: 4"), "{:?}", scan.notes);
    assert!(scan.margin == 0 && rms_difference(&scan.sinogram, &clean) < NOISE_STD);
}

#[test]
fn the_axis_is_found_in_a_slice_that_holds_something() {
    let scanner = Scanner { center: 50.3, ..PARALLEL };
    let (filled, empty) = (scanner.noisy(&body(30.0)), scanner.noisy(&[]));
    let mut options = scanner.options();
    options.center = Some(Center::Auto);
    let scans = load_stack(&[filled, empty.clone(), empty], &options);
    assert!((scans[0].geometry.center() - 50.3).abs() < 0.1);
}

#[test]
fn unequal_gains_are_evened_out_and_a_centred_tube_stays() {
    let gains = gains(0.02);
    for (scanner, object) in [(PARALLEL, body(38.0)), (FAN, body(38.0)), (PARALLEL, with_tube())] {
        let (clean, mut options) = (scanner.noisy(&object), scanner.options());
        let data = plus(&clean, |_, detector| gains[(0, detector)]);
        let mended = load(&data, &options).sinogram;
        let [before, after] = [&data, &mended].map(|found| rms_difference(found, &clean));
        assert!(after < 0.75 * before, "{before} to {after}");
        // The tube's wall adds 0.45 to this detector, which reads about 1 without it.
        assert!((mended[(7, 61)] - clean[(7, 61)]).abs() < 0.05);

        (options.remove_rings, options.level_beam) = (false, false);
        assert!(load(&data, &options).sinogram == data);
    }
}

#[test]
fn single_faulty_detectors_are_mended() {
    let clean = PARALLEL.noisy(&body(38.0));
    let data = plus(&clean, |view, detector| match detector {
        25 => 0.1,
        57 | 58 => -0.08,
        64 => 0.3 * (view % 3) as f32 - 0.3,
        _ => 0.0,
    });
    let scan = load(&data, &PARALLEL.options());
    assert!(scan.notes.concat().contains("faulty detectors (4)"), "{:?}", scan.notes);
    assert!(rms_difference(&scan.sinogram, &clean) < 0.05 * rms_difference(&data, &clean));
}

#[test]
fn an_axis_that_drifts_is_followed_and_one_that_does_not_is_shared() {
    for scanner in [PARALLEL, FAN] {
        let centers = |per_slice: f64, follow: bool| -> Vec<f64> {
            let slice = |at: i32| {
                let center = 45.0 + per_slice * f64::from(at);
                Scanner { center, ..scanner }.noisy(&body(30.0 + f64::from(at)))
            };
            let mut options = scanner.options();
            (options.center, options.follow_drift) = (Some(Center::Auto), follow);
            let scans = load_stack(&(0..7).map(slice).collect::<Vec<_>>(), &options);
            scans.iter().map(|scan| scan.geometry.center()).collect()
        };
        for (at, center) in (0..).zip(centers(0.6, true)) {
            assert!((center - 45.0 - 0.6 * f64::from(at)).abs() < 0.1, "{at}: {center}");
        }
        for shared in [centers(0.6, false), centers(0.0, true)] {
            assert_eq!(shared, [shared[0]; 7]);
        }
    }
}
