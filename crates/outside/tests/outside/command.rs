use std::fs;
use std::path::Path;

use irmgl_core::Stop;
use irmgl_io::{ArrayFile, encode_npy};
use irmgl_methods::Solver;
use irmgl_outside::{CommandMethod, Host, Launcher};
use serde_json::json;

use crate::support::*;

#[test]
fn a_relative_program_runs_in_the_folder_and_leaves_no_files() {
    let study = Study::new();
    study.write("solve", "cat; printf %s \"$1\" > input; cp \"$1/start.npy\" \"${2#--to=}\"");
    std::os::unix::fs::symlink("/bin/sh", study.path("shell")).unwrap();
    let mut recorder = Recorder::default();
    let solver = study.command(&["./shell", "solve", "{input}", "--to={output}"]);
    let outcome = observe(&solver, &mut recorder).unwrap();
    assert_eq!((outcome.image, outcome.stop, outcome.iterations), (start(), Stop::Converged, 0));
    assert_eq!((outcome.residual, recorder.residuals), (0.0, vec![0.0]));
    assert!(!recorder.excluded.is_zero());
    assert!(!Path::new(&study.read("input")).parent().unwrap().exists());
}

#[test]
fn the_input_describes_the_problem() {
    let mut study = Study::new();
    study.set("steps", 4);
    study.set("step-size", 4.0);
    study.set("bound", f64::INFINITY);
    solve(&study.shell("cp \"$1\"/* .; cp start.npy \"$2\"; echo $OMP_NUM_THREADS > threads"));
    let described: serde_json::Value = serde_json::from_str(&study.read("problem.json")).unwrap();
    let expected = json!({
        "shape": [6, 9],
        "noise_norm": 0.25,
        "seed": 0,
        "parameters": { "steps": 4, "step-size": 4.0, "bound": "inf" },
        "geometry": {
            "kind": "ct é",
            "angles": [0.0, 1.5],
            "detectors": 7,
            "psf": [[0.0, 1.0, 2.0], [3.0, 4.0, 5.0]],
            "matrix": std::path::absolute("A.npz").unwrap(),
        },
    });
    assert_eq!(described, expected);
    assert_eq!(study.read("threads"), "1\n");

    let read =
        |name: &str| ArrayFile::open(study.path(name)).unwrap().slices(0, 0..1).unwrap().remove(0);
    assert_eq!(read("problem.mat:data"), read("data.npy"));
    assert_eq!(read("problem.mat:start").to_f32(), start().into_vec());
    assert_eq!(read("problem.mat:geometry.angles").values(), [0.0, 1.5]);
    assert_eq!(read("problem.mat:parameters.step_size").values(), [4.0]);
}

#[test]
fn parameters_fill_their_braces_and_nothing_is_started() {
    let mut study = Study::new();
    study.set("steps", 4);
    study.set("weight", 4.0);
    study.set("mode", "a b");
    let argv = ["run", "{steps},{weight},{mode},{other}", "{input}/data.npy"].map(String::from);
    let method = CommandMethod::new(&study.host, argv.into(), study.settings.clone()).unwrap();
    assert_eq!(method.argv(), ["run", "4,4.0,a b,{other}", "{input}/data.npy"]);
}

#[test]
fn settings_out_of_range_are_refused() {
    let mut study = Study::new();
    let refusal = |study: &Study, argv: Vec<String>| {
        CommandMethod::new(&study.host, argv, study.settings.clone()).err().unwrap().to_string()
    };
    assert!(refusal(&study, vec![]).starts_with("command must be"));
    study.settings.threads = 0;
    assert!(refusal(&study, vec!["true".into()]).starts_with("threads must be"));
    study.settings.timeout = Some(f64::NAN);
    assert!(refusal(&study, vec!["true".into()]).starts_with("timeout must be"));
}

#[test]
fn a_result_may_be_flat_or_text_or_have_another_extension() {
    let study = Study::new();
    let lines: String = start().as_slice().iter().map(|value| format!("{value}\n")).collect();
    study.write("flat.txt", lines);
    for script in
        ["cp flat.txt \"$2\"", "cp \"$1/start.npy\" \"$2.mat\"", "cp flat.txt \"${2%npy}csv\""]
    {
        assert_eq!(solve(&study.shell(script)).image, start(), "{script}");
    }
}

#[test]
fn every_failure_has_its_cause() {
    let mut study = Study::new();
    study.write("turned.npy", encode_npy(&[9, 6], start().as_slice()));
    study.write("nan.npy", encode_npy(&[6, 9], &[f32::NAN; 54]));
    for (script, cause) in [
        (
            "echo out; echo no licence >&2; exit 3",
            "sh exited with status 3; it printed: out | no licence",
        ),
        ("kill -SEGV $$", "SIGSEGV"),
        ("true", "wrote nothing to {output}"),
        (": > \"$2\"", "cannot read the result in {output}: the file is empty"),
        ("touch \"$2.a\" \"$2.b\"", "several files"),
        ("cp turned.npy \"$2\"", "it is 9×6, but 6×9 is needed; is it transposed?"),
        ("cp nan.npy \"$2\"", "not finite: it is NaN at row 0, column 0"),
    ] {
        assert_fails(&study.shell(script), &[cause]);
    }
    assert_fails(&study.command(&["./absent"]), &["cannot start", "absent: it was not found"]);
    study.settings.timeout = Some(0.05);
    assert_fails(&study.command(&["sleep", "600"]), &["timed out: the timeout is 0.05 s"]);
}

#[test]
fn nothing_runs_without_a_keeper() {
    let study = Study::new();
    let host = Host::new(Launcher::new("true", ["keep"]), "python3".into());
    let method =
        CommandMethod::new(&host, vec!["touch".into(), "ran".into()], study.settings.clone());
    assert_fails(&Solver::custom("command", "", method.unwrap()), &["to watch over the method"]);
    assert!(!study.path("ran").exists());
}

#[test]
fn much_output_is_logged_and_only_its_tail_is_quoted() {
    let study = Study::new();
    let script = "dd if=/dev/zero bs=1000 count=3000 2>/dev/null; printf '\\377\\nlast'; exit 1";
    assert_fails(&study.shell(script), &["| last"]);
    assert_eq!(fs::metadata(study.path("logs/sh.log")).unwrap().len(), 3_000_006);
}
