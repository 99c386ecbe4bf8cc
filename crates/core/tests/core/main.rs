//! The core against independent references and mathematical properties.

mod adjoint_check;
mod convolution;
mod determinism;
mod fan_beam;
mod free_border;
mod graph;
mod matrix;
#[cfg(feature = "ndarray")]
mod ndarray_conversions;
mod odl_skimage;
mod operators;
mod reference;
mod solving;
mod support;
