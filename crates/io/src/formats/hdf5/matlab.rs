//! What MATLAB's version 7.3 adds to HDF5: classes, empty arrays, text and sparse matrices.

use rust_hdf5::{H5Dataset, H5Group};

use super::dataset;
use super::links::{Node, damaged};
use crate::error::Result;
use crate::formats::container::Form;
use crate::source::affordable;
use crate::sparse::{Compressed, Sparse};

pub(super) fn has_class(dataset: &H5Dataset, class: &str) -> bool {
    dataset::attribute(dataset, "MATLAB_class").is_some_and(|found| found == class)
}

/// MATLAB stores the shape of an empty array in place of its values.
pub(super) fn is_empty(dataset: &H5Dataset) -> bool {
    dataset.attr("MATLAB_empty").is_ok()
}

pub(super) fn dataset_object(dataset: &H5Dataset) -> Option<Form> {
    object(dataset::attribute(dataset, "MATLAB_class")?, &dataset.attr_names().ok()?)
}

pub(super) fn group_object(group: &H5Group) -> Option<Form> {
    object(group.attr_string("MATLAB_class").ok()?, &group.attr_names().ok()?)
}

fn object(class: String, attributes: &[String]) -> Option<Form> {
    let is_object =
        class == "function_handle" || attributes.iter().any(|name| name == "MATLAB_object_decode");
    is_object.then_some(Form::Object { class })
}

pub(super) fn text(dataset: H5Dataset) -> Option<String> {
    if is_empty(&dataset) {
        return None;
    }
    let codes = dataset::open(dataset).ok()?.read_all().ok()?;
    codes.into_iter().map(|code| char::from_u32(code as u32)).collect()
}

/// The rows and columns of a group that is a sparse matrix.
pub(super) fn sparse_shape(node: &Node) -> Result<Option<[usize; 2]>> {
    let Some(rows) = node.group().and_then(|group| group.attr("MATLAB_sparse").ok()) else {
        return Ok(None);
    };
    let rows = rows.read_numeric_as::<u64>().map_err(damaged)?;
    let (Some(&rows), Some(starts)) = (rows.first(), member(node, "jc")?) else {
        return Err(damaged("a sparse matrix has no shape"));
    };
    Ok(Some([rows as usize, affordable(&starts.shape())?.saturating_sub(1)]))
}

pub(super) fn read_sparse(node: &Node) -> Result<Option<Sparse>> {
    let Some([rows, columns]) = sparse_shape(node)? else {
        return Ok(None);
    };
    // MATLAB leaves out the datasets that would be empty.
    let numbers = |name| match member(node, name)? {
        Some(found) if !found.shape().contains(&0) => dataset::open(found)?.read_all(),
        _ => Ok(Vec::new()),
    };
    let compressed = Compressed { starts: numbers("jc")?, indices: numbers("ir")? };
    Sparse::from_columns(rows, columns, &compressed, &numbers("data")?).map(Some)
}

fn member(group: &Node, name: &str) -> Result<Option<H5Dataset>> {
    group.find(name)?.map_or(Ok(None), |node| node.dataset())
}
