//! Whether to trust an image, and if not, why.
//!
//! Some mistakes show in the data alone, whatever the method. Others are suspected, and are named
//! only if the image then fails to explain the data.

pub(crate) mod angles;
mod misfit;
mod overshoot;
pub(crate) mod saturation;
mod warning;

use irmgl_core::Image;

pub use self::misfit::Misfit;
pub use self::warning::{Cause, Warning};
use crate::axis::trusted_center;
use crate::{FoundCenter, Geometry, Syntax};

/// A misfit above this confirms a suspicion. Exact data of sharp objects leave less.
const SUSPICIOUS: f64 = 0.005;
/// A misfit above this needs no other evidence. Mild beam hardening and scatter leave less.
const UNEXPLAINED: f64 = 0.025;
/// A pattern with this share of the residual's energy is its cause.
const DOMINANT: f64 = 0.5;
/// The thickest rays saturate if they fall short by this many times the usual residual.
const THICKEST_SHORTFALL: f64 = 1.5;
/// An axis off by more detectors than this, beyond its uncertainty, doubles edges.
const WRONG_AXIS: f64 = 0.75;

/// What the data showed before anything was solved.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Findings {
    pub certain: Vec<Warning>,
    pub suspected: Vec<Warning>,
    /// Advice must not name these.
    pub in_force: Remedies,
    pub syntax: Syntax,
}

/// The options that mend a scan.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Remedies {
    pub finds_axis: bool,
    pub levels_beam: bool,
    pub removes_rings: bool,
}

impl Findings {
    pub(crate) fn diagnose(
        &self,
        sinogram: &Image,
        geometry: &Geometry,
        misfit: Option<&Misfit>,
    ) -> Option<Warning> {
        if let Some(warning) = self.certain.first() {
            return Some(warning.clone());
        }
        let misfit = misfit.filter(|misfit| misfit.exceeds(SUSPICIOUS))?;
        let axis = trusted_center(sinogram, geometry).and_then(|found| self.axis(found, geometry));
        let Warning { cause, message } =
            axis.or_else(|| self.suspected.first().cloned()).or_else(|| self.by_pattern(misfit))?;
        Some(misfit.warning(cause, &message))
    }

    /// Whether the axis of `geometry` is clearly not where it was `found`.
    pub(crate) fn axis(&self, found: FoundCenter, geometry: &Geometry) -> Option<Warning> {
        let (used, FoundCenter { index, uncertainty }) = (geometry.center(), found);
        ((index - used).abs() > WRONG_AXIS + 4.0 * uncertainty).then(|| {
            let advice = if self.in_force.finds_axis {
                format!("reconstruct each {} alone", self.syntax.name("slice"))
            } else {
                format!("give {}", self.syntax.word("center", "auto"))
            };
            let message = format!("the rotation axis is at {index:.2}, not at {used:.2}: {advice}");
            Warning::new(Cause::Axis, message)
        })
    }

    fn by_pattern(&self, misfit: &Misfit) -> Option<Warning> {
        let Remedies { levels_beam, removes_rings, .. } = self.in_force;
        let syntax = self.syntax;
        let [flat, dark, arc, center] =
            ["flat", "dark", "arc", "center"].map(|key| syntax.name(key));
        let [beam_auto, beam_off] = ["auto", "off"].map(|word| syntax.word("beam", word));
        let (cause, message) = if misfit.by_view > DOMINANT {
            let advice = if levels_beam {
                format!(
                    "remove those, or divide the counts by a monitor of the beam and give {beam_off}"
                )
            } else {
                format!("give {beam_auto}")
            };
            (Cause::Beam, format!("whole views are too bright or too dark: {advice}"))
        } else if misfit.by_detector > DOMINANT {
            let advice = if levels_beam && removes_rings {
                format!("check {flat} and {dark}")
            } else {
                format!("give {} and {beam_auto}, and check {flat}", syntax.word("rings", "auto"))
            };
            (Cause::Rings, format!("the same detectors are wrong in every view: {advice}"))
        } else if misfit.relative > UNEXPLAINED && misfit.in_thickest > THICKEST_SHORTFALL {
            (
                Cause::Saturation,
                "the thickest rays read too little, as with beam hardening or scatter: expect dark streaks between dense parts unless the data are linearised".to_owned(),
            )
        } else if misfit.relative > UNEXPLAINED {
            (
                Cause::Unexplained,
                format!(
                    "no cause shows: check {arc}, the order of the angles, {center}, the distances, and whether the object moved or has negative values"
                ),
            )
        } else {
            return None;
        };
        Some(Warning::new(cause, message))
    }
}
