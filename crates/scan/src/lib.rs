//! Preparing measured data: corrections, rotation axis, noise level.
