//! Whether to trust an image, and if not, why.
//!
//! Some mistakes show in the data alone, whatever the method. Others are suspected, and are named
//! only if the image then fails to explain the data.

pub(crate) mod angles;
pub(crate) mod hardening;
mod misfit;
mod overshoot;
pub(crate) mod saturation;
pub(crate) mod stripes;
mod warning;

use irmgl_core::Image;
use irmgl_statistics::tolerances::{NEGLIGIBLE_SHIFT, NOTABLE, SIGNIFICANCE};

pub use self::misfit::Misfit;
pub use self::warning::{Cause, Warning};
use crate::axis::is_determined;
use crate::{FoundCenter, Geometry, ScanOptions, Syntax, find_center};

/// A misfit above this confirms a suspicion. Exact data of sharp objects leave less.
const SUSPICIOUS: f64 = 0.005;
/// The crest of any wave is √2 times its root mean square, so the thickest rays must miss by more.
const THICKEST_SHORTFALL: f64 = 1.5;

/// What the data showed before anything was solved.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Findings {
    pub certain: Vec<Warning>,
    pub suspected: Vec<Warning>,
    /// The steps that were on. Advice must not name them.
    finds_axis: bool,
    levels_beam: bool,
    removes_rings: bool,
    pub syntax: Syntax,
}

impl Findings {
    pub(crate) fn new(options: &ScanOptions, finds_axis: bool) -> Self {
        let &ScanOptions { level_beam: levels_beam, remove_rings: removes_rings, syntax, .. } =
            options;
        Self { finds_axis, levels_beam, removes_rings, syntax, ..Self::default() }
    }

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
        let found = is_determined(geometry).then(|| find_center(sinogram, geometry).ok()).flatten();
        let axis = found.and_then(|found| self.axis(found, geometry));
        let Warning { cause, message } =
            axis.or_else(|| self.suspected.first().cloned()).or_else(|| self.by_pattern(misfit))?;
        Some(misfit.warning(cause, &message))
    }

    /// Whether the axis of `geometry` is clearly not where it was `found`.
    pub(crate) fn axis(&self, found: FoundCenter, geometry: &Geometry) -> Option<Warning> {
        let (used, FoundCenter { index, uncertainty }) = (geometry.center(), found);
        ((index - used).abs() > NEGLIGIBLE_SHIFT + SIGNIFICANCE * uncertainty).then(|| {
            let advice = if self.finds_axis {
                format!("reconstruct each {} alone", self.syntax.name("slice"))
            } else {
                format!("give {}", self.syntax.word("center", "auto"))
            };
            let message = format!("the rotation axis is at {index:.2}, not at {used:.2}: {advice}");
            Warning::new(Cause::Axis, message)
        })
    }

    fn by_pattern(&self, misfit: &Misfit) -> Option<Warning> {
        let &Self { levels_beam, removes_rings, syntax, .. } = self;
        let [flat, dark, arc, center] =
            ["flat", "dark", "arc", "center"].map(|key| syntax.name(key));
        let [beam_auto, beam_off] = ["auto", "off"].map(|word| syntax.word("beam", word));
        // A pattern with most of the residual's energy is its cause.
        let (cause, message) = if misfit.by_view > 0.5 {
            let advice = if levels_beam {
                format!(
                    "remove those, or divide the counts by a monitor of the beam and give {beam_off}"
                )
            } else {
                format!("give {beam_auto}")
            };
            (Cause::Beam, format!("whole views are too bright or too dark: {advice}"))
        } else if misfit.by_detector > 0.5 {
            let advice = if levels_beam && removes_rings {
                format!("check {flat} and {dark}")
            } else {
                format!("give {} and {beam_auto}, and check {flat}", syntax.word("rings", "auto"))
            };
            (Cause::Rings, format!("the same detectors are wrong in every view: {advice}"))
        } else if misfit.by_shift > 0.5 {
            let message = "the views are shifted against each other: align them first, by markers or by matching reprojections";
            (Cause::Alignment, message.to_owned())
        } else if misfit.relative > NOTABLE && misfit.in_thickest > THICKEST_SHORTFALL {
            let message = "the thickest rays read too little, as with beam hardening or scatter: expect dark streaks between dense parts unless the data are linearised";
            (Cause::Hardening, message.to_owned())
        } else if misfit.relative > NOTABLE {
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
