//! The values of an HDF5 dataset.

use rust_hdf5::{DatatypeMessage as Datatype, H5Dataset};

use super::links::damaged;
use crate::element::{Element, Kind};
use crate::error::{Result, refuse};
use crate::source::{Source, Stored, Window, affordable, padded};

/// Gzip, shuffle, Fletcher, szip, n-bit, scale-offset, LZF, Blosc, LZ4 and bitshuffle.
const FILTERS: [u16; 10] = [1, 2, 3, 4, 5, 6, 32000, 32001, 32004, 32008];

pub(super) fn open(dataset: H5Dataset) -> Result<Stored> {
    let Number { element, full_scale } = number(&dataset)?;
    if dataset.is_null() {
        refuse!("the array is empty");
    }
    affordable(&dataset.chunk_dims().unwrap_or_default())?;
    for filter in dataset.filters().map_err(damaged)? {
        let name = match filter.id {
            known if FILTERS.contains(&known) => continue,
            307 => "bzip2".to_owned(),
            32013 => "ZFP".to_owned(),
            32015 => "Zstandard".to_owned(),
            32026 => "Blosc2".to_owned(),
            other => format!("number {other}"),
        };
        refuse!(
            "the HDF5 filter {name} is not supported: save the dataset with gzip, as with h5repack"
        );
    }
    let shape = dataset.shape();
    padded(&shape)?;
    Ok(Stored { full_scale, ..Stored::new(shape, Values { dataset, element }) })
}

struct Values {
    dataset: H5Dataset,
    element: Element,
}

impl Source for Values {
    fn read(&mut self, window: &Window) -> Result<Vec<f64>> {
        let shape = self.dataset.shape();
        let (mut starts, mut counts) = (vec![0; shape.len()], vec![1; shape.len()]);
        // The window has the same long axes as the dataset, but other axes of length one.
        let long_ranges = padded(&shape)?.into_iter().zip(window).filter(|&(length, _)| length > 1);
        for (axis, (_, range)) in (0..shape.len()).filter(|&axis| shape[axis] > 1).zip(long_ranges)
        {
            (starts[axis], counts[axis]) = (range.start, range.len());
        }
        // Unsigned numbers carry the bits of any type of their size.
        macro_rules! bytes_of {
            ($unsigned:ty) => {{
                let numbers: Vec<$unsigned> = match shape.len() {
                    0 => self.dataset.read_raw(),
                    _ => self.dataset.read_slice(&starts, &counts),
                }
                .map_err(damaged)?;
                numbers.into_iter().flat_map(<$unsigned>::to_ne_bytes).collect()
            }};
        }
        let bytes: Vec<u8> = match self.element.size() {
            1 => bytes_of!(u8),
            2 => bytes_of!(u16),
            4 => bytes_of!(u32),
            _ => bytes_of!(u64),
        };
        let mut values = Vec::new();
        self.element.decode(&bytes, &mut values)?;
        Ok(values)
    }
}

struct Number {
    /// As the library delivers it: in this machine's byte order, and widened to all its bits.
    element: Element,
    full_scale: Option<f64>,
}

fn number(dataset: &H5Dataset) -> Result<Number> {
    let (kind, bits) = match dataset.datatype().map_err(damaged)? {
        Datatype::FixedPoint { signed, bit_precision, .. } => {
            (if signed { Kind::Signed } else { Kind::Unsigned }, bit_precision)
        }
        // The exponent's width tells IEEE numbers from others of the same size, such as bfloat16.
        Datatype::FloatingPoint { size, exponent_size, bit_precision, .. }
            if matches!(
                (size, exponent_size, bit_precision),
                (2, 5, 16) | (4, 8, 32) | (8, 11, 64)
            ) =>
        {
            (Kind::Float, bit_precision)
        }
        _ if is_h5py_bool(dataset) => (Kind::Unsigned, 1),
        Datatype::Compound { .. } => {
            refuse!(
                "the dataset does not hold plain real numbers: it is complex or has named fields"
            )
        }
        _ => refuse!("the dataset does not hold plain real numbers"),
    };
    let element = Element::native(kind, dataset.element_size())?;
    Ok(Number { element, full_scale: kind.full_scale(bits.into()) })
}

pub(super) fn is_numeric(dataset: &H5Dataset) -> bool {
    number(dataset).is_ok()
}

/// HDF5 has no type for truth values, so h5py writes an enumeration.
pub(super) fn is_h5py_bool(dataset: &H5Dataset) -> bool {
    matches!(dataset.datatype(), Ok(Datatype::Enum { members, .. })
        if members.iter().map(|member| member.name.as_str()).eq(["FALSE", "TRUE"]))
}

pub(super) fn attribute(dataset: &H5Dataset, name: &str) -> Option<String> {
    dataset.attr(name).ok()?.read_string().ok()
}
