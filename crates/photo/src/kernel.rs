//! Faults of a measured point-spread function that it shows by itself.

use irmgl_core::{Image, Shape, vector};
use irmgl_statistics::summaries::{clipped_std, differences, median};
use irmgl_statistics::tolerances::{EXCESS, RARE, SIGNIFICANCE};

use crate::photons::local_means;

/// A smaller kernel may be a formula whose outermost taps are equal.
const LEAST_SIDE: usize = 7;

/// `psf` without the level background of the picture that it was cut from, and that level, if it has one.
pub fn remove_offset(psf: &Image) -> Option<(Image, f64)> {
    let Shape { rows, cols } = psf.shape();
    if rows.min(cols) < LEAST_SIDE {
        return None;
    }
    let sides = [0, rows - 1]
        .map(|row| (0..cols).map(|col| f64::from(psf[(row, col)])).collect::<Vec<_>>());
    let ends = [0, cols - 1]
        .map(|col| (0..rows).map(|row| f64::from(psf[(row, col)])).collect::<Vec<_>>());
    let border = [sides, ends].concat().concat();
    // The kernel itself may reach the border in a few places.
    let offset = median(border.iter().copied());
    let spread = clipped_std(&border.iter().map(|value| value - offset).collect::<Vec<_>>());
    let noise = clipped_std(&differences(&border, 2, 1));
    let peak = f64::from(psf.as_slice().iter().copied().fold(0.0, f32::max));
    // The tail of a kernel that is cut short is smooth, and higher at the sides than at the corners.
    let is_level = spread <= EXCESS * noise + f64::from(f32::EPSILON) * peak;
    let is_significant = offset * (border.len() as f64).sqrt() > SIGNIFICANCE * spread;
    let matters = offset * psf.shape().len() as f64 > RARE * vector::sum(psf.as_slice());
    (is_level
        && is_significant
        && matters
        && peak - offset > SIGNIFICANCE * spread.max(RARE * peak))
    .then(|| {
        // Where only noise is left, it goes too. The binomial mean has 3/8 of a sample's noise.
        let means = local_means(psf);
        let is_signal = |place| f64::from(means[place]) - offset > EXCESS * spread * 3.0 / 8.0;
        let cleaned = |row, col| {
            if is_signal((row, col)) { (psf[(row, col)] - offset as f32).max(0.0) } else { 0.0 }
        };
        (Image::from_fn(psf.shape(), cleaned), offset)
    })
}

/// What to tell the user if the centre of mass of `psf`, whose sum is 1, is over a pixel from its origin.
pub fn centre_note(psf: &Image) -> Option<String> {
    let Shape { rows, cols } = psf.shape();
    let moment = |place: &dyn Fn(usize) -> usize, origin: usize| {
        (0..).zip(psf.as_slice()).map(|(at, &tap)| place(at) as f64 * f64::from(tap)).sum::<f64>()
            - origin as f64
    };
    let (down, across) = (moment(&|at| at / cols, rows / 2), moment(&|at| at % cols, cols / 2));
    (down.hypot(across) > 1.0).then(|| {
        format!(
            "the point-spread function is off its centre by {down:.1} rows and {across:.1} columns, so the result is shifted against the picture; unless that is meant, move it to row {}, column {}",
            rows / 2,
            cols / 2
        )
    })
}
