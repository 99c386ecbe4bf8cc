//! TIFF and BigTIFF: one grey or colour picture, or a stack of grey pages.

use tiff::decoder::{Decoder, Limits};
use tiff::tags::{ByteOrder, SampleFormat, Tag};
use tiff::{ColorType, TiffError};

use crate::element::{Element, Kind};
use crate::error::{Error, Result, refuse};
use crate::source::{
    Contiguous, InMemory, Input, Origin, Source, Stored, Window, affordable, runs,
};

type Tiff = Decoder<Box<dyn Input>>;

/// The size and sample type of a page.
#[derive(Clone, Copy, PartialEq)]
struct Page {
    height: usize,
    width: usize,
    channels: usize,
    kind: Kind,
    sample_bytes: usize,
}

pub(crate) fn open(origin: &Origin) -> Result<Stored> {
    let mut limits = Limits::default();
    // `Page::current` bounds the size of a page.
    (limits.decoding_buffer_size, limits.intermediate_buffer_size) = (1 << 31, 1 << 31);
    let mut tiff = Decoder::new(origin.reader()?).map_err(damaged)?.with_limits(limits);
    let page = Page::current(&mut tiff)?;
    if let Some(stack) = open_large_imagej_stack(&mut tiff, page, origin)? {
        return Ok(stack);
    }
    let indices = full_size_pages(&mut tiff, page)?;
    let element = page.element(cfg!(target_endian = "big"))?;
    let full_scale = element.full_scale();
    if page.channels == 1 {
        let shape = [indices.len(), page.height, page.width];
        let stated = shape[usize::from(indices.len() == 1)..].to_vec();
        return Ok(Stored { full_scale, ..Stored::new(stated, Pages { tiff, page, indices }) });
    }
    if indices.len() > 1 {
        refuse!("the file has {} colour pages; a stack must be grey", indices.len());
    }
    tiff.seek_to_image(0).map_err(damaged)?;
    let shape = [page.height, page.width, page.channels];
    let mut values = Vec::new();
    let bytes = page.read(&mut tiff)?;
    element.decode(&bytes, &mut values)?;
    if tiff.image_buffer_layout().map_err(damaged)?.planes > 1 {
        let pixels = page.height * page.width;
        values = (0..values.len())
            .map(|index| values[index % page.channels * pixels + index / page.channels])
            .collect();
    }
    Ok(Stored {
        has_channels: true,
        full_scale,
        ..Stored::new(shape.to_vec(), InMemory { shape, values })
    })
}

/// The indices of all pages but thumbnails.
fn full_size_pages(tiff: &mut Tiff, first: Page) -> Result<Vec<usize>> {
    let (mut indices, mut index) = (vec![0], 0);
    while tiff.more_images() {
        tiff.next_image().map_err(damaged)?;
        index += 1;
        let subfile_type: Option<u32> =
            tiff.find_tag_unsigned(Tag::NewSubfileType).map_err(damaged)?;
        if subfile_type.is_some_and(|flags| flags & 1 == 1) {
            continue;
        }
        if Page::current(tiff)? != first {
            refuse!("page {} differs from the first page in size or sample type", index + 1);
        }
        indices.push(index);
    }
    Ok(indices)
}

/// ImageJ gives a stack of over 4 GiB one directory only, and puts the number of pages in its description.
fn open_large_imagej_stack(tiff: &mut Tiff, page: Page, origin: &Origin) -> Result<Option<Stored>> {
    let description = tiff.get_tag_ascii_string(Tag::ImageDescription).unwrap_or_default();
    let pages = description.lines().find_map(|line| line.strip_prefix("images=")?.parse().ok());
    let pages = match pages {
        Some(pages @ 2..) if description.starts_with("ImageJ=") && !tiff.more_images() => pages,
        _ => return Ok(None),
    };
    let compression: Option<u16> = tiff.find_tag_unsigned(Tag::Compression).map_err(damaged)?;
    match tiff.get_tag_u64_vec(Tag::StripOffsets).map_err(damaged)?[..] {
        [offset, ..] if page.channels == 1 && compression.unwrap_or(1) == 1 => {
            let element = page.element(tiff.byte_order() == ByteOrder::BigEndian)?;
            Contiguous::open(
                origin.reader()?,
                offset,
                element,
                vec![pages, page.height, page.width],
            )
            .map(Some)
        }
        _ => refuse!("the description says {pages} pages, and the file has one"),
    }
}

