//! What every format provides: a box of values out of an array of up to three dimensions.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Cursor, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::element::Element;
use crate::error::{Result, refuse};
use crate::memory::require_memory;

/// The most values held at once: a 16384×16384 picture, or 2 GiB.
pub(crate) const MAX_VALUES: usize = 1 << 28;

/// What a value takes while it is read: as stored, as decoded, and in the array that is returned.
const READING_BYTES: usize = 3 * size_of::<f64>();

/// Where decompression stops. MATLAB itself needs `-v7.3` for a larger variable.
pub(crate) const MAX_UNPACKED_BYTES: u64 = 1 << 31;

const START_BYTES: u64 = 8192;

/// An open file, or bytes in memory.
pub(crate) trait Input: BufRead + Seek + Send {}
impl<T: BufRead + Seek + Send> Input for T {}

/// Where the bytes of a file are, for formats that need more than one reader.
#[derive(Clone)]
pub(crate) enum Origin {
    File(PathBuf),
    Bytes(Arc<[u8]>),
}

impl Origin {
    pub(crate) fn of(path: &Path) -> Result<Self> {
        match fs::metadata(path)? {
            file if file.is_file() => Ok(Self::File(path.to_owned())),
            folder if folder.is_dir() => refuse!("this is a folder, not a file"),
            // A pipe can be read only once.
            _ => Ok(Self::Bytes(fs::read(path)?.into())),
        }
    }

    pub(crate) fn path(&self) -> Option<&Path> {
        match self {
            Self::File(path) => Some(path),
            Self::Bytes(_) => None,
        }
    }

    pub(crate) fn reader(&self) -> Result<Box<dyn Input>> {
        Ok(match self {
            Self::File(path) => Box::new(BufReader::new(File::open(path)?)),
            Self::Bytes(bytes) => Box::new(Cursor::new(bytes.clone())),
        })
    }

    /// Enough of the first bytes to tell the format.
    pub(crate) fn start(&self) -> Result<Vec<u8>> {
        let mut start = Vec::new();
        self.reader()?.take(START_BYTES).read_to_end(&mut start)?;
        Ok(start)
    }

    pub(crate) fn bytes(&self) -> Result<Arc<[u8]>> {
        Ok(match self {
            Self::File(path) => {
                // The bytes are copied once here, and once more by the format that takes them apart.
                require_memory("the file", 3 * fs::metadata(path)?.len() as usize)?;
                fs::read(path)?.into()
            }
            Self::Bytes(bytes) => bytes.clone(),
        })
    }
}

/// A range of indices on each axis.
pub(crate) type Window = [Range<usize>; 3];

pub(crate) trait Source: Send {
    /// The values in `window`, the last axis varying fastest.
    fn read(&mut self, window: &Window) -> Result<Vec<f64>>;
}

/// An array that a format has found in a file.
pub(crate) struct Stored {
    /// The shape as the file states it.
    pub shape: Vec<usize>,
    /// Takes windows into [`padded`] `shape`.
    pub source: Box<dyn Source>,
    /// Whether the last axis is grey + alpha, RGB or RGBA.
    pub has_channels: bool,
    /// The value of white, in formats that define one.
    pub white: Option<f64>,
    /// The largest value of the sample type, where that is a scale.
    pub full_scale: Option<f64>,
    /// Whether compression changed the values.
    pub is_lossy: bool,
    /// The `units` and `axes` attributes of an HDF5 dataset, or a few tags of a DICOM file.
    pub attributes: Vec<(&'static str, String)>,
    /// What the reader skipped or assumed.
    pub notes: Vec<String>,
    pub place: Option<SeriesPlace>,
}

/// Where a DICOM file belongs among others, whatever its name.
pub(crate) struct SeriesPlace {
    pub series: Option<String>,
    pub number: Option<i64>,
    /// The direction at right angles to the picture, and the position along it.
    pub normal: [f64; 3],
    pub position: Option<f64>,
}

impl Stored {
    pub(crate) fn new(shape: Vec<usize>, source: impl Source + 'static) -> Self {
        Self {
            shape,
            source: Box::new(source),
            has_channels: false,
            white: None,
            full_scale: None,
            is_lossy: false,
            attributes: Vec::new(),
            notes: Vec::new(),
            place: None,
        }
    }

    /// Every value, the last axis varying fastest.
    pub(crate) fn read_all(&mut self) -> Result<Vec<f64>> {
        affordable(&self.shape)?;
        self.source.read(&padded(&self.shape)?.map(|length| 0..length))
    }

