//! `[[metric]]`. These tests need Python with NumPy and SciPy: `make test-outside`.

use super::*;

const METRIC: &str = "[[metric]]\nname = 'mae'\npython = 'scores.py:mae'\nbetter = 'lower'\n";
const METHODS: &str = "[[method]]\nname = 'cgls'\ninit = 'zero'\nmax_iterations = 2\n[[method]]\nname = 'irmgl-accel'\n";

fn lab(tables: &str) -> Lab {
    let lab = Lab::study(&format!("{NOISE}{tables}"));
    lab.write("scores.py", "from unit import UNIT\ndef mae(image, truth):\n    return UNIT * abs(image - truth).mean()\n");
    lab.write("unit.py", "UNIT = 1");
    lab
}

#[track_caller]
fn assert_scores(lab: &Lab, unit: f64) {
    for Exported { row, result, truth, .. } in lab.exported("o") {
        let errors = result
            .as_slice()
            .iter()
            .zip(truth.unwrap().into_vec())
            .map(|(found, wanted)| f64::from((found - wanted).abs()));
        assert!((number(&row, "mae") / (unit * errors.sum::<f64>() / 576.0) - 1.0).abs() < 1e-5);
    }
}

#[test]
#[ignore = "needs Python"]
fn adding_or_editing_a_metric_solves_nothing_and_it_is_in_every_table() {
    let lab = lab(METHODS);
    lab.computes(6);
    lab.write("e.toml", lab.read("e.toml") + METRIC);
    lab.says(1, "merge e.toml --out o", "6 of 6 runs are not stored");
    lab.computes(0);
    assert_scores(&lab, 1.0);
    lab.write("unit.py", "UNIT = 10000");
    lab.computes(0);
    assert_scores(&lab, 10000.0);

    let paired = &lab.rows("o/paired-mae.csv")[0];
    assert!(paired["wins"] == "3" && number(paired, "difference") < 0.0);
    let summary = lab.read("o/summary.md");
    let cells = |line: &str| line.split('|').map(|cell| cell.trim().to_owned()).collect::<Vec<_>>();
    let line = |text: &str| cells(summary.lines().find(|line| line.contains(text)).unwrap());
    let mae = line("Method").iter().position(|heading| heading == "mae").unwrap();
    assert!(line("accel")[mae].starts_with("**") && !line("CGLS")[mae].contains("**"));
    assert!(lab.rows("o/table.csv")[0].contains_key("mae"));
}

#[test]
#[ignore = "needs Python"]
fn tune_and_diff_know_which_way_is_better() {
    let tune = "[tune]\nimages = ['train']\nmetric = 'mae'\n[[method]]\nname = 'cgls'\ninit = 'zero'\nmax_iterations = [1, 3, 2]\n";
    let lab = lab(&format!("{METRIC}{tune}"));
    lab.write("unit.py", "UNIT = 1e6");
    lab.exits(0, "run e.toml --out old");
    assert_eq!(lab.rows("old/runs.csv")[0]["max_iterations"], "3");
    lab.write("unit.py", "UNIT = 2e6");
    lab.exits(0, "run e.toml --out o");
    lab.says(1, "diff old o", "REGRESSION");
    lab.says(0, "diff o old", "improved");
    lab.edit("e.toml", "'lower'", "'higher'");
    lab.exits(0, "run e.toml --out o");
    assert_eq!(lab.rows("o/runs.csv")[0]["max_iterations"], "1");
}

#[test]
#[ignore = "needs Python"]
fn a_method_never_shares_a_process_with_a_metric_of_the_same_script() {
    let tables = "[tune]\nimages = ['train']\n[[method]]\nname = 'spy'\npython = 'scores.py:spy'\nparameters = { a = [1, 2] }\n";
    let lab = lab(&format!("{METRIC}{tables}"));
    lab.write(
        "scores.py",
        "seen = []\ndef mae(image, truth):\n    seen.append(truth)\n    return 1\n\
         def spy(problem, a):\n    assert not seen\n    return problem.start\n",
    );
    lab.says(0, "run e.toml --out o --threads 1", "5 runs computed");
}

#[test]
#[ignore = "needs Python"]
fn a_bad_metric_is_refused_first_or_fails_its_own_rows() {
    for (old, new, cause) in [
        (":mae", ":mea", "has no function 'mea'"),
        ("'mae'", "'psnr'", "has a column psnr"),
        ("'lower'", "'less'", "better must be"),
    ] {
        let lab = lab(&format!("{}{METHODS}", METRIC.replace(old, new)));
        lab.says(2, "run e.toml --out o", cause);
        assert!(lab.records("o").is_empty());
    }
    let lab = lab(&format!("{METRIC}{METHODS}"));
    lab.write(
        "scores.py",
        "def mae(image, truth):\n    return float('nan') if truth[3, 4] > 0.7 else 1\n",
    );
    lab.says(1, "run e.toml --out o", "2 of 6 runs failed");
    assert_eq!(
        lab.rows("o/runs.csv")[0]["message"],
        "the metric mae: it returned NaN, not a finite number"
    );
    lab.write("scores.py", "def mae(image, truth):\n    return 1\n");
    lab.computes(0);
}
