//! The part of a picture that is enlarged by default.

use irmgl_core::{Image, Shape};
use irmgl_results::Crop;

/// A side of the image is this many times that of its enlarged part.
const ZOOM: usize = 4;
/// A smaller image shows its every pixel already.
const SMALLEST_ZOOMED: usize = 64;
/// The candidates lie a side of the part, divided by this, apart.
const OVERLAP: usize = 4;

/// The part of the top left `shape` in which the `images` have the widest range. If they are all
/// the same, it is the middle.
pub(super) fn where_images_differ(
    images: impl Iterator<Item = Image>,
    shape: Shape,
) -> Option<Crop> {
    let Shape { rows, cols } = shape;
    if rows.min(cols) < SMALLEST_ZOOMED {
        return None;
    }
    let mut ranges = vec![(f32::INFINITY, f32::NEG_INFINITY); shape.len()];
    for image in images {
        for (at, (low, high)) in ranges.iter_mut().enumerate() {
            let value = image[(at / cols, at % cols)];
            (*low, *high) = (low.min(value), high.max(value));
        }
    }
    let (height, width) = (rows / ZOOM, cols / ZOOM);
    let difference = |crop: &Crop| -> f64 {
        let rows =
            (crop.top..crop.top + height).map(|row| &ranges[row * cols + crop.left..][..width]);
        rows.flatten().map(|(low, high)| f64::from(high - low).powi(2)).sum()
    };
    let starts = |length: usize, side: usize| (0..=length - side).step_by(side / OVERLAP);
    let candidates = starts(rows, height)
        .flat_map(|top| starts(cols, width).map(move |left| Crop { top, left, height, width }));
    let middle = Crop { top: (rows - height) / 2, left: (cols - width) / 2, height, width };
    let scored = candidates.chain([middle]).map(|crop| (difference(&crop), crop));
    scored.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, crop)| crop)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_part_holds_what_differs_and_not_what_is_merely_bright() {
        let shape = Shape::new(64, 80);
        let scene = |spot: f32| {
            Image::from_fn(shape, |row, col| match (row, col) {
                (5, 70) => spot,
                _ => f32::from(row > 40) * 100.0,
            })
        };
        let crop = where_images_differ([scene(0.0), scene(0.1)].into_iter(), shape).unwrap();
        assert!(crop.top <= 5 && (crop.left..crop.left + crop.width).contains(&70), "{crop:?}");
        let same = where_images_differ([scene(0.0), scene(0.0)].into_iter(), shape).unwrap();
        assert_eq!(same, Crop { top: 24, left: 30, height: 16, width: 20 });
    }
}
