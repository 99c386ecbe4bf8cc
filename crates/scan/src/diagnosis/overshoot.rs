//! A blur that is stated too wide can be fitted all the same, by a picture that rings.

use irmgl_core::Image;
use irmgl_statistics::summaries::rms;

use super::misfit::{Misfit, contrast, values};
use super::warning::{Cause, Warning};
use crate::Syntax;

/// Root mean squares, in the picture's contrast: of the light below zero that no scene has, and of
/// the swings beyond both its darkest and its brightest value. A fine texture has those too.
const NEGATIVE_LIGHT: f64 = 0.075;
const SWING: f64 = 0.05;
/// Swings count only with this misfit, which the right blur does not leave.
const SWING_MISFIT: f64 = 0.01;
/// A picture that dips no more than this many noise deviations below zero is one of light.
const NOISE_DIP: f64 = 6.0;

impl Misfit {
    /// A warning if `sharp`, which leaves this misfit, swings far beyond the blurred `picture`.
    pub fn overshoot(&self, picture: &Image, sharp: &Image, noise_std: f64) -> Option<Warning> {
        self.overshoot_in(Syntax::Command, picture, sharp, noise_std)
    }

    /// The same, with its advice in `syntax`.
    #[doc(hidden)]
    pub fn overshoot_in(
        &self,
        syntax: Syntax,
        picture: &Image,
        sharp: &Image,
        noise_std: f64,
    ) -> Option<Warning> {
        let contrast = contrast(picture);
        let darkest = values(picture).fold(f64::MAX, f64::min);
        let brightest = values(picture).fold(f64::MIN, f64::max);
        let below = |limit: f64| rms(values(sharp).map(|value| (limit - value).max(0.0)));
        let above = rms(values(sharp).map(|value| (value - brightest).max(0.0)));

        let has_negative_light = darkest >= -NOISE_DIP * noise_std
            && below(darkest.min(0.0)) > NEGATIVE_LIGHT * contrast;
        let swings = self.relative > SWING_MISFIT && below(darkest).min(above) > SWING * contrast;
        let [sigma, psf, mask] = ["blur_sigma", "psf", "mask"].map(|key| syntax.name(key));
        let message = format!(
            "it rings, far beyond the picture's darkest and brightest: check {sigma} or {psf}, \
             which may be too wide or turned, or leave faulty pixels out with {mask}; for points of light on black, set nonnegative to true"
        );
        (contrast > 0.0 && (has_negative_light || swings))
            .then(|| Warning::new(Cause::Overshoot, message))
    }
}
