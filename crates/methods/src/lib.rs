//! Every method by name, with its parameters: the one registry that experiment
//! files, the command line and Python share. Add your own by implementing [`Method`].
//!
//! ```
//! use irmgl_core::{GaussianBlur, LinearOperator, Noise, Problem, Stop, phantom};
//! use irmgl_methods::Solver;
//!
//! let truth = phantom::shepp_logan(32)?;
//! let blur = GaussianBlur::new(truth.shape(), 1.0)?;
//! let noisy = Noise::Std(0.01).add_to(&blur.forward(&truth)?, 0)?;
//! let problem = Problem::new(&blur, &noisy.data, noisy.norm)?;
//!
//! let mut solver = Solver::new("cgls")?;
//! solver.set("tau", 1.1)?;
//! let start = solver.start("adjoint", &problem)?;
//! assert_eq!(solver.solve(&problem, &start, &mut ())?.stop, Stop::Discrepancy);
//! # Ok::<(), irmgl_methods::Error>(())
//! ```

mod built_in;
mod field;
mod method;
mod registry;
mod solver;
mod start;
mod value;

pub use field::{Field, Slot};
pub use method::Method;
pub use solver::{Error, Parameter, Solver};
pub use start::{INITIALIZERS, default_initializer, default_start};
pub use value::Value;
