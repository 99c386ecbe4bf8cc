//! What must change nothing but itself: the order of the views, the unit, and a mirrored detector.

use irmgl_core::{Image, Noise, Shape};
use irmgl_scan::{Angles, Center, Scan, ScanOptions, Values};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::support::*;

/// A scan with an unknown axis, and with faults that several steps act on.
fn flawed_scan() -> impl Strategy<Value = (Image, Scanner)> {
    let scanners = prop_oneof![Just(PARALLEL), Just(Scanner { arc: 360.0, ..PARALLEL }), Just(FAN)];
    let faults = (-0.1..0.1_f32, 0.0..0.03_f32, 0.0..0.02, 8..30_usize, any::<u64>());
    (scanners, 45.5..49.5, 25.0..70.0, faults).prop_map(|(scanner, center, radius, faults)| {
        let (scanner, (level, flicker, gain_std, faulty, seed)) =
            (Scanner { center, ..scanner }, faults);
        let noise = |std, len| {
            Noise::Std(std).add_to(&Image::zeros(Shape::new(1, len)), seed).unwrap().data
        };
        let (gains, beam) = (noise(gain_std, scanner.detectors), noise(1.0, scanner.views));
        let fault = |view, at| {
            level + flicker * beam[(0, view)] + gains[(0, at)] + 0.3 * f32::from(at == faulty)
        };
        (plus(&scanner.noisy(&body(radius)), fault), scanner)
    })
}

fn listed(scanner: Scanner, angles: impl Iterator<Item = usize>, turn: f64) -> ScanOptions {
    let mut options = scanner.options();
    let angle =
        |view: usize| (turn * view as f64 * scanner.arc / scanner.views as f64).to_radians();
    options.angles = Some(Angles::Radians(angles.map(angle).collect()));
    (options.center, options.values) = (Some(Center::Auto), Some(Values::Attenuation));
    options
}

fn rearranged(image: &Image, source: impl Fn(usize, usize) -> (usize, usize)) -> Image {
    Image::from_fn(image.shape(), |view, at| image[source(view, at)])
}

fn outcome(scan: &Scan) -> (usize, usize, Option<irmgl_scan::Cause>) {
    (scan.margin, scan.notes.len(), scan.diagnose(None).map(|warning| warning.cause))
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 24, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn the_order_of_the_views_changes_only_their_order(
        (data, scanner) in flawed_scan(),
        order in Just(Vec::from_iter(0..FAN.views)).prop_shuffle(),
    ) {
        let order: Vec<usize> = order.into_iter().filter(|&view| view < scanner.views).collect();
        let shuffle = |image: &Image| rearranged(image, |view, at| (order[view], at));
        let sorted = load(&data, &listed(scanner, 0..scanner.views, 1.0));
        let shuffled = load(&shuffle(&data), &listed(scanner, order.iter().copied(), 1.0));
        prop_assert!(shuffled.sinogram == shuffle(&sorted.sinogram));
        prop_assert_eq!(shuffled.geometry.sampling.angles[7], sorted.geometry.sampling.angles[order[7]]);
        prop_assert_eq!(
            (shuffled.noise_std, shuffled.geometry.center(), outcome(&shuffled)),
            (sorted.noise_std, sorted.geometry.center(), outcome(&sorted))
        );
    }

    #[test]
    fn the_unit_of_the_values_scales_the_result((data, scanner) in flawed_scan(), power in -12..12) {
        let (options, factor) = (listed(scanner, 0..scanner.views, 1.0), 3.0_f32.powi(power));
        let (plain, scaled) = (load(&data, &options), load(&data.map(|value| factor * value), &options));
        prop_assert!(rms_difference(&scaled.sinogram.map(|value| value / factor), &plain.sinogram) < 1e-5);
        prop_assert!((scaled.noise_std / f64::from(factor) / plain.noise_std - 1.0).abs() < 1e-3);
        prop_assert!((scaled.geometry.center() - plain.geometry.center()).abs() < 1e-3);
        prop_assert_eq!(outcome(&scaled), outcome(&plain));
    }

    #[test]
    fn the_unit_of_the_counts_changes_nothing((data, scanner) in flawed_scan(), power in -12..12) {
        let mut options = listed(scanner, 0..scanner.views, 1.0);
        options.values = Some(Values::Counts);
        let [plain, scaled] = [1.0, 2.0_f32.powi(power)].map(|unit| {
            let folder = tempfile::tempdir().unwrap();
            let flat = irmgl_io::encode_npy(&[scanner.detectors], &vec![unit; scanner.detectors]);
            std::fs::write(folder.path().join("flat.npy"), flat).unwrap();
            options.flat = Some(folder.path().join("flat.npy"));
            load(&data.map(|value| unit * (-value).exp()), &options)
        });
        prop_assert!(scaled == plain);
    }

    /// The mirror image of the object, turning the other way, casts the mirrored views.
    #[test]
    fn a_mirrored_detector_mirrors_the_result((data, scanner) in flawed_scan()) {
        let last = scanner.detectors - 1;
        let mirror = |image: &Image| rearranged(image, |view, at| (view, last - at));
        let plain = load(&data, &listed(scanner, 0..scanner.views, 1.0));
        let turn = if scanner.is_fan { -1.0 } else { 1.0 };
        let mirrored = load(&mirror(&data), &listed(scanner, 0..scanner.views, turn));
        let difference = rms_difference(&mirror(&mirrored.sinogram), &plain.sinogram);
        prop_assert!(difference < 0.1 * NOISE_STD, "{difference}");
        prop_assert!((mirrored.geometry.center() + plain.geometry.center() - last as f64).abs() < 0.05);
        prop_assert_eq!(outcome(&mirrored), outcome(&plain));
    }
}
