//! Preparing an initial image.

use crate::{Image, LinearOperator, Problem, Result, Switch, vector};

/// The least value of a pixel: 0 if `nonnegative` is on, and otherwise −∞.
pub fn lower_bound(nonnegative: Switch, operator: &dyn LinearOperator) -> f32 {
    if nonnegative.is_on(operator) { 0.0 } else { f32::NEG_INFINITY }
}

/// The multiple of `start`, kept above `lower`, that fits the data best. The
/// adjoint start is off in scale by about ‖A‖².
///
/// `lower` comes from [`lower_bound`]. Fails if `start` does not have the operator's shape.
pub fn fitted_start(problem: &Problem<'_>, start: &Image, lower: f32) -> Result<Image> {
    let mut image = start.map(|value| value.max(lower));
    let projected = problem.operator().forward(&image)?.into_vec();
    let fit =
        vector::dot(&projected, problem.data().as_slice()) / vector::dot(&projected, &projected);
    vector::scale(image.as_mut_slice(), if fit.is_finite() { fit.max(0.0) } else { 0.0 });
    Ok(image)
}

/// `start` shifted and scaled to run from 0 to 1. A constant image has no such form, and is returned as it is.
pub fn rescaled_start(start: &Image) -> Image {
    let values = || start.as_slice().iter().map(|&value| f64::from(value));
    let least = values().fold(f64::INFINITY, f64::min);
    let span = values().fold(f64::NEG_INFINITY, f64::max) - least;
    start.map(|value| if span > 0.0 { ((f64::from(value) - least) / span) as f32 } else { value })
}
