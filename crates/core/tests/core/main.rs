//! The core against independent references and mathematical properties.

mod determinism;
mod graph;
mod operators;
mod reference;
mod solving;
mod support;
