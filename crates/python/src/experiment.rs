//! `irmgl.run` and `irmgl.problems`.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use irmgl::{Program, Registry, Stored, write_results};
use irmgl_core::Fact;
use irmgl_own_data::Listener;
use irmgl_results::{Error, Folder, Keyed, Setting};
use irmgl_runner::{Cases, Context, Example, Filter, Source, Sweep, Tally, Watcher, Work};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays::{invalid, planes_to_array, to_array};
use crate::caller::{self, Caller};
use crate::operator::Operator;
use crate::threads;

/// An experiment as Python names it.
#[derive(FromPyObject)]
pub(crate) struct Experiment {
    path: PathBuf,
    /// Its tables, if they are not in the file at `path`.
    json: Option<String>,
    seeds: Option<usize>,
    /// The interpreter, and the script that starts the `irmgl` command in it.
    command: (PathBuf, PathBuf),
}

impl Experiment {
    fn source(&self) -> Result<Source, Error> {
        let Some(json) = &self.json else { return Source::read(&self.path) };
        let tables: toml::Table =
            serde_json::from_str(json).map_err(|error| Error::Input(error.to_string()))?;
        Ok(Source { path: self.path.clone(), text: tables.to_string() })
    }

    fn context(
        &self,
        is_interrupted: impl Fn() -> bool + Send + Sync + 'static,
    ) -> Result<Context, Error> {
        let program = Program { registry: Registry::default(), python: Some(self.command.clone()) };
        program.context(is_interrupted).map_err(|error| Error::Failed(error.to_string()))
    }
}

pub(crate) fn raised(error: Error) -> PyErr {
    match error {
        Error::Input(cause) => invalid(cause),
        other => PyRuntimeError::new_err(other.to_string()),
    }
}

/// Tells `progress(done, total, note)` how the sweep goes.
struct Reporter<'a> {
    caller: Caller<'a>,
    progress: &'a Py<PyAny>,
    done: AtomicUsize,
    total: AtomicUsize,
}

impl Reporter<'_> {
    fn report(&self, note: &str) {
        let (progress, state) =
            (self.progress, (self.done.load(Relaxed), self.total.load(Relaxed), note.to_owned()));
        self.caller.ask(move |py| progress.call1(py, state).map(drop));
    }
}

impl Watcher for Reporter<'_> {
    fn add_runs(&self, count: usize) {
        self.total.fetch_add(count, Relaxed);
        self.report("");
    }

    fn run_done(&self) {
        self.done.fetch_add(1, Relaxed);
        self.report("");
    }

    fn note(&self, note: &str) {
        self.report(note);
    }

    fn is_interrupted(&self) -> bool {
        self.caller.is_cancelled()
    }
}

/// Returns the folder of the results, their warnings, and how many runs were computed and cached.
#[pyfunction]
pub(crate) fn run(
    py: Python<'_>,
    experiment: Experiment,
    out: PathBuf,
    filters: Vec<String>,
    afresh: bool,
    progress: Py<PyAny>,
) -> PyResult<(PathBuf, Vec<String>, usize, usize)> {
    let filters: Vec<Filter> =
        filters.iter().map(|filter| filter.parse().map_err(invalid)).collect::<PyResult<_>>()?;
    let (progress, out): (_, &Path) = (&progress, &out);
    let outcome = caller::run(py, |caller| {
        let context = experiment.context(caller.cancellation())?;
        let mut experiment =
            irmgl_runner::Experiment::new(&experiment.source()?, experiment.seeds, &context)?;
        experiment.select(&filters)?;
        let watcher = Reporter { caller, progress, done: 0.into(), total: 0.into() };
        let waiting = || {
            watcher.note(&format!(
                "waiting for another irmgl process to finish with {}",
                out.display()
            ))
        };
        let folder = Folder::for_results(out, !filters.is_empty(), waiting)?;
        let (mut sweep, threads) = (Sweep::new(&experiment, &folder), rayon::current_num_threads());
        let Tally { computed, cached } =
            sweep.compute(Work { shard: None, afresh, reuse: &[], threads, watcher: &watcher })?;
        let (_, chapter) = write_results(&sweep, &folder, Stored::Replaced)?;
        Ok((folder.path().to_owned(), chapter.warnings, computed, cached))
    });
    outcome?.map_err(raised)
}

/// The problems of an experiment, each built when it is asked for.
#[pyclass(frozen, module = "irmgl._native")]
pub(crate) struct Problems(Cases);

#[pymethods]
impl Problems {
    #[new]
    fn new(py: Python<'_>, experiment: Experiment, are_for_tuning: bool) -> PyResult<Self> {
        let read = || {
            Cases::new(
                &experiment.source()?,
                experiment.seeds,
                are_for_tuning,
                &experiment.context(|| false)?,
            )
        };
        Ok(Self(threads::run(py, read)?.map_err(raised)?))
    }

    fn __len__(&self) -> usize {
        self.0.count()
    }

    /// The attributes of one problem, by name.
    fn get<'py>(&self, py: Python<'py>, index: usize) -> PyResult<Bound<'py, PyDict>> {
        let Example { operator, data, start, noise_norm, seed, geometry, truth, settings } =
            threads::run(py, || self.0.example(index))?.map_err(invalid)?;
        let (facts, columns, problem) = (PyDict::new(py), PyDict::new(py), PyDict::new(py));
        for (name, fact) in geometry {
            facts.set_item(name, fact_to_python(py, fact)?)?;
        }
        for (key, setting) in settings.entries() {
            columns.set_item(key, setting_to_python(py, setting)?)?;
        }
        let (planes, data_planes) = (operator.planes(), operator.data_planes());
        problem.set_item("operator", Operator(operator))?;
        problem.set_item("data", planes_to_array(py, data, data_planes)?)?;
        problem.set_item("start", planes_to_array(py, start, planes)?)?;
        problem.set_item("noise_norm", noise_norm)?;
        problem.set_item("seed", seed)?;
        problem.set_item("geometry", facts)?;
        problem.set_item(
            "truth",
            truth.map(|truth| planes_to_array(py, truth, planes)).transpose()?,
        )?;
        problem.set_item("settings", columns)?;
        Ok(problem)
    }
}

fn fact_to_python(py: Python<'_>, fact: Fact) -> PyResult<Py<PyAny>> {
    match fact {
        Fact::Count(count) => count.into_py_any(py),
        Fact::Number(number) => number.into_py_any(py),
        Fact::Numbers(numbers) => numbers.into_py_any(py),
        Fact::Text(text) => text.into_py_any(py),
        Fact::Image(image) => to_array(py, image)?.into_py_any(py),
        Fact::Path(path) => path.to_string_lossy().into_py_any(py),
        _ => Ok(py.None()),
    }
}

fn setting_to_python(py: Python<'_>, setting: Setting) -> PyResult<Py<PyAny>> {
    match setting {
        Setting::Flag(flag) => flag.into_py_any(py),
        Setting::Integer(value) => value.into_py_any(py),
        Setting::Number(value) => value.into_py_any(py),
        Setting::Text(_) | Setting::Keys(_) => setting.to_string().into_py_any(py),
    }
}
