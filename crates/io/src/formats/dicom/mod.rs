//! Uncompressed DICOM pictures, with their rescale tags applied.

mod lengths;

use std::borrow::Cow;
use std::io::Cursor;

use dicom_dictionary_std::{tags, uids};
use dicom_object::file::ReadPreamble;
use dicom_object::{FileMetaTable, InMemDicomObject as Object, OpenFileOptions, Tag};

use self::lengths::Encoding;
use crate::element::{Element, Kind};
use crate::error::{Error, Result, refuse};
use crate::source::{Contiguous, InMemory, SeriesPlace, Source, Stored, Window};

const PREAMBLE_BYTES: usize = 128;
const UP_TO_HEADER_LENGTH: &[u8] = b"DICM\x02\0\0\0UL\x04\0";
/// Retired from the standard, and still found in archives.
const BIG_ENDIAN: &str = "1.2.840.10008.1.2.2";

/// What tells the geometry of projections. The last two are private tags of DICOM-CT-PD.
const ATTRIBUTES: [(&str, Tag); 4] = [
    ("Modality", tags::MODALITY),
    ("DistanceSourceToDetector", tags::DISTANCE_SOURCE_TO_DETECTOR),
    ("DetectorShape", Tag(0x7029, 0x100B)),
    ("TypeofProjectionData", Tag(0x7037, 0x1009)),
];

pub(crate) fn has_mark(start: &[u8]) -> bool {
    start.get(PREAMBLE_BYTES..).is_some_and(|rest| rest.starts_with(b"DICM"))
}

pub(super) fn open(bytes: &[u8]) -> Result<Stored> {
    let file = &*with_header_length(&bytes[PREAMBLE_BYTES..]);
    let too_long = || damaged("an element is longer than the file");
    let (header, body) =
        split_header(file).ok_or_else(|| damaged("its header has no sound length"))?;
    if !Encoding::Explicit.fits(header) {
        return Err(too_long());
    }
    let meta = FileMetaTable::from_reader(file).map_err(damaged)?;
    if encoding(meta.transfer_syntax())?.is_some_and(|encoding| !encoding.fits(body)) {
        return Err(too_long());
    }
    let options = OpenFileOptions::new().read_preamble(ReadPreamble::Never);
    let object = options.from_reader(file).map_err(damaged)?;
    if meta.transfer_syntax() == BIG_ENDIAN && count(&object, tags::BITS_ALLOCATED) != Some(16) {
        refuse!(
            "big-endian DICOM is read only with 16 bits to a sample: convert it with dcmconv +te"
        );
    }
    let attribute = |(name, tag)| Some((name, text(&object, tag)?));
    Ok(Stored {
        attributes: ATTRIBUTES.into_iter().filter_map(attribute).collect(),
        place: Some(place(&object)),
        ..pixels(&object)?
    })
}

/// The standard requires the header to start with its length, which pydicom leaves out by default.
fn with_header_length(file: &[u8]) -> Cow<'_, [u8]> {
    match file.strip_prefix(b"DICM").filter(|_| !file.starts_with(UP_TO_HEADER_LENGTH)) {
        Some(elements) => {
            let length = lengths::header_length(elements) as u32;
            Cow::Owned([UP_TO_HEADER_LENGTH, &length.to_le_bytes(), elements].concat())
        }
        None => Cow::Borrowed(file),
    }
}

/// The elements of the file's header, and the rest. The first element gives the length of the others.
fn split_header(file: &[u8]) -> Option<(&[u8], &[u8])> {
    let (&length, rest) = file.strip_prefix(UP_TO_HEADER_LENGTH)?.split_first_chunk()?;
    rest.split_at_checked(u32::from_le_bytes(length) as usize)
}

