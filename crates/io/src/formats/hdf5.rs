//! HDF5, which includes Data Exchange files and MATLAB's version 7.3.

use std::collections::HashMap;

use hdf5_pure::{
    AttrValue, Dataset, Datatype, DatatypeByteOrder, File, Group, Layout, ReadSeekSource,
};

use super::container::{Container, Form, Listed};
use crate::element::{Element, Kind};
use crate::error::{Error, Result, refuse};
use crate::source::{Contiguous, Origin, Source, Stored, Window, affordable, padded, runs};
use crate::sparse::{Compressed, Sparse};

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
                let source = Chunked { dataset, element, shape: axes, row_values };
                Ok(Stored { full_scale: element.full_scale(), ..Stored::new(shape, source) })
            }
        }
    }

    fn path(&self, name: &str) -> String {
        if self.is_matlab { name.replace('.', "/") } else { name.to_owned() }
    }

    /// The values of a dataset of a sparse matrix. MATLAB leaves out those that would be empty.
    fn numbers(&self, group: &Group, name: &str) -> Result<Vec<f64>> {
        if !group.datasets().map_err(damaged)?.iter().any(|found| found == name) {
            return Ok(Vec::new());
        }
        let dataset = group.dataset(name).map_err(damaged)?;
        if shape(&dataset)?.contains(&0) {
            Ok(Vec::new())
        } else {
            self.stored(dataset)?.read_all()
        }
    }

    /// `None` if the dataset is neither numbers nor an object.
    fn list_dataset(&self, name: String, dataset: &Dataset) -> Result<Option<Listed>> {
        let attributes = dataset.attrs().unwrap_or_default();
        if let Some(form) = matlab_object(&attributes) {
            return Ok(Some(Listed { name, shape: Vec::new(), form }));
        }
        if element(dataset).is_err() || matlab_class(&attributes) == Some("char") {
            return Ok(None);
        }
        let mut shape = shape(dataset)?;
        if self.is_matlab {
            shape.reverse();
        }
        Ok(Some(Listed { name, shape, form: Form::Full }))
    }
}

impl Container for Hdf5 {
    fn list(&self) -> Result<Vec<Listed>> {
        let (mut found, mut masks) = (Vec::new(), Vec::new());
        let mut pending: Vec<(String, Group)> = vec![(String::new(), self.file.root())];
        for _ in 0..MAX_GROUPS {
            let Some((prefix, group)) = pending.pop() else {
                break;
            };
            for name in group.datasets().map_err(damaged)? {
                let dataset = group.dataset(&name).map_err(damaged)?;
                let list = if is_h5py_bool(&dataset) { &mut masks } else { &mut found };
                list.extend(self.list_dataset(format!("{prefix}{name}"), &dataset)?);
            }
            // MATLAB keeps its own bookkeeping in groups whose names start with #.
            for name in
                group.groups().map_err(damaged)?.iter().filter(|name| !name.starts_with('#'))
            {
                let (group, name) =
                    (group.group(name).map_err(damaged)?, format!("{prefix}{name}"));
                if let Some(shape) = sparse_shape(&group)? {
                    found.push(Listed { name, shape: shape.to_vec(), form: Form::Sparse });
                } else if let Some(form) = matlab_object(&group.attrs().unwrap_or_default()) {
                    found.push(Listed { name, shape: Vec::new(), form });
                } else {
                    pending.push((format!("{name}/"), group));
                }
            }
        }
        // A mask beside the numbers does not put in doubt which array is meant.
        if found.is_empty() {
            found = masks;
        }
        found.sort_by(|a, b| a.name.cmp(&b.name));
        Ok(found)
    }

    fn open_sparse(&self, name: &str) -> Result<Option<Sparse>> {
        let Ok(group) = self.file.group(&self.path(name)) else {
            return Ok(None);
        };
        let Some([rows, columns]) = sparse_shape(&group)? else {
            return Ok(None);
        };
        let compressed = Compressed {
            starts: self.numbers(&group, "jc")?,
            indices: self.numbers(&group, "ir")?,
        };
        Sparse::from_columns(rows, columns, &compressed, &self.numbers(&group, "data")?).map(Some)
    }

    fn is_matlab(&self) -> bool {
        self.is_matlab
    }

    fn is_octave_hdf5(&self) -> bool {
        let root = self.file.root();
        let mut variables = root
            .groups()
            .into_iter()
            .flatten()
            .filter_map(|name| root.group(&name).ok()?.attrs().ok());
        variables.any(|attributes| attributes.contains_key("OCTAVE_NEW_FORMAT"))
    }

    fn open(&self, name: &str) -> Result<Option<Stored>> {
        let dataset = match self.file.dataset(&self.path(name)) {
            Ok(dataset) => dataset,
            Err(
                hdf5_pure::Error::NotADataset(_)
                | hdf5_pure::Error::Format(hdf5_pure::FormatError::PathNotFound(_)),
            ) => return Ok(None),
            Err(error) => return Err(damaged(error)),
        };
        // MATLAB stores the shape of an empty array in place of its values.
        if dataset.attrs().is_ok_and(|attributes| attributes.contains_key("MATLAB_empty")) {
            refuse!("the array is empty");
        }
        let attributes = ["units", "axes"]
            .into_iter()
            .filter_map(|key| Some((key, attribute(&dataset, key)?)))
            .collect();
        let is_bool = is_h5py_bool(&dataset)
            || attribute(&dataset, "MATLAB_class").is_some_and(|class| class == "logical");
        let mut stored = self.stored(dataset)?;
        if is_bool {
            stored.full_scale = Some(1.0);
        }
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

type Attributes = HashMap<String, AttrValue>;

fn matlab_class(attributes: &Attributes) -> Option<&str> {
    attributes.get("MATLAB_class")?.as_str()
}

fn matlab_object(attributes: &Attributes) -> Option<Form> {
    let class = matlab_class(attributes)?.to_owned();
    let is_object = class == "function_handle" || attributes.contains_key("MATLAB_object_decode");
    is_object.then_some(Form::Object { class })
}

/// The rows and columns of a group that is a MATLAB sparse matrix.
fn sparse_shape(group: &Group) -> Result<Option<[usize; 2]>> {
    let attributes = group.attrs().unwrap_or_default();
    let Some(rows) = attributes.get("MATLAB_sparse") else {
        return Ok(None);
    };
    let rows = rows.as_u64().ok_or_else(|| damaged("a sparse matrix has no number of rows"))?;
    let starts = affordable(&shape(&group.dataset("jc").map_err(damaged)?)?)?;
    Ok(Some([rows as usize, starts.saturating_sub(1)]))
}

fn shape(dataset: &Dataset) -> Result<Vec<usize>> {
    Ok(dataset.shape().map_err(damaged)?.into_iter().map(|length| length as usize).collect())
}

fn attribute(dataset: &Dataset, name: &str) -> Option<String> {
    Some(dataset.attrs().ok()?.get(name)?.as_str()?.to_owned())
}

/// HDF5 has no type for truth values, so h5py writes an enumeration.
fn is_h5py_bool(dataset: &Dataset) -> bool {
    matches!(dataset.datatype(), Ok(Datatype::Enumeration { size: 1, members, .. })
        if members.iter().map(|member| member.name.as_str()).eq(["FALSE", "TRUE"]))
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
        _ if is_h5py_bool(dataset) => (Kind::Unsigned, 1, DatatypeByteOrder::LittleEndian),
        Datatype::Compound { .. } => {
            refuse!(
                "the dataset does not hold plain real numbers: it is complex or has named fields"
            )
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
