//! Noise whose variance grows with the light, as that of counted photons does.

use irmgl_core::{Image, Shape};
use irmgl_statistics::summaries::{clipped_std, differences, mean, median};
use irmgl_statistics::tolerances::{ENOUGH_SAMPLES, EXCESS};

use crate::tile::Tile;

/// The variance is `floor` + `gain`·(value − `dark`), and never below `floor`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct NoiseModel {
    floor: f64,
    gain: f64,
    dark: f64,
}

/// The finest diagonal detail around one pixel, which the blur has cleared of the scene.
struct Detail {
    level: f64,
    /// By differences of the sixth order each way.
    finest: f64,
    squared_slope: f64,
}

impl NoiseModel {
    /// Compares the dark parts with the bright ones. Unless those are far noisier, the noise is `even_std` everywhere.
    pub(crate) fn of(picture: &Image, psf: &Image, even_std: f64) -> Self {
        Self::growing(picture, psf).unwrap_or(Self {
            floor: even_std * even_std,
            gain: 0.0,
            dark: 0.0,
        })
    }

    pub(crate) fn grows(self) -> bool {
        self.gain > 0.0
    }

    pub(crate) fn variance(self, value: f64) -> f64 {
        self.floor + self.gain * (value - self.dark).max(0.0)
    }

    fn growing(picture: &Image, psf: &Image) -> Option<Self> {
        let cols = picture.shape().cols;
        let mut details: Vec<Detail> = Tile::spread_over(picture.shape())
            .flat_map(|tile| details_of(&tile.cut(picture.as_slice(), cols), tile.side))
            .collect();
        details.sort_unstable_by(|a, b| a.level.total_cmp(&b.level));
        let dark_parts = &details[..details.len() / 3];
        let dark = median(dark_parts.iter().map(|detail| detail.level));
        // The bright parts hold half of the light, however small they are.
        let mut light = details.iter().map(|detail| detail.level - dark).sum::<f64>() / 2.0;
        let holding_half = details.iter().rev().take_while(|detail| {
            light -= detail.level - dark;
            light > 0.0
        });
        let bright_parts =
            &details[details.len().checked_sub(holding_half.count().max(ENOUGH_SAMPLES))?..];
        let std = |parts: &[Detail], value: &dyn Fn(&Detail) -> f64| {
            clipped_std(&parts.iter().map(value).collect::<Vec<_>>())
        };
        let (dark_std, bright_std) =
            (std(dark_parts, &|detail| detail.finest), std(bright_parts, &|detail| detail.finest));
        // The scene's own detail is at most that of points, which is that of the kernel.
        let kernel = on_black(psf);
        let of_kernel = details_of(kernel.as_slice(), kernel.shape().cols);
        let leak = of_kernel.iter().map(|detail| detail.finest.powi(2)).sum::<f64>()
            / of_kernel.iter().map(|detail| detail.squared_slope).sum::<f64>();
        let of_scene = leak * mean(bright_parts.iter().map(|detail| detail.squared_slope));
        let is_noise = bright_std * bright_std > EXCESS * of_scene;
        if dark_parts.len() < ENOUGH_SAMPLES || bright_std <= EXCESS * dark_std || !is_noise {
            return None;
        }
        let floor = dark_std * dark_std;
        let gain = (bright_std * bright_std - floor)
            / mean(bright_parts.iter().map(|detail| detail.level - dark));
        // Samples of unlike variance are clipped unfairly, so the gain is measured again in
        // units of this first model, wherever the light is a tenth as strong or more.
        let rough = Self { floor, gain, dark };
        let lit = details.partition_point(|detail| {
            rough.variance(detail.level) < rough.variance(bright_parts[0].level) / 10.0
        });
        let factor =
            std(&details[lit..], &|detail| detail.finest / rough.variance(detail.level).sqrt());
        Some(Self { gain: gain * factor * factor, ..rough }).filter(|model| model.gain.is_finite())
    }
}

/// Of the pixels of a square whose surroundings are known and not perfectly flat.
fn details_of(square: &[f32], side: usize) -> Vec<Detail> {
    let values: Vec<f64> = square.iter().copied().map(f64::from).collect();
    let (finest, levels) =
        (differences(&differences(&values, 6, 1), 6, side), smoothed(&values, side));
    let detail = |at: usize| {
        let middle = at + 3 * (side + 1);
        let slope = |step: usize| (values[middle + step] - values[middle]).powi(2) / 4.0;
        Detail {
            level: levels[middle - side - 1],
            finest: finest[at],
            squared_slope: slope(1) + slope(side),
        }
    };
    let inside = (0..finest.len()).filter(|at| at % side + 6 < side);
    inside.map(detail).filter(|detail| detail.finest != 0.0 && detail.finest.is_finite()).collect()
}

/// `psf` in a square with room for the widest differences around it.
fn on_black(psf: &Image) -> Image {
    let Shape { rows, cols } = psf.shape();
    let side = rows.max(cols) + 12;
    Image::from_fn(Shape::new(side, side), |row, col| {
        if (6..rows + 6).contains(&row) && (6..cols + 6).contains(&col) {
            psf[(row - 6, col - 6)]
        } else {
            0.0
        }
    })
}

/// The binomial mean of three by three values, at the index of the first. The rows are `cols` long.
fn smoothed(values: &[f64], cols: usize) -> Vec<f64> {
    let along = |values: &[f64], stride: usize| -> Vec<f64> {
        let mean =
            |at: usize| (values[at] + 2.0 * values[at + stride] + values[at + 2 * stride]) / 4.0;
        (0..values.len().saturating_sub(2 * stride)).map(mean).collect()
    };
    along(&along(values, 1), cols)
}

/// `picture` with each pixel the binomial mean of the three by three around it.
pub(crate) fn local_means(picture: &Image) -> Image {
    let Shape { rows, cols } = picture.shape();
    let padded = picture.reframed(Shape::new(rows + 2, cols + 2));
    let means =
        smoothed(&padded.as_slice().iter().copied().map(f64::from).collect::<Vec<_>>(), cols + 2);
    Image::from_fn(picture.shape(), |row, col| means[row * (cols + 2) + col] as f32)
}

/// Whether most of the light above the background comes from points: a picture of points alone is
/// as sharp as `psf`, and one of lines half as sharp.
pub(crate) fn shows_points(picture: &Image, psf: &Image) -> bool {
    let sharpness = |picture: &Image, ground: f64| {
        let (means, cols) = (local_means(picture), picture.shape().cols);
        let values: Vec<f64> =
            means.as_slice().iter().map(|&value| f64::from(value) - ground).collect();
        let energy = |values: &[f64]| values.iter().map(|value| value * value).sum::<f64>();
        (energy(&differences(&values, 1, 1)) + energy(&differences(&values, 1, cols)))
            / energy(&values)
    };
    let ground = median(picture.as_slice().iter().copied().map(f64::from));
    2.0 * sharpness(picture, ground) > sharpness(&on_black(psf), 0.0)
}
