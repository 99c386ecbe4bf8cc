//! Studies that could put a wrong number in a table without a word.

use super::*;

const SHAPE: Shape = Shape::new(16, 16);

/// Three pictures in `test/`, seen through a blur that changes nothing.
fn study(image_key: &str, noise: &str, methods: &str) -> Lab {
    let problem = format!("[problem]\nkind = 'blur'\npsf = 'psf.npy'\n{image_key}\n");
    let lab = Lab::new(&format!(
        "format = 1\n{problem}[noise]\nmodel = 'std'\nlevels = [0.1]\n{noise}\n{methods}"
    ));
    lab.save("psf.npy", &Image::from_fn(Shape::new(1, 1), |_, _| 1.0));
    (0..3).for_each(|number| lab.save(&format!("test/{number}.npy"), &picture(SHAPE, number)));
    lab
}

const FOLDER: &str = "images = ['test']";
const START: &str = "[[method]]\nname = 'none'\n";

/// The noise of each run, in the order of the rows.
fn noises(lab: &Lab, out: &str) -> Vec<Image> {
    lab.exits(0, &format!("run e.toml --out {out}"));
    let noise = |Exported { data, truth, .. }| {
        let truth: Image = truth.unwrap();
        Image::from_fn(SHAPE, |row, col| data[(row, col)] - truth[(row, col)])
    };
    lab.exported(out).into_iter().map(noise).collect()
}

#[test]
fn each_image_has_its_own_noise_which_no_other_image_or_name_changes() {
    let lab = study(FOLDER, "", START);
    let before = noises(&lab, "before");
    assert!(relative_error(&before[0], &before[1]) > 1.2, "independent draws differ by √2");
    fs::rename(lab.path("test/0.npy"), lab.path("test/9.npy")).unwrap();
    lab.save("test/00.npy", &picture(SHAPE, 4));
    assert_eq!(noises(&lab, "after")[1..], [1, 2, 0].map(|place| before[place].clone()));
}

#[test]
fn shared_noise_is_the_released_draw_and_is_warned_of_unless_it_is_asked_for() {
    let released = irmgl::Noise::Std(0.1).add_to(&Image::zeros(SHAPE), 0).unwrap().data;
    let listed = "image = ['test/0.npy', 'test/1.npy']";
    for (key, noise, warns) in [(FOLDER, "shared = true", false), (listed, "", true)] {
        let lab = study(key, noise, START);
        assert!(noises(&lab, "o").iter().all(|noise| relative_error(noise, &released) < 1e-5));
        assert_eq!(lab.exits(0, "run e.toml --out o").contains("get the same noise"), warns);
    }
}

#[test]
fn no_step_is_one_warning_a_note_and_never_bold() {
    let idle = "[[method]]\nname = 'cgls'\nlabel = 'idle'\n";
    let lab = study(FOLDER, "", &format!("{idle}[[method]]\nname = 'landweber'\ninit = 'zero'\n"));
    let printed = lab.exits(0, "run e.toml --out o");
    let warnings: Vec<_> = printed.lines().filter(|line| line.starts_with("warning")).collect();
    assert!(
        matches!(warnings[..], [only] if only.contains("no step") && only.contains("test/2.npy")),
        "{printed}"
    );
    let summary = lab.read("o/summary.md");
    let steps: Vec<_> = summary.lines().filter_map(|line| line.split('|').nth(5)).skip(2).collect();
    assert!(
        steps[0].contains(" 0 ± 0") && !steps[0].contains('*') && steps[1].contains('*'),
        "{summary}"
    );
    assert!(summary.contains("idle took no step") && lab.read("o/table.tex").contains("no step"));
}

#[test]
fn a_filtered_reference_is_named_and_so_are_shared_cores() {
    let methods = "[[method]]\nname = ['cgls', 'landweber', 'tv']\ninit = 'zero'\n[report]\nreference = 'tv'\n";
    let lab = study(FOLDER, "", methods);
    lab.says(
        0,
        "run e.toml --out o --threads 2 --filter method=cgls,landweber",
        "warning: the reference tv is not among",
    );
    assert!(lab.read("o/filtered/summary.md").contains("Up to 2 runs shared the cores"));
    assert!(!lab.exits(0, "run e.toml --out alone --threads 1").contains("shared the cores"));
}

#[test]
fn a_coarser_copy_of_a_test_image_cannot_tune() {
    let lab = study(
        FOLDER,
        "",
        "[[method]]\nname = 'tv'\ntau = [1, 2]\n[tune]\nimages = ['small.npy']\n",
    );
    let large = irmgl::phantom::shepp_logan(96).unwrap();
    lab.save("test/large.npy", &large);
    lab.save("small.npy", &large.binned(3).unwrap());
    lab.says(2, "run e.toml", "small.npy is the same picture as test/large.npy");
}

#[cfg(target_os = "linux")]
#[test]
fn what_would_not_fit_in_memory_is_refused_from_its_header() {
    let lab = study("images = ['huge.npy']\nsize = 16", "", START);
    // A header, and a hole in the place of 12,000² values.
    let header = "{'descr': '<f4', 'fortran_order': False, 'shape': (12000, 12000)}";
    lab.write(
        "huge.npy",
        [&b"\x93NUMPY\x01\x00\x76\x00"[..], format!("{header:117}\n").as_bytes()].concat(),
    );
    let file = fs::File::options().write(true).open(lab.path("huge.npy")).unwrap();
    file.set_len(file.metadata().unwrap().len() + 4 * 12_000 * 12_000).unwrap();
    for arguments in ["run e.toml", "project test/0.npy -o s.npy --angles 65536 --detectors 4096"] {
        let script = format!("ulimit -v 2000000; exec \"$0\" {arguments} --threads 1");
        let mut shell = Command::new("sh");
        let output = shell
            .args(["-c", &script, env!("CARGO_BIN_EXE_irmgl")])
            .current_dir(lab.path(""))
            .output()
            .unwrap();
        let message = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.code() == Some(2) && message.contains("MB of memory"), "{message}");
    }
}

#[test]
fn a_picture_that_is_there_twice_is_named() {
    let lab = study(FOLDER, "", START);
    assert!(!lab.exits(0, "run e.toml").contains("same picture"));
    fs::copy(lab.path("test/1.npy"), lab.path("test/again.npy")).unwrap();
    lab.says(0, "run e.toml", "test/1.npy and test/again.npy are the same picture");
}
