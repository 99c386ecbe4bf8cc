//! Imaging operators, the graph Laplacian, initial reconstructors and IRMGL.
//!
//! Pixels are `f32` and sums `f64`. The order of every sum is fixed by the
//! problem, so a result has the same bits on any number of threads and on any
//! [`InstructionSet`]. Work runs on the current `rayon` pool.
//!
//! ```
//! use irmgl_core::{Initializer, Irmgl, LinearOperator, Noise, ParallelBeam};
//! use irmgl_core::{ParallelGeometry, Problem, Stop, metrics, phantom};
//!
//! let truth = phantom::shepp_logan(64)?;
//! let angles = ParallelGeometry::even_angles(40);
//! let projector = ParallelBeam::new(ParallelGeometry::new(truth.shape(), angles))?.weighted();
//! let noisy = Noise::Std(0.2).add_to(&projector.forward(&truth)?, 0)?;
//! let problem = Problem::new(&projector, &noisy.data, noisy.norm)?;
//!
//! let start = Initializer::FBP.reconstruct(&problem)?;
//! let outcome = Irmgl::default().solve(&problem, &start, &mut ())?;
//! assert_eq!(outcome.stop, Stop::Discrepancy);
//! assert!(metrics::psnr(&outcome.image, &truth, 1.0)? > metrics::psnr(&start, &truth, 1.0)?);
//! # Ok::<(), irmgl_core::Error>(())
//! ```

mod compute;
mod error;
mod graph;
mod image;
pub mod limits;
pub mod metrics;
#[cfg(feature = "ndarray")]
mod ndarray_conversions;
mod noise;
mod operators;
pub mod phantom;
mod planes;
mod shape;
mod solving;
pub mod toolkit;
pub mod vector;

pub use compute::simd::InstructionSet;
pub use error::{Error, Result, require};
pub use graph::{DenseGraph, Distance, FixedLaplacian, Graph, Laplacian};
pub use image::Image;
pub use noise::{Noise, NoisyData};
pub use operators::adjoint_check::check_adjoint;
pub use operators::blur::GaussianBlur;
pub use operators::convolution::Convolution;
pub use operators::fan_beam::{FanBeam, FanGeometry};
pub use operators::fourier_beam::FourierBeam;
pub use operators::fourier_fan_beam::FourierFanBeam;
pub use operators::free_border::FreeBorder;
pub use operators::matrix::Matrix;
pub use operators::odl_skimage::OdlSkimage;
pub use operators::operator::{LinearOperator, SpaceWeights, Weighted, operator_norm};
pub use operators::parallel_beam::{ParallelBeam, ParallelGeometry};
pub use operators::periodic_border::PeriodicBorder;
pub use operators::stack::{Stack, WithPlanes};
pub use operators::tomography::{Filter, Tomography};
pub use operators::volume_blur::VolumeBlur;
pub use planes::Planes;
pub use shape::Shape;
pub use solving::denoise::denoise_tv;
pub use solving::driver::{Iteration, Observer, Outcome, Progress, Stop, drive, drive_with};
pub use solving::facts::{Fact, Facts};
pub use solving::initializer::Initializer;
pub use solving::irmgl::{GraphUpdate, Irmgl};
pub use solving::problem::Problem;
pub use solving::step_rule::StepRule;
pub use solving::stopping::{Stopping, StoppingRule};
pub use solving::subsets::SubsetOrder;
pub use solving::switch::Switch;

/// Shared with the other irmgl crates; not part of the stable interface.
#[doc(hidden)]
pub mod internal {
    pub use crate::compute::columns::{add_combination, overlaps};
    pub use crate::compute::complex::Complex;
    pub use crate::compute::dft::dft_2d;
    pub use crate::compute::parallel::{Pool, alone, for_each_chunk, join};
    pub use crate::compute::simd::{Aligned, vectorized};
    pub use crate::error::{require, require_non_negative, require_positive};
    pub use crate::graph::{Offset, PatchDistances};
    pub use crate::operators::convolution::mirrored;
    pub use crate::operators::redundancy::is_full_turn;
    pub use crate::operators::sample_weights::SampleWeights;
    pub use crate::operators::tomography::RampFilter;
    pub use crate::solving::driver::BestIterate;
    pub use crate::solving::irmgl::solve_without_graph;
    pub use crate::solving::start::{fitted_start, lower_bound};
    pub use crate::solving::step_rule::data_step;
}
