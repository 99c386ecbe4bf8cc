//! What a Python function is given, and what it may do.

use std::fs;
use std::process::Command;

use irmgl_core::Stop;

use crate::support::*;

#[test]
#[ignore = "needs IRMGL_PYTHON with NumPy and SciPy"]
fn the_function_gets_the_problem_and_typed_parameters() {
    let mut study = Study::new();
    study.settings.threads = 3;
    study.set("steps", 4);
    study.set("weight", 4.0);
    study.set("bound", f64::INFINITY);
    study.set("exact", true);
    study.set("mode", "é");
    let solver = study.python(
        "
import os
def solve(problem, **given):
    assert repr(given) == \"{'bound': inf, 'exact': True, 'mode': 'é', 'steps': 4, 'weight': 4.0}\"
    assert (problem.shape, problem.noise_norm, len(problem.data)) == ((6, 9), 0.25, 4)
    facts = problem.geometry
    assert (facts['kind'], facts['angles'], repr(facts['detectors'])) == ('ct é', [0, 1.5], '7')
    assert facts['psf'][1, 0] == 3 and os.path.isabs(facts['matrix'])
    assert os.environ['OPENBLAS_NUM_THREADS'] == '3'
    problem.report(0 * problem.start)
    problem.report(problem.start)
    return problem.start.ravel().tolist()
",
    );
    let mut recorder = Recorder::default();
    let outcome = observe(&solver, &mut recorder).unwrap();
    assert_eq!((outcome.image, outcome.stop, outcome.iterations), (start(), Stop::Converged, 2));
    assert!(matches!(recorder.residuals[..], [0.0, (1.0..), 0.0]), "{:?}", recorder.residuals);
}

#[test]
#[ignore = "needs IRMGL_PYTHON with NumPy and SciPy"]
fn every_run_draws_from_its_own_seed() {
    let study = Study::new();
    let solver = study.python(
        "
import random
import numpy as np
def solve(problem):
    assert random.random() == random.Random(problem.seed).random()
    assert np.random.rand() == np.random.RandomState(problem.seed).rand()
    return problem.start
",
    );
    for _ in 0..2 {
        assert_eq!(observe(&solver, &mut Recorder::default()).unwrap().image, start());
    }
}

#[test]
#[ignore = "needs IRMGL_PYTHON with NumPy and SciPy"]
fn the_operator_is_scipys_and_serves_threads() {
    let study = Study::new();
    let solver = study.python(
        "
import copy
from concurrent.futures import ThreadPoolExecutor
import numpy as np
from scipy.sparse.linalg import LinearOperator
def solve(problem):
    A, x = problem.operator, problem.start
    assert isinstance(A, LinearOperator)
    assert np.array_equal(copy.deepcopy(A).forward(np.asfortranarray(x)), problem.data)
    assert (A @ x.reshape(-1, 1).astype(float)).dtype == np.float64
    matrix = A @ np.eye(x.size)
    assert np.allclose(A.T @ np.eye(A.shape[0]), matrix.T, atol=1e-5)
    assert np.array_equal(A.backward(problem.data).ravel(), A.H @ problem.data.ravel())
    with ThreadPoolExecutor(8) as pool:
        assert np.array_equal(list(pool.map(A.matvec, np.eye(x.size))), matrix.T)
    return np.asfortranarray(x)
",
    );
    assert_eq!(solve(&solver).image, start());
}

#[test]
#[ignore = "needs IRMGL_PYTHON with NumPy and SciPy"]
fn one_worker_serves_all_settings_and_no_run_spoils_the_next() {
    let mut study = Study::new();
    study.write(
        "mine.py",
        "
import os
with open('loads', 'a') as file:
    file.write('x')
def solve(problem, steps):
    assert problem.data.any() and os.path.exists('mine.py')
    image = problem.start + steps
    problem.data[:] = problem.start[:] = 0
    os.chdir('..')
    return image
",
    );
    for steps in 0..3 {
        study.set("steps", steps);
        let image = solve(&study.function("mine.py", "solve")).image;
        assert_eq!(image, start().map(|value| value + steps as f32));
    }
    assert_eq!(study.read("loads"), "x");
}

