//! The shipped examples, and `problem.mat` in other readers than ours.

use irmgl_core::*;
use irmgl_methods::Solver;

use crate::support::*;

const EXAMPLES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples/outside");

/// Solves a noisy scan of the phantom from a black image.
fn scan(solver: &Solver, recorder: &mut Recorder) -> Outcome {
    let truth = phantom::shepp_logan(48).unwrap();
    let projector =
        ParallelBeam::new(ParallelGeometry::paper(truth.shape(), 30)).unwrap().weighted();
    let noisy = Noise::Std(0.5).add_to(&projector.forward(&truth).unwrap(), 0).unwrap();
    let problem = Problem::new(&projector, &noisy.data, noisy.norm).unwrap();
    solver.solve(&problem, &Image::zeros(truth.shape()), recorder).unwrap()
}

#[test]
#[ignore = "needs IRMGL_PYTHON with NumPy and SciPy"]
fn lsqr_takes_the_steps_of_cgls() {
    let (mut study, mut cgls) = (Study::new(), Solver::new("cgls").unwrap());
    cgls.set("tau", 1e-6).unwrap();
    for steps in 1..=13 {
        study.set("steps", steps);
        cgls.set("max_iterations", steps).unwrap();
        let lsqr = study.function(format!("{EXAMPLES}/lsqr.py"), "solve");
        let [theirs, ours] = [&lsqr, &cgls].map(|solver| scan(solver, &mut Recorder::default()));
        let difference = metrics::relative_error(&theirs.image, &ours.image).unwrap();
        // In single precision both lose orthogonality around step 8, each in its own way, and
        // then meet again.
        let allowed = if (6..=10).contains(&steps) { 0.05 } else { 1e-3 };
        assert!(ours.iterations == steps && difference < allowed, "{difference} at step {steps}");
    }
}

#[test]
#[ignore = "needs IRMGL_PYTHON with NumPy and SciPy"]
fn landweber_reports_its_descent_to_the_noise_level() {
    let (study, mut recorder) = (Study::new(), Recorder::default());
    let outcome = scan(&study.function(format!("{EXAMPLES}/landweber.py"), "solve"), &mut recorder);
    assert_eq!(recorder.residuals.len(), outcome.iterations + 1);
    assert!(recorder.residuals.is_sorted_by(|earlier, later| earlier > later));
    assert!(outcome.residual <= 1.1 * outcome.threshold);
}

#[test]
#[ignore = "needs IRMGL_PYTHON with NumPy and SciPy"]
fn scipy_reads_the_mat_file_and_a_flat_answer_runs_by_columns() {
    let mut study = Study::new();
    study.set("exact", true);
    study.set("mode", "");
    let script = "
import sys, scipy.io
problem = scipy.io.loadmat(sys.argv[1], simplify_cells=True)
facts, given = problem['geometry'], problem['parameters']
assert list(problem['shape']) == [6, 9] and problem['noise_norm'] == 0.25
assert facts['kind'] == 'ct é' and facts['psf'][1, 0] == 3 and list(facts['angles']) == [0, 1.5]
assert given['exact'] == 1 and len(given['mode']) == 0
scipy.io.savemat(sys.argv[2], {'x': problem['start'].ravel('F')})
";
    let python = irmgl_outside::python_interpreter(None);
    let argv = [python.to_str().unwrap(), "-c", script, "{input}/problem.mat", "{output}"];
    assert_eq!(solve(&study.command(&argv)).image, start());
}
