//! The image, the grid and the lengths that follow from the data.

use irmgl_core::Shape;
use irmgl_scan::{Center, Fan, Length, Margin};

use crate::support::*;

#[test]
fn an_object_wider_than_the_detector_gets_a_grid_that_holds_it() {
    let object = body(75.0);
    for scanner in [PARALLEL, FAN] {
        let (data, mut options) = (scanner.noisy(&object), scanner.options());
        let scan = load(&data, &options);
        assert!(scan.geometry.sampling.image.cols <= 96);
        let side = scan.grid().sampling.image.cols;
        assert!((148..200).contains(&side), "{side}");

        options.size = Some(scan.geometry.sampling.image);
        let stated = load(&data, &options);
        assert_eq!(stated.margin, 0);
        assert!(stated.notes.concat().contains("--margin auto"));
        let [continued, cut] = [&scan, &stated].map(|scan| fbp_error(scan, &object, 44.0));
        assert!(continued < 0.12 && cut > 0.25, "{continued} and {cut}");

        options.margin = Some(Margin::Auto);
        assert_eq!(load(&data, &options).margin, scan.margin);
        assert_eq!(load(&scanner.noisy(&body(40.0)), &scanner.options()).margin, 0);
    }
}

#[test]
fn a_half_acquisition_gives_the_doubled_field() {
    let (object, fading) = (body(52.0), |view, _| 0.04 + 0.001 * view as f32);
    for (is_fan, center, views) in [(false, 9.3, 240), (false, 57.6, 241), (true, 5.2, 240)] {
        let scanner = Scanner { views, detectors: 66, center, is_fan, ..FAN };
        let mut options = scanner.options();
        options.center = Some(Center::Auto);
        let scan = load(&plus(&scanner.noisy(&object), fading), &options);
        assert!((scan.geometry.center() - center).abs() < 0.15, "{:?}", scan.notes);
        assert!((112..=118).contains(&scan.geometry.sampling.image.cols), "{:?}", scan.notes);
        let error = fbp_error(&scan, &object, 54.0);
        assert!(scan.margin == 0 && error < 0.04, "{center}: {error}");
    }
}

#[test]
fn a_length_that_is_not_stated_follows_the_other() {
    let data = FAN.noisy(&body(38.0));
    let sampling = |unstated, pixel_size, detector_spacing, size| {
        let mut options = FAN.options();
        (options.pixel_size, options.detector_spacing) = (pixel_size, detector_spacing);
        (options.unstated_length, options.size) = (Some(unstated), size);
        options.fan = Some(Fan::new(100.0, 100.0));
        load(&data, &options).geometry.sampling
    };
    assert_eq!(sampling(Length::PixelSize, 1.0, 0.2, None).pixel_size, 0.1);
    assert_eq!(sampling(Length::DetectorSpacing, 0.1, 1.0, None).detector_spacing, 0.2);
    assert_eq!(sampling(Length::PixelSize, 1.0, 1.5, None).pixel_size, 1.0);
    assert_eq!(sampling(Length::PixelSize, 1.0, 0.2, Some(Shape::new(9, 9))).pixel_size, 1.0);
}
