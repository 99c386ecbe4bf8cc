//! The core against independent references and mathematical properties.

mod convolution;
mod determinism;
mod fan_beam;
mod graph;
mod operators;
mod reference;
mod solving;
mod support;
