//! The trait of a linear operator, and the projectors, blurs and matrices that implement it.

pub(crate) mod adjoint_check;
pub(crate) mod blur;
pub(crate) mod convolution;
pub(crate) mod fan_beam;
pub(crate) mod fourier_beam;
pub(crate) mod fourier_fan_beam;
pub(crate) mod free_border;
pub(crate) mod matrix;
pub(crate) mod odl_skimage;
pub(crate) mod operator;
pub(crate) mod parallel_beam;
pub(crate) mod periodic_border;
pub(crate) mod redundancy;
pub(crate) mod sample_weights;
pub(crate) mod stack;
pub(crate) mod tomography;
pub(crate) mod volume_blur;
