//! Pixels that do not show the blurred scene. They leave the fit.

use irmgl_core::{Image, Shape};
use irmgl_scan::{Error, Result};
use irmgl_statistics::summaries::median;
use irmgl_statistics::tolerances::{EXCESS, NOTABLE, SIGNIFICANCE};

use crate::hot::hot_or_dead;
use crate::mask::{SIDES, fill_gaps, grown, neighbour};
use crate::photograph::Options;

/// If the edges of the white parts take up more of a picture than this, it is print on white paper.
/// That white is true, and leaving it out would lose the print.
const MOST_CLIPPED: f64 = 0.2;

/// A blur that keeps this share of the light in place is mild: a Gaussian of 0.8 pixels, or a streak of 4.
const MILD_BLUR: f32 = 0.25;

/// The pixels that cannot be trusted, in any channel.
pub(crate) struct Untrusted {
    /// One for each pixel.
    pub flags: Vec<bool>,
    /// How many there are, and why.
    pub notes: Vec<String>,
}

impl Untrusted {
    /// Finds them, and fills those of `channels` that hold nothing of use from their neighbours.
    pub(crate) fn find(channels: &mut [Image], psf: &Image, options: &Options<'_>) -> Result<Self> {
        let shape = channels[0].shape();
        let mut found = Self { flags: vec![false; shape.len()], notes: Vec::new() };
        let [mask, off] = [options.syntax.name("mask"), options.syntax.word("repair", "off")];
        if let Some(given) = options.mask {
            if given.shape() != shape {
                return Err(Error::Data(format!(
                    "{mask} is {}, and the picture is {shape}",
                    given.shape()
                )));
            }
            let pixels = (0..shape.len()).filter(|&at| given.as_slice()[at] == 0.0).collect();
            found.discard(channels, pixels, &format!("{mask} is 0 there"));
        }
        let is_missing = |&at: &usize| {
            !found.flags[at] && channels.iter().any(|channel| !channel.as_slice()[at].is_finite())
        };
        let missing = (0..shape.len()).filter(is_missing).collect();
        found.discard(channels, missing, "NaN or infinite");
        if options.repairs && found.flags.contains(&false) {
            let noises: Vec<f64> =
                channels.iter().map(|channel| options.finest_noise_std(channel)).collect();
            let margin = margin(channels, noises.iter().copied().fold(0.0, f64::max));
            found.discard(
                channels,
                margin,
                &format!("a blank margin or line; {off} keeps such pixels"),
            );

            let hot = channels
                .iter()
                .zip(&noises)
                .flat_map(|(channel, &noise)| hot_or_dead(channel, psf, noise));
            let hot = grown(shape, hot.collect(), 0, |_| true);
            found.discard(channels, hot, &format!("hot or dead; {off} keeps such pixels"));

            let all = channels
                .iter()
                .zip(&noises)
                .flat_map(|(channel, &noise)| clipped(channel, psf, noise));
            // Light spills from a clipped pixel into its neighbours.
            let clipped = grown(shape, all.collect(), 1, |_| true);
            if clipped.len() as f64 > MOST_CLIPPED * shape.len() as f64 {
                found.notes.push(format!("took the white parts for white paper; if they are saturated, leave them out with {mask}"));
            } else {
                found.flag(
                    &clipped,
                    &format!("saturated, or next to that; {off} keeps such pixels"),
                );
            }
        }
        channels.iter_mut().for_each(fill_gaps);
        Ok(found)
    }

    fn flag(&mut self, pixels: &[usize], why: &str) {
        pixels.iter().for_each(|&at| self.flags[at] = true);
        if !pixels.is_empty() {
            let plural = if pixels.len() == 1 { "" } else { "s" };
            self.notes.push(format!("left {} pixel{plural} out of the fit: {why}", pixels.len()));
        }
    }

    fn discard(&mut self, channels: &mut [Image], pixels: Vec<usize>, why: &str) {
        self.flag(&pixels, why);
        for channel in channels {
            pixels.iter().for_each(|&at| channel.as_mut_slice()[at] = f32::NAN);
        }
    }
}

