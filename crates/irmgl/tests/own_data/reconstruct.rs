use std::fs;

use irmgl_core::{Image, Shape};
use irmgl_io::{ArrayFile, encode_npy};
use irmgl_methods::Solver;

use super::{Folder, blocks, number, relative_error};

const GEOMETRY: &str = "--angles 20 --size 40x48";

/// A folder with `truth.npy` and its noisy sinogram `data.npy`.
fn scanned() -> Folder {
    let folder = Folder::new();
    folder.save("truth.npy", &blocks());
    folder.run("project truth.npy -o data.npy --angles 20 --noise-std 0.2");
    folder
}

#[test]
fn the_default_estimates_the_noise_and_beats_fbp() {
    let folder = scanned();
    let summary = folder.run(&format!("reconstruct data.npy -o best.npy {GEOMETRY}"));
    assert_eq!(
        (&summary["method"], &summary["noise_estimated"]),
        (&"irmgl-accel".into(), &true.into())
    );
    assert!((number(&summary, "noise_std") - 0.2).abs() < 0.05, "{summary}");
    folder.run(&format!("reconstruct data.npy -o fbp.npy {GEOMETRY} --method none"));
    let [best, fbp] =
        ["best.npy", "fbp.npy"].map(|name| relative_error(&folder.load(name), &blocks()));
    assert!(best < fbp / 2.0, "{best} and {fbp}");
}

#[test]
fn every_method_copes_with_other_units() {
    let folder = scanned();
    folder.save("bright.npy", &folder.load("data.npy").map(|value| value * 1e6));
    for method in Solver::all().map(|solver| solver.name()) {
        let options = format!("{GEOMETRY} --method {method} --max-iterations 30");
        folder.run(&format!("reconstruct data.npy -o plain.npy {options}"));
        folder.run(&format!("reconstruct bright.npy -o scaled.tif {options} --pixel-size 0.001 --detector-spacing 0.001"));
        let error = relative_error(
            &folder.load("scaled.tif").map(|value| value / 1e9),
            &folder.load("plain.npy"),
        );
        assert!(error < 0.03, "{method}: {error}");
    }
}

#[test]
fn sinograms_of_other_programs_come_out_upright_and_to_scale() {
    let folder = Folder::new();
    let fan = "--arc 360 --detector-spacing 1.5 --source-distance 60 --detector-distance 30";
    let fan = format!("astra-fan.npy --size 24 {fan}");
    for recipe in ["astra-parallel.npy --size 24", &fan, "skimage.npy --size 25 --center 17"] {
        folder.run(&format!("reconstruct {recipe} -o out.npy --angles 30 --method cgls --noise-std 0 --max-iterations 12"));
        let image = folder.load("out.npy");
        let cropped = Image::from_fn(Shape::new(24, 24), |row, col| image[(row, col)]);
        let error = relative_error(&cropped, &folder.load("blobs.npy"));
        // A shift of half a pixel would give 0.25.
        assert!(error < 0.05, "{recipe}: {error}");
    }
    folder.run("project blobs.npy -o out.npy --angles 30");
    assert!(relative_error(&folder.load("out.npy"), &folder.load("astra-parallel.npy")) < 1e-4);
}

#[test]
fn listed_angles_and_an_unknown_axis_are_scored_on_held_back_views() {
    let folder = scanned();
    fs::write(
        folder.path("angles.txt"),
        (0..60).map(|view| format!("{}\n", view * 7 % 60 * 3)).collect::<String>(),
    )
    .unwrap();
    folder.run("project truth.npy -o off.npy --angles-file angles.txt --detectors 80 --center 36.5 --noise-std 0.05");
    let reconstruct = "reconstruct off.npy -o out.npy --angles-file angles.txt --center auto --every 4 --size 40x48";
    let (best, fbp) =
        (folder.run(reconstruct), folder.run(&format!("{reconstruct} --method none")));
    assert!((best["geometry"]["center"].as_f64().unwrap() - 36.5).abs() < 0.1, "{best}");
    assert_eq!(best["geometry"]["angles"], 15);
    assert!(number(&best, "held_back_error") < number(&fbp, "held_back_error") / 2.0);
}

