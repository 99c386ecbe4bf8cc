//! Python functions and commands in experiments. crates/outside tests how they start and fail.
#![cfg(unix)]

use super::*;

fn with_methods(methods: &str) -> Lab {
    let head = SMALL.split("[[method]]").next().unwrap();
    Lab::new(&format!("{head}[[method]]\nname = 'none'\n{methods}"))
}

const COPY: &str = "[[method]]\nname = 'copy'\ncommand = ['sh', 'copy.sh', '{input}', '{output}']\ndepends = ['weights']\n";
const SCRIPT: &str = "echo started >> starts.txt; cp \"$1/start.npy\" \"$2\"";

#[test]
fn a_command_is_scored_by_us_and_only_its_own_edits_recompute_it() {
    let lab = with_methods(&format!("{COPY}parameters = {{ size = [1, 2.0], Gain = '7' }}\n"));
    lab.write("copy.sh", SCRIPT);
    lab.write("weights/layers/1.txt", "1");
    lab.says(0, "run e.toml --out o", "12 runs computed");
    let runs = lab.rows("o/runs.csv");
    assert_eq!([&runs[2]["psnr"], &runs[2]["residual"]], [&runs[0]["psnr"], &runs[0]["residual"]]);
    let columns =
        ["method", "size", "parameters.size", "Gain"].map(|column| runs[4][column].as_str());
    assert_eq!(columns, ["copy", "24", "2.0", "\"7\""]);

    lab.says(0, "run e.toml --out o", "0 runs computed");
    lab.write("copy.sh", format!("{SCRIPT}\n"));
    lab.says(0, "run e.toml --out o", "8 runs computed, 4 from");
    lab.write("weights/layers/1.txt", "2");
    lab.says(0, "run e.toml --out o", "8 runs computed, 4 from");

    fs::remove_file(lab.path("starts.txt")).unwrap();
    lab.says(0, "run e.toml --dry-run", r#"starts ["sh", "copy.sh", "{input}", "{output}"]"#);
    lab.says(0, "report o", "Redrew");
    for command in ["diff o o --exact", "merge e.toml --out o", "export o -o arrays"] {
        lab.exits(0, command);
    }
    assert!(!lab.path("starts.txt").exists());
}

#[test]
fn a_script_is_noticed_however_the_command_names_it() {
    let lab = with_methods("");
    let absolute = lab.path("whole.sh").display().to_string();
    let forms = [(&*absolute, "whole.sh"), ("v{n}.sh", "v1.sh"), ("solve({input})", "solve.m")];
    for (argument, script) in forms {
        let copy = r#"cp "$0/start.npy" "$1""#;
        let command = format!("['sh', '-c', '{copy}', '{{input}}', '{{output}}', '{argument}']");
        let method = format!("name = 'mine'\ncommand = {command}\nparameters = {{ n = 1 }}");
        lab.write("f.toml", format!("{}[[method]]\n{method}\n", lab.read("e.toml")));
        lab.write(script, "1");
        lab.exits(0, "run f.toml --out o");
        lab.write(script, "2");
        lab.says(0, "run f.toml --out o", "4 runs computed, 4 from");
    }
}

#[test]
fn a_command_is_told_the_seed_of_its_run() {
    let script = "echo $2 $(grep seed $0/problem.json) >> seeds.txt; cp $0/start.npy $1";
    let command = format!("['sh', '-c', '{script}', '{{input}}', '{{output}}', '{{seed}}']");
    let lab = with_methods(&format!("[[method]]\nname = 'mine'\ncommand = {command}\n"));
    lab.exits(0, "run e.toml --out o");
    for seed in [0, 1] {
        assert_eq!(lab.read("seeds.txt").matches(&format!("{seed} \"seed\": {seed}")).count(), 2);
    }
}

#[test]
fn a_failing_command_costs_its_own_rows() {
    let lab = with_methods(COPY);
    lab.write("copy.sh", "echo 'no licence' >&2; exit 3");
    lab.write("weights", "");
    lab.says(1, "run e.toml --out o", "4 of 8 runs failed");
    let runs = lab.rows("o/runs.csv");
    assert!(runs[0]["stop"] == "converged" && runs[2]["message"].contains("no licence"));
    lab.exits(0, "export o -o arrays");
    assert!(lab.rows("arrays/index.csv")[2]["result"].is_empty());
}

#[test]
fn mistakes_in_an_outside_method_are_named() {
    for (keys, cause) in [
        ("python = 'gone.py:solve'", "python: cannot read gone.py"),
        ("python = 'e.toml'", "must be \"file.py:function\""),
        ("python = 'e.toml:f'\ninit = 'truth'", "never sees the truth"),
        ("python = 'e.toml:f'\nsteps = 3", "unknown key \"steps\""),
        ("python = 'e.toml:f'\ndepends = ['gone.pt']", "depends: gone.pt"),
        ("command = 'octave solve.m'", "no shell splits it"),
        ("", "or come with python or command"),
    ] {
        with_methods(&format!("[[method]]\nname = 'mine'\n{keys}\n")).says(2, "run e.toml", cause);
    }
}

#[test]
#[ignore = "needs IRMGL_PYTHON with NumPy and SciPy, and Octave"]
fn the_shipped_examples_run_and_lsqr_scores_as_cgls_does() {
    let lab = Lab::new("");
    let mut command = lab.command("run --out o");
    assert!(
        command.arg(checkout("examples/outside/outside.toml")).output().unwrap().status.success()
    );
    let runs = lab.rows("o/runs.csv");
    for (ours, theirs) in runs[..2].iter().zip(&runs[2..4]) {
        assert_eq!([&ours["iterations"], &theirs["method"]], [&theirs["steps"], "lsqr"]);
        assert!((number(ours, "psnr") - number(theirs, "psnr")).abs() < 0.01);
    }
    assert!(number(&runs[4], "iterations") > 1.0 && number(&runs[5], "psnr") > 20.0);
}
