//! The ordinary flaws of a photograph and of its point-spread function.

use std::fs;

use irmgl_core::{Convolution, GaussianBlur, Image, LinearOperator, Noise, Shape};
use irmgl_io::encode_npy;
use irmgl_problems::internal::camera;
use serde_json::Value;

use super::{Folder, number, relative_error};

const FRAME: Shape = Shape { rows: 112, cols: 112 };

fn scene() -> Image {
    camera().binned(2).unwrap().reframed(Shape::new(128, 128))
}

fn bell() -> Image {
    Image::from_fn(Shape::new(15, 15), |row, col| {
        (-((row as f32 - 7.0).powi(2) + (col as f32 - 7.0).powi(2)) / 4.5).exp() / 14.137
    })
}

/// A hook, which differs from itself turned.
fn shake() -> Image {
    Image::from_fn(Shape::new(9, 9), |row, col| match (row, col) {
        (3, 1..=6) => 0.1,
        (4..=7, 6) => 0.1,
        _ => 0.0,
    })
}

fn blurred(scene: &Image, psf: &Image) -> Image {
    Convolution::new(scene.shape(), psf).unwrap().forward(scene).unwrap().reframed(FRAME)
}

fn noisy(exact: &Image) -> Image {
    Noise::Std(0.005).add_to(exact, 0).unwrap().data
}

fn changed(picture: &Image, value: impl Fn(usize, usize) -> Option<f32>) -> Image {
    Image::from_fn(picture.shape(), |row, col| value(row, col).unwrap_or(picture[(row, col)]))
}

struct Deblurred {
    image: Image,
    summary: Value,
}

impl Deblurred {
    fn of(data: &Image, psf: &Image, options: &str) -> Self {
        let folder = Folder::new();
        folder.save("in.npy", data);
        folder.save("psf.npy", psf);
        folder.save("left.npy", &Image::from_fn(FRAME, |_, col| f32::from(col >= 20)));
        let summary = folder.run(&format!("deblur in.npy -o out.npy --psf psf.npy{options}"));
        Self { image: folder.load("out.npy"), summary }
    }

    /// Away from the sides.
    fn error(&self, scene: &Image) -> f64 {
        relative_error(
            &self.image.reframed(Shape::new(64, 64)),
            &scene.reframed(Shape::new(64, 64)),
        )
    }

    fn says(&self, words: &str) -> bool {
        self.summary["notes"].to_string().contains(words)
    }
}

#[test]
fn pixels_that_cannot_be_trusted_leave_the_fit() {
    let sound = noisy(&blurred(&scene(), &bell()));
    let best = Deblurred::of(&sound, &bell(), "");
    assert_eq!(best.summary["notes"], serde_json::json!([]));
    let at_spots =
        |value| changed(&sound, |row, col| (row % 30 == 10 && col % 40 / 2 == 15).then_some(value));
    let at_left =
        |value: &dyn Fn(usize) -> f32| changed(&sound, |row, col| (col < 20).then(|| value(row)));
    let spoiled = |is_spoiled: &dyn Fn(usize, usize) -> bool| {
        changed(&sound, |row, col| is_spoiled(row, col).then_some(3.0))
    };
    for (data, options, note) in [
        (at_spots(f32::NAN), "", "24 pixels out of the fit: NaN"),
        (at_spots(3.0), "", "24 pixels out of the fit: hot"),
        (at_spots(-2.0), "", "24 pixels out of the fit: hot or dead"),
        (spoiled(&|row, col| row / 2 == 20 && col / 2 == 20), "", "4 pixels out of the fit: hot"),
        (spoiled(&|row, col| (row, col) == (0, 40)), "", "1 pixel out of the fit: hot"),
        (spoiled(&|_, col| col == 70), "", "336 pixels out of the fit: a blank margin or line"),
        (at_left(&|_| 0.0), "", "2352 pixels out of the fit: a blank margin"),
        (
            at_left(&|row| (row % 7) as f32),
            " --mask left.npy",
            "2240 pixels out of the fit: --mask is 0",
        ),
    ] {
        let found = Deblurred::of(&data, &bell(), options);
        assert!(found.says(note) && found.summary["verdict"] == "good", "{}", found.summary);
        assert!(found.error(&scene()) < 1.05 * best.error(&scene()), "{note}");
    }
    assert!(
        Deblurred::of(&at_spots(3.0), &bell(), " --repair off").error(&scene())
            > 1.5 * best.error(&scene())
    );
}

#[test]
fn a_clipped_lamp_does_not_ring() {
    let dim = scene().map(|value| 0.5 * value);
    let lit = changed(&dim, |row, col| ((row, col) == (25, 64)).then_some(100.0));
    let data = noisy(&blurred(&lit, &shake())).map(|value| value.min(1.0));
    let (found, best) = (
        Deblurred::of(&data, &shake(), ""),
        Deblurred::of(&noisy(&blurred(&dim, &shake())), &shake(), ""),
    );
    assert!(found.says("saturated") && found.error(&dim) < 1.1 * best.error(&dim));
}