#[test]
fn a_stack_equals_its_slices_on_any_number_of_threads() {
    let folder = scanned();
    let stack: Vec<f32> = [1.0, 0.0, 3.0]
        .iter()
        .flat_map(|gain| blocks().map(|value| gain * value).into_vec())
        .collect();
    fs::write(folder.path("stack.npy"), encode_npy(&[3, 40, 48], &stack)).unwrap();
    folder.run("project stack.npy -o scan.tif --angles 20");
    let options = format!("{GEOMETRY} --max-iterations 10");
    assert_eq!(
        folder.run(&format!("reconstruct scan.tif -o all.npy {options} --threads 2"))["shape"][0],
        3
    );
    folder.run(&format!("reconstruct scan.tif -o one.npy {options} --threads 1 --slice 2"));
    let slices = ArrayFile::open(folder.path("all.npy")).unwrap().slices(0, 0..3).unwrap();
    assert_eq!(slices[2].to_f32(), folder.load("one.npy").into_vec());
    assert!(slices[1].values().iter().all(|&value| value == 0.0));
    folder.assert_refused(&format!("reconstruct scan.tif -o all.png {options}"), "3 slices");
}

#[test]
fn a_start_from_a_file_is_used_as_it_is() {
    let folder = scanned();
    let summary = folder.run("reconstruct data.npy -o out.npy --angles 20 --init truth.npy --method irmgl --noise-std 0.2");
    assert_eq!((number(&summary, "iterations"), folder.load("out.npy")), (0.0, blocks()));
}

#[test]
fn an_unreachable_noise_level_still_gives_a_good_image() {
    let folder = scanned();
    folder.run("project truth.npy -o dense.npy --angles 60 --noise-std 0.2");
    for method in ["irmgl-accel", "cgls"] {
        let summary = folder.run(&format!("reconstruct dense.npy -o out.npy --angles 60 --size 40x48 --noise-std 0.002 --method {method}"));
        assert!(summary["notes"].to_string().contains("reached"), "{summary}");
        let error = relative_error(&folder.load("out.npy"), &blocks());
        assert!(error < 0.2, "{method}: {error}");
    }
}

#[test]
fn a_diverged_run_fails_and_keeps_its_best_image() {
    let folder = scanned();
    let reckless = "--method irmgl --noise-std 0 --set eta0=50 --set eta1=1000";
    let output = folder.output(&format!("reconstruct data.npy -o out.npy {GEOMETRY} {reckless}"));
    assert_eq!(output.status.code(), Some(1));
    assert!(relative_error(&folder.load("out.npy"), &blocks()) < 0.3);
}

#[test]
fn a_png_file_states_its_range() {
    let folder = scanned();
    let summary =
        folder.run("reconstruct data.npy -o out.png --angles 20 --init truth.npy --method none");
    assert!(summary["notes"].to_string().contains("black = 0 to white = 0.9"), "{summary}");
    assert!(relative_error(&folder.load("out.png").map(|level| 0.9 * level), &blocks()) < 1e-4);
}

#[test]
fn mistakes_are_named_before_solving() {
    let folder = scanned();
    let data = fs::read(folder.path("data.npy")).unwrap();
    fs::write(folder.path("cut.npy"), &data[..500]).unwrap();
    for (arguments, cause) in [
        ("data.npy -o ./data.npy --angles 20", "never overwritten"),
        ("data.npy -o truth.npy --angles 20 --init truth.npy", "never overwritten"),
        ("data.npy -o missing/out.npy --angles 20", "no folder"),
        ("data.npy -o out.jpg --angles 20", "must end in"),
        ("absent.npy -o out.npy --angles 20", "absent.npy"),
        ("cut.npy -o out.npy --angles 20", "truncated"),
        ("data.npy -o out.npy", "--angles"),
        ("data.npy -o out.npy --angles 21", "21 angles"),
        ("data.npy -o out.npy --angles 20 --center -3", "not an offset"),
        ("data.npy -o out.npy --angles 20 --size 100000", "image size"),
        ("data.npy -o out.npy --angles 20 --pixel-size 0", "pixel size"),
        ("data.npy -o out.npy --angles 20 --noise-std -1", "--noise-std"),
        ("data.npy -o out.npy --angles 20 --method fbp", "--method none"),
        ("data.npy -o out.npy --angles 20 --set strenght=2", "strength"),
        ("data.npy -o out.npy --angles 20 --init fpb", "neither a file"),
        ("data.npy -o out.npy --angles 20 --init truth.npy --size 40", "40×48"),
    ] {
        folder.assert_refused(&format!("reconstruct {arguments}"), cause);
    }
    assert_eq!(fs::read(folder.path("data.npy")).unwrap(), data);
}
