//! The core against independent references and mathematical properties.

mod adjoint_check;
mod convolution;
mod descent;
mod determinism;
mod fan_beam;
mod fourier_beam;
mod free_border;
mod graph;
mod matrix;
#[cfg(feature = "ndarray")]
mod ndarray_conversions;
mod odl_skimage;
mod operators;
mod periodic_border;
mod planes;
mod reference;
mod solving;
mod stopping;
mod support;