/// Regions of one colour that end in a step, and that reach a corner or the middle of a side, or
/// hold a whole row or column. A blurred scene has no steps, so its own black background fades in.
fn margin(channels: &[Image], noise_std: f64) -> Vec<usize> {
    let shape @ Shape { rows, cols } = channels[0].shape();
    let gap = |a: usize, b: usize| {
        channels
            .iter()
            .map(|channel| f64::from(channel.as_slice()[a] - channel.as_slice()[b]).abs())
            .sum::<f64>()
    };
    let places = [0, rows / 2, rows - 1]
        .into_iter()
        .flat_map(|row| [0, cols / 2, cols - 1].map(|col| (row, col)));
    let places = places.filter(|&place| place != (rows / 2, cols / 2));
    let is_level_line = |start: usize, step: usize, length: usize| {
        (0..length).all(|index| gap(start + index * step, start) == 0.0)
    };
    let level_rows = (0..rows).map(|row| row * cols).filter(|&start| is_level_line(start, 1, cols));
    let level_columns = (0..cols).filter(|&start| is_level_line(start, cols, rows));
    let (mut margin, mut is_seen) = (Vec::new(), vec![false; shape.len()]);
    for start in places.map(|(row, col)| row * cols + col).chain(level_rows).chain(level_columns) {
        let is_level = |at: usize| gap(at, start) == 0.0;
        if is_seen[start] {
            continue;
        }
        let region = grown(shape, vec![start], usize::MAX, is_level);
        let crossing = |at: usize, step| {
            let first = neighbour(shape, at, step).filter(|&first| gap(first, at) > 0.0)?;
            Some((gap(first, at), gap(neighbour(shape, first, step)?, first)))
        };
        let crossings =
            region.iter().flat_map(|&at| SIDES.map(|step| crossing(at, step))).flatten();
        let (steps, next_steps): (Vec<f64>, Vec<f64>) = crossings.unzip();
        let is_margin = region.len() >= rows.min(cols)
            && median(steps) > SIGNIFICANCE * median(next_steps).max(noise_std);
        region.iter().for_each(|&at| is_seen[at] = true);
        margin.extend(region.into_iter().filter(|_| is_margin));
    }
    // A picture of nothing but flat regions was never blurred, and has no margin.
    if 2 * margin.len() > shape.len() && noise_std == 0.0 {
        return Vec::new();
    }
    // Resampling mixes the margin into the next pixel.
    grown(shape, margin, 1, |_| true)
}

/// Pixels that have piled up at the largest value, within the blur's reach of where the picture
/// runs steeply into it. Further inside, they only say that the scene is white.
fn clipped(channel: &Image, psf: &Image, noise_std: f64) -> Vec<usize> {
    // Undoing a mild blur amplifies nothing, so it neither rings nor can fill a gap.
    if psf.as_slice().iter().any(|&tap| tap > MILD_BLUR) {
        return Vec::new();
    }
    let (shape, values) = (channel.shape(), channel.as_slice());
    let largest_below =
        |limit: f32| values.iter().copied().filter(|&value| value < limit).fold(f32::MIN, f32::max);
    let count = |level: f32| values.iter().filter(|&&value| value == level).count() as f64;
    let top = largest_below(f32::INFINITY);
    let next = count(largest_below(top));
    if count(top) <= EXCESS * next + SIGNIFICANCE * next.sqrt() {
        return Vec::new();
    }
    let range = f64::from(top - values.iter().copied().fold(top, f32::min));
    let steep = (NOTABLE * range + SIGNIFICANCE * noise_std) as f32;
    let is_steep = |&at: &usize| {
        values[at] == top
            && SIDES
                .iter()
                .filter_map(|&step| neighbour(shape, at, step))
                .any(|at| top - values[at] > steep)
    };
    let reach = psf.shape().rows.max(psf.shape().cols) / 2;
    grown(shape, (0..shape.len()).filter(is_steep).collect(), reach, |at| values[at] == top)
}