#[test]
fn a_gap_in_one_colour_or_one_slice_leaves_the_fit_too() {
    let (folder, sound) =
        (Folder::new(), noisy(&blurred(&scene(), &bell())).reframed(Shape::new(32, 32)));
    let colours: Vec<f32> =
        sound.as_slice().iter().flat_map(|&value| [value, 0.8 * value, 0.6 * value]).collect();
    for (shape, mut values, options) in
        [([32, 32, 3], colours, ""), ([4, 32, 32], sound.as_slice().repeat(4), " --volume")]
    {
        let deblur = |values: &[f32]| {
            fs::write(folder.path("in.npy"), encode_npy(&shape, values)).unwrap();
            folder.run(&format!("deblur in.npy -o out.npy --blur-sigma 1.5{options}"));
            let mut file = irmgl_io::ArrayFile::open(folder.path("out.npy")).unwrap();
            irmgl_scan::to_image(&file.slices(0, 1..2).unwrap()[0]).unwrap()
        };
        let best = deblur(&values);
        values[1500] = f32::NAN;
        assert!(relative_error(&deblur(&values), &best) < 0.01, "{shape:?}");
        if options == " --volume" {
            values[3 * 32 * 32..].fill(f32::NAN);
            assert!(relative_error(&deblur(&values), &best) < 0.03);
        }
    }
}

#[test]
fn smoothed_noise_is_not_taken_for_none() {
    let white = noisy(&Image::zeros(FRAME));
    let smooth = GaussianBlur::new(FRAME, 0.7).unwrap().forward(&white).unwrap();
    let exact = blurred(&scene(), &bell());
    let data = changed(&exact, |row, col| Some(exact[(row, col)] + 2.5 * smooth[(row, col)]));
    let (found, stated) =
        (Deblurred::of(&data, &bell(), ""), Deblurred::of(&data, &bell(), " --noise-std 0.005"));
    assert!((0.003..0.01).contains(&number(&found.summary, "noise_std")), "{}", found.summary);
    assert!(found.error(&scene()) < 1.1 * stated.error(&scene()));

    // A field of stars has a level spectrum, and its own detail grows with its light.
    let stars = Image::from_fn(Shape::new(128, 128), |row, col| {
        5.0 * f32::from((row * row + 37 * col) % 211 == 0)
    });
    for psf in [bell(), shake()] {
        let summary =
            Deblurred::of(&noisy(&blurred(&stars, &psf)), &psf, " --max-iterations 0").summary;
        assert!((number(&summary, "noise_std") / 0.005 - 1.0).abs() < 0.3, "{summary}");
    }
}

#[test]
fn photon_counts_give_no_negative_light() {
    let points = Image::from_fn(Shape::new(128, 128), |row, col| {
        3000.0 * f32::from(row % 21 == 10 && col % 25 == 14)
    });
    let beads = GaussianBlur::new(points.shape(), 0.9).unwrap().forward(&points).unwrap();
    let discs = Image::from_fn(points.shape(), |row, col| {
        200.0 * f32::from(row % 40 < 14 && col % 40 < 14)
    });
    for (scene, method) in [(beads, "richardson-lucy"), (discs, "irmgl-accel")] {
        let expected = blurred(&scene, &bell()).map(|light| light.max(0.0));
        let found = Deblurred::of(
            &Noise::Emission { photons: 1.0 }.add_to(&expected, 0).unwrap().data,
            &bell(),
            "",
        );
        assert!(
            found.says("photon counts") && found.summary["method"] == method,
            "{}",
            found.summary
        );
        assert!(found.image.as_slice().iter().all(|&light| light >= 0.0));
        assert!(found.error(&scene) < 0.2, "{method}: {}", found.error(&scene));
    }
}

#[test]
fn a_flawed_kernel_is_mended_or_named() {
    let soft = noisy(&blurred(&scene(), &bell()));
    let measured =
        Noise::Std(3.0).add_to(&bell().map(|tap| 100.0 + 30000.0 * tap), 1).unwrap().data;
    let (found, best) = (Deblurred::of(&soft, &measured, ""), Deblurred::of(&soft, &bell(), ""));
    assert!(found.says("offset of") && found.error(&scene()) < 1.05 * best.error(&scene()));
    assert!(
        !Deblurred::of(&soft, &bell().reframed(Shape::new(7, 7)), " --max-iterations 0")
            .says("offset")
    );

    let moved = Image::from_fn(bell().shape(), |row, col| bell()[((row + 13) % 15, col)]);
    assert!(Deblurred::of(&soft, &moved, " --max-iterations 0").says("centre by 2.0 rows"));

    let shaken = noisy(&blurred(&scene(), &shake()));
    let touching = shake().reframed(Shape::new(7, 7)).map(|tap| tap + 0.01);
    assert!(Deblurred::of(&shaken, &touching, " --max-iterations 0").says("offset of"));
    let turned = Image::from_fn(shake().shape(), |row, col| shake()[(8 - row, 8 - col)]);
    assert_eq!(
        [shake(), turned].map(|psf| Deblurred::of(&shaken, &psf, "").summary["verdict"].clone()),
        ["good", "psf"]
    );
}