/// `None` if all that follows the header is deflated.
fn encoding(syntax: &str) -> Result<Option<Encoding>> {
    let jpeg_process = syntax.strip_prefix("1.2.840.10008.1.2.4.").and_then(|end| end.parse().ok());
    let compression = match (syntax, jpeg_process) {
        (uids::IMPLICIT_VR_LITTLE_ENDIAN, _) => return Ok(Some(Encoding::Implicit)),
        (uids::EXPLICIT_VR_LITTLE_ENDIAN, _) => return Ok(Some(Encoding::Explicit)),
        (BIG_ENDIAN, _) => return Ok(Some(Encoding::BigEndian)),
        (uids::DEFLATED_EXPLICIT_VR_LITTLE_ENDIAN, _) => return Ok(None),
        (uids::RLE_LOSSLESS, _) => "RLE",
        (_, Some(50..=70)) => "JPEG",
        (_, Some(80 | 81)) => "JPEG-LS",
        (_, Some(90..=93 | 201..=203)) => "JPEG 2000",
        _ => syntax,
    };
    refuse!(
        "this is compressed DICOM ({compression}), which is not read: decompress it with `gdcmconv --raw` or pydicom"
    )
}

fn pixels(object: &Object) -> Result<Stored> {
    let float_data = [tags::FLOAT_PIXEL_DATA, tags::DOUBLE_FLOAT_PIXEL_DATA]
        .into_iter()
        .find_map(|tag| object.get(tag));
    let Some(data) = float_data.or(object.get(tags::PIXEL_DATA)) else {
        refuse!("the DICOM file holds no picture, or is truncated");
    };
    let required =
        |tag, name| count(object, tag).ok_or_else(|| damaged(format!("it has no {name}")));
    let (height, width) = (required(tags::ROWS, "Rows")?, required(tags::COLUMNS, "Columns")?);
    let frames = count(object, tags::NUMBER_OF_FRAMES).unwrap_or(1).max(1);
    let allocated = required(tags::BITS_ALLOCATED, "BitsAllocated")?;
    let bits = count(object, tags::BITS_STORED).unwrap_or(allocated);
    let high_bit = count(object, tags::HIGH_BIT).unwrap_or(bits.saturating_sub(1));
    if !allocated.is_multiple_of(8) || bits == 0 || bits > high_bit + 1 || high_bit >= allocated {
        refuse!(
            "DICOM samples of {bits} bits in {allocated} are not supported: save the picture as TIFF"
        );
    }
    let kind = match count(object, tags::PIXEL_REPRESENTATION) {
        _ if float_data.is_some() => Kind::Float,
        Some(1) => Kind::Signed,
        _ => Kind::Unsigned,
    };
    // The library has put words into this machine's byte order.
    let element =
        Element::native(kind, allocated / 8)?.with_bits(high_bit + 1 - bits..high_bit + 1);
    let bytes = data.to_bytes().map_err(damaged)?.into_owned();
    let open = |shape| Contiguous::open(Box::new(Cursor::new(bytes)), 0, element, shape);

    let colours = text(object, tags::PHOTOMETRIC_INTERPRETATION).unwrap_or("MONOCHROME2".into());
    match (colours.as_str(), count(object, tags::SAMPLES_PER_PIXEL).unwrap_or(1), frames) {
        // MONOCHROME1 only says that low values are shown bright.
        ("MONOCHROME1" | "MONOCHROME2", 1, _) => {
            let shape = [frames, height, width][usize::from(frames == 1)..].to_vec();
            rescaled(open(shape)?, object, frames)
        }
        ("RGB", 3, 1) => {
            let shape = [height, width, 3];
            let mut stored = open(shape.to_vec())?;
            if count(object, tags::PLANAR_CONFIGURATION) == Some(1) {
                let planes = stored.read_all()?;
                let values =
                    (0..planes.len()).map(|i| planes[i % 3 * height * width + i / 3]).collect();
                stored.source = Box::new(InMemory { shape, values });
            }
            Ok(Stored { has_channels: true, ..stored })
        }
        _ => refuse!(
            "DICOM is read as grey frames or one RGB picture, and this has {frames} in {colours}"
        ),
    }
}

#[derive(Clone, Copy, PartialEq)]
struct Rescale {
    slope: f64,
    intercept: f64,
}

impl Rescale {
    const NONE: Self = Self { slope: 1.0, intercept: 0.0 };

