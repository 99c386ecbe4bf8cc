//! Data that need negative values.

use irmgl_core::toolkit::needs_negative_values;
use irmgl_core::{Noise, Problem};
use irmgl_scan::Values;

use crate::support::*;

fn is_signed(scanner: Scanner, object: &[Disc], noise_std: f64) -> bool {
    let noisy = Noise::Std(noise_std).add_to(&scanner.exact(object), 0).unwrap();
    let mut options = scanner.options();
    options.values = Some(Values::Attenuation);
    let scan = load(&noisy.data, &options);
    let projector = scan.projector(1.0).unwrap();
    needs_negative_values(&Problem::new(&*projector, &scan.sinogram, noisy.norm).unwrap())
}

#[test]
fn a_negative_region_is_noticed() {
    let mut object = body(38.0);
    object.push(disc(-0.025, (0.0, -3.0), 6.0));
    for scanner in [PARALLEL, FAN, Scanner { views: 30, ..PARALLEL }] {
        assert!(is_signed(scanner, &object, NOISE_STD));
    }
    let difference = [disc(0.02, (15.0, 5.0), 8.0), disc(-0.02, (-15.0, 0.0), 8.0)];
    assert!(is_signed(Scanner { arc: 60.0, ..PARALLEL }, &difference, NOISE_STD));
}

#[test]
fn streaks_wedges_noise_and_truncation_are_not_taken_for_one() {
    let pins = vec![disc(0.3, (12.0, 5.0), 2.0), disc(0.3, (-15.0, 5.0), 2.0)];
    let bar = (-8..=8).map(|at| disc(0.02, (4.0 * f64::from(at), 0.0), 4.0)).collect();
    let mut hollow = body(70.0);
    hollow.push(disc(-hollow[0].value, (0.0, -5.0), 12.0));
    for (index, object) in [body(38.0), pins, bar, hollow].iter().enumerate() {
        for views in [5, 12, 60] {
            for arc in [20.0, 60.0, 120.0, 150.0, 165.0, 179.0] {
                for (is_fan, noise_std) in [(false, 0.0), (false, 0.3), (true, NOISE_STD)] {
                    let scanner = Scanner { views, arc, is_fan, ..PARALLEL };
                    let is_signed = is_signed(scanner, object, noise_std);
                    assert!(!is_signed, "object {index}, {views} views over {arc}, {noise_std}");
                }
            }
        }
    }
}
