//! Test images with values in [0, 1].

use crate::operators::blur::gaussian_taps;
use crate::{Image, Result, Shape};

/// Toft's modified Shepp–Logan ellipses: intensity in tenths, the half axes,
/// the centre, and the tilt in degrees.
const SHEPP_LOGAN: [(i32, [f64; 5]); 10] = [
    (10, [0.69, 0.92, 0.0, 0.0, 0.0]),
    (-8, [0.6624, 0.874, 0.0, -0.0184, 0.0]),
    (-2, [0.11, 0.31, 0.22, 0.0, -18.0]),
    (-2, [0.16, 0.41, -0.22, 0.0, 18.0]),
    (1, [0.21, 0.25, 0.0, 0.35, 0.0]),
    (1, [0.046, 0.046, 0.0, 0.1, 0.0]),
    (1, [0.046, 0.046, 0.0, -0.1, 0.0]),
    (1, [0.046, 0.023, -0.08, -0.605, 0.0]),
    (1, [0.023, 0.023, 0.0, -0.606, 0.0]),
    (1, [0.023, 0.046, 0.06, -0.605, 0.0]),
];

/// The side of the 8-bit original that scikit-image ships.
const ORIGINAL_SIDE: usize = 400;

/// The modified Shepp–Logan phantom as the paper has it: drawn at 400² in 8 bits
/// and resized with anti-aliasing. Larger sizes are drawn directly.
pub fn shepp_logan(size: usize) -> Result<Image> {
    Shape::new(size, size).validate_grid("the image size")?;
    let side = size.max(ORIGINAL_SIDE);
    let ellipses = SHEPP_LOGAN.map(|(tenths, ellipse)| (tenths, inside(ellipse)));
    let coordinate = |i: usize| 2.0 * i as f64 / (side - 1) as f64 - 1.0;
    let original = Image::from_fn(Shape::new(side, side), |row, col| {
        let (x, y) = (coordinate(col), -coordinate(row));
        let tenths: i32 =
            ellipses.iter().filter(|(_, inside)| inside(x, y)).map(|(tenths, _)| tenths).sum();
        (tenths * 255 / 10) as f32 / 255.0
    });
    resized(&original, Shape::new(size, size))
}

fn inside([a, b, x0, y0, tilt]: [f64; 5]) -> impl Fn(f64, f64) -> bool {
    let (sin, cos) = libm::sincos(tilt.to_radians());
    move |x, y| {
        let (u, v) = (((x - x0) * cos + (y - y0) * sin) / a, ((y - y0) * cos - (x - x0) * sin) / b);
        u * u + v * v <= 1.0
    }
}

/// `image` at another size, as scikit-image's `resize` computes it: a Gaussian
/// against aliasing where it shrinks, then bilinear samples at pixel centres.
pub fn resized(image: &Image, shape: Shape) -> Result<Image> {
    image.shape().validate_grid("the image size")?;
    shape.validate_grid("the new size")?;
    if shape == image.shape() {
        return Ok(image.clone());
    }
    Ok(resample_and_transpose(&resample_and_transpose(image, shape.cols), shape.rows))
}

fn resample_and_transpose(image: &Image, new_cols: usize) -> Image {
    let Shape { rows, cols } = image.shape();
    let ratio = cols as f64 / new_cols as f64;
    let taps = if ratio > 1.0 { gaussian_taps((ratio - 1.0) / 2.0) } else { vec![1.0] };
    let period = (2 * cols as isize - 2).max(1);
    let smoothed = |row: usize, col: isize| -> f64 {
        let mirrored = |i: isize| i.rem_euclid(period).min((-i).rem_euclid(period)) as usize;
        let first = col - taps.len() as isize / 2;
        taps.iter().zip(first..).map(|(tap, i)| tap * f64::from(image[(row, mirrored(i))])).sum()
    };
    Image::from_fn(Shape::new(new_cols, rows), |col, row| {
        let position = (col as f64 + 0.5) * ratio - 0.5;
        let (left, fraction) = (position.floor() as isize, position - position.floor());
        ((1.0 - fraction) * smoothed(row, left) + fraction * smoothed(row, left + 1)) as f32
    })
}
