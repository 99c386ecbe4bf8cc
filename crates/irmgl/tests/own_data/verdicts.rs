//! The right image, or a warning that names the cause and the option that mends it.

use irmgl_core::{GaussianBlur, Image, LinearOperator, Noise, Shape};
use irmgl_io::encode_npy;

use super::{Folder, blocks, relative_error};

fn projected(truth: &Image, options: &str) -> Folder {
    let folder = Folder::new();
    folder.save("truth.npy", truth);
    folder.run(&format!("project truth.npy -o data.npy {options}"));
    folder
}

#[test]
fn a_good_image_gets_no_note_even_from_exact_data() {
    let folder = projected(&blocks(), "--angles 40");
    let reconstruct = "reconstruct data.npy -o out.npy --angles 40";
    let summary = folder.run(reconstruct);
    assert!(summary["verdict"] == "good" && summary["notes"] == serde_json::json!([]), "{summary}");
    assert_eq!(folder.run(&format!("{reconstruct} --method none"))["verdict"], "unchecked");
}

#[test]
fn the_option_that_a_verdict_names_mends_the_image() {
    let fan = "--source-distance 80 --detector-distance 0";
    for (real, stated, verdict, advice) in [
        ("--arc 360 --endpoint", "--arc 360", "endpoint", "--endpoint"),
        (&format!("{fan} --arc -360"), fan, "rotation", "--arc -360"),
        ("--center 35.5", "", "axis", "--center auto"),
    ] {
        let folder = projected(&blocks(), &format!("--angles 60 --noise-std 0.05 {real}"));
        let reconstruct = |more: &str| {
            let options = format!("--angles 60 --size 40x48 {stated} {more}");
            let options = options.split_whitespace().collect::<Vec<_>>().join(" ");
            folder.run(&format!("reconstruct data.npy -o out.npy {options}"))
        };
        let summary = reconstruct(if verdict == "rotation" { "--arc 360" } else { "" });
        assert_eq!(summary["verdict"], verdict, "{summary}");
        assert!(summary["notes"].to_string().contains(advice), "{summary}");
        assert_eq!(reconstruct(advice)["verdict"], "good");
        assert!(relative_error(&folder.load("out.npy"), &blocks()) < 0.04, "{advice}");
    }
}

#[test]
fn the_endpoint_is_the_last_angle() {
    let closed = projected(&blocks(), "--angles 5 --arc 360 --endpoint").load("data.npy");
    let open = projected(&blocks(), "--angles 4 --arc 360").load("data.npy");
    let repeated = Image::from_fn(closed.shape(), |view, at| open[(view % 4, at)]);
    assert!(relative_error(&closed, &repeated) < 1e-5);
}

#[test]
fn a_region_of_interest_needs_a_margin() {
    let folder = projected(&blocks(), "--angles 60 --noise-std 0.05");
    let reconstruct = "reconstruct data.npy -o out.npy --angles 60 --size 20";
    assert_eq!(folder.run(reconstruct)["verdict"], "truncation");
    assert_eq!(folder.run(&format!("{reconstruct} --margin auto"))["verdict"], "good");
    assert!(relative_error(&folder.load("out.npy"), &blocks().reframed(Shape::new(20, 20))) < 0.03);
    folder.run(&format!(
        "{reconstruct} --margin auto --method landweber --set subsets=4 --max-iterations 2"
    ));
}

#[test]
fn negative_values_are_kept_or_their_loss_is_named() {
    let signed = blocks().map(|value| if value == 0.2 { -0.6 } else { value });
    let folder = projected(&signed, "--angles 60 --noise-std 0.05");
    let reconstruct = "reconstruct data.npy -o out.npy --angles 60 --size 40x48";
    assert!(folder.run(reconstruct)["notes"].to_string().contains("need negative values"));
    assert!(relative_error(&folder.load("out.npy"), &signed) < 0.03);
    assert_eq!(folder.run(&format!("{reconstruct} --set nonnegative=true"))["verdict"], "negative");
}

#[test]
fn a_note_on_every_slice_of_a_stack_is_not_repeated_for_all() {
    let folder = projected(&blocks(), "--angles 20");
    let mut slice = folder.load("data.npy").into_vec();
    slice[100] = f32::NAN;
    let stack = encode_npy(&[9, 20, slice.len() / 20], &slice.repeat(9));
    std::fs::write(folder.path("stack.npy"), stack).unwrap();
    let summary = folder.run("reconstruct stack.npy -o out.npy --angles 20 --method none");
    let notes = summary["notes"].to_string();
    assert!(notes.matches("interpolated").count() == 4 && notes.contains("5 more"), "{notes}");
}

#[test]
fn the_picture_has_the_image_beside_its_residual() {
    let folder = projected(&blocks(), "--angles 20 --detectors 70");
    let reconstruct = "reconstruct data.npy --angles 20 --size 40x48 --residual-picture";
    folder.run(&format!("{reconstruct} look.png -o out.npy"));
    let picture = folder.load("look.png");
    assert_eq!(picture.shape(), Shape::new(40, 48 + 8 + 70));
    let left = Image::from_fn(blocks().shape(), |row, col| 0.9 * picture[(row, col)]);
    assert!(relative_error(&left, &blocks()) < 0.05);
    folder.assert_refused(&format!("{reconstruct} same.png -o same.png"), "also the output");
    folder.assert_refused(&format!("{reconstruct} look.tif -o new.npy"), ".png");
}

#[test]
fn a_blur_that_cannot_explain_the_picture_gets_a_verdict() {
    let folder = Folder::new();
    let blurred = GaussianBlur::new(blocks().shape(), 1.0).unwrap().forward(&blocks()).unwrap();
    folder.save("in.npy", &Noise::Std(0.002).add_to(&blurred, 0).unwrap().data);
    assert_eq!(folder.run("deblur in.npy -o out.npy --blur-sigma 1")["verdict"], "good");
    assert_eq!(folder.run("deblur in.npy -o out.npy --blur-sigma 1.4")["verdict"], "overshoot");
    let summary = folder.run("deblur in.npy -o out.npy --blur-sigma 3");
    assert_eq!(summary["verdict"], "unexplained", "{summary}");
}
