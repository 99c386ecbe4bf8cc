//! What the built-in methods share, for writing another.
//!
//! With [`drive`](crate::drive) for the loop and [`vector`](crate::vector) for the sums, a method
//! built on these checks its parameters, treats its start and uses threads as the built-in ones do.
//!
//! ```
//! use irmgl_core::toolkit::{data_step, fitted_start, lower_bound, require_positive};
//! use irmgl_core::{GaussianBlur, LinearOperator, Problem, Switch, phantom, vector};
//!
//! let truth = phantom::shepp_logan(32)?;
//! let blur = GaussianBlur::new(truth.shape(), 1.0)?;
//! let data = blur.forward(&truth)?;
//! let problem = Problem::new(&blur, &data, 0.0)?;
//!
//! // One step of projected gradient descent.
//! let longest_step = 1.0;
//! require_positive("longest_step", longest_step)?;
//! let lower = lower_bound(Switch::On, &blur);
//! let mut image = fitted_start(&problem, &data, lower)?.into_vec();
//! let (mut residual, mut gradient) = (vec![0.0; blur.range().len()], vec![0.0; image.len()]);
//! let before = problem.residual(&image, &mut residual);
//! blur.transpose(&residual, &mut gradient);
//! let step = data_step(0.5, longest_step, blur.weights(), before, vector::norm(&gradient));
//! let factor = (step * blur.weights().adjoint_factor()) as f32;
//! vector::update(&mut image, &gradient, |pixel, slope| (pixel - factor * slope).max(lower));
//! assert!(problem.residual(&image, &mut residual) < before);
//! # Ok::<(), irmgl_core::Error>(())
//! ```

pub use crate::compute::parallel::{for_each_chunk, join};
pub use crate::error::{require_non_negative, require_positive};
pub use crate::solving::negativity::needs_negative_values;
pub use crate::solving::start::{fitted_start, lower_bound, rescaled_start};
pub use crate::solving::step_rule::data_step;
