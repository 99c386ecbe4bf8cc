//! A volume as one picture.

use irmgl_core::{Image, Planes, Shape};

/// A slice's side is this many times the gap between two cuts.
const GAP: usize = 32;

/// What a figure shows of `image`. That is the image itself, unless it is a volume. Then it is the
/// middle slice, with the cut along its middle row below it and the cut along its middle column
/// beside it. The space between them is NaN.
pub(super) fn shown(image: Image, planes: Planes) -> Image {
    let Planes::Slices { count, .. } = planes else { return image };
    let (Shape { rows, cols }, whole) =
        (planes.plane_shape(image.shape()), shown_shape(image.shape(), planes));
    let gap = rows.max(cols).div_ceil(GAP);
    let depth = whole.rows - rows - gap;
    let voxel = |slice: usize, row: usize, col: usize| image[(slice * rows + row, col)];
    let slice_at = |place: usize, side: usize| {
        place.checked_sub(side + gap).map(|place| place * count / depth)
    };
    Image::from_fn(whole, |row, col| match (slice_at(row, rows), slice_at(col, cols)) {
        _ if row < rows && col < cols => voxel(count / 2, row, col),
        (Some(slice), _) if col < cols => voxel(slice, rows / 2, col),
        (_, Some(slice)) if row < rows => voxel(slice, row, cols / 2),
        _ => f32::NAN,
    })
}

/// The shape on the page of an image of the shape `whole`.
pub(super) fn shown_shape(whole: Shape, planes: Planes) -> Shape {
    let Shape { rows, cols } = planes.plane_shape(whole);
    let beside = match planes {
        Planes::Slices { count, spacing, .. } => {
            rows.max(cols).div_ceil(GAP) + (count as f64 * spacing).ceil() as usize
        }
        _ => 0,
    };
    Shape::new(rows + beside, cols + beside)
}

/// What a caption says of that.
pub(super) fn caption(planes: Planes) -> &'static str {
    match planes {
        Planes::Slices { .. } => {
            " A volume shows its middle slice, with the cuts through the middle row below it and through the middle column beside it."
        }
        _ => "",
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_three_cuts_meet_in_the_middle_and_slices_are_as_thick_as_they_are_far_apart() {
        // The digits of a voxel are its slice, row and column.
        let volume = Image::from_fn(Shape::new(3 * 4, 5), |row, col| {
            (row / 4 * 100 + row % 4 * 10 + col) as f32
        });
        let cuts = shown(volume, Planes::slices(3, 2.0).unwrap());
        assert_eq!(cuts.shape(), Shape::new(4 + 1 + 6, 5 + 1 + 6));
        assert_eq!(
            [cuts[(3, 4)], cuts[(5, 1)], cuts[(10, 1)], cuts[(3, 7)], cuts[(3, 8)]],
            [134.0, 21.0, 221.0, 32.0, 132.0]
        );
        assert!(cuts[(4, 0)].is_nan() && cuts[(10, 11)].is_nan());
    }
}
