//! Whether a sinogram comes from an image with negative values, such as Hounsfield units.
//!
//! A filtered back-projection dips below zero for many other reasons: noise, streaks, a missing
//! wedge. So it is compared with a control, the back-projection of a like image that is known
//! to have no negative value, under the same scan and the same noise. A missing wedge can
//! deceive even the control; then only negative line integrals count.

use crate::{Error, Filter, Image, Noise, Problem, Result, Shape};

/// The finest blocks that are averaged have at most this many to a side of the image.
const FINEST_BLOCKS: usize = 64;
/// The number of block sizes, each twice the last. Larger blocks see through more noise.
const SCALES: usize = 3;
/// A dip shallower than this share of the brightest block is not worth the loss of the bound.
const LEAST_DEPTH: f64 = 0.08;
/// A dip must be this many times as deep as the control's.
const CONTROL_FACTOR: f64 = 2.0;
/// A scan that gives a smooth blob lobes deeper than this share of its height has a missing wedge.
const DEEPEST_LOBE: f64 = 0.03;
/// The standard deviation of that blob, over the image's side.
const BLOB_WIDTH: f64 = 1.0 / 16.0;
/// Line integrals count as negative when the mean of a block is this many of its standard errors below 0.
const SIGNIFICANCE: f64 = 10.0;

/// Whether the sinogram shows an image with negative values, which a bound at zero would ruin.
///
/// False for an operator that is not CT.
pub fn needs_negative_values(problem: &Problem<'_>) -> bool {
    let operator = problem.operator();
    if operator.tomography().is_none() {
        false
    } else if operator.of_plane(0).is_some() {
        any_plane_needs_them(problem).unwrap_or(false)
    } else {
        has_negative_integrals(problem) || dips_below_control(problem).unwrap_or(false)
    }
}

fn any_plane_needs_them(problem: &Problem<'_>) -> Result<bool> {
    let (operator, planes) = (problem.operator(), problem.operator().planes());
    let noise_norm = problem.noise_norm() / (planes.count() as f64).sqrt();
    for (index, data) in planes.split(problem.data())?.enumerate() {
        let operator = operator.of_plane(index).ok_or(Error::NotTomographic)?;
        if needs_negative_values(&Problem::new(operator, &data, noise_norm)?) {
            return Ok(true);
        }
    }
    Ok(false)
}

fn noise_std(problem: &Problem<'_>) -> f64 {
    problem.noise_norm() / (problem.data().shape().len() as f64).sqrt()
}

fn has_negative_integrals(problem: &Problem<'_>) -> bool {
    extremes(problem.data()).iter().any(|blocks| {
        let error = noise_std(problem) / blocks.side as f64;
        blocks.depth > LEAST_DEPTH * blocks.height + SIGNIFICANCE * error
    })
}

fn dips_below_control(problem: &Problem<'_>) -> Result<bool> {
    let (operator, data) = (problem.operator(), problem.data());
    let tomography = operator.tomography().ok_or(Error::NotTomographic)?;
    let invert = |data: &Image| tomography.filtered_back_projection(data, Filter::Hann);
    let rough = invert(data)?;
    // Views that are cut off leave the image's level open by about their height at the cut.
    let (found, least_depth) = (extremes(&rough), LEAST_DEPTH + cut_off_share(data));
    if found.iter().all(|blocks| blocks.depth <= least_depth * blocks.height) {
        return Ok(false);
    }
    let lobes = &extremes(&invert(&operator.forward(&blob(rough.shape()))?)?)[0];
    if lobes.depth > DEEPEST_LOBE * lobes.height {
        return Ok(false);
    }
    let control = extremes(&invert(&operator.forward(&rough.map(|value| value.max(0.0)))?)?);
    // Clipping noise leaves a positive floor that would hide the control's own, so it is taken alone.
    let noise = Noise::Std(noise_std(problem)).add_to(&Image::zeros(data.shape()), 0)?.data;
    let noise = extremes(&invert(&noise)?);
    Ok((0..SCALES).any(|scale| {
        let innocent = control[scale].depth + noise[scale].depth.max(noise[scale].height);
        found[scale].depth > least_depth * found[scale].height + CONTROL_FACTOR * innocent
    }))
}

/// The two ends of the mean view, together, over its peak.
fn cut_off_share(sinogram: &Image) -> f64 {
    let mut sums = vec![0.0; sinogram.shape().cols];
    for view in sinogram.as_slice().chunks(sums.len()) {
        sums.iter_mut().zip(view).for_each(|(sum, &value)| *sum += f64::from(value));
    }
    let peak = sums.iter().fold(f64::MIN_POSITIVE, |peak, sum| peak.max(sum.abs()));
    (sums[0].abs() + sums[sums.len() - 1].abs()) / peak
}

fn blob(shape: Shape) -> Image {
    let width = BLOB_WIDTH * shape.rows.min(shape.cols) as f64;
    let bell = |len: usize| -> Vec<f32> {
        let offset = |at: usize| (at as f64 - (len as f64 - 1.0) / 2.0) / width;
        (0..len).map(|at| libm::exp(-offset(at) * offset(at) / 2.0) as f32).collect()
    };
    let (down, across) = (bell(shape.rows), bell(shape.cols));
    Image::from_fn(shape, |row, col| down[row] * across[col])
}

/// How far the means of blocks of one size reach below and above zero.
struct Extremes {
    side: usize,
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
        Extremes { side, depth: -means().fold(0.0, f64::min), height: means().fold(0.0, f64::max) }
    };
    (0..SCALES).map(at_scale).collect()
}
