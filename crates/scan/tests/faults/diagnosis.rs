//! Mistakes that the data show, and those that a residual confirms.

use irmgl_core::{Image, Noise, Shape};
use irmgl_scan::{Cause, Center, Misfit, Values, Warning};

use crate::support::*;

/// The warning for data from the scanner `real`, which is said to be `stated`.
fn warning(real: Scanner, stated: Scanner) -> Option<Warning> {
    load(&real.noisy(&body(38.0)), &stated.options()).diagnose(None)
}

#[track_caller]
fn assert_names(warning: Option<Warning>, cause: Cause, advice: &str) {
    let is_named = |warning: &Warning| warning.cause == cause && warning.message.contains(advice);
    assert!(warning.as_ref().is_some_and(is_named), "{warning:?}");
}

#[test]
fn a_repeated_last_view_is_named_and_so_is_its_absence() {
    let off_middle = Scanner { center: 45.8, ..PARALLEL };
    for open in [PARALLEL, off_middle, FAN, Scanner { arc: -360.0, views: 30, ..PARALLEL }] {
        let closed =
            Scanner { arc: open.arc * open.views as f64 / (open.views - 1) as f64, ..open };
        assert_names(warning(closed, open), Cause::Endpoint, "give --endpoint");
        assert_names(warning(open, closed), Cause::Endpoint, "leave out --endpoint");
        assert_eq!((warning(open, open), warning(closed, closed)), (None, None));
    }
}

#[test]
fn a_fan_that_turns_the_other_way_is_named() {
    for (arc, advice) in [(360.0, "--arc -360"), (-240.0, "--arc 240")] {
        let stated = Scanner { arc, ..FAN };
        assert_names(warning(Scanner { arc: -arc, ..FAN }, stated), Cause::Rotation, advice);
        assert_eq!(warning(stated, stated), None);

        let mut options = stated.options();
        options.center = Some(Center::Auto);
        let data = Scanner { arc: -arc, center: 45.0, ..FAN }.noisy(&body(38.0));
        assert_names(load(&data, &options).diagnose(None), Cause::Rotation, advice);
    }
}

#[test]
fn a_full_turn_stated_as_a_half_is_refused_and_a_square_is_not() {
    let corners = [(20.0, 0.0), (0.0, 20.0), (-20.0, 0.0), (0.0, -20.0)];
    let square = corners.map(|corner| disc(0.02, corner, 8.0));
    let bar = [square[0], square[2]];
    for is_fan in [false, true] {
        let half = Scanner { is_fan, ..PARALLEL };
        for object in [body(38.0), body(80.0)] {
            let data = Scanner { arc: 360.0, ..half }.noisy(&object);
            let error = try_load_stack(&[data], &half.options()).unwrap_err().to_string();
            assert!(error.contains("--arc 360"), "{error}");
        }
        for object in [&square[..], &bar] {
            assert!(try_load_stack(&[half.noisy(object)], &half.options()).is_ok());
        }
    }
}

#[test]
fn saturated_rays_are_named() {
    let (data, mut options) = (PARALLEL.noisy(&body(38.0)), PARALLEL.options());
    let clipped = load(&data.map(|value| value.min(0.8)), &options);
    assert_names(clipped.diagnose(None), Cause::Saturation, "at 0.8");

    options.values = Some(Values::Counts);
    let diagnose = |beam: f32, density: f32| {
        let counts = data.map(|value| (beam * (-density * value).exp()).round().min(4095.0));
        load(&counts, &options).diagnose(None)
    };
    assert_names(diagnose(6000.0, 1.0), Cause::Saturation, "4095 counts");
    assert_names(diagnose(1000.0, 10.0), Cause::Saturation, "no photon");
    assert_eq!(diagnose(3000.0, 1.0), None);
}

#[test]
fn a_residual_is_judged_by_its_size_and_its_pattern() {
    let (data, mut options) = (PARALLEL.noisy(&body(38.0)), PARALLEL.options());
    let noise = Noise::Std(NOISE_STD).add_to(&Image::zeros(data.shape()), 1).unwrap().data;
    let judge = |options: &_, pattern: &dyn Fn(usize, usize) -> f32| {
        let misfit = Misfit::of_sinogram(&data, &plus(&noise, pattern), NOISE_STD);
        load(&data, options).diagnose(Some(&misfit))
    };
    let wave = |at: usize| (at as f32 / 5.0).sin();
    let ripple = |view, at| 0.05 * wave(view + at);
    assert_eq!(judge(&options, &|_, _| 0.0), None);
    assert_names(judge(&options, &|view, _| 0.02 * wave(view)), Cause::Beam, "--beam");
    assert_names(judge(&options, &|_, at| 0.02 * wave(at)), Cause::Rings, "check --flat");
    assert_names(judge(&options, &ripple), Cause::Unexplained, "--arc");

    (options.remove_rings, options.level_beam) = (false, false);
    assert_names(judge(&options, &|view, _| 0.02 * wave(view)), Cause::Beam, "--beam auto");
    assert_names(judge(&options, &|_, at| 0.02 * wave(at)), Cause::Rings, "--rings auto");

    options.center = Some(Center::At(45.0));
    assert_eq!(judge(&options, &|_, _| 0.0), None);
    assert_names(judge(&options, &ripple), Cause::Axis, "--center auto");
    (options.center, options.size) = (None, Some(Shape::new(50, 50)));
    assert_names(judge(&options, &ripple), Cause::Truncation, "--margin auto");
}
