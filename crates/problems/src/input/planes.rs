//! The keys that make an image a colour picture or a volume.

use std::sync::Arc;

use irmgl_core::{Facts, LinearOperator, Planes, Stack};

use super::keys::Keys;
use super::rule::Rule;
use crate::error::{Result, refuse};
use crate::kind::Key;

/// The keys of a volume. `slices` is settled from the file unless it is given.
pub fn volume_keys() -> Vec<Key> {
    vec![
        Key::new("volume").usually("true"),
        Key::new("slices").captioned("{} slices"),
        Key::new("slice_spacing").captioned("slices {} apart"),
    ]
}

/// The distance between the slices, in pixels, if the image is a volume.
pub fn slice_spacing(keys: &mut Keys<'_>) -> Result<Option<f64>> {
    if keys.optional("volume", Rule::flag())? == Some(true) {
        let spacing = keys.or("slice_spacing", Rule::positive(), 1.0)?;
        Planes::slices(1, spacing)?;
        return Ok(Some(spacing));
    }
    if let Some(key) = ["slice_spacing", "slices"].into_iter().find(|key| keys.has(key)) {
        refuse!("{} needs {}", keys.syntax.name(key), keys.syntax.switch("volume"));
    }
    Ok(None)
}

/// `operator` on each of `planes`.
pub(crate) fn on_each_plane(
    operator: Box<dyn LinearOperator>,
    planes: Planes,
) -> Result<Box<dyn LinearOperator>> {
    Ok(match planes {
        Planes::Single => operator,
        _ => Box::new(Stack::repeated(Arc::from(operator), planes)?),
    })
}

/// What an outside method is told of the planes, beyond the shapes of its arrays.
pub(crate) fn facts(planes: Planes) -> Facts {
    match planes {
        Planes::Slices { spacing, .. } => Facts::from([("slice_spacing".into(), spacing.into())]),
        _ => Facts::new(),
    }
}
