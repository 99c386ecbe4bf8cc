//! Hot and dead pixels. No scene gives a pixel that is sharper than the blur makes a point of light.

use irmgl_core::Image;
use irmgl_statistics::summaries::quantile;
use irmgl_statistics::tolerances::{EXCESS, NOTABLE, RARE};

use crate::mask::{AROUND, SIDES, neighbour, ring};
use crate::photons::NoiseModel;

/// A hot pixel stands out by this many standard deviations, which noise does once in a billion pixels.
const HOT: f64 = 6.0;

/// Rows down and columns across.
type Step = (isize, isize);

/// A way to compare a pixel with its neighbours.
#[derive(Clone, Copy)]
struct Comparison {
    /// So many of the brightest neighbours are passed over, since they may be hot too.
    skipped: usize,
    /// Whether each neighbour is averaged with the one opposite, which takes a slope out.
    is_symmetric: bool,
}

/// They find a single pixel, a pair, a square of four, and a single pixel on an edge of the scene.
const COMPARISONS: [Comparison; 4] = [
    Comparison { skipped: 0, is_symmetric: false },
    Comparison { skipped: 1, is_symmetric: false },
    Comparison { skipped: 3, is_symmetric: false },
    Comparison { skipped: 0, is_symmetric: true },
];

/// How far a pixel rises above its neighbours, and how far those rise above the pixels around them.
struct Peak {
    own: f64,
    of_neighbours: f64,
}

impl Comparison {
    /// `value` gives the pixel that is a step away, if it is known.
    fn peak(self, value: &dyn Fn(Step) -> Option<f64>) -> Option<Peak> {
        let value = |step: Step| match self.is_symmetric {
            true => Some((value(step)? + value((-step.0, -step.1))?) / 2.0),
            false => value(step),
        };
        let mut around: Vec<f64> = AROUND.into_iter().filter_map(value).collect();
        around.sort_by(|a, b| b.total_cmp(a));
        // On a slope, up to four neighbours lie below any pixel.
        if around.len() < self.skipped + 4 {
            return None;
        }
        let level = *around.get(self.skipped)?;
        let ground = ring(2).filter_map(value).fold(*around.last()?, f64::min);
        Some(Peak { own: value((0, 0))? - level, of_neighbours: level - ground })
    }

    /// The ratio of a peak's two rises that a point of light stays below under `psf`. Beside the frame
    /// it is larger, because the rest of a streak may lie outside.
    fn sharpest(self, psf: &Image, is_at_frame: bool) -> f64 {
        let taps = psf.as_slice();
        let brightest = taps.iter().copied().fold(0.0, f32::max);
        let hidden_sides = if is_at_frame { &SIDES[..] } else { &[(0, 0)] };
        let mut sharpest = 1.0_f64;
        for at in (0..taps.len()).filter(|&at| 2.0 * taps[at] > brightest) {
            for hidden in hidden_sides {
                let tap = |step: Step| {
                    let tap = neighbour(psf.shape(), at, step).map_or(0.0, |at| taps[at]);
                    (step.0 * hidden.0 + step.1 * hidden.1 <= 0).then_some(f64::from(tap))
                };
                if let Some(peak) = self.peak(&tap) {
                    sharpest = sharpest.max(EXCESS * peak.own / peak.of_neighbours);
                }
            }
        }
        sharpest
    }
}

/// The pixels of `channel` that are sharper than a point of light would be under `psf`.
pub(crate) fn hot_or_dead(channel: &Image, psf: &Image, noise_std: f64) -> Vec<usize> {
    let (shape, values) = (channel.shape(), channel.as_slice());
    let [inside, at_frame] = [false, true]
        .map(|is_at_frame| COMPARISONS.map(|comparison| comparison.sharpest(psf, is_at_frame)));
    let model = NoiseModel::of(channel, psf, noise_std);
    let some = || {
        let spaced = values.iter().step_by(shape.rows.min(shape.cols).isqrt() | 1);
        spaced.copied().map(f64::from).filter(|value| value.is_finite())
    };
    let notable = NOTABLE * (quantile(some(), 1.0 - RARE) - quantile(some(), RARE));
    let stands_out = |at: usize, sign: f64, least: f64| {
        let value = |step| {
            let value = f64::from(values[neighbour(shape, at, step)?]);
            value.is_finite().then_some(sign * value)
        };
        let is_inside = AROUND.into_iter().all(|step| value(step).is_some());
        let limits = if is_inside { inside } else { at_frame };
        COMPARISONS.iter().zip(limits).any(|(comparison, sharpest)| {
            let peak = comparison.peak(&value);
            peak.is_some_and(|peak| peak.own > sharpest * peak.of_neighbours + least)
        })
    };
    // Every comparison needs a pixel to differ from the mean of two opposite neighbours, which rules out most cheaply.
    let bends = |at: usize, least: f64| {
        let (row, col, cols) = (at / shape.cols, at % shape.cols, shape.cols);
        let is_at_frame = row == 0 || col == 0 || row + 1 == shape.rows || col + 1 == cols;
        let bend = |step: usize| values[at] - (values[at - step] + values[at + step]) / 2.0;
        is_at_frame
            || [1, cols - 1, cols, cols + 1]
                .map(bend)
                .iter()
                .any(|bend| f64::from(bend.abs()) > least)
    };
    let is_faulty = |&at: &usize| {
        let least = HOT * model.variance(values[at].into()).sqrt() + notable;
        bends(at, least) && (stands_out(at, 1.0, least) || stands_out(at, -1.0, least))
    };
    (0..shape.len()).filter(is_faulty).collect()
}
