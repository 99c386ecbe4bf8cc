//! The [`LinearOperator`] whose products a Python worker computes.

use std::sync::Mutex;

use irmgl_core::{Error, LinearOperator, Planes, Shape, check_adjoint, vector};
use serde_json::{Value as Json, json};

use super::function::PythonFunction;
use crate::array::Layout;
use crate::host::{CallReport, lock};

/// Two workers may differ by this share through the order of their sums, as on a GPU.
const AGREEMENT: f64 = 1e-4;

/// What `operator(shape, **parameters)` returns: anything with `matvec`, `rmatvec` and `shape`.
///
/// Each worker builds the operator when it is first asked for a product.
pub struct PythonOperator {
    function: PythonFunction,
    domain: Layout,
    range: Shape,
    /// After a failure every product is NaN, which ends the run, until the cause is taken.
    failure: Mutex<Option<String>>,
    /// A forked process has none of the threads that talk to the workers.
    process: u32,
}

fn task(name: &str, domain: Layout) -> Json {
    json!({ "task": name, "shape": domain.lengths() })
}

impl PythonFunction {
    /// The files that the operator for images of this shape has used.
    pub fn operator_report(&self, domain: Layout) -> Result<CallReport, String> {
        Ok(self.ask(task("describe", domain), &[])?.report)
    }
}

impl PythonOperator {
    /// Has a worker build it. The data have `data_shape`, or else the shape that it states, or else one row.
    pub fn new(
        function: PythonFunction,
        domain: Layout,
        data_shape: Option<Shape>,
    ) -> Result<Self, String> {
        let described = function.ask(task("describe", domain), &[])?;
        let &[rows, cols] = &described.data_shape[..] else {
            return Err("Python did not say the shape of the data".into());
        };
        let range = data_shape.unwrap_or(Shape::new(rows, cols));
        if range.len() != rows * cols {
            return Err(format!(
                "data_shape is {range}, but the operator has {} rows",
                rows * cols
            ));
        }
        range.validate("the operator's data").map_err(|error| error.to_string())?;
        Ok(Self { function, domain, range, failure: Mutex::new(None), process: std::process::id() })
    }

    /// Fails unless `rmatvec` is the transpose of `matvec`.
    pub fn check_transpose(&self) -> Result<(), String> {
        match (check_adjoint(self), self.take_failure()) {
            (_, Some(cause)) => Err(cause),
            (Err(Error::Parameter { value, .. }), None) => Err(format!(
                "rmatvec must be the transpose of matvec, not {value}. An adjoint in weighted spaces, as ODL's, \
                 needs rescaling; check_transpose = false accepts an approximate one"
            )),
            (checked, None) => checked.map_err(|error| error.to_string()),
        }
    }

    /// Fails if two workers build different operators, as unseeded random ones are.
    pub fn check_repeatable(&self) -> Result<(), String> {
        let image: Vec<f32> =
            (0..self.domain.shape.len()).map(|pixel| (pixel % 17) as f32).collect();
        let (_held, first) = self.function.ask_and_hold(task("matvec", self.domain), &[&image])?;
        let second = self.function.ask(task("matvec", self.domain), &[&image])?;
        let is_same = first.array.len() == second.array.len()
            && vector::distance(&first.array, &second.array)
                <= AGREEMENT * vector::norm(&first.array);
        if is_same {
            Ok(())
        } else {
            Err("it is another operator in each process: seed its random numbers".into())
        }
    }

    fn multiply(&self, product: &str, input: &[f32], output: &mut [f32]) {
        let mut failure = lock(&self.failure);
        if std::process::id() != self.process {
            *failure = Some("it works in threads, but not in a forked process".into());
        }
        if failure.is_none() {
            match self.function.ask(task(product, self.domain), &[input]) {
                Ok(answer) if answer.array.len() == output.len() => {
                    return output.copy_from_slice(&answer.array);
                }
                Ok(answer) => {
                    *failure = Some(format!(
                        "{product} gave {} values, not {}",
                        answer.array.len(),
                        output.len()
                    ));
                }
                Err(cause) => *failure = Some(cause),
            }
        }
        output.fill(f32::NAN);
    }
}

impl LinearOperator for PythonOperator {
    fn domain(&self) -> Shape {
        self.domain.shape
    }

    fn range(&self) -> Shape {
        self.range
    }

    fn apply(&self, image: &[f32], data: &mut [f32]) {
        self.multiply("matvec", image, data);
    }

    fn transpose(&self, data: &[f32], image: &mut [f32]) {
        self.multiply("rmatvec", data, image);
    }

    fn planes(&self) -> Planes {
        self.domain.planes
    }

    fn take_failure(&self) -> Option<String> {
        lock(&self.failure).take()
    }
}
