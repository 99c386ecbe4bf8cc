//! Datasets whose values are kept elsewhere: in other datasets (virtual ones) or in plain files.

use std::path::PathBuf;

use rust_hdf5::{H5Dataset, Selection, VirtualMapping};

use super::dataset;
use super::links::{Node, damaged};
use crate::error::{Error, Result, refuse};
use crate::pages::Joined;
use crate::source::{Source, Stored, Window, affordable, padded};

/// How deep virtual datasets may be made of virtual datasets.
const MAX_DEPTH: usize = 8;

/// Opens the dataset at `node`, wherever its values are. HDF5 would put zeros for a missing file.
pub(super) fn open(node: &Node, dataset: H5Dataset) -> Result<Stored> {
    open_nested(node, dataset, 0)
}

fn open_nested(node: &Node, dataset: H5Dataset, depth: usize) -> Result<Stored> {
    for segment in dataset.external_files().map_err(damaged)? {
        node.locate(&segment.name)?;
    }
    let mappings = dataset.virtual_mappings().map_err(damaged)?;
    let stored = dataset::open(dataset)?;
    if mappings.is_empty() {
        return Ok(stored);
    }
    if depth == MAX_DEPTH {
        refuse!("virtual datasets form a loop");
    }
    let mut runs = Vec::new();
    for mapping in mappings {
        let part = Part { holder: node.clone(), mapping, depth };
        let source_shape = part.open()?.shape;
        runs.push(PageRun::of(part, &source_shape, &stored.shape));
    }
    if let Some(joined) = join(runs).filter(|joined| joined.page_count() == stored.shape[0]) {
        return Ok(Stored { source: Box::new(joined), ..stored });
    }
    // The library puts the whole dataset together for any part of it.
    affordable(&stored.shape)?;
    Ok(stored)
}

/// The objects that a virtual dataset is made of, as far as they can be found.
pub(super) fn sources(node: &Node, dataset: &H5Dataset) -> impl Iterator<Item = Node> {
    let mappings = dataset.virtual_mappings().unwrap_or_default();
    mappings.into_iter().filter_map(|mapping| source_node(node, &mapping).ok())
}

/// The plain files that hold the values of a dataset, as far as they can be found.
pub(super) fn plain_files(node: &Node, dataset: &H5Dataset) -> impl Iterator<Item = PathBuf> {
    let segments = dataset.external_files().unwrap_or_default();
    segments.into_iter().filter_map(|segment| node.locate(&segment.name).ok())
}

fn source_node(holder: &Node, mapping: &VirtualMapping) -> Result<Node> {
    let root = match mapping.source_file_name.as_str() {
        "." => holder.clone(),
        name => holder.other_file(name)?,
    };
    let found = root.find(&format!("/{}", mapping.source_dset_name))?;
    found.ok_or_else(|| Error::new("there is no such dataset"))
}

/// One source of a virtual dataset. It is opened for each read, since there may be thousands.
struct Part {
    holder: Node,
    mapping: VirtualMapping,
    depth: usize,
}

impl Part {
    fn open(&self) -> Result<Stored> {
        let VirtualMapping { source_file_name: file, source_dset_name: name, .. } = &self.mapping;
        let open = || {
            let node = source_node(&self.holder, &self.mapping)?;
            let dataset = node.dataset()?.ok_or_else(|| Error::new("it is not a dataset"))?;
            open_nested(&node, dataset, self.depth + 1)
        };
        open().map_err(|error| match self.depth {
            0 => Error::new(format!(
                "the virtual dataset's link to {file}:{name} cannot be followed: {error}"
            )),
            _ => error,
        })
    }
}

/// A part that fills whole pages of a stack from one box of its source, as in nearly every scan.
struct PageRun {
    part: Part,
    first_page: usize,
    source_box: Window,
}

impl PageRun {
    fn of(part: Part, source_shape: &[usize], shape: &[usize]) -> Option<Self> {
        let &[_, height, width] = shape else {
            return None;
        };
        let [pages, rows, columns] = only_box(&part.mapping.virtual_selection, shape)?;
        let source_box = only_box(&part.mapping.source_selection, source_shape)?;
        let is_whole_pages = (rows, columns) == (0..height, 0..width)
            && source_box.clone().map(|range| range.len()) == [pages.len(), height, width];
        is_whole_pages.then_some(Self { part, first_page: pages.start, source_box })
    }
}

impl Source for PageRun {
    fn read(&mut self, window: &Window) -> Result<Vec<f64>> {
        let shifted = std::array::from_fn(|axis| {
            let offset = self.source_box[axis].start;
            offset + window[axis].start..offset + window[axis].end
        });
        self.part.open()?.source.read(&shifted)
    }
}

/// The runs as one stack, if each starts where the one before it ends.
fn join(runs: Vec<Option<PageRun>>) -> Option<Joined> {
    let mut runs: Vec<PageRun> = runs.into_iter().collect::<Option<_>>()?;
    runs.sort_by_key(|run| run.first_page);
    let mut joined = Joined::default();
    for run in runs {
        if run.first_page != joined.page_count() {
            return None;
        }
        joined.push(run.source_box[0].len(), run);
    }
    Some(joined)
}

/// The selection as a window, if it is one box within an array of up to three axes.
fn only_box(selection: &Selection, shape: &[usize]) -> Option<Window> {
    let lengths: Vec<u64> = shape.iter().map(|&length| length as u64).collect();
    let [(starts, counts)] = &selection.to_boxes(&lengths).ok()?[..] else {
        return None;
    };
    let mut window = [0..1, 0..1, 0..1];
    let own_axes = &mut window[3usize.checked_sub(shape.len())?..];
    for (range, (&start, &count)) in own_axes.iter_mut().zip(starts.iter().zip(counts)) {
        *range = start as usize..start.saturating_add(count) as usize;
    }
    let mut ends = window.iter().zip(padded(shape).ok()?);
    ends.all(|(range, length)| range.end <= length).then_some(window)
}
