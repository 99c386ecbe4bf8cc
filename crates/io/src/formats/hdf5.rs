//! HDF5, which includes Data Exchange files and MATLAB's version 7.3.

use hdf5_pure::{Dataset, Datatype, DatatypeByteOrder, File, Group, Layout, ReadSeekSource};

use super::Container;
use crate::element::{Element, Kind};
use crate::error::{Error, Result, refuse};
use crate::source::{Contiguous, Origin, Source, Stored, Window, affordable, padded, runs};

/// Links can form cycles, so a listing visits only so many groups.
const MAX_GROUPS: usize = 1000;
/// How many values are decompressed at once.
const BATCH_VALUES: usize = 1 << 24;

pub(crate) struct Hdf5 {
    file: File,
    origin: Origin,
    /// MATLAB stores the axes in the opposite order.
    is_matlab: bool,
}

impl Hdf5 {
    pub(crate) fn open(origin: &Origin, is_matlab: bool) -> Result<Self> {
        let source = ReadSeekSource::new(origin.reader()?).map_err(damaged)?;
        let file = File::from_source(source).map_err(damaged)?;
        Ok(Self { file, origin: origin.clone(), is_matlab })
    }

    fn stored(&self, dataset: Dataset) -> Result<Stored> {
        let element = element(&dataset)?;
        let shape = shape(&dataset)?;
        match dataset.layout().map_err(damaged)? {
            Layout::Contiguous { address: Some(address), .. } => {
                Contiguous::open(self.origin.reader()?, address, element, shape)
            }
            Layout::Contiguous { .. } => {
                refuse!("the dataset was never written, or is kept in another file")
            }
            Layout::Virtual => {
                refuse!("virtual datasets are not supported: name the file that holds the values")
            }
            layout => {
                if let Layout::Chunked { chunk_shape, .. } = layout {
                    affordable(
                        &chunk_shape.iter().map(|&length| length as usize).collect::<Vec<_>>(),
                    )?;
                }
                let axes = padded(&shape)?;
                let row_values = affordable(shape.get(1..).unwrap_or_default())?;
                Ok(Stored::new(shape, Chunked { dataset, element, shape: axes, row_values }))
            }
        }
    }
}

impl Container for Hdf5 {
    fn list(&self) -> Result<Vec<(String, Vec<usize>)>> {
        let mut arrays = Vec::new();
        let mut pending: Vec<(String, Group)> = vec![(String::new(), self.file.root())];
        for _ in 0..MAX_GROUPS {
            let Some((prefix, group)) = pending.pop() else {
                break;
            };
            for name in group.datasets().map_err(damaged)? {
                let dataset = group.dataset(&name).map_err(damaged)?;
                let is_text =
                    attribute(&dataset, "MATLAB_class").is_some_and(|class| class == "char");
                if element(&dataset).is_ok() && !is_text {
                    let mut shape = shape(&dataset)?;
                    if self.is_matlab {
                        shape.reverse();
                    }
                    arrays.push((format!("{prefix}{name}"), shape));
                }
            }
            // MATLAB keeps its own bookkeeping in groups whose names start with #.
            for name in
                group.groups().map_err(damaged)?.iter().filter(|name| !name.starts_with('#'))
            {
                pending.push((format!("{prefix}{name}/"), group.group(name).map_err(damaged)?));
            }
        }
        arrays.sort();
        Ok(arrays)
    }

    fn open(&self, name: &str) -> Result<Option<Stored>> {
        let name = if self.is_matlab { name.replace('.', "/") } else { name.to_owned() };
        let dataset = match self.file.dataset(&name) {
            Ok(dataset) => dataset,
            Err(
                hdf5_pure::Error::NotADataset(_)
                | hdf5_pure::Error::Format(hdf5_pure::FormatError::PathNotFound(_)),
            ) => return Ok(None),
            Err(error) => return Err(damaged(error)),
        };
        let attributes = ["units", "axes"]
            .into_iter()
            .filter_map(|key| Some((key, attribute(&dataset, key)?)))
            .collect();
        let stored = self.stored(dataset)?;
        Ok(Some(if self.is_matlab { stored.reversed()? } else { Stored { attributes, ..stored } }))
    }
}

/// A dataset that the library can only deliver in whole rows of its first axis.
struct Chunked {
    dataset: Dataset,
    element: Element,
    shape: [usize; 3],
    row_values: usize,
}

impl Source for Chunked {
    fn read(&mut self, window: &Window) -> Result<Vec<f64>> {
        let size = self.element.size();
        let batch_rows = (BATCH_VALUES / self.row_values).max(1);
        let last = runs(self.shape, window).last().map_or(0, |run| run.end);
        let (mut values, mut bytes, mut held) = (Vec::new(), Vec::new(), 0..0);
        for mut run in runs(self.shape, window) {
            while !run.is_empty() {
                if !held.contains(&run.start) {
                    let first_row = run.start / self.row_values;
                    let rows = batch_rows.min(last.div_ceil(self.row_values) - first_row);
                    bytes = self
                        .dataset
                        .read_raw_rows(first_row as u64, rows as u64)
                        .map_err(damaged)?;
                    held = first_row * self.row_values..(first_row + rows) * self.row_values;
                    if bytes.len() != held.len() * size {
                        return Err(damaged("a dataset is shorter than its shape"));
                    }
                }
                let end = run.end.min(held.end);
                self.element.decode(
                    &bytes[(run.start - held.start) * size..(end - held.start) * size],
                    &mut values,
                )?;
                run.start = end;
            }
        }
        Ok(values)
    }
}

fn shape(dataset: &Dataset) -> Result<Vec<usize>> {
    Ok(dataset.shape().map_err(damaged)?.into_iter().map(|length| length as usize).collect())
}

fn attribute(dataset: &Dataset, name: &str) -> Option<String> {
    Some(dataset.attrs().ok()?.get(name)?.as_str()?.to_owned())
}

fn element(dataset: &Dataset) -> Result<Element> {
    let (kind, size, order) = match dataset.datatype().map_err(damaged)? {
        Datatype::FixedPoint { size, byte_order, layout } if layout.bit_offset == 0 => {
            (if layout.signed { Kind::Signed } else { Kind::Unsigned }, size, byte_order)
        }
        // The exponent's width tells IEEE numbers from others of the same size, such as bfloat16.
        Datatype::FloatingPoint { size, byte_order, layout }
            if matches!((size, layout.exponent_size), (2, 5) | (4, 8) | (8, 11)) =>
        {
            (Kind::Float, size, byte_order)
        }
        _ => refuse!("the dataset does not hold plain real numbers"),
    };
    Element::new(kind, size as usize, order == DatatypeByteOrder::BigEndian)
}

fn damaged(error: impl std::fmt::Display) -> Error {
    Error::new(format!(
        "the HDF5 file is truncated, damaged or uses an unsupported feature: {error}"
    ))
}
