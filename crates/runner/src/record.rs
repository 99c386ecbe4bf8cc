//! What a finished run leaves behind, and its bytes in the cache.

use irmgl_core::{Image, Shape};
use serde::{Deserialize, Serialize};

const MAGIC: &[u8] = b"irmgl record 1\n";

/// The result columns of `runs.csv`.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Measures {
    /// The steps taken.
    pub iterations: usize,
    /// `discrepancy`, `converged`, `max-iterations`, `diverged` or `failed`.
    pub stop: String,
    /// The values of [`Self::NUMBERS`]; `None` where one does not apply.
    pub numbers: [Option<f32>; 7],
    /// Why the run failed.
    pub message: String,
}

impl Measures {
    /// The names of the numbers. `held_back` is the relative error on a scan's unseen views.
    pub const NUMBERS: [&str; 7] =
        ["residual", "threshold", "re", "rmse", "psnr", "ssim", "held_back"];

    /// `iterations`, or one of [`Self::NUMBERS`].
    pub fn get(&self, name: &str) -> Option<f64> {
        match Self::NUMBERS.iter().position(|&known| known == name) {
            Some(index) => self.numbers[index].map(f64::from),
            None => {
                (name == "iterations" && self.stop != "failed").then_some(self.iterations as f64)
            }
        }
    }

    /// Whether the run failed or diverged.
    pub fn is_broken(&self) -> bool {
        self.stop == "failed" || self.stop == "diverged"
    }

    /// In dB, higher being better: the PSNR, or −20·log₁₀ of the held-back error.
    pub fn quality(&self) -> Option<f64> {
        self.get("psnr").or_else(|| self.get("held_back").map(|error| -20.0 * error.log10()))
    }
}

/// One iterate's place on the curves.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct CurvePoint {
    /// Its number.
    pub iteration: f32,
    /// The time since the run began, the initializer included.
    pub seconds: f32,
    /// ‖Au − v‖₂.
    pub residual: f32,
    /// The relative error; NaN without a truth.
    pub error: f32,
}

/// A finished run; or, with no measures, the data and truth that runs share.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Record {
    /// Its row.
    pub measures: Measures,
    /// Its wall time.
    pub seconds: f64,
    /// Its history, thinned if long.
    pub curve: Vec<CurvePoint>,
    /// The reconstruction; or the data, then the truth if there is one.
    pub images: Vec<Image>,
}

#[derive(Serialize, Deserialize)]
struct Header {
    iterations: usize,
    stop: String,
    message: String,
    /// As bits: JSON has no NaN or infinity.
    numbers: [Option<u32>; 7],
    seconds: f64,
    points: usize,
    shapes: Vec<(usize, usize)>,
}

impl Record {
    /// The magic line, a JSON line, little-endian `f32`s, and the BLAKE3 hash of all that.
    pub(crate) fn encode(&self) -> Vec<u8> {
        let Measures { iterations, stop, numbers, message } = self.measures.clone();
        let header = Header {
            iterations,
            stop,
            message,
            numbers: numbers.map(|number| number.map(f32::to_bits)),
            seconds: self.seconds,
            points: self.curve.len(),
            shapes: self
                .images
                .iter()
                .map(|image| (image.shape().rows, image.shape().cols))
                .collect(),
        };
        let mut bytes =
            [MAGIC, &serde_json::to_vec(&header).expect("plain fields"), b"\n"].concat();
        let curve = self
            .curve
            .iter()
            .flat_map(|point| [point.iteration, point.seconds, point.residual, point.error]);
        let pixels = self.images.iter().flat_map(|image| image.as_slice().iter().copied());
        curve.chain(pixels).for_each(|value| bytes.extend_from_slice(&value.to_le_bytes()));
        let hash = blake3::hash(&bytes);
        bytes.extend_from_slice(hash.as_bytes());
        bytes
    }

    /// `None` if the bytes are cut short or damaged.
    pub(crate) fn decode(bytes: &[u8]) -> Option<Self> {
        let (content, hash) = bytes.split_last_chunk()?;
        let body = content
            .strip_prefix(MAGIC)
            .filter(|_| blake3::hash(content) == blake3::Hash::from_bytes(*hash))?;
        let (header, floats) = body.split_at(body.iter().position(|&byte| byte == b'\n')? + 1);
        let Header { iterations, stop, message, numbers, seconds, points, shapes } =
            serde_json::from_slice(header).ok()?;
        let mut floats = floats.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes));
        let mut next = || floats.next();
        let point = |_| {
            Some(CurvePoint {
                iteration: next()?,
                seconds: next()?,
                residual: next()?,
                error: next()?,
            })
        };
        let curve = (0..points).map(point).collect::<Option<_>>()?;
        let image = |(rows, cols)| {
            let shape = Shape::new(rows, cols);
            Image::from_vec(shape, floats.by_ref().take(shape.len()).collect()).ok()
        };
        let images = shapes.into_iter().map(image).collect::<Option<_>>()?;
        let measures = Measures {
            iterations,
            stop,
            message,
            numbers: numbers.map(|bits| bits.map(f32::from_bits)),
        };
        Some(Self { measures, seconds, curve, images })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_cut_or_flipped_byte_is_noticed() {
        let record = Record {
            measures: Measures {
                stop: "converged".into(),
                numbers: [Some(f32::INFINITY); 7],
                ..Default::default()
            },
            seconds: 0.5,
            curve: vec![CurvePoint { iteration: 0.0, seconds: 1.0, residual: 2.0, error: 3.0 }],
            images: vec![Image::from_fn(Shape::new(2, 3), |row, col| (3 * row + col) as f32)],
        };
        let bytes = record.encode();
        assert_eq!(Record::decode(&bytes), Some(record));
        for i in 0..bytes.len() {
            let mut flipped = bytes.clone();
            flipped[i] ^= 1;
            assert_eq!((Record::decode(&bytes[..i]), Record::decode(&flipped)), (None, None));
        }
    }
}
