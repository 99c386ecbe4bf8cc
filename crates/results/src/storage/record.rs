//! What a finished run leaves behind, and its bytes in the cache.

use std::collections::BTreeMap;

use irmgl_core::{Image, Shape};
use serde::{Deserialize, Serialize};
use ustr::ustr;

use crate::measures::{Ending, FORMAT_1_MEASURES, Measures};
use crate::provenance::Dependency;

const MAGIC: &[u8] = b"irmgl record 2\n";
const FORMAT_1_MAGIC: &[u8] = b"irmgl record 1\n";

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

/// What a `[[metric]]` made of a run's image.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Score {
    /// A finite number, or why there is none.
    pub value: Result<f32, String>,
    /// What the metric used, each with its digest at the time.
    pub dependencies: Vec<(Dependency, String)>,
}

/// A finished run; or, with no measures, the data and truth that runs share.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Record {
    /// Its row.
    pub measures: Measures,
    /// Its wall time.
    pub seconds: f64,
    /// Whether it was the first call of a Python function in its process, which is often slow.
    pub is_first_call: bool,
    /// How many runs were being computed at the same time; 0 in older records.
    pub runs_at_once: usize,
    /// What an outside method used, each with its digest at the time.
    pub dependencies: Vec<(Dependency, String)>,
    /// By the digest of each `[[metric]]`. They are added after the run, so a new one solves nothing.
    pub scores: BTreeMap<String, Score>,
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
    numbers: Numbers,
    seconds: f64,
    #[serde(default)]
    is_first_call: bool,
    #[serde(default)]
    runs_at_once: usize,
    #[serde(default)]
    dependencies: Vec<(Dependency, String)>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    scores: BTreeMap<String, Score>,
    points: usize,
    shapes: Vec<(usize, usize)>,
}

/// As bits: JSON has no NaN or infinity.
#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum Numbers {
    Named(Vec<(String, u32)>),
    Format1([Option<u32>; FORMAT_1_MEASURES.len()]),
}

impl Header {
    /// The header and the bytes after it; `None` if the record is cut short or damaged.
    fn of(bytes: &[u8]) -> Option<(Self, &[u8])> {
        let (content, hash) = bytes.split_last_chunk()?;
        let body = [MAGIC, FORMAT_1_MAGIC].iter().find_map(|magic| content.strip_prefix(*magic))?;
        if blake3::hash(content) != blake3::Hash::from_bytes(*hash) {
            return None;
        }
        let (header, floats) = body.split_at(body.iter().position(|&byte| byte == b'\n')? + 1);
        Some((serde_json::from_slice(header).ok()?, floats))
    }

    fn summary(&self) -> Option<Record> {
        let named = |name: &str, bits: u32| (ustr(name).as_str(), f32::from_bits(bits));
        let numbers = match &self.numbers {
            Numbers::Named(numbers) => {
                numbers.iter().map(|(name, bits)| named(name, *bits)).collect()
            }
            Numbers::Format1(numbers) => {
                let pairs = FORMAT_1_MEASURES.iter().zip(numbers);
                pairs.filter_map(|(name, bits)| Some(named(name, (*bits)?))).collect()
            }
        };
        // Format 1 left the stop of a data record empty.
        let ending =
            if self.stop.is_empty() { Ending::default() } else { Ending::named(&self.stop)? };
        let measures = Measures {
            iterations: self.iterations,
            ending,
            numbers,
            message: self.message.clone(),
        };
        Some(Record {
            measures,
            seconds: self.seconds,
            is_first_call: self.is_first_call,
            runs_at_once: self.runs_at_once,
            dependencies: self.dependencies.clone(),
            scores: self.scores.clone(),
            ..Record::default()
        })
    }
}

impl Record {
    /// The magic line, a JSON line, little-endian `f32`s, and the BLAKE3 hash of all that.
    pub(crate) fn encode(&self) -> Vec<u8> {
        let Measures { iterations, ending, numbers, message } = &self.measures;
        let numbers = numbers.iter().map(|(name, value)| (name.to_string(), value.to_bits()));
        let header = Header {
            iterations: *iterations,
            stop: ending.to_string(),
            message: message.clone(),
            numbers: Numbers::Named(numbers.collect()),
            seconds: self.seconds,
            is_first_call: self.is_first_call,
            runs_at_once: self.runs_at_once,
            dependencies: self.dependencies.clone(),
            scores: self.scores.clone(),
            points: self.curve.len(),
            shapes: self
                .images
                .iter()
                .map(|image| (image.shape().rows, image.shape().cols))
                .collect(),
        };
        let mut bytes =
            [MAGIC, &serde_json::to_vec(&header).expect("plain fields"), b"\n"].concat();
        let pixels: usize = self.images.iter().map(|image| image.shape().len()).sum();
        bytes.reserve_exact(
            size_of_val(&self.curve[..]) + size_of::<f32>() * pixels + blake3::OUT_LEN,
        );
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

    /// The measures and the time alone; `None` if the bytes are cut short or damaged.
    pub(crate) fn decode_summary(bytes: &[u8]) -> Option<Self> {
        Header::of(bytes)?.0.summary()
    }

    /// `None` if the bytes are cut short or damaged.
    pub(crate) fn decode(bytes: &[u8]) -> Option<Self> {
        let (header, floats) = Header::of(bytes)?;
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
        let curve = (0..header.points).map(point).collect::<Option<_>>()?;
        let image = |&(rows, cols): &(usize, usize)| {
            let shape = Shape::new(rows, cols);
            Image::from_vec(shape, floats.by_ref().take(shape.len()).collect()).ok()
        };
        let images = header.shapes.iter().map(image).collect::<Option<_>>()?;
        Some(Self { curve, images, ..header.summary()? })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_cut_or_flipped_byte_is_noticed() {
        let record = Record {
            measures: Measures {
                ending: Ending::Converged,
                numbers: vec![("psnr", f32::INFINITY), ("a metric of tomorrow", 1.5)],
                ..Default::default()
            },
            seconds: 0.5,
            is_first_call: true,
            runs_at_once: 2,
            dependencies: vec![(Dependency::Path("helper.py".into()), "ab12".into())],
            scores: [("cd34".into(), Score { value: Ok(0.1), dependencies: Vec::new() })].into(),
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