    /// The tags of a frame are its own, or shared by all frames, or the file's.
    fn of(object: &Object, frame: usize) -> Result<Self> {
        let in_group = |groups, index| {
            item(item(object, groups, index)?, tags::PIXEL_VALUE_TRANSFORMATION_SEQUENCE, 0)
        };
        let holder = in_group(tags::PER_FRAME_FUNCTIONAL_GROUPS_SEQUENCE, frame)
            .or_else(|| in_group(tags::SHARED_FUNCTIONAL_GROUPS_SEQUENCE, 0))
            .unwrap_or(object);
        let number = |tag, name, absent| match text(holder, tag) {
            None => Ok(absent),
            Some(text) => text.parse().map_err(|_| damaged(format!("its {name} is {text:?}"))),
        };
        Ok(Self {
            slope: number(tags::RESCALE_SLOPE, "RescaleSlope", 1.0)?,
            intercept: number(tags::RESCALE_INTERCEPT, "RescaleIntercept", 0.0)?,
        })
    }
}

fn rescaled(stored: Stored, object: &Object, frames: usize) -> Result<Stored> {
    if item(object, tags::MODALITY_LUT_SEQUENCE, 0).is_some() {
        refuse!(
            "a DICOM modality lookup table is not supported: apply it with pydicom, and save the array as .npy"
        );
    }
    let by_frame: Vec<Rescale> =
        (0..frames).map(|frame| Rescale::of(object, frame)).collect::<Result<_>>()?;
    if by_frame.iter().all(|&rescale| rescale == Rescale::NONE) {
        return Ok(stored);
    }
    // The values are now in a unit of their own, such as Hounsfield's.
    let source = Box::new(Rescaled { stored: stored.source, by_frame });
    Ok(Stored { source, full_scale: None, ..stored })
}

struct Rescaled {
    stored: Box<dyn Source>,
    by_frame: Vec<Rescale>,
}

impl Source for Rescaled {
    fn read(&mut self, window: &Window) -> Result<Vec<f64>> {
        let [frames, rows, columns] = window;
        let mut values = self.stored.read(window)?;
        let pictures = values.chunks_mut(rows.len() * columns.len());
        for (picture, Rescale { slope, intercept }) in pictures.zip(&self.by_frame[frames.clone()])
        {
            picture.iter_mut().for_each(|value| *value = *value * slope + intercept);
        }
        Ok(values)
    }
}

fn place(object: &Object) -> SeriesPlace {
    let numbers = |tag| object.get(tag)?.to_multi_float64().ok();
    let normal = match numbers(tags::IMAGE_ORIENTATION_PATIENT).as_deref() {
        Some(&[a, b, c, d, e, f]) => [b * f - c * e, c * d - a * f, a * e - b * d],
        _ => [0.0, 0.0, 1.0],
    };
    let along_normal = |point: Vec<f64>| point.iter().zip(normal).map(|(x, n)| x * n).sum();
    SeriesPlace {
        series: text(object, tags::SERIES_INSTANCE_UID),
        number: object.get(tags::INSTANCE_NUMBER).and_then(|number| number.to_int().ok()),
        normal,
        position: numbers(tags::IMAGE_POSITION_PATIENT).map(along_normal),
    }
}

fn item(object: &Object, sequence: Tag, index: usize) -> Option<&Object> {
    object.get(sequence)?.items()?.get(index)
}

fn count(object: &Object, tag: Tag) -> Option<usize> {
    object.get(tag)?.to_int::<u32>().ok().map(|count| count as usize)
}

/// By its bytes, since a private tag may have no stated type. `None` if it is empty.
fn text(object: &Object, tag: Tag) -> Option<String> {
    let bytes = object.get(tag)?.to_bytes().ok()?;
    let text = String::from_utf8_lossy(&bytes).trim_matches([' ', '\0']).to_owned();
    (!text.is_empty()).then_some(text)
}

fn damaged(error: impl std::fmt::Display) -> Error {
    Error::new(format!("the DICOM file is truncated or damaged: {error}"))
}
