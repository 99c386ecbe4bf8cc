//! From what the user says to a list of angles in radians.

use std::f64::consts::{PI, TAU};

use irmgl_core::limits::MAX_SIDE;
use irmgl_io::ArrayFile;

use crate::error::refuse;
use crate::statistics::largest;
use crate::{AngleUnit, Angles, Result};

impl Angles {
    /// The angles in radians. `unit` is that of a file: see [`ScanOptions::angle_unit`](crate::ScanOptions::angle_unit).
    pub fn radians(&self, unit: Option<AngleUnit>) -> Result<Vec<f64>> {
        match self {
            &Self::Even { count, arc } => {
                if !(1..=MAX_SIDE).contains(&count) {
                    refuse!("the number of angles must be 1 to {MAX_SIDE}, not {count}");
                }
                if !arc.is_finite() || arc == 0.0 {
                    refuse!("the arc must be a number of degrees other than 0, not {arc}");
                }
                Ok((0..count).map(|view| view as f64 * (arc / 180.0 * PI) / count as f64).collect())
            }
            Self::File(path) => from_file(ArrayFile::open_list(path)?, unit),
            Self::Radians(angles) => convert(angles.clone(), Some(AngleUnit::Radians)),
        }
    }
}

pub(crate) fn from_file(mut file: ArrayFile, unit: Option<AngleUnit>) -> Result<Vec<f64>> {
    // A label that says degrees is often a writer's default, so the values are still checked.
    let labelled = file.attribute("units").and_then(|label| label.parse().ok());
    convert(file.list()?, unit.or(labelled.filter(|&label| label == AngleUnit::Radians)))
}

fn convert(angles: Vec<f64>, unit: Option<AngleUnit>) -> Result<Vec<f64>> {
    if let Some(index) = angles.iter().position(|angle| !angle.is_finite()) {
        refuse!("angle {} of {} is {}", index + 1, angles.len(), angles[index]);
    }
    let span = largest(&angles) - angles.iter().copied().fold(f64::INFINITY, f64::min);
    match unit {
        _ if angles.len() > 1 && span == 0.0 => refuse!("all {} angles are the same", angles.len()),
        Some(AngleUnit::Radians) => Ok(angles),
        None if angles.len() > 2 && span < 1.05 * TAU => refuse!(
            "the angles span only {span:.3}, so they look like radians, not degrees: say which with --angle-unit radians or --angle-unit degrees"
        ),
        _ => Ok(angles.into_iter().map(f64::to_radians).collect()),
    }
}