    /// The same array with its axes in the opposite order, for files that store columns first.
    pub(crate) fn reversed(self) -> Result<Self> {
        let shape: Vec<usize> = self.shape.iter().rev().copied().collect();
        let axes = significant_axes(&self.shape).len().min(3);
        padded(&shape)?;
        Ok(Self { shape, source: Box::new(Reversed { inner: self.source, axes }), ..self })
    }
}

/// `shape`, less the axes of length one if there are more than three.
fn significant_axes(shape: &[usize]) -> Vec<usize> {
    shape.iter().copied().filter(|&length| shape.len() <= 3 || length != 1).collect()
}

/// `shape` as exactly three axes, with ones in front.
pub(crate) fn padded(shape: &[usize]) -> Result<[usize; 3]> {
    if shape.contains(&0) {
        refuse!("the array is empty: its shape is {}", describe(shape));
    }
    if shape.iter().try_fold(8usize, |bytes, &length| bytes.checked_mul(length)).is_none() {
        refuse!("the header claims an absurd size, {}", describe(shape));
    }
    match significant_axes(shape)[..] {
        [] => Ok([1, 1, 1]),
        [columns] => Ok([1, 1, columns]),
        [rows, columns] => Ok([1, rows, columns]),
        [pages, rows, columns] => Ok([pages, rows, columns]),
        _ => refuse!("the array is {}, and at most three dimensions can be read", describe(shape)),
    }
}

pub(crate) fn describe(shape: &[usize]) -> String {
    if shape.is_empty() {
        return "a single number".to_owned();
    }
    shape.iter().map(usize::to_string).collect::<Vec<_>>().join("×")
}

/// The number of values in `shape`, if they may be held in memory at once.
pub(crate) fn affordable(shape: &[usize]) -> Result<usize> {
    match shape.iter().try_fold(1usize, |count, &length| count.checked_mul(length)) {
        Some(count) if count <= MAX_VALUES => {
            require_memory(format_args!("{} values", describe(shape)), READING_BYTES * count)?;
            Ok(count)
        }
        _ => refuse!(
            "the header claims {} values, more than the {MAX_VALUES} that are read at once",
            describe(shape)
        ),
    }
}

/// All that `packed` gives, up to [`MAX_UNPACKED_BYTES`]. A stream states no length, so the memory
/// is checked as it grows. The inner error is the stream's own.
pub(crate) fn unpack(mut packed: impl Read) -> Result<std::io::Result<Vec<u8>>> {
    let (mut bytes, mut next_part) = (Vec::new(), 1 << 16);
    while (bytes.len() as u64) < MAX_UNPACKED_BYTES {
        require_memory("the compressed data", 3 * next_part)?;
        match packed.by_ref().take(next_part as u64).read_to_end(&mut bytes) {
            Ok(count) if count < next_part => break,
            Ok(_) => next_part = bytes.len(),
            Err(error) => return Ok(Err(error)),
        }
    }
    Ok(Ok(bytes))
}

/// The stretches of consecutive values that make up `window`, as flat indices.
pub(crate) fn runs(
    shape: [usize; 3],
    window: &Window,
) -> impl Iterator<Item = Range<usize>> + use<> {
    let [pages, rows, columns] = window.clone();
    let rows_per_run = if columns.len() == shape[2] { rows.len().max(1) } else { 1 };
    pages.flat_map(move |page| {
        let columns = columns.clone();
        rows.clone().step_by(rows_per_run).map(move |row| {
            let start = (page * shape[1] + row) * shape[2] + columns.start;
            start..start + rows_per_run * columns.len()
        })
    })
}

/// Values that are already decoded.
pub(crate) struct InMemory {
    pub shape: [usize; 3],
    pub values: Vec<f64>,
}

impl Source for InMemory {
    fn read(&mut self, window: &Window) -> Result<Vec<f64>> {
        let mut values = Vec::with_capacity(window.iter().map(Range::len).product());
        runs(self.shape, window).for_each(|run| values.extend_from_slice(&self.values[run]));
        Ok(values)
    }
}

/// Uncompressed values, one after the other, from some offset of a file.
pub(crate) struct Contiguous {
    input: Box<dyn Input>,
    offset: u64,
    element: Element,
    shape: [usize; 3],
}

impl Contiguous {
    pub(crate) fn open(
        mut input: Box<dyn Input>,
        offset: u64,
        element: Element,
        shape: Vec<usize>,
    ) -> Result<Stored> {
        let axes = padded(&shape)?;
        let needed = (axes.iter().product::<usize>() * element.size()) as u64;
        let present = input.seek(SeekFrom::End(0))?.saturating_sub(offset);
        if present < needed {
            refuse!(
                "the file is truncated or its header is wrong: {} values need {needed} bytes, and there are {present}",
                describe(&shape)
            );
        }
        let source = Self { input, offset, element, shape: axes };
        Ok(Stored { full_scale: element.full_scale(), ..Stored::new(shape, source) })
    }
}

impl Source for Contiguous {
    fn read(&mut self, window: &Window) -> Result<Vec<f64>> {
        let size = self.element.size();
        let mut values = Vec::with_capacity(window.iter().map(Range::len).product());
        let mut bytes = Vec::new();
        self.input.seek(SeekFrom::Start(self.offset))?;
        let mut position = 0;
        for run in runs(self.shape, window) {
            // A relative seek keeps the read buffer, which matters when the runs are short.
            self.input.seek_relative(((run.start - position) * size) as i64)?;
            bytes.resize(run.len() * size, 0);
            self.input.read_exact(&mut bytes)?;
            self.element.decode(&bytes, &mut values)?;
            position = run.end;
        }
        Ok(values)
    }
}

/// Reverses the order of the last `axes` axes; those before them have length one.
struct Reversed {
    inner: Box<dyn Source>,
    axes: usize,
}

impl Source for Reversed {
    fn read(&mut self, window: &Window) -> Result<Vec<f64>> {
        let mut inner_window = window.clone();
        inner_window[3 - self.axes..].reverse();
        let stored = self.inner.read(&inner_window)?;
        let [pages, rows, columns] = window.clone().map(|range| range.len());
        let mut values = Vec::with_capacity(stored.len());
        for page in 0..pages {
            for row in 0..rows {
                values.extend(
                    (0..columns).map(|column| stored[(column * rows + row) * pages + page]),
                );
            }
        }
        Ok(values)
    }
}
