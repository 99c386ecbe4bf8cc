//! One page of a TIFF file.

use std::ops::Range;

use tiff_reader::{ByteOrder, Ifd, RasterLayout, TiffError, TiffFile};

use super::directories::HIDDEN_SAMPLE_FORMAT;
use crate::element::{Element, Kind};
use crate::error::{Error, Result, refuse};
use crate::formats::orientation::{self, Orientation};
use crate::source::{InMemory, affordable};

const ADVICE: &str = "save the TIFF file as grey or RGB, with no compression, LZW or deflate";

/// The size and sample type of a page.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Page {
    /// Height × width × channels, as stored.
    shape: [usize; 3],
    kind: Kind,
    sample_bits: usize,
    sample_bytes: usize,
    pub orientation: Orientation,
}

impl Page {
    pub(super) fn of(directory: &Ifd) -> Result<Self> {
        let layout: RasterLayout = directory.raster_layout().map_err(damaged)?;
        // "White is zero" only says how to show the values: ImageJ writes it for an inverted lookup table.
        match (directory.photometric_interpretation().unwrap_or(1), layout.samples_per_pixel) {
            (0 | 1, 1..=4) | (2, 3 | 4) => {}
            (0..=2, samples) => refuse!("{samples} samples to a pixel are not supported: {ADVICE}"),
            (3, _) => refuse!("a palette is not supported: {ADVICE}"),
            (5, _) => refuse!("CMYK is not supported: {ADVICE}"),
            (6, _) => refuse!("YCbCr, as in JPEG compression, is not supported: {ADVICE}"),
            (32803 | 34892, _) => refuse!("this is a camera's raw file: develop it, and {ADVICE}"),
            (other, _) => refuse!("the colour space {other} is not supported: {ADVICE}"),
        }
        let formats = directory.tag(HIDDEN_SAMPLE_FORMAT).and_then(|tag| tag.value.as_u64_vec());
        let mut formats = formats.unwrap_or(vec![1]);
        formats.dedup();
        let kind = match formats[..] {
            // 4 is "undefined", which libtiff reads as unsigned.
            [1 | 4] => Kind::Unsigned,
            [2] => Kind::Signed,
            [3] => Kind::Float,
            _ => refuse!("the TIFF file does not hold real numbers"),
        };
        let (sample_bits, sample_bytes) = (layout.bits_per_sample.into(), layout.bytes_per_sample);
        if kind != Kind::Unsigned && sample_bits != 8 * sample_bytes {
            refuse!(
                "TIFF samples of {sample_bits} bits are not supported: save the file with 8, 16 or 32"
            );
        }
        // The library would put zeros for a strip or a tile that was never written.
        let blocks = [
            directory.strip_offsets(),
            directory.strip_byte_counts(),
            directory.tile_offsets(),
            directory.tile_byte_counts(),
        ];
        if blocks.iter().flatten().any(|numbers| numbers.contains(&0)) {
            refuse!("the TIFF file is unfinished or sparse: a strip or a tile has no data");
        }
        let shape = [layout.height, layout.width, layout.samples_per_pixel];
        affordable(&shape)?;
        let tag = directory.tag(orientation::TAG).and_then(|tag| tag.value.as_u64());
        let orientation = Orientation::from_tag(tag.unwrap_or(1) as usize);
        Ok(Self { shape, kind, sample_bits, sample_bytes, orientation })
    }

    pub(super) fn channels(self) -> usize {
        self.shape[2]
    }

    pub(super) fn upright_shape(self) -> [usize; 3] {
        self.orientation.upright_shape(self.shape)
    }

    pub(super) fn full_scale(self) -> Option<f64> {
        self.kind.full_scale(self.sample_bits)
    }

    pub(super) fn stored_element(self, file: &TiffFile) -> Result<Element> {
        Element::new(self.kind, self.sample_bytes, file.byte_order() == ByteOrder::BigEndian)
    }

    /// Where the samples start, if they lie one after the other and need no decoding.
    pub(super) fn plain_offset(self, directory: &Ifd) -> Option<u64> {
        let (offsets, lengths) = (directory.strip_offsets()?, directory.strip_byte_counts()?);
        let is_plain = [directory.compression(), directory.predictor(), directory.fill_order()]
            == [1; 3]
            && self.sample_bits == 8 * self.sample_bytes
            && self.orientation.is_upright();
        let first = *offsets.first()?;
        let mut strips = offsets.iter().zip(lengths);
        let end = strips.try_fold(first, |end, (&offset, length)| {
            end.checked_add(length).filter(|_| offset == end)
        })?;
        let needed = self.shape.iter().product::<usize>() * self.sample_bytes;
        (is_plain && end - first >= needed as u64).then_some(first)
    }

    /// Whether the page ends within a strip, after at least one whole one, and that strip cannot be read.
    pub(super) fn refuses_last_strip(self, file: &TiffFile, directory: &Ifd) -> bool {
        let [height, width, _] = self.shape;
        let rows_per_strip = directory.rows_per_strip() as usize;
        !directory.is_tiled()
            && rows_per_strip < height
            && !height.is_multiple_of(rows_per_strip)
            && self.read(file, directory, height - 1..height, 0..width).is_err()
    }

    /// Part of the page as it is stored, with the channels of a pixel next to each other.
    pub(super) fn read(
        self,
        file: &TiffFile,
        directory: &Ifd,
        rows: Range<usize>,
        columns: Range<usize>,
    ) -> Result<Vec<f64>> {
        let bytes = file
            .read_window_bytes_from_ifd(
                directory,
                rows.start,
                columns.start,
                rows.len(),
                columns.len(),
            )
            .map_err(damaged)?;
        let mut values = Vec::new();
        Element::native(self.kind, self.sample_bytes)?.decode(&bytes, &mut values)?;
        Ok(values)
    }

    pub(super) fn read_upright(self, file: &TiffFile, directory: &Ifd) -> Result<InMemory> {
        let [height, width, _] = self.shape;
        let values = self.read(file, directory, 0..height, 0..width)?;
        Ok(self.orientation.upright(InMemory { shape: self.shape, values }))
    }
}

pub(super) fn damaged(error: TiffError) -> Error {
    match error {
        TiffError::Io(error, _) => error.into(),
        TiffError::UnsupportedCompression(_)
        | TiffError::UnsupportedPredictor(_)
        | TiffError::UnsupportedBitsPerSample(_) => Error::new(format!("{error}: {ADVICE}")),
        error => Error::new(format!("the TIFF file is truncated or damaged: {error}")),
    }
}
