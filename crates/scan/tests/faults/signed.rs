//! Data that need negative values.

use irmgl_core::toolkit::lower_bound;
use irmgl_core::{Noise, Problem, Switch};
use irmgl_scan::Values;

use crate::support::*;

fn is_bounded(scanner: Scanner, object: &[Disc], noise_std: f64, switch: Switch) -> bool {
    let noisy = Noise::Std(noise_std).add_to(&scanner.exact(object), 0).unwrap();
    let mut options = scanner.options();
    options.values = Some(Values::Attenuation);
    let scan = load(&noisy.data, &options);
    let projector = scan.projector(1.0).unwrap();
    lower_bound(switch, &Problem::new(&*projector, &scan.sinogram, noisy.norm).unwrap()) == 0.0
}

#[test]
fn the_bound_is_lifted_for_a_negative_region_unless_it_is_asked_for() {
    let mut object = body(38.0);
    object.push(disc(-0.025, (0.0, -3.0), 6.0));
    for scanner in [PARALLEL, FAN, Scanner { views: 30, ..PARALLEL }] {
        assert!(!is_bounded(scanner, &object, NOISE_STD, Switch::Auto));
        assert!(is_bounded(scanner, &object, NOISE_STD, Switch::On));
    }
    let difference = [disc(0.02, (15.0, 5.0), 8.0), disc(-0.02, (-15.0, 0.0), 8.0)];
    assert!(!is_bounded(Scanner { arc: 60.0, ..PARALLEL }, &difference, NOISE_STD, Switch::Auto));
}

#[test]
fn streaks_wedges_noise_and_truncation_do_not_lift_it() {
    let pins = vec![disc(0.3, (12.0, 5.0), 2.0), disc(0.3, (-15.0, 5.0), 2.0)];
    let bar = (-8..=8).map(|at| disc(0.02, (4.0 * f64::from(at), 0.0), 4.0)).collect();
    let mut hollow = body(70.0);
    hollow.push(disc(-hollow[0].value, (0.0, -5.0), 12.0));
    for (index, object) in [body(38.0), pins, bar, hollow].iter().enumerate() {
        for views in [5, 12, 60] {
            for arc in [20.0, 60.0, 120.0, 150.0, 165.0, 179.0] {
                for (is_fan, noise_std) in [(false, 0.0), (false, 0.3), (true, NOISE_STD)] {
                    let scanner = Scanner { views, arc, is_fan, ..PARALLEL };
                    let is_bounded = is_bounded(scanner, object, noise_std, Switch::Auto);
                    assert!(is_bounded, "object {index}, {views} views over {arc}, {noise_std}");
                }
            }
        }
    }
}
