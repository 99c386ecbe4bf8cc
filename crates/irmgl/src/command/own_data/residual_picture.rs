//! A picture of a slice beside its residual sinogram.

use std::path::Path;

use anyhow::Result;
use irmgl_core::{Image, Shape};
use irmgl_io::PngDepth;
use irmgl_problems::internal::rounded;

/// The white pixels between the two panels.
const GAP: usize = 8;
/// One value in this many may lie beyond each end of a panel's grey scale.
const OUTLIERS: usize = 500;

/// Writes `image` on the left and `residual` on the right, equally high, and says how to read them.
pub fn write(path: &Path, slice: usize, image: &Image, residual: &Image) -> Result<String> {
    let (black, white) = range(image);
    let (least, most) = range(residual);
    let reach = most.max(-least);
    let height = image.shape().rows.max(residual.shape().rows);
    let image_width = (image.shape().cols * height).div_ceil(image.shape().rows);
    let shape = Shape::new(height, image_width + GAP + residual.shape().cols);

    let grey = |value: f32, low: f32, high: f32| {
        if high > low { (value - low) / (high - low) } else { 0.5 }
    };
    let picture = Image::from_fn(shape, |row, col| {
        let row_of = |panel: &Image| row * panel.shape().rows / height;
        match col.checked_sub(image_width + GAP) {
            Some(detector) => grey(residual[(row_of(residual), detector)], -reach, reach),
            None if col >= image_width => 1.0,
            None => {
                grey(image[(row_of(image), col * image.shape().cols / image_width)], black, white)
            }
        }
    });
    let png =
        irmgl_io::encode_png([shape.rows, shape.cols, 1], picture.as_slice(), PngDepth::Eight)?;
    irmgl_io::write_atomically(path, png)?;
    let [black, white, reach] = [black, white, reach].map(|value| rounded(value.into()));
    Ok(format!(
        "{} shows slice {slice} from {black} to {white}, and the data less its projection from -{reach} to {reach}",
        path.display()
    ))
}

fn range(image: &Image) -> (f32, f32) {
    let mut values = image.as_slice().to_vec();
    values.sort_unstable_by(f32::total_cmp);
    let skipped = values.len() / OUTLIERS;
    (values[skipped], values[values.len() - 1 - skipped])
}
