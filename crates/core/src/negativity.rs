//! Whether a sinogram comes from an image with negative values, such as Hounsfield units.
//!
//! A filtered back-projection dips below zero for many other reasons: noise, streaks, a missing
//! wedge. So it is compared with a control, the back-projection of a like image that is known
//! to have no negative value, under the same scan and the same noise.

use crate::{Filter, Image, Noise, Problem, Result, Shape};

/// The finest blocks that are averaged have at most this many to a side of the image.
const FINEST_BLOCKS: usize = 64;
/// The number of block sizes, each twice the last. Larger blocks see through more noise.
const SCALES: usize = 3;
/// A dip shallower than this share of the brightest block is not worth the loss of the bound.
const LEAST_DEPTH: f64 = 0.08;
/// A dip must be this many times as deep as the control's.
const CONTROL_FACTOR: f64 = 2.0;

/// False for an operator that is not CT.
pub fn needs_negative_values(problem: &Problem<'_>) -> bool {
    dips_below_control(problem).unwrap_or(false)
}

fn dips_below_control(problem: &Problem<'_>) -> Result<bool> {
    let (operator, data) = (problem.operator(), problem.data());
    let Some(tomography) = operator.tomography() else { return Ok(false) };
    let rough = tomography.filtered_back_projection(data, Filter::Hann)?;
    let found = extremes(&rough);
    if found.iter().all(|scale| scale.depth <= LEAST_DEPTH * scale.height) {
        return Ok(false);
    }
    let noise = Noise::Std(problem.noise_norm() / (data.shape().len() as f64).sqrt());
    let clipped = operator.forward(&rough.map(|value| value.max(0.0)))?;
    let control =
        tomography.filtered_back_projection(&noise.add_to(&clipped, 0)?.data, Filter::Hann)?;
    Ok(found.iter().zip(extremes(&control)).any(|(found, control)| {
        found.depth > LEAST_DEPTH * found.height + CONTROL_FACTOR * control.depth
    }))
}

/// How far the means of blocks of one size reach below and above zero.
struct Extremes {
    depth: f64,
    height: f64,
}

fn extremes(image: &Image) -> Vec<Extremes> {
    let Shape { rows, cols } = image.shape();
    let finest = rows.max(cols).div_ceil(FINEST_BLOCKS).max(2);
    let at_scale = |scale: usize| {
        let side = finest << scale;
        let across = cols.div_ceil(side);
        let mut sums = vec![0.0; rows.div_ceil(side) * across];
        for (row, pixels) in image.as_slice().chunks(cols).enumerate() {
            for (sum, part) in sums[row / side * across..].iter_mut().zip(pixels.chunks(side)) {
                *sum += part.iter().copied().map(f64::from).sum::<f64>();
            }
        }
        let means = || sums.iter().map(|sum| sum / (side * side) as f64);
        Extremes { depth: -means().fold(0.0, f64::min), height: means().fold(0.0, f64::max) }
    };
    (0..SCALES).map(at_scale).collect()
}
