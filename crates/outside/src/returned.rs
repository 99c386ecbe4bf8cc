//! The check of an array that a child hands back.

use irmgl_core::{Image, Shape};

/// `values`, which are row by row in an array of `lengths`, as a finite image of the `expected`
/// shape. A flat array of the right length will do. `what` names the array in a failure.
pub(crate) fn to_image(
    what: &str,
    lengths: &[usize],
    values: Vec<f32>,
    expected: Shape,
) -> Result<Image, String> {
    let Shape { rows, cols } = expected;
    let axes: Vec<usize> = lengths.iter().copied().filter(|&length| length != 1).collect();
    if values.len() != expected.len() || (axes.len() > 1 && axes != [rows, cols]) {
        let found = match lengths {
            [] => "a single number".into(),
            [length] => format!("a flat array of {length} values"),
            _ => lengths.iter().map(usize::to_string).collect::<Vec<_>>().join("×"),
        };
        let hint = if axes == [cols, rows] { "; is it transposed?" } else { "" };
        return Err(format!(
            "{what} has the wrong shape: it is {found}, but {expected} is needed{hint}"
        ));
    }
    if let Some(index) = values.iter().position(|value| !value.is_finite()) {
        let (value, row, col) = (values[index], index / cols, index % cols);
        return Err(format!("{what} is not finite: it is {value} at row {row}, column {col}"));
    }
    Image::from_vec(expected, values).map_err(|error| error.to_string())
}
