//! No child outlives its run, or its parent.

use std::path::Path;
use std::process::Command;
use std::time::Duration;

use irmgl_core::Stop;

use crate::support::*;

/// Both scripts ignore signals, start a child, list the two in `pids`, and never end.
const STUBBORN_SHELL: &str = "trap '' INT TERM HUP; printf %s \"$1\" > input
    sleep 600 & echo $$ $! > new; mv new pids; wait";

const STUBBORN_PYTHON: &str = "
import os, re, signal, subprocess, sys
def stick():
    for number in signal.SIGINT, signal.SIGTERM, signal.SIGHUP:
        signal.signal(number, signal.SIG_IGN)
    child = subprocess.Popen(['sleep', '600'], start_new_session=sys.platform == 'linux')
    with open('new', 'w') as file:
        print(os.getpid(), child.pid, file=file)
    os.rename('new', 'pids')
    re.match('(a*)*b', 'a' * 99)
def solve(problem):
    stick()
";

/// The limit only keeps a broken test from hanging.
#[track_caller]
fn eventually(what: &str, holds: impl Fn() -> bool) {
    let look = |_| {
        std::thread::sleep(Duration::from_millis(10));
        holds()
    };
    assert!((0..6000).any(look), "{what}");
}

/// A zombie has ended; in a container nobody may ever collect it.
fn has_ended(pid: &str) -> bool {
    let stat = std::fs::read_to_string(format!("/proc/{pid}/stat")).unwrap_or_default();
    let pid = rustix::process::Pid::from_raw(pid.parse().unwrap()).unwrap();
    stat.contains(") Z ") || rustix::process::test_kill_process(pid).is_err()
}

#[track_caller]
fn assert_all_end(study: &Study) {
    let pids = study.read("pids");
    assert_eq!(pids.split_whitespace().count(), 2);
    eventually("a child lives on", || pids.split_whitespace().all(has_ended));
}

fn assert_cancelling_ends_all(study: &Study, solver: &irmgl_methods::Solver) {
    let mut recorder = Recorder { cancel_at: Some(study.path("pids")), ..Default::default() };
    assert_eq!(observe(solver, &mut recorder).unwrap().stop, Stop::Cancelled);
    assert_all_end(study);
}

fn assert_killing_the_parent_ends_all(study: &Study, task: &str, arguments: &[&str]) {
    let mut parent =
        Command::new(FIXTURE).arg(task).arg(study.path("")).args(arguments).spawn().unwrap();
    eventually("the child did not start", || study.path("pids").exists());
    parent.kill().unwrap();
    parent.wait().unwrap();
    assert_all_end(study);
}

#[test]
fn a_command_ends_when_cancelled() {
    let study = Study::new();
    assert_cancelling_ends_all(&study, &study.shell(STUBBORN_SHELL));
    assert!(!Path::new(&study.read("input")).exists());
}

#[test]
fn a_command_and_its_folder_go_when_the_parent_is_killed() {
    let study = Study::new();
    assert_killing_the_parent_ends_all(
        &study,
        "command",
        &["sh", "-c", STUBBORN_SHELL, "sh", "{input}"],
    );
    eventually("the folder is left", || !Path::new(&study.read("input")).exists());
}

#[test]
fn what_a_command_leaves_running_ends_with_it() {
    let study = Study::new();
    solve(&study.shell("sleep 600 & echo $$ $! > pids; cp \"$1/start.npy\" \"$2\""));
    assert_all_end(&study);
}

#[test]
#[ignore = "needs IRMGL_PYTHON with NumPy and SciPy"]
fn python_ends_when_cancelled_in_a_run_or_while_loading() {
    for source in [STUBBORN_PYTHON.to_owned(), format!("{STUBBORN_PYTHON}stick()")] {
        let study = Study::new();
        assert_cancelling_ends_all(&study, &study.python(&source));
    }
}

#[test]
#[ignore = "needs IRMGL_PYTHON with NumPy and SciPy"]
fn python_ends_at_the_timeout_of_a_run_or_of_loading() {
    let mut study = Study::new();
    study.python(STUBBORN_PYTHON).prepare(&|| false).unwrap();
    study.settings.timeout = Some(1.0);
    assert_fails(&study.function("mine.py", "solve"), &["timed out"]);
    assert_all_end(&study);
    assert_fails(
        &study.python("import time; time.sleep(600)"),
        &["cannot load mine.py: timed out"],
    );
}

#[test]
#[ignore = "needs IRMGL_PYTHON with NumPy and SciPy"]
fn python_ends_when_the_parent_is_killed() {
    let study = Study::new();
    study.write("mine.py", STUBBORN_PYTHON);
    assert_killing_the_parent_ends_all(&study, "python", &["mine.py"]);
}

#[test]
#[ignore = "needs IRMGL_PYTHON with NumPy and SciPy"]
fn a_dismissed_worker_runs_its_exit_handlers_and_takes_its_children_along() {
    let study = Study::new();
    solve(&study.python(
        "
import atexit, os, subprocess, sys
child = subprocess.Popen(['sleep', '600'], start_new_session=sys.platform == 'linux')
atexit.register(lambda: open('pids', 'w').write(f'{os.getpid()} {child.pid}'))
def solve(problem):
    return problem.start
",
    ));
    study.host.stop_workers();
    assert_all_end(&study);
}
