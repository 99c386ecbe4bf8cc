//! Detectors that read too high or too low. They draw stripes in a sinogram, and rings in its image.
//!
//! A tube or a rod on the axis draws stripes too, but in pairs, mirrored about the axis. Those stay.

mod faulty;
mod gains;
mod setting;
mod smoothing;

use irmgl_io::Array;

use self::setting::Setting;
use crate::{Geometry, Syntax};

/// With fewer views, the object's own detail does not average out.
const FEWEST_VIEWS: usize = 16;
const FEWEST_DETECTORS: usize = 24;
/// A faulty detector can hide a weaker one, beside it or at its mirror image, until it is mended.
const ROUNDS: usize = 2;

/// Removes the stripes of faulty and of miscalibrated detectors. Says what it did.
pub(crate) fn remove_rings(
    sinogram: &mut Array,
    geometry: &Geometry,
    syntax: Syntax,
) -> Option<String> {
    let (count, detectors) = sinogram.shape();
    if count < FEWEST_VIEWS || detectors < FEWEST_DETECTORS {
        return None;
    }
    let mut views: Vec<Vec<f64>> = sinogram.values().chunks(detectors).map(Vec::from).collect();
    let setting = Setting::of(&views, geometry);
    let mut profiles = setting.steady_profiles(&views);
    let mut faulty = 0;
    for _ in 0..ROUNDS {
        match faulty::mend(&mut views, &profiles, &setting) {
            0 => break,
            mended => faulty += mended,
        }
        profiles = setting.steady_profiles(&views);
    }
    let gains = gains::equalise(&mut views, &profiles, &setting);
    let done = [
        (faulty > 0).then(|| format!("mended faulty detectors ({faulty})")),
        gains.map(|std| format!("evened out the detectors, which differ by {std:.4}")),
    ];
    let done: Vec<String> = done.into_iter().flatten().collect();
    if done.is_empty() {
        return None;
    }
    sinogram.values_mut().copy_from_slice(&views.concat());
    Some(format!(
        "removed rings: {}; {} keeps them",
        done.join(" and "),
        syntax.word("rings", "off")
    ))
}
