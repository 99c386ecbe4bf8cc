//! Telling whether one picture is a copy of another, at any size, brightness or compression.

use irmgl_core::{Image, Shape, vector};

/// Two pictures are compared in blocks of at least this many pixels of the coarser one, each way.
/// That averages out the artefacts of resampling and of compression.
const BLOCK_SIDE: usize = 4;
/// The numbers of blocks along a side, of which a pair takes the largest that it can.
const GRIDS: [usize; 4] = [4, 8, 16, 32];
/// How far compression may move a block's mean, as a share of the picture's range. JPEG at quality
/// 10 rounds the mean to steps of 4% of white, and drops most of the detail around it.
const COMPRESSION_ERROR: f32 = 0.06;
/// A coarser copy samples each block, so its mean may be this many standard errors off.
const STANDARD_ERRORS: f32 = 3.0;
/// Block means that correlate less are of two pictures, however much error their texture would allow.
const LEAST_CORRELATION: f64 = 0.9;

/// A picture reduced to a few grids of blocks.
pub(super) struct Thumbnail {
    shape: Shape,
    /// Its largest value less its least.
    range: f32,
    grids: Vec<Blocks>,
}

/// The means of the blocks less their average, and the standard deviation within each.
struct Blocks {
    means: Vec<f32>,
    deviations: Vec<f32>,
}

impl Thumbnail {
    pub(super) fn of(image: &Image) -> Self {
        let (shape, values) = (image.shape(), || image.as_slice().iter().copied());
        let range = values().fold(f32::MIN, f32::max) - values().fold(f32::MAX, f32::min);
        let fits =
            |count: &usize| *count == GRIDS[0] || count * BLOCK_SIDE <= shape.rows.min(shape.cols);
        let grids = GRIDS.into_iter().filter(fits).map(|count| Blocks::of(image, count)).collect();
        Self { shape, range, grids }
    }

    /// Whether the two differ by no more than resampling and compression explain.
    pub(super) fn is_copy_of(&self, other: &Self) -> bool {
        let (coarse, fine) =
            if self.shape.len() <= other.shape.len() { (self, other) } else { (other, self) };
        let grid = coarse.grids.len().min(fine.grids.len()) - 1;
        let (copy, original) = (&coarse.grids[grid], &fine.grids[grid]);
        let (copy_norm, original_norm) = (vector::norm(&copy.means), vector::norm(&original.means));
        if copy_norm == 0.0 || original_norm == 0.0 {
            return copy_norm == original_norm && copy.deviations == original.deviations;
        }
        if vector::dot(&copy.means, &original.means) < LEAST_CORRELATION * copy_norm * original_norm
        {
            return false;
        }
        let gain = (original_norm / copy_norm) as f32;
        let samples = coarse.shape.len() as f32 / copy.means.len() as f32;
        let sampling =
            if coarse.shape == fine.shape { 0.0 } else { STANDARD_ERRORS / samples.sqrt() };
        (0..copy.means.len()).all(|block| {
            let allowed = COMPRESSION_ERROR * fine.range + sampling * original.deviations[block];
            (gain * copy.means[block] - original.means[block]).abs() <= allowed
        })
    }
}

impl Blocks {
    /// `count` × `count` blocks. A pixel on a border counts in each block by its area there.
    fn of(image: &Image, count: usize) -> Self {
        let overlaps = |block: usize, pixels: usize| {
            let [begin, end] = [block, block + 1].map(|edge| (edge * pixels) as f64 / count as f64);
            let share = move |pixel: usize| {
                (end.min(pixel as f64 + 1.0) - begin.max(pixel as f64)) / (end - begin)
            };
            (begin as usize..pixels.min(end.ceil() as usize))
                .map(move |pixel| (pixel, share(pixel)))
        };
        let (mut means, mut deviations) = (Vec::new(), Vec::new());
        for block in 0..count * count {
            let (mut mean, mut mean_square) = (0.0, 0.0);
            for (row, row_share) in overlaps(block / count, image.shape().rows) {
                for (col, col_share) in overlaps(block % count, image.shape().cols) {
                    let value = f64::from(image[(row, col)]);
                    mean += row_share * col_share * value;
                    mean_square += row_share * col_share * value * value;
                }
            }
            means.push(mean as f32);
            deviations.push((mean_square - mean * mean).max(0.0).sqrt() as f32);
        }
        let average = (vector::sum(&means) / means.len() as f64) as f32;
        Self { means: means.iter().map(|mean| mean - average).collect(), deviations }
    }
}

#[cfg(test)]
mod tests {
    use irmgl_core::phantom;
    use irmgl_problems::internal::camera;

    use super::*;

    fn is_copy(one: &Image, other: &Image) -> bool {
        Thumbnail::of(one).is_copy_of(&Thumbnail::of(other))
    }

    #[test]
    fn a_coarser_darker_or_quantized_picture_is_a_copy() {
        let picture = camera();
        let every_fourth =
            Image::from_fn(Shape::new(64, 64), |row, col| picture[(4 * row, 4 * col)]);
        let resized = phantom::resized(&picture, Shape::new(37, 50)).unwrap();
        let quantized = picture.map(|value| 100.0 * (value * 15.0).round() + 7.0);
        for copy in [every_fourth, resized, quantized] {
            assert!(is_copy(&copy, &picture) && is_copy(&picture, &copy), "{}", copy.shape());
        }
    }

    #[test]
    fn a_phantom_with_one_more_feature_is_another_picture() {
        let phantom = phantom::shepp_logan(128).unwrap();
        let with_lesion = Image::from_fn(phantom.shape(), |row, col| {
            let is_inside = (84..94).contains(&row) && (74..84).contains(&col);
            phantom[(row, col)] + if is_inside { 0.1 } else { 0.0 }
        });
        assert!(!is_copy(&phantom, &with_lesion) && !is_copy(&phantom, &camera()));
    }
}
