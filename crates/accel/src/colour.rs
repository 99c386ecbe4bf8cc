//! A colour picture: its luminance first, and then two colour differences on the luminance's graph.
//!
//! Solving them in turn takes the memory of one channel.

use std::ops::ControlFlow;

use irmgl_core::toolkit::lower_bound;
use irmgl_core::{
    Image, LinearOperator, Observer, Outcome, Planes, Problem, Progress, Result, Stop, Switch,
    drive, vector,
};

use crate::bands::update_in_place;
use crate::colour_basis::{luminance_noise_factor, principal_axes};
use crate::state::State;
use crate::{Accel, Constants};

/// The operator of every channel, if this is a colour picture whose channels have the same.
/// Only then does it commute with a rotation of the colours.
pub(crate) fn channel_operator<'a>(problem: &Problem<'a>) -> Option<&'a dyn LinearOperator> {
    let operator = problem.operator();
    let first = operator.of_plane(0).filter(|_| operator.planes() == Planes::Colour)?;
    let is_first =
        |index| operator.of_plane(index).is_some_and(|other| std::ptr::addr_eq(first, other));
    (is_first(1) && is_first(2)).then_some(first)
}

pub(crate) fn solve(
    settings: &Accel,
    constants: &Constants,
    problem: &Problem<'_>,
    operator: &dyn LinearOperator,
    start: &Image,
    observer: &mut dyn Observer,
) -> Result<Outcome> {
    // A colour difference has both signs, so the bound is applied at the end.
    let unbounded = Accel { nonnegative: Switch::Off, ..settings.clone() };
    let (axes, noise_norm) = (principal_axes(problem.data()), problem.noise_norm() / 3f64.sqrt());
    let noise_std = noise_norm / (operator.range().len() as f64).sqrt();
    let noise_norms = [
        noise_norm * luminance_noise_factor(axes, problem.data(), noise_std),
        noise_norm,
        noise_norm,
    ];
    let mut residuals = [0.0; 3];
    for (residual, axis) in residuals.iter_mut().zip(axes) {
        let mut data = axis.component(problem.data());
        let projected = operator.forward(&axis.component(start))?;
        vector::add_scaled(data.as_mut_slice(), -1.0, projected.as_slice());
        *residual = vector::norm(data.as_slice());
    }

    let (mut image, mut luminance) = (start.clone(), None);
    let (mut steps, mut stop) = (0, Stop::Converged);
    for (index, axis) in axes.into_iter().enumerate() {
        let (data, mut shown) = (axis.component(problem.data()), axis.component(start));
        let channel = Problem::new(operator, &data, noise_norms[index])?;
        let mut state = State::new(&unbounded, constants, &channel, &shown, luminance.take())?;
        let mut show_colour = |progress: &Progress<'_>| {
            axis.replace(image.as_mut_slice(), shown.as_mut_slice(), progress.image.as_slice());
            residuals[index] = progress.residual;
            // A later channel starts at the step with which the one before it ended.
            if index > 0 && progress.iteration == 0 {
                return ControlFlow::Continue(());
            }
            let mut whole: Progress<'_> = *progress;
            whole.image = &image;
            whole.iteration += steps;
            whole.residual =
                residuals.iter().map(|residual| residual * residual).sum::<f64>().sqrt();
            whole.threshold = problem.noise_norm();
            observer.observe(&whole)
        };
        // The luminance and the first difference may each take half of the steps that are left.
        let left = settings.max_iterations - steps;
        let cap = if index == 2 { left } else { left.div_ceil(2) };
        let outcome = drive(&mut state, &channel, 1.0, cap, &mut show_colour);
        steps += outcome.iterations;
        if outcome.stop != Stop::Converged {
            stop = outcome.stop;
        }
        if matches!(stop, Stop::Diverged | Stop::Cancelled) {
            break;
        }
        luminance = Some(state.into_luminance(constants.chroma.contrast));
    }
    drop(luminance);

    let lower = lower_bound(settings.nonnegative, operator);
    // `max` would turn the NaN of a diverged run into the bound.
    update_in_place(image.as_mut_slice(), move |value| if value < lower { lower } else { value });
    Ok(Outcome::new(problem, image, steps, stop))
}
