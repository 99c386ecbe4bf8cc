//! A failure costs one run, and says why.

use irmgl_outside::{Host, Launcher};

use crate::support::*;

const SCRIPT: &str = "
import ctypes, multiprocessing, os, pickle, sys, time
import numpy as np
def solve(problem):
    return problem.start
def raises(problem):
    print('so far so good')
    raise KeyError('weights')
def exits(problem): sys.exit(0)
def vanishes(problem): os._exit(7)
def crashes(problem):
    if os.fork() == 0:
        time.sleep(600)
    ctypes.string_at(0)
def forgets(problem): pass
def imagines(problem): return problem.start + 1j
def masks(problem): return np.ma.masked_less(problem.start, 5)
def turns(problem): return problem.start.T
def shortens(problem): return problem.start.ravel()[1:]
def pairs(problem): return problem.start, 3
def overflows(problem): return problem.start.astype(float) * 1e300
def reports(problem): problem.report(problem.start * np.nan)
def misapplies(problem): problem.operator.forward(problem.start.T)
def needs(problem, steps): pass
def pickles(problem): pickle.dumps(problem.operator)
def keeps(problem):
    global kept
    kept = problem
    return problem.start
def reuses(_): return kept.operator.backward(kept.data)
def forks(problem):
    keeps(problem)
    with multiprocessing.get_context('fork').Pool(1) as pool:
        return pool.apply(reuses, [0])
";

#[test]
#[ignore = "needs IRMGL_PYTHON with NumPy and SciPy"]
fn each_failure_has_its_cause_and_the_next_run_succeeds() {
    let study = Study::new();
    let sound = study.python(SCRIPT);
    for (function, cause) in [
        ("raises", "KeyError: 'weights' (mine.py, line 8); it printed: so far so good"),
        ("exits", "sys.exit(0) was called (mine.py, line 9)"),
        ("vanishes", "Python exited with status 7"),
        ("crashes", "Python was killed by signal 11 (SIGSEGV)"),
        ("absent", "mine.py has no function 'absent'"),
        ("forgets", "the result is None"),
        ("imagines", "the result is complex"),
        ("masks", "the result has masked values"),
        ("turns", "it is 9×6, but 6×9 is needed"),
        ("shortens", "a flat array of 53 values"),
        ("pairs", "the result is a tuple"),
        ("overflows", "the result is not finite: it is inf at row 0, column 1"),
        ("reports", "a reported image is not finite"),
        ("misapplies", "forward needs an array of shape (6, 9), not (9, 6)"),
        ("needs", "missing 1 required positional argument: 'steps'"),
        ("pickles", "not in other processes"),
        ("forks", "not in other processes"),
    ] {
        assert_fails(&study.function("mine.py", function), &[cause]);
        assert_eq!(solve(&sound).image, start(), "after {function}");
    }
    assert!(study.read("logs/mine.py.log").contains("raise KeyError('weights')"));
    solve(&study.function("mine.py", "keeps"));
    assert_fails(&study.function("mine.py", "reuses"), &["a run that has ended"]);
}

#[test]
#[ignore = "needs IRMGL_PYTHON with NumPy and SciPy"]
fn a_script_that_does_not_load_says_why() {
    let study = Study::new();
    assert_fails(&study.function("mine.py", "solve"), &["cannot load mine.py: FileNotFoundError"]);
    assert_fails(&study.python("\ndef solve(:"), &["SyntaxError", "mine.py, line 2"]);
    assert_fails(&study.python("import absent"), &["No module named 'absent' (mine.py, line 1)"]);
}

#[test]
#[ignore = "needs IRMGL_PYTHON with NumPy and SciPy"]
fn a_missing_library_is_named() {
    let study = Study::new();
    study.write("scipy.py", "raise ImportError('no scipy here')");
    let mut parent = std::process::Command::new(FIXTURE);
    parent.arg("python").arg(study.path("")).arg("mine.py").env("PYTHONPATH", study.path(""));
    let message = String::from_utf8(parent.output().unwrap().stderr).unwrap();
    let (_, failure) = message.split_once("cannot load mine.py").unwrap();
    assert!(failure.contains("needs NumPy and SciPy (no scipy here)"), "{message}");
}

#[test]
fn a_missing_interpreter_is_named() {
    let mut study = Study::new();
    study.host = Host::new(Launcher::new(FIXTURE, ["keep"]), study.path("python9"));
    assert_fails(&study.python(""), &["python9: it was not found", "IRMGL_PYTHON"]);
}