impl Page {
    fn current(tiff: &mut Tiff) -> Result<Self> {
        let (width, height) = tiff.dimensions().map_err(damaged)?;
        let (height, width) = (height as usize, width as usize);
        let (channels, bits) = match tiff.colortype().map_err(damaged)? {
            ColorType::Gray(bits) => (1, bits),
            ColorType::GrayA(bits) => (2, bits),
            ColorType::RGB(bits) => (3, bits),
            ColorType::RGBA(bits) => (4, bits),
            ColorType::Multiband { bit_depth, num_samples: samples @ 2..=4 } => {
                (usize::from(samples), bit_depth)
            }
            other => refuse!(
                "the TIFF colour type {other:?} is not supported: save the file as grey or RGB"
            ),
        };
        if !matches!(bits, 8 | 16 | 32 | 64) {
            refuse!(
                "TIFF samples of {bits} bits are not supported: save the file with 8, 16 or 32"
            );
        }
        affordable(&[height, width, channels])?;
        let kind = match tiff.image_buffer_layout().map_err(damaged)?.sample_format {
            SampleFormat::Uint => Kind::Unsigned,
            SampleFormat::Int => Kind::Signed,
            SampleFormat::IEEEFP => Kind::Float,
            _ => refuse!("the TIFF file does not hold real numbers"),
        };
        Ok(Self { height, width, channels, kind, sample_bytes: usize::from(bits / 8) })
    }

    fn element(self, big_endian: bool) -> Result<Element> {
        Element::new(self.kind, self.sample_bytes, big_endian)
    }

    /// The samples of the current page, in this machine's byte order.
    fn read(self, tiff: &mut Tiff) -> Result<Vec<u8>> {
        let length = self.height * self.width * self.channels * self.sample_bytes;
        if tiff.image_buffer_layout().map_err(damaged)?.complete_len != length {
            refuse!("the TIFF file has extra samples that are not supported");
        }
        let mut bytes = vec![0; length];
        tiff.read_image_bytes(&mut bytes).map_err(damaged)?;
        Ok(bytes)
    }
}

/// Grey pages, decoded one at a time.
struct Pages {
    tiff: Tiff,
    page: Page,
    indices: Vec<usize>,
}

impl Source for Pages {
    fn read(&mut self, [pages, rows, columns]: &Window) -> Result<Vec<f64>> {
        let Page { height, width, sample_bytes, .. } = self.page;
        let element = self.page.element(cfg!(target_endian = "big"))?;
        let mut values = Vec::new();
        for &index in &self.indices[pages.clone()] {
            self.tiff.seek_to_image(index).map_err(damaged)?;
            let bytes = self.page.read(&mut self.tiff)?;
            for run in runs([1, height, width], &[0..1, rows.clone(), columns.clone()]) {
                element.decode(
                    &bytes[run.start * sample_bytes..run.end * sample_bytes],
                    &mut values,
                )?;
            }
        }
        Ok(values)
    }
}

fn damaged(error: TiffError) -> Error {
    match error {
        TiffError::IoError(error) => error.into(),
        TiffError::LimitsExceeded => Error::new("the TIFF header claims an absurd size"),
        TiffError::UnsupportedError(error) => Error::new(format!(
            "{error}: save the TIFF file as grey or RGB, with no compression, LZW or deflate"
        )),
        error => Error::new(format!("the TIFF file is truncated or damaged: {error}")),
    }
}
