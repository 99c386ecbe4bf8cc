//! What can be known of the user's Python code before anything is solved.

use std::collections::HashSet;

use irmgl_methods::Method;
use irmgl_results::{Error, Keyed, Result};

use crate::experiment::metric::PythonMetric;
use crate::experiment::run::Run;

/// Fails if a method of `runs` has no such function, or an operator is unfit.
pub(super) fn check_runs<'a>(
    runs: impl Iterator<Item = &'a Run>,
    cancelled: &dyn Fn() -> bool,
) -> Result<()> {
    let (mut functions, mut operators, mut problems) =
        (HashSet::new(), HashSet::new(), HashSet::new());
    for run in runs {
        let function = run.method.outside.as_ref().and_then(|method| method.python.as_ref());
        if let Some(function) = function.filter(|_| functions.insert(run.text("python")))
            && let Some(cause) = function.missing_function(cancelled)
        {
            return Err(Error::Input(format!("the method {}: {cause}", run.text("method"))));
        }
        let problem = &run.case.problem;
        let Some(operator) = &problem.operator else { continue };
        let refused =
            |cause: String| Error::Input(format!("the operator {}: {cause}", run.text("operator")));
        if operators.insert((
            &operator.settings,
            operator.image.lengths(),
            run.get("data_shape"),
            run.get("check_transpose"),
        )) {
            operator.check().map_err(refused)?;
        }
        // Only the operator knows the shape that measured data must have.
        if run.get("data").is_some() && problems.insert(problem.number) {
            problem.build().map_err(|cause| refused(cause.to_string()))?;
        }
    }
    Ok(())
}

/// Fails if the script of `metric` does not load, or has no such function.
pub(super) fn check_metric(metric: &PythonMetric, cancelled: &dyn Fn() -> bool) -> Result<()> {
    let cause = match metric.function.prepare(cancelled) {
        Ok(()) => metric.function.missing_function(cancelled),
        Err(error) => Some(error.to_string()),
    };
    cause.map_or(Ok(()), |cause| Err(Error::Input(format!("the metric {}: {cause}", metric.name))))
}
