//! What simulated and measured CT share: the keys of the beam, and the facts about it.

use irmgl_core::{Facts, Shape};
use irmgl_scan::{Fan, Geometry};

use crate::error::{Result, refuse};
use crate::input::keys::Keys;
use crate::input::rule::Rule;
use crate::kind::Key;

/// The default `arc`, in degrees.
pub(super) const HALF_TURN: f64 = 180.0;
/// The default `arc` of a simulated fan beam, which a half turn leaves incomplete.
pub(super) const FULL_TURN: f64 = 360.0;

pub(super) const SINOGRAM_AXES: (&str, &str) = ("view", "detector");

pub(super) fn keys() -> Vec<Key> {
    vec![
        Key::new("angles").captioned("{} angles"),
        Key::new("arc").captioned("over {}°"),
        Key::new("detectors").captioned("{} detectors"),
        Key::new("pixel_size").captioned("pixel size {}"),
        Key::new("detector_spacing").captioned("detectors {} apart"),
        Key::new("source_distance").captioned("fan beam from {}"),
        Key::new("detector_distance").captioned("detector at {}"),
    ]
}

pub(super) fn choice_key() -> Key {
    Key::new("projector").captioned("{} projector")
}

pub(super) fn read_fan(keys: &mut Keys<'_>) -> Result<Option<Fan>> {
    let source = keys.optional("source_distance", Rule::positive())?;
    match (source, keys.optional("detector_distance", Rule::number())?) {
        (Some(source), Some(detector)) => Ok(Some(Fan::new(source, detector))),
        (None, None) => Ok(None),
        _ => refuse!(
            "a fan beam needs both {} and {}",
            keys.syntax.name("source_distance"),
            keys.syntax.name("detector_distance")
        ),
    }
}

pub(super) fn facts(geometry: &Geometry) -> Facts {
    let sampling = &geometry.sampling;
    let mut facts = Facts::from([
        ("beam".into(), geometry.fan.map_or("parallel", |_| "fan").into()),
        ("angles".into(), sampling.angles.clone().into()),
        ("detectors".into(), sampling.detectors.into()),
        ("center".into(), geometry.center().into()),
        ("pixel_size".into(), sampling.pixel_size.into()),
        ("detector_spacing".into(), sampling.detector_spacing.into()),
    ]);
    if let Some(fan) = geometry.fan {
        facts.insert("source_distance".into(), fan.source_distance.into());
        facts.insert("detector_distance".into(), fan.detector_distance.into());
    }
    facts
}

/// A projector keeps turned copies of the image and the data, and a fan beam each of its rays.
pub fn bytes(image: Shape, samples: usize, fan: Option<Fan>) -> usize {
    const COPIES: usize = 3;
    const RAY_BYTES: usize = 24;
    COPIES * size_of::<f32>() * (image.len() + samples) + fan.map_or(0, |_| RAY_BYTES * samples)
}
