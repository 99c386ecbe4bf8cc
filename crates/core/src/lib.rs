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

mod adjoint_check;
mod blur;
mod columns;
mod convolution;
mod denoise;
mod driver;
mod error;
mod facts;
mod fan_beam;
mod free_border;
mod graph;
mod image;
mod initializer;
mod irmgl;
pub mod limits;
mod matrix;
pub mod metrics;
#[cfg(feature = "ndarray")]
mod ndarray_conversions;
mod negativity;
mod noise;
mod odl_skimage;
mod operator;
mod parallel;
mod parallel_beam;
pub mod phantom;
mod problem;
mod redundancy;
mod shape;
mod simd;
mod start;
mod step_rule;
mod switch;
mod tomography;
pub mod toolkit;
pub mod vector;

pub use adjoint_check::check_adjoint;
pub use blur::GaussianBlur;
pub use convolution::Convolution;
pub use denoise::denoise_tv;
pub use driver::{Iteration, Observer, Outcome, Progress, Stop, drive};
pub use error::{Error, Result, require};
pub use facts::{Fact, Facts};
pub use fan_beam::{FanBeam, FanGeometry};
pub use free_border::FreeBorder;
pub use graph::{DenseGraph, Distance, FixedLaplacian, Graph, Laplacian};
pub use image::Image;
pub use initializer::Initializer;
pub use irmgl::{GraphUpdate, Irmgl};
pub use matrix::Matrix;
pub use noise::{Noise, NoisyData};
pub use odl_skimage::OdlSkimage;
pub use operator::{LinearOperator, SpaceWeights, Weighted, operator_norm};
pub use parallel_beam::{ParallelBeam, ParallelGeometry};
pub use problem::Problem;
pub use shape::Shape;
pub use simd::InstructionSet;
pub use step_rule::StepRule;
pub use switch::Switch;
pub use tomography::{Filter, Tomography};

/// Shared with the other irmgl crates; not part of the stable interface.
#[doc(hidden)]
pub mod internal {
    pub use crate::columns::{add_combination, overlaps};
    pub use crate::convolution::mirrored;
    pub use crate::error::{require, require_non_negative, require_positive};
    pub use crate::graph::{Offset, PatchDistances};
    pub use crate::parallel::{Pool, alone, for_each_chunk, join};
    pub use crate::redundancy::is_full_turn;
    pub use crate::simd::{Aligned, vectorized};
    pub use crate::start::{fitted_start, lower_bound};
    pub use crate::step_rule::data_step;
    pub use crate::tomography::RampFilter;
}