#[test]
#[ignore = "needs IRMGL_PYTHON with NumPy and SciPy"]
fn runs_side_by_side_have_a_worker_each() {
    let mut study = Study::new();
    study.settings.timeout = Some(60.0);
    let solver = study.python(
        "
import glob, os, time
def solve(problem):
    open(f'{os.getpid()}.here', 'w').close()
    while len(glob.glob('*.here')) < 2:
        time.sleep(0.01)
    return problem.start
",
    );
    std::thread::scope(|scope| {
        for _ in 0..2 {
            scope.spawn(|| assert_eq!(solve(&solver).image, start()));
        }
    });
}

#[test]
#[ignore = "needs IRMGL_PYTHON with NumPy and SciPy"]
fn the_script_is_an_ordinary_module() {
    let study = Study::new();
    study.write("json.py", "raise SystemExit('this must not hide the library')");
    let solver = study.python(
        "
from __future__ import annotations
import argparse, dataclasses, multiprocessing, pickle
argparse.ArgumentParser().parse_args()
@dataclasses.dataclass
class Model:
    weight: float
def solve(problem):
    assert pickle.loads(pickle.dumps(Model(2))) == Model(2)
    with multiprocessing.get_context('fork').Pool(1) as pool:
        assert pool.map(Model, [1]) == [Model(1)]
    return problem.start
if __name__ == '__main__':
    raise SystemExit('this must not run')
",
    );
    assert_eq!(solve(&solver).image, start());
}

#[test]
#[ignore = "needs IRMGL_PYTHON with NumPy and SciPy"]
fn compiled_files_do_not_hide_an_edit() {
    let study = Study::new();
    let write = |number: usize| {
        study.write("near.py", format!("SHIFT = {number}"));
        study.python(&format!("import near\ndef solve(p): return p.start + near.SHIFT + {number}"))
    };
    write(1);
    // Such files are never checked against their source, like one from the same second.
    let mut compile = Command::new(irmgl_outside::python_interpreter(None));
    compile.args(["-m", "compileall", "-q", "--invalidation-mode=unchecked-hash"]);
    assert!(compile.arg(study.path("")).status().unwrap().success());
    assert_eq!(solve(&write(2)).image, start().map(|value| value + 4.0));
}

#[test]
#[ignore = "needs IRMGL_PYTHON with NumPy and SciPy"]
fn printing_and_reading_do_no_harm() {
    let study = Study::new();
    let solver = study.python(
        r"
import ctypes, os, sys
print('loading \udcff')
def solve(problem):
    assert sys.stdin.read() == '' and os.read(0, 1) == b''
    sys.stdout.buffer.write(b'\xff' * 3_000_000)
    problem.report(problem.start)
    ctypes.CDLL(None).puts(b'from C')
    return problem.start
",
    );
    assert_eq!(solve(&solver).image, start());
    study.host.stop_workers();
    let log = study.read("logs/mine.py.log");
    assert!(log.starts_with("loading") && log.ends_with("from C\n") && log.len() > 3_000_000);
}

#[test]
#[ignore = "needs IRMGL_PYTHON with NumPy and SciPy"]
fn the_interpreter_may_be_a_relative_wrapper_that_prints() {
    let study = Study::new();
    let python = irmgl_outside::python_interpreter(None);
    study.write("text", format!("#!/bin/sh\nprintf welcome\nexec '{}' \"$@\"", python.display()));
    // A program written here could still be open in another test's fork, and so fail to start.
    let mut install = Command::new("install");
    assert!(install.args([study.path("text"), study.path("wrapper")]).status().unwrap().success());
    fs::create_dir(study.path("inner")).unwrap();
    study.write("inner/mine.py", "def solve(problem): return problem.start");
    let mut parent = Command::new(FIXTURE);
    parent.args(["python", "inner", "mine.py"]).current_dir(study.path(""));
    let output = parent.env("IRMGL_PYTHON", "./wrapper").output().unwrap();
    assert!(output.status.success() && output.stderr == b"welcome", "{output:?}");
}
