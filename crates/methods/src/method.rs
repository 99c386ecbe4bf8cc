//! What every method implements.

use irmgl_core::{Image, Observer, Outcome, Planes, Problem, Result};

use crate::field::Field;

/// How many arrays of the image's size, and of the data's, an iterative method usually keeps.
const USUAL_IMAGES: usize = 8;
const USUAL_DATA: usize = 4;

/// A way from a problem to an image. Only `solve` is required, and
/// [`Solver::custom`](crate::Solver::custom) makes it a solver like the built-in ones.
///
/// ```
/// use irmgl_core::{Image, Observer, Outcome, Problem, Result};
/// use irmgl_methods::{Field, Method, Solver};
///
/// #[derive(Clone)]
/// struct Clip {
///     floor: f64,
/// }
///
/// impl Method for Clip {
///     fn solve(&self, problem: &Problem, start: &Image, observer: &mut dyn Observer) -> Result<Outcome> {
///         Outcome::direct(problem, start.map(|value| value.max(self.floor as f32)), observer)
///     }
///
///     fn fields(&mut self) -> Vec<Field<'_>> {
///         vec![Field::new("floor", &mut self.floor, "the least value of a pixel")]
///     }
/// }
///
/// let mut solver = Solver::custom("clip", "the start, bounded below", Clip { floor: 0.0 });
/// solver.set("floor", 0.1)?;
/// assert_eq!(solver.get("floor"), Some(0.1.into()));
/// # Ok::<(), irmgl_methods::Error>(())
/// ```
pub trait Method: Send + Sync {
    /// Runs from `start`. A [`Solver`](crate::Solver) has checked it and the parameters.
    ///
    /// An iterative method ends in [`drive`](irmgl_core::drive), any other in [`Outcome::direct`].
    fn solve(
        &self,
        problem: &Problem<'_>,
        start: &Image,
        observer: &mut dyn Observer,
    ) -> Result<Outcome>;

    /// The parameters that may be set by name.
    fn fields(&mut self) -> Vec<Field<'_>> {
        Vec::new()
    }

    /// Fails, naming the parameter, if one is out of range.
    fn validate(&self) -> Result<()> {
        Ok(())
    }

    /// Does work that is not to be timed, such as loading a model. The harness calls it before
    /// every run, on that run's thread; `solve` must work without it too.
    ///
    /// It may return early, without an error, once `cancelled` holds.
    fn prepare(&self, _cancelled: &dyn Fn() -> bool) -> Result<()> {
        Ok(())
    }

    /// About how many bytes a solve takes for so many pixels and data samples. The harness runs
    /// fewer solves at once, or refuses, where that would not fit.
    fn memory(&self, pixels: usize, samples: usize) -> usize {
        size_of::<f32>() * (USUAL_IMAGES * pixels + USUAL_DATA * samples)
    }

    /// The same for an image of these `planes`, with `pixels` and `samples` in all.
    #[doc(hidden)]
    fn memory_for(&self, _planes: Planes, pixels: usize, samples: usize) -> usize {
        self.memory(pixels, samples)
    }

    /// Whether the method works toward fitting the data, so that a large residual is a fault to
    /// report. By default that is any method with the parameter `max_iterations`.
    fn is_iterative(&mut self) -> bool {
        self.fields().iter().any(|field| field.name == "max_iterations")
    }

    /// Changes the settings to those for an image of millions of pixels, where a little quality is
    /// worth much time. The user's own settings are applied afterwards.
    fn favour_speed(&mut self) {}

    /// Whether it gains from the channels of a colour picture together, as the operator's
    /// [`planes`](irmgl_core::LinearOperator::planes) give them. If not, `irmgl deblur` solves each alone.
    fn joins_channels(&self) -> bool {
        false
    }

    /// Whether the defaults assume an image that runs from 0 to 1.
    fn expects_unit_range(&self) -> bool {
        false
    }
}

/// A method that can be cloned without knowing its type.
pub(crate) trait AnyMethod: Method {
    fn boxed(&self) -> Box<dyn AnyMethod>;
}

impl<M: Method + Clone + 'static> AnyMethod for M {
    fn boxed(&self) -> Box<dyn AnyMethod> {
        Box::new(self.clone())
    }
}
