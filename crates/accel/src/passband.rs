//! Which detail a blur lets through. The best weights depend on it.

use irmgl_core::{LinearOperator, vector};

/// The shares of the frequencies between which a blur turns mild. A Gaussian of 1.5 pixels passes
/// 0.07 of them, a streak of 15 pixels 0.1, and a Gaussian of half a pixel 0.6.
const MILD: [f64; 2] = [0.12, 0.6];

/// The spreads between which a blur turns into a streak. A round blur's is below 1, and that streak's is 3.
const STREAK: [f64; 2] = [1.2, 3.0];

/// Both values run from 0 to 1.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Passband {
    /// How far the blur passes most frequencies, so that the problem is nearly denoising.
    pub mildness: f64,
    /// How far the frequencies that it passes spread beyond a disc, as they do across a streak.
    pub streakiness: f64,
}

impl Passband {
    /// From white `noise` and its `data`.
    pub(crate) fn measure(operator: &dyn LinearOperator, noise: &[f32], data: &[f32]) -> Self {
        let mut passed = vec![0.0; noise.len()];
        operator.transpose(data, &mut passed);
        let energy = |values: &[f32]| vector::dot(values, values);
        // With H for the transfer function, this is (mean |H|²)²/mean |H|⁴.
        let share = energy(data) / energy(noise) * energy(data) / energy(&passed);
        let change = |by: usize| vector::distance(&passed[by..], &passed[..passed.len() - by]);
        let (across, down) = (change(1), change(operator.domain().cols));
        let roughness = (across * across + down * down) / (4.0 * energy(&passed));
        Self { mildness: progress(share, MILD), streakiness: progress(roughness / share, STREAK) }
    }
}

/// From 0 at `first` to 1 at `last`, evenly in the logarithm of `value`.
fn progress(value: f64, [first, last]: [f64; 2]) -> f64 {
    if value > first { (libm::log(value / first) / libm::log(last / first)).min(1.0) } else { 0.0 }
}

#[cfg(test)]
mod tests {
    use irmgl_core::{Convolution, GaussianBlur, Image, Noise, Shape};

    use super::*;

    #[test]
    fn a_mild_blur_and_a_streak_are_told_from_each_other_and_from_a_wide_round_blur() {
        let shape = Shape::new(128, 128);
        let noise = Noise::Std(1.0).add_to(&Image::zeros(shape), 0).unwrap().data;
        let measure = |blur: &dyn LinearOperator| {
            let found =
                Passband::measure(blur, noise.as_slice(), blur.forward(&noise).unwrap().as_slice());
            [found.mildness, found.streakiness].map(f64::round)
        };
        let streak = Image::from_fn(Shape::new(1, 15), |_, _| 1.0 / 15.0);
        assert_eq!(measure(&GaussianBlur::new(shape, 1.5).unwrap()), [0.0, 0.0]);
        assert_eq!(measure(&GaussianBlur::new(shape, 0.5).unwrap()), [1.0, 0.0]);
        assert_eq!(measure(&Convolution::new(shape, &streak).unwrap()), [0.0, 1.0]);
    }
}
