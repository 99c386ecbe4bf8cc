//! Graph-Laplacian regularization for CT and deblurring: the solvers, and the experiment harness.
//!
//! ```
//! use irmgl::{LinearOperator, Noise, ParallelBeam, ParallelGeometry, Problem, Solver, metrics, phantom};
//!
//! let truth = phantom::shepp_logan(64)?;
//! let projector = ParallelBeam::new(ParallelGeometry::new(truth.shape(), ParallelGeometry::even_angles(40)))?;
//! let noisy = Noise::Std(0.1).add_to(&projector.forward(&truth)?, 0)?;
//! let problem = Problem::new(&projector, &noisy.data, noisy.norm)?;
//!
//! let solver = Solver::new("irmgl-accel")?;
//! let outcome = solver.solve(&problem, &solver.start("fbp", &problem)?, &mut ())?;
//! assert!(metrics::psnr(&outcome.image, &truth, 1.0)? > 30.0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! To add a method, implement [`Method`]; [`toolkit`] has what the built-in ones are made of. To add
//! an operator, implement [`LinearOperator`] and test it with [`check_adjoint`]. To run either in
//! experiments, put it in a `Registry` and call `irmgl::main`.
//!
//! | Feature | Adds |
//! |---|---|
//! | `harness`, on by default | `main`, `Registry`, `problems`, `io` and `scan` |
//! | `ndarray` | conversions between [`Image`] and ndarray's arrays |

#[cfg(feature = "harness")]
mod command;

#[cfg(feature = "harness")]
pub use command::main;
#[cfg(feature = "harness")]
#[doc(hidden)]
pub use command::{Program, Stored, run_program, write_results};
pub use irmgl_accel::Accel;
pub use irmgl_classic::{Cgls, Landweber, RichardsonLucy, TotalVariation};
pub use irmgl_core::*;
pub use irmgl_graphla::{GraphLa, Mmgks, Weight};
pub use irmgl_it_graphla::ItGraphLa;
pub use irmgl_methods::{
    Error as SolverError, Field, INITIALIZERS, Method, Parameter, Slot, Solver, Value,
};
#[cfg(feature = "harness")]
pub use {
    irmgl_io as io, irmgl_problems as problems, irmgl_problems::Registry, irmgl_scan as scan,
};
