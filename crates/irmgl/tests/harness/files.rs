//! Experiment files: mistakes, limits, encodings, and those of earlier releases.

use super::*;

#[test]
fn mistakes_name_the_file_the_key_and_what_is_allowed() {
    let many = format!(
        "radius = [1, 2]\neta0 = {0:?}\neta1 = {0:?}\nnu0 = {0:?}",
        Vec::from_iter(1..=1000)
    );
    let cases = [
        ("format = 1", "", "format is missing"),
        ("format = 1", "format = 2", "format 2 needs a newer irmgl"),
        ("seeds", "seed", "unknown key \"seed\"; allowed: format, title, seeds"),
        ("[0, 1]", "[0, 0]", "seeds lists 0 twice"),
        ("[0, 1]", "[-1]", "seeds must be a whole number, 0 or more, not -1"),
        ("\"ct\"", "\"mri\"", "[problem]: kind must be one of ct, blur, scan, matrix, not \"mri\""),
        ("angles", "angels", "[problem]: unknown key \"angels\"; allowed: kind, image"),
        ("angles = 12", "", "angles is missing"),
        ("size = 24", "size = 24.5", "size must be a whole number from 1 to 16384, not 24.5"),
        ("size = 24", "size = 9999999999", "size must be a whole number from 1 to 16384"),
        ("size = 24", "detector_spacing = 1e-300", "angles × detectors must be"),
        ("\"shepp-logan\"", "\"gone.png\"", "image: cannot read gone.png"),
        ("kind = \"ct\"", "kind = \"blur\"", "unknown key \"angles\""),
        ("\"std\"", "1", "[noise]: model must be one of std, relative, poisson, not 1"),
        ("0.2, 0.1", "nan", "levels must be finite numbers, 0 or more"),
        ("0.2, 0.1", "", "levels is an empty list"),
        ("\"irmgl\"", "\"sirt\"", "[[method]] 1: name must be one of none, irmgl"),
        (
            "\"adjoint\"",
            "\"none\"",
            "init must be fbp, tikhonov, tv, adjoint, zero, truth or an image file",
        ),
        ("radius = 2", "radius = 65", "radius must be from 1 to 64, not 65"),
        ("radius = 2", "radius = \"2\"", "radius must be a whole number, 0 or more, not \"2\""),
        (
            "radius = 2",
            "radius = [[2]]",
            "radius must be a number, a name, true or false, not a list",
        ),
        ("radius = 2", "epsilon = 2", "unknown key \"epsilon\"; allowed: name, init"),
        ("radius = 2", "levels = [0.3]", "levels must be among those of [noise]"),
        ("radius = 2", "[[method]]\nname = \"irmgl\"", "the same run is listed twice"),
        (
            "name = \"irmgl\"",
            "name = [\"irmgl\", \"graphla\"]\nlabel = \"a\"",
            "would stand for both",
        ),
        ("radius = 2", &many, "the sweep has 16000000000 runs; the limit is 250000"),
        ("radius = 2", "radius = ", "line 14"),
    ];
    for (good, bad, message) in cases {
        let lab = Lab::new(&SMALL.replace(good, bad));
        let printed = lab.exits(2, "run e.toml");
        assert!(
            printed.starts_with("error: e.toml: ") && printed.contains(message),
            "{message}: {printed}"
        );
        assert!(!lab.path("results").exists());
    }
    let blur = SMALL.replace("\"ct\"", "\"blur\"").replace("angles = 12", "blur_sigma = 1");
    Lab::new(&blur).says(2, "run e.toml", "init \"fbp\" needs a CT problem");
    Lab::new(SMALL).says(2, "run e.toml --out e.toml/o", "cannot be the output folder");
}

#[test]
fn files_saved_on_windows_give_the_same_runs() {
    let (lab, windows) = (Lab::new(SMALL), format!("\u{feff}# δ\n{SMALL}").replace('\n', "\r\n"));
    let expected = lab.exits(0, "run e.toml --dry-run");
    let utf16 =
        |bytes: fn(u16) -> [u8; 2]| windows.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    for bytes in [windows.as_bytes().to_vec(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)] {
        lab.write("e.toml", bytes);
        assert_eq!(lab.exits(0, "run e.toml --dry-run"), expected);
    }
}

#[test]
fn every_shipped_experiment_is_valid() {
    let paths = checkout("experiments").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let experiments: Vec<_> =
        paths.filter(|path| path.extension() == Some("toml".as_ref())).collect();
    assert!(experiments.len() >= 9);
    for path in experiments {
        assert!(
            Lab::new("").command("run --dry-run").arg(&path).output().unwrap().status.success(),
            "{path:?}"
        );
    }
}

#[test]
fn no_published_row_is_dropped_in_silence() {
    let lab = Lab::new(&format!("{SMALL}[report]\npublished = 'p.csv'\n"));
    lab.write(
        "p.csv",
        "\u{feff}Noise;Method;Init;PSNR\r\n0.2;IRMGL;FBP;20\r\n0.3;irmgl;fbp;21\r\n",
    );
    lab.exits(0, "run e.toml --out o");
    assert_eq!(lab.rows("o/comparison.csv")[0]["psnr_published"], "20");
    assert!(lab.read("o/comparison.md").contains("1 published rows match no run"));
    lab.write("p.csv", "sep=;\nnoise;method;init;psnr\n0,2;irmgl;fbp;20,5\n");
    lab.exits(0, "run e.toml --out o");
    assert_eq!(lab.rows("o/comparison.csv")[0]["psnr_published"], "20.5");
    lab.write("p.csv", "noise,method,init,psnr\n0.3,irmgl,fbp,20\n");
    lab.says(2, "run e.toml", "no row of p.csv matches a run");
    lab.write("p.csv", "table,noise,method,init,psnr\nswep,0.2,irmgl,fbp,20\n");
    lab.says(2, "run e.toml", "p.csv: line 2: table must be the name of a layout");
}
