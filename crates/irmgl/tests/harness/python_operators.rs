//! `kind = "python"`. These tests need Python with NumPy and SciPy: `make test-outside`.

use super::*;

const SCRIPT: &str = "
import numpy as np
from scipy.ndimage import gaussian_filter
from scipy.sparse.linalg import LinearOperator
from width import WIDTH

def blur(shape, gain=1):
    def matvec(x):
        return gaussian_filter(x.reshape(shape), WIDTH).ravel()
    return LinearOperator((shape[0] * shape[1],) * 2, matvec, lambda y: gain * matvec(y), dtype='f4')
";

fn lab(keys: &str, methods: &str) -> Lab {
    let lab = Lab::study(&format!("{NOISE}{methods}"));
    lab.edit("e.toml", "'ct'", "'python'");
    lab.edit("e.toml", "angles = 12", &format!("python = 'mine.py:blur'\n{keys}"));
    lab.write("mine.py", SCRIPT);
    lab.write("width.py", "WIDTH = 1.5");
    lab
}

#[test]
#[ignore = "needs Python"]
fn scipys_blur_gives_what_ours_gives_with_every_method_and_after_an_edit() {
    let methods = "[[method]]\nname = ['irmgl', 'irmgl-accel', 'graphla', 'it-graphla', 'landweber', 'cgls', 'tv']\n\
                   init = 'adjoint'\nmax_iterations = 4\n[[method]]\nname = 'own'\npython = 'own.py:solve'\n";
    let lab = lab("", methods);
    lab.write(
        "own.py",
        "def solve(problem):\n    return problem.operator.backward(problem.data)\n",
    );
    for width in ["1.5", "1"] {
        lab.write("width.py", format!("WIDTH = {width}"));
        lab.computes(24);
        lab.computes(0);
        let built_in = lab
            .read("e.toml")
            .replace("'python'", "'blur'")
            .replace("python = 'mine.py:blur'", &format!("blur_sigma = {width}"));
        lab.write("b.toml", built_in);
        lab.exits(0, "run b.toml --out b");
        for (run, expected) in lab.exported("o").iter().zip(lab.exported("b")) {
            assert!(relative_error(&run.data, &expected.data) < 1e-5);
            assert!(relative_error(&run.result, &expected.result) < 5e-3, "{}", run.row["method"]);
        }
    }
}

#[test]
#[ignore = "needs Python"]
fn a_wrong_transpose_or_an_unseeded_operator_is_refused_before_anything_is_solved() {
    let lab = lab("parameters = { gain = [1, 1.01] }", "[[method]]\nname = 'cgls'\n");
    lab.exits(0, "run e.toml --dry-run");
    lab.says(2, "run e.toml --out o", "rmatvec must be the transpose of matvec");
    assert!(lab.records("o").is_empty());
    lab.edit("e.toml", "parameters", "check_transpose = false\nparameters");
    lab.computes(6);
    assert_eq!(lab.rows("o/summary.csv")[1]["operator.gain"], "1.01");
    lab.write("width.py", "import numpy\nWIDTH = 1 + numpy.random.default_rng().random()");
    lab.says(2, "run e.toml --out o", "seed its random numbers");
    lab.write("mine.py", "def blur(shape, gain):\n    return 3\n");
    lab.says(2, "run e.toml --out o", "has no matvec");
}

#[test]
#[ignore = "needs Python"]
fn a_product_that_raises_fails_that_run_alone() {
    let lab = lab("", "[[method]]\nname = 'cgls'\ninit = ['zero', 'adjoint']\n");
    lab.edit(
        "mine.py",
        "        return gaussian",
        "        assert x.any(), 'all black'\n        return gaussian",
    );
    lab.says(1, "run e.toml --out o", "3 of 6 runs failed");
    assert!(
        lab.rows("o/runs.csv")[0]["message"]
            .starts_with("the operator failed: AssertionError: all black (mine.py")
    );
}
