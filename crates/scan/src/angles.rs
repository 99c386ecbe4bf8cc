//! From what the user says to a list of angles in radians.

use std::f64::consts::{PI, TAU};

use irmgl_core::limits::MAX_SIDE;
use irmgl_io::ArrayFile;
use irmgl_statistics::summaries::{largest, smallest};

use crate::error::refuse;
use crate::{AngleUnit, Angles, Result, Syntax};

impl Angles {
    /// The angles in radians. `unit` is that of a file: see [`ScanOptions::angle_unit`](crate::ScanOptions::angle_unit).
    pub fn radians(&self, unit: Option<AngleUnit>) -> Result<Vec<f64>> {
        self.noted_radians(unit, Syntax::Command, &mut Vec::new())
    }

    /// As [`radians`](Self::radians), and says in `notes` what was skipped or assumed in a file.
    pub(crate) fn noted_radians(
        &self,
        unit: Option<AngleUnit>,
        syntax: Syntax,
        notes: &mut Vec<String>,
    ) -> Result<Vec<f64>> {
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
            Self::File(path) => from_file(ArrayFile::open_list(path)?, unit, syntax, notes),
            Self::Radians(angles) => convert(angles.clone(), Some(AngleUnit::Radians), syntax),
        }
    }
}

pub(crate) fn from_file(
    mut file: ArrayFile,
    unit: Option<AngleUnit>,
    syntax: Syntax,
    notes: &mut Vec<String>,
) -> Result<Vec<f64>> {
    let angles = read_list(&mut file, notes)?;
    convert_listed(&file, angles, unit, syntax)
}

/// The only row or column of `file`, apart from one that numbers the views.
pub(crate) fn read_list(file: &mut ArrayFile, notes: &mut Vec<String>) -> Result<Vec<f64>> {
    notes.extend(file.notes().iter().map(|note| format!("the angles: {note}")));
    let pair = match file.shape() {
        [1, (2..), 2] => file.slices(2, 0..2)?,
        [1, 2, (2..)] => file.slices(1, 0..2)?,
        _ => return Ok(file.list()?),
    };
    let [first, second] = [pair[0].values(), pair[1].values()];
    let counts_up = |values: &[f64]| {
        values[0].fract() == 0.0 && values.windows(2).all(|pair| pair[1] == pair[0] + 1.0)
    };
    let (index, angles) = match (counts_up(first), counts_up(second)) {
        (true, _) => ("first", second),
        (false, true) => ("second", first),
        (false, false) => {
            let cause = "there are two lists, and neither is an index that counts up by 1: save the angles on their own";
            return Err(file.error(cause).into());
        }
    };
    notes.push(format!("the angles: skipped the {index} column, which is an index"));
    Ok(angles.to_vec())
}

/// As [`convert`], for angles out of `file`, which gives their unit and takes the blame.
pub(crate) fn convert_listed(
    file: &ArrayFile,
    angles: Vec<f64>,
    unit: Option<AngleUnit>,
    syntax: Syntax,
) -> Result<Vec<f64>> {
    let label = file.attribute("units").unwrap_or_default();
    let unit = match (unit, label.parse()) {
        (Some(unit), _) | (None, Ok(unit @ AngleUnit::Radians)) => Some(unit),
        (None, Err(_)) if label.contains("rad") => {
            let cause = format!("the unit {label:?} is neither degrees nor radians");
            return Err(file.error(cause).into());
        }
        // A label that says degrees is often a writer's default, so the values are still checked.
        (None, _) => None,
    };
    convert(angles, unit, syntax).map_err(|mistake| file.error(mistake).into())
}

pub(crate) fn convert(
    angles: Vec<f64>,
    unit: Option<AngleUnit>,
    syntax: Syntax,
) -> Result<Vec<f64>> {
    if let Some(index) = angles.iter().position(|angle| !angle.is_finite()) {
        refuse!("angle {} of {} is {}", index + 1, angles.len(), angles[index]);
    }
    let span = largest(&angles) - smallest(&angles);
    match unit {
        _ if angles.len() > 1 && span == 0.0 => refuse!("all {} angles are the same", angles.len()),
        Some(AngleUnit::Radians) => Ok(angles),
        None if angles.len() > 2 && span < 1.05 * TAU => refuse!(
            "the angles span only {span:.3}, so they look like radians, not degrees: say which with {} or {}",
            syntax.word("angle_unit", "radians"),
            syntax.word("angle_unit", "degrees")
        ),
        _ => Ok(angles.into_iter().map(f64::to_radians).collect()),
    }
}
