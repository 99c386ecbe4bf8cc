//! Detectors that read too high or too low. They draw stripes in a sinogram, and rings in its image.
//!
//! A tube or a rod on the axis draws stripes too, but in pairs, mirrored about the axis. Those stay.

mod faulty;
mod gains;
mod setting;

use irmgl_statistics::tolerances::{FEWEST_DETECTORS, FEWEST_VIEWS};

use self::setting::Setting;
use crate::{Geometry, Syntax};

/// Removes the stripes of faulty and of miscalibrated detectors. Says what it did.
pub(crate) fn remove_rings(
    views: &mut [Vec<f64>],
    geometry: &Geometry,
    syntax: Syntax,
) -> Vec<String> {
    if views.len() < FEWEST_VIEWS || views[0].len() < FEWEST_DETECTORS {
        return Vec::new();
    }
    let setting = Setting::of(views, geometry);
    // A faulty detector can hide a weaker one, beside it or at its mirror image, until it is mended.
    let (mut faulty, near_axis) = faulty::mend(views, &setting);
    if faulty > 0 {
        faulty += faulty::mend(views, &setting).0;
    }
    let gains = gains::equalise(views, &setting);
    let done = [
        (faulty > 0).then(|| format!("mended faulty detectors ({faulty})")),
        gains.map(|std| format!("evened out the detectors, which differ by {std:.4}")),
    ];
    let done: Vec<String> = done.into_iter().flatten().collect();
    let off = syntax.word("rings", "off");
    let removed = (!done.is_empty())
        .then(|| format!("removed rings: {}; {off} keeps them", done.join(" and ")));
    let left = near_axis.map(|at| {
        format!("left the stripe at detector {at}, which may be the object's: a spot on the axis may be a faulty detector")
    });
    removed.into_iter().chain(left).collect()
}
