use std::fs;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use irmgl_core::*;
use irmgl_methods::{Solver, Value};
use irmgl_outside::*;

pub const FIXTURE: &str = env!("CARGO_BIN_EXE_outside-fixture");

/// Not square, so that a transposed array shows.
pub const SHAPE: Shape = Shape::new(6, 9);

pub fn host() -> Arc<Host> {
    Host::new(Launcher::new(FIXTURE, ["keep"]), python_interpreter(None))
}

pub fn start() -> Image {
    Image::from_fn(SHAPE, |row, col| (10 * row + col) as f32)
}

/// An experiment's folder, with a host that logs into it.
pub struct Study {
    pub host: Arc<Host>,
    pub settings: Settings,
    folder: tempfile::TempDir,
}

impl Study {
    pub fn new() -> Self {
        let folder = tempfile::Builder::new().prefix("a study é").tempdir().unwrap();
        let host = host();
        host.log_to(folder.path().join("logs"));
        Self { host, settings: Settings::new(folder.path()), folder }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        String::from_utf8_lossy(&fs::read(self.path(name)).unwrap_or_default()).into()
    }

    pub fn set(&mut self, name: &str, value: impl Into<Value>) {
        self.settings.parameters.insert(name.into(), value.into());
    }

    pub fn command(&self, argv: &[&str]) -> Solver {
        let argv = argv.iter().map(|&argument| argument.into()).collect();
        Solver::custom(
            "command",
            "",
            CommandMethod::new(&self.host, argv, self.settings.clone()).unwrap(),
        )
    }

    /// `script` gets the input folder as `$1` and the output as `$2`.
    pub fn shell(&self, script: &str) -> Solver {
        self.command(&["sh", "-c", script, "sh", "{input}", "{output}"])
    }

    pub fn function(&self, script: impl AsRef<Path>, function: &str) -> Solver {
        let method = PythonFunction::new(&self.host, script, function, self.settings.clone());
        Solver::custom("python", "", method.unwrap())
    }

    /// Saves `source` as `mine.py`, and returns its function `solve`.
    pub fn python(&self, source: &str) -> Solver {
        self.write("mine.py", source);
        self.function("mine.py", "solve")
    }
}

/// Keeps what it is told, and cancels once the file `cancel_at` exists.
#[derive(Default)]
pub struct Recorder {
    pub residuals: Vec<f64>,
    pub excluded: Duration,
    pub cancel_at: Option<PathBuf>,
}

impl Observer for Recorder {
    fn observe(&mut self, progress: &Progress<'_>) -> ControlFlow<()> {
        assert_eq!(progress.iteration, self.residuals.len());
        self.residuals.push(progress.residual);
        ControlFlow::Continue(())
    }

    fn is_cancelled(&self) -> bool {
        self.cancel_at.as_ref().is_some_and(|file| file.exists())
    }

    fn exclude_time(&mut self, overhead: Duration) {
        self.excluded += overhead;
    }
}

/// Solves a scan of [`start`], from that very image, as the harness would.
pub fn observe(solver: &Solver, recorder: &mut Recorder) -> std::result::Result<Outcome, String> {
    let projector = ParallelBeam::new(ParallelGeometry::paper(SHAPE, 4)).unwrap();
    let data = projector.forward(&start()).unwrap();
    let geometry = Facts::from([
        ("kind".into(), "ct é".into()),
        ("angles".into(), vec![0.0, 1.5].into()),
        ("detectors".into(), 7.into()),
        ("psf".into(), Image::from_fn(Shape::new(2, 3), |row, col| (3 * row + col) as f32).into()),
        ("matrix".into(), PathBuf::from("A.npz").into()),
    ]);
    let problem = Problem::new(&projector, &data, 0.25).unwrap().with_geometry(&geometry);
    let outcome = solver
        .prepare(&|| recorder.is_cancelled())
        .and_then(|()| solver.solve(&problem, &start(), recorder));
    outcome.map_err(|error| error.to_string())
}

pub fn solve(solver: &Solver) -> Outcome {
    observe(solver, &mut Recorder::default()).unwrap()
}

#[track_caller]
pub fn assert_fails(solver: &Solver, parts: &[&str]) {
    let message = observe(solver, &mut Recorder::default()).unwrap_err();
    assert!(parts.iter().all(|part| message.contains(part)), "{parts:?} is not in: {message}");
    assert!(message.len() < 3000 && !message.contains('\n'), "{message}");
}
