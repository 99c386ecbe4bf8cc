//! The library's operators, as one Python class.

use std::sync::Arc;

use irmgl_core::{
    Convolution, FixedLaplacian, FreeBorder, GaussianBlur, Image, LinearOperator, ParallelGeometry,
    PeriodicBorder, Shape,
};
use irmgl_scan::{Center, Fan, Geometry, ScanOptions};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::arrays::{ArrayIn, ArrayOut, invalid, planes_to_array, to_image, to_planes};
use crate::{graph, threads};

#[pyclass(frozen, module = "irmgl._native")]
pub(crate) struct Operator(pub Arc<dyn LinearOperator>);

impl Operator {
    fn of(operator: irmgl_core::Result<impl LinearOperator + 'static>) -> PyResult<Self> {
        Ok(Self(Arc::new(operator.map_err(invalid)?)))
    }

    /// Raises if the user's operator behind an experiment's has failed.
    pub(crate) fn check(&self) -> PyResult<()> {
        self.0.take_failure().map_or(Ok(()), |cause| {
            Err(PyRuntimeError::new_err(format!("the operator failed: {cause}")))
        })
    }
}

#[pymethods]
impl Operator {
    #[staticmethod]
    fn projector(
        shape: (usize, usize),
        radians: Vec<f64>,
        detectors: Option<usize>,
        lengths: (f64, f64),
        center: Option<f64>,
        fan: Option<(f64, f64)>,
        projector: &str,
    ) -> PyResult<Self> {
        let mut options = ScanOptions::default();
        (options.size, options.detectors) = (Some(Shape::new(shape.0, shape.1)), detectors);
        (options.pixel_size, options.detector_spacing) = lengths;
        options.projector =
            projector.parse().map_err(|cause| invalid(format!("projector: {cause}")))?;
        options.center = center.map(Center::At);
        options.fan = fan.map(|(source, detector)| Fan::new(source, detector));
        Ok(Self(
            Geometry::new(radians, &options)
                .and_then(|geometry| geometry.operator())
                .map_err(invalid)?
                .into(),
        ))
    }

    /// The detector count and spacing of the paper's scan.
    #[staticmethod]
    fn paper_detectors(shape: (usize, usize)) -> (usize, f64) {
        let geometry = ParallelGeometry::paper(Shape::new(shape.0, shape.1), 1);
        (geometry.detectors, geometry.detector_spacing)
    }

    #[staticmethod]
    fn periodic_gaussian_blur(shape: (usize, usize), sigma: f64) -> PyResult<Self> {
        Self::of(FreeBorder::gaussian(Shape::new(shape.0, shape.1), sigma).map(PeriodicBorder::new))
    }

    #[staticmethod]
    fn periodic_convolution(shape: (usize, usize), psf: ArrayIn<'_>) -> PyResult<Self> {
        Self::of(
            FreeBorder::convolution(Shape::new(shape.0, shape.1), &to_image(&psf)?)
                .map(PeriodicBorder::new),
        )
    }

    #[staticmethod]
    fn gaussian_blur(shape: (usize, usize), sigma: f64) -> PyResult<Self> {
        Self::of(GaussianBlur::new(Shape::new(shape.0, shape.1), sigma))
    }

    #[staticmethod]
    fn convolution(shape: (usize, usize), psf: ArrayIn<'_>) -> PyResult<Self> {
        Self::of(Convolution::new(Shape::new(shape.0, shape.1), &to_image(&psf)?))
    }

    #[staticmethod]
    fn graph_laplacian(
        py: Python<'_>,
        guide: ArrayIn<'_>,
        radius: usize,
        sigma: f64,
        distance: &str,
    ) -> PyResult<Self> {
        let (graph, guide) = (graph(radius, sigma, distance)?, to_image(&guide)?);
        Self::of(threads::run(py, || FixedLaplacian::new(graph, &guide))?)
    }

    #[getter]
    fn is_tomographic(&self) -> bool {
        self.0.tomography().is_some()
    }

    #[getter]
    fn shapes(&self) -> (Vec<usize>, Vec<usize>) {
        (
            self.0.planes().array_shape(self.0.domain()),
            self.0.data_planes().array_shape(self.0.range()),
        )
    }

    fn forward<'py>(&self, py: Python<'py>, image: ArrayIn<'py>) -> PyResult<ArrayOut<'py>> {
        let image = to_planes(&image, self.0.planes())?;
        let data = threads::run(py, || self.0.forward(&image))?.map_err(invalid)?;
        self.check()?;
        planes_to_array(py, data, self.0.data_planes())
    }

    fn backward<'py>(&self, py: Python<'py>, data: ArrayIn<'py>) -> PyResult<ArrayOut<'py>> {
        let (data, mut image) =
            (to_planes(&data, self.0.data_planes())?, Image::zeros(self.0.domain()));
        if data.shape() != self.0.range() {
            return Err(invalid(format_args!(
                "the data are {}, but {} is needed",
                data.shape(),
                self.0.range()
            )));
        }
        threads::run(py, || self.0.transpose(data.as_slice(), image.as_mut_slice()))?;
        self.check()?;
        planes_to_array(py, image, self.0.planes())
    }
}
