use std::fs;

use irmgl_core::{Convolution, GaussianBlur, Image, LinearOperator, Noise, Shape};
use irmgl_io::{PngDepth, encode_png, read_picture};

use super::{Folder, blocks, number, relative_error};

fn blurred(blur: &dyn LinearOperator, sharp: &Image) -> Image {
    Noise::Std(0.004).add_to(&blur.forward(sharp).unwrap(), 0).unwrap().data
}

#[test]
fn colour_and_alpha_are_kept() {
    let folder = Folder::new();
    let shape = blocks().shape();
    let sharp = [
        blocks().map(|value| 0.05 + value),
        blocks().map(|value| 0.95 - value),
        Image::zeros(shape),
    ];
    let blur = GaussianBlur::new(shape, 1.5).unwrap();
    let stored =
        [blurred(&blur, &sharp[0]), blurred(&blur, &sharp[1]), Image::zeros(shape), blocks()];
    let samples: Vec<f32> =
        (0..4 * shape.len()).map(|index| stored[index % 4].as_slice()[index / 4]).collect();
    fs::write(folder.path("in.png"), encode_png([40, 48, 4], &samples, PngDepth::Eight).unwrap())
        .unwrap();

    folder.run("deblur in.png -o out.png --blur-sigma 1.5");
    let restored = folder.channels("out.png");
    for channel in 0..2 {
        let [before, after] = [&stored[channel], &restored[channel]]
            .map(|image| relative_error(image, &sharp[channel]));
        assert!(after < 0.7 * before, "{before} to {after}");
    }
    assert_eq!(restored[2], sharp[2]);
    let [input, output] =
        ["in.png", "out.png"].map(|name| read_picture(folder.path(name)).unwrap().alpha);
    assert_eq!(input, output);
    folder.assert_refused("deblur in.png -o bad.png --blur-sigma 1.5 --noise-std 2", "from 0 to 1");
}

#[test]
fn a_point_spread_function_is_undone_at_any_scale() {
    let folder = Folder::new();
    let streak =
        Image::from_fn(
            Shape::new(5, 5),
            |row, col| if row == col { (1 + row) as f32 / 15.0 } else { 0.0 },
        );
    let data = blurred(&Convolution::new(blocks().shape(), &streak).unwrap(), &blocks());
    folder.save("in.npy", &data.map(|value| 4000.0 * value));
    folder.save("psf.npy", &streak.map(|value| 15.0 * value));
    let summary = folder.run("deblur in.npy -o out.tif --psf psf.npy");
    assert!((number(&summary, "noise_std") / 16.0 - 1.0).abs() < 0.4, "{summary}");
    let error = relative_error(&folder.load("out.tif").map(|value| value / 4000.0), &blocks());
    assert!(error < 0.3 * relative_error(&data, &blocks()), "{error}");
}

#[test]
fn mistakes_are_named_before_solving() {
    let folder = Folder::new();
    folder.save("zero.npy", &Image::zeros(Shape::new(9, 9)));
    folder.save("nan.npy", &blocks().map(|_| f32::NAN));
    folder.save(
        "wrapped.npy",
        &Image::from_fn(Shape::new(9, 9), |row, col| f32::from(row % 8 == 0 && col % 8 == 0)),
    );
    for (arguments, cause) in [
        ("blobs.npy", "--blur-sigma"),
        ("blobs.npy --blur-sigma 0", "above 0"),
        ("zero.npy --blur-sigma 1", "all zero"),
        ("nan.npy --blur-sigma 1", "no pixel is left"),
        ("blobs.npy --blur-sigma 1 --mask zero.npy", "--mask is 9×9"),
        ("blobs.npy --psf zero.npy", "positive sum"),
        ("blobs.npy --psf wrapped.npy", "fftshift"),
        ("blobs.npy --blur-sigma 1 --init fbp", "needs a CT operator"),
    ] {
        folder.assert_refused(&format!("deblur {arguments} -o out.npy"), cause);
    }
}

#[test]
fn a_picture_cut_from_a_larger_scene_needs_the_free_border() {
    let folder = Folder::new();
    let (frame, streak) = (
        Shape::new(26, 30),
        Image::from_fn(Shape::new(7, 7), |row, col| f32::from(row == col) / 7.0),
    );
    let data = blurred(&Convolution::new(blocks().shape(), &streak).unwrap(), &blocks());
    folder.save("in.npy", &data.reframed(frame));
    folder.save("psf.npy", &streak);
    let error = |border: &str| {
        folder.run(&format!("deblur in.npy -o out.npy --psf psf.npy --noise-std 0.004{border}"));
        relative_error(&folder.load("out.npy"), &blocks().reframed(frame))
    };
    let (free, mirror) = (error(""), error(" --border mirror"));
    assert!(free < mirror / 3.0, "{free} and {mirror}");
}

#[test]
fn a_large_picture_gets_a_looser_tolerance_unless_one_is_given() {
    let folder = Folder::new();
    folder.save("small.npy", &blocks());
    folder.save("large.npy", &blocks().reframed(Shape::new(1420, 1420)));
    let tolerance = |arguments: &str| {
        let options = "-o out.npy --blur-sigma 1 --noise-std 0.01 --max-iterations 0";
        folder.run(&format!("deblur {arguments} {options}"))["parameters"]["tolerance"].as_f64()
    };
    let found = ["small.npy", "large.npy", "large.npy --set tolerance=0.015"].map(tolerance);
    assert_eq!(found, [Some(0.015), Some(0.06), Some(0.015)]);
}
