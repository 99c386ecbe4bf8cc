//! A results folder, for `irmgl.load`.

use std::path::PathBuf;

use irmgl_results::{CurvePoint, Record, Row};
use pyo3::exceptions::PyIndexError;
use pyo3::prelude::*;

use crate::arrays::{ArrayOut, invalid, planes_to_array};
use crate::experiment::raised;

const NOT_CACHED: &str = "the cache no longer has this run; run the experiment once more";

#[pyclass(frozen, module = "irmgl._native")]
pub(crate) struct Results(irmgl_results::Results);

impl Results {
    fn row(&self, index: isize) -> PyResult<&Row> {
        let rows = &self.0.rows;
        let place = if index < 0 {
            rows.len().checked_add_signed(index)
        } else {
            Some(index.cast_unsigned())
        };
        let absence =
            || PyIndexError::new_err(format!("there is no row {index} among {}", rows.len()));
        place.and_then(|place| rows.get(place)).ok_or_else(absence)
    }

    fn record(&self, index: isize) -> PyResult<Record> {
        self.0.record(self.row(index)?).ok_or_else(|| invalid(NOT_CACHED))
    }
}

#[pymethods]
impl Results {
    #[new]
    fn new(py: Python<'_>, folder: PathBuf) -> PyResult<Self> {
        Ok(Self(py.detach(|| irmgl_results::Results::open(&folder)).map_err(raised)?))
    }

    fn __len__(&self) -> usize {
        self.0.rows.len()
    }

    /// The cells of `runs.csv`, its header first.
    fn cells(&self) -> Vec<Vec<String>> {
        self.0.cells().collect()
    }

    /// The columns that hold a run's numbers.
    fn numbers(&self) -> Vec<&str> {
        self.0.manifest.numbers()
    }

    fn seconds(&self) -> Vec<Option<f64>> {
        self.0.rows.iter().map(|row| row.seconds).collect()
    }

    /// The place, the ending and the message of each run that failed or diverged.
    fn broken(&self) -> Vec<(usize, &str, &str)> {
        let broken = self
            .0
            .rows
            .iter()
            .map(|row| &row.measures)
            .enumerate()
            .filter(|(_, measures)| measures.is_broken());
        broken
            .map(|(index, measures)| (index, measures.ending.name(), measures.message.as_str()))
            .collect()
    }

    fn image<'py>(&self, py: Python<'py>, index: isize) -> PyResult<ArrayOut<'py>> {
        let Record { images, measures, .. } = self.record(index)?;
        let absence = || {
            invalid(format_args!("row {index} has no image, since it failed: {}", measures.message))
        };
        planes_to_array(
            py,
            images.into_iter().next().ok_or_else(absence)?,
            self.row(index)?.planes(),
        )
    }

    /// The data, and the truth if there is one.
    fn data<'py>(
        &self,
        py: Python<'py>,
        index: isize,
    ) -> PyResult<(ArrayOut<'py>, Option<ArrayOut<'py>>)> {
        let row = self.row(index)?;
        let (data, truth) = self.0.data_of_any_seed(row).ok_or_else(|| invalid(NOT_CACHED))?;
        let truth = truth.map(|truth| planes_to_array(py, truth, row.planes())).transpose()?;
        Ok((planes_to_array(py, data, row.data_planes())?, truth))
    }

    /// The iteration, the seconds, the residual and the relative error of each point.
    fn curve(&self, index: isize) -> PyResult<Vec<(usize, f32, f32, f32)>> {
        let point = |point: CurvePoint| {
            (point.iteration as usize, point.seconds, point.residual, point.error)
        };
        Ok(self.record(index)?.curve.into_iter().map(point).collect())
    }
}
