//! The readers and writers, tested through the public interface.

mod binary;
mod dicom;
mod hdf5;
mod matrix;
mod matrix_market;
mod numbered;
mod octave;
mod refusals;
mod scaling;
mod support;
mod text;
mod writing;
