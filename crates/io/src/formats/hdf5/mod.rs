//! HDF5, which includes Data Exchange, NeXus and MATLAB's version 7.3.

mod dataset;
mod elsewhere;
mod links;
mod matlab;
mod scans;
mod superblock;

use std::collections::{BTreeMap, BTreeSet, HashSet, VecDeque};
use std::path::PathBuf;

use rust_hdf5::H5Dataset;

use self::links::{Member, Node};
pub(crate) use self::superblock::has_signature;
use super::Wanted;
use super::container::{Container, Form, Listed, MAX_TEXT_LENGTH};
use crate::error::{Result, refuse};
use crate::source::{Origin, Stored};
use crate::sparse::Sparse;

/// Hard links can form cycles, so a listing visits only so many groups.
const MAX_GROUPS: usize = 1000;

pub(crate) struct Hdf5 {
    root: Node,
    /// MATLAB and Octave store the axes in the opposite order.
    is_matlab: bool,
    is_octave: bool,
}

impl Hdf5 {
    pub(crate) fn open(origin: &Origin, is_matlab: bool) -> Result<Self> {
        let root = Node::root(origin)?;
        let members = root.members().into_iter().flatten();
        let mut variables = members.filter_map(|member| member.node.ok()?.group());
        let is_octave = variables.any(|variable| variable.attr("OCTAVE_NEW_FORMAT").is_ok());
        Ok(Self { root, is_matlab, is_octave })
    }

    /// Every file that this one's links and virtual datasets lead to, as far as they can be followed.
    pub(crate) fn linked_files(&self) -> Result<BTreeSet<PathBuf>> {
        let (mut files, mut seen) = (BTreeSet::new(), HashSet::new());
        let mut pending: Vec<Node> =
            self.walk()?.into_iter().filter_map(|member| member.node.ok()).collect();
        while let Some(node) = pending.pop() {
            files.extend(node.files());
            let Ok(Some(dataset)) = node.dataset() else {
                continue;
            };
            files.extend(elsewhere::plain_files(&node, &dataset));
            for source in
                elsewhere::sources(&node, &dataset).filter(|source| seen.insert(source.identity()))
            {
                files.extend(source.files());
                // Only those that lead further stay open.
                let is_virtual =
                    |found: H5Dataset| elsewhere::sources(&source, &found).next().is_some();
                if source.dataset().ok().flatten().is_some_and(is_virtual) {
                    pending.push(source);
                }
            }
        }
        files.remove(self.root.file_path());
        Ok(files)
    }

    fn find(&self, name: &str) -> Result<Option<Node>> {
        // Octave makes a group of each variable, with the array inside it.
        if self.is_octave
            && let Ok(Some(array)) = self.root.find(&format!("{name}/value"))
        {
            return Ok(Some(array));
        }
        self.root.find(&if self.is_matlab { name.replace('.', "/") } else { name.to_owned() })
    }

    /// Every object once, by its whole path, and every link that leads nowhere.
    fn walk(&self) -> Result<Vec<Member>> {
        let (mut found, mut seen) = (Vec::new(), HashSet::from([self.root.identity()]));
        let (mut pending, mut groups) = (VecDeque::from(self.root.members()?), 0);
        let mut links = VecDeque::new();
        // Links wait until the end, so that an object goes by its own name.
        while let Some(member) = pending.pop_front().or_else(|| links.pop_front()) {
            if member.is_link {
                links.push_back(Member { is_link: false, ..member });
                continue;
            }
            if let Ok(node) = &member.node {
                // MATLAB keeps its own bookkeeping in groups whose names start with #.
                if (member.name.starts_with('#') && node.group().is_some())
                    || !seen.insert(node.identity())
                {
                    continue;
                }
                if groups < MAX_GROUPS
                    && node.group().is_some()
                    && group_variable(&member.name, node)?.is_none()
                {
                    groups += 1;
                    let inside = |inner: Member| Member {
                        name: format!("{}/{}", member.name, inner.name),
                        ..inner
                    };
                    pending.extend(node.members()?.into_iter().map(inside));
                }
            }
            found.push(member);
        }
        Ok(found)
    }

    /// `None` if the dataset is neither numbers nor an object.
    fn list_dataset(&self, name: String, dataset: &H5Dataset) -> Option<Listed> {
        if let Some(form) = matlab::dataset_object(dataset) {
            return Some(Listed { name, shape: Vec::new(), form });
        }
        let mut shape = if matlab::is_empty(dataset) { vec![0, 0] } else { dataset.shape() };
        if self.is_matlab || self.is_octave {
            shape.reverse();
        }
        let is_numeric = dataset::is_numeric(dataset) && !matlab::has_class(dataset, "char");
        is_numeric.then_some(Listed { name, shape, form: Form::Full })
    }
}

/// A group that is one MATLAB variable: a sparse matrix or an object.
fn group_variable(name: &str, node: &Node) -> Result<Option<Listed>> {
    let name = name.to_owned();
    Ok(match matlab::sparse_shape(node)? {
        Some(shape) => Some(Listed { name, shape: shape.to_vec(), form: Form::Sparse }),
        None => node.group().and_then(|group| matlab::group_object(&group)).map(|form| Listed {
            name,
            shape: Vec::new(),
            form,
        }),
    })
}

impl Container for Hdf5 {
    fn list(&self) -> Result<Vec<Listed>> {
        let (mut found, mut masks) = (Vec::new(), Vec::new());
        for Member { name, node, .. } in self.walk()? {
            match node.and_then(|node| Ok((node.dataset()?, node))) {
                Ok((Some(dataset), _)) => {
                    let list =
                        if dataset::is_h5py_bool(&dataset) { &mut masks } else { &mut found };
                    list.extend(self.list_dataset(name, &dataset));
                }
                Ok((None, node)) => found.extend(group_variable(&name, &node)?),
                Err(error) => {
                    let form = Form::Unreadable { cause: error.to_string() };
                    found.push(Listed { name, shape: Vec::new(), form });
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

    fn open(&self, name: &str) -> Result<Option<Stored>> {
        let Some(node) = self.find(name)? else {
            return Ok(None);
        };
        let Some(dataset) = node.dataset()? else {
            return Ok(None);
        };
        if matlab::is_empty(&dataset) {
            refuse!("the array is empty");
        }
        if matlab::has_class(&dataset, "char") {
            refuse!("{name} is text, not numbers");
        }
        let is_logical = matlab::has_class(&dataset, "logical");
        let attribute = |key| Some((key, dataset::attribute(&dataset, key)?));
        let attributes = ["units", "axes"].into_iter().filter_map(attribute).collect();
        let mut stored = elsewhere::open(&node, dataset)?;
        if is_logical {
            stored.full_scale = Some(1.0);
        }
        Ok(Some(if self.is_matlab || self.is_octave {
            stored.reversed()?
        } else {
            Stored { attributes, ..stored }
        }))
    }

    fn open_sparse(&self, name: &str) -> Result<Option<Sparse>> {
        self.find(name)?.map_or(Ok(None), |node| matlab::read_sparse(&node))
    }

    fn usual_array(&self, within: Option<&str>, wanted: Wanted) -> Result<Option<String>> {
        scans::usual_array(&self.root, within, wanted)
    }

    fn texts(&self) -> Result<BTreeMap<String, String>> {
        let mut texts = BTreeMap::new();
        let root = Member { name: String::new(), is_link: false, node: Ok(self.root.clone()) };
        for Member { name, node, .. } in self.walk()?.into_iter().chain([root]) {
            let Ok(node) = node else {
                continue;
            };
            let mut attributes = Vec::new();
            if let Some(group) = node.group() {
                attributes
                    .extend(group.attr_names().into_iter().flatten().map(|key| group.attr(&key)));
            } else if let Ok(Some(dataset)) = node.dataset() {
                attributes.extend(
                    dataset.attr_names().into_iter().flatten().map(|key| dataset.attr(&key)),
                );
                texts.extend(short_text(dataset).map(|text| (name.clone(), text)));
            }
            for attribute in attributes.into_iter().flatten() {
                let key = format!("{name}@{}", attribute.name());
                texts.extend(attribute.read_string().ok().map(|text| (key, text)));
            }
        }
        Ok(texts)
    }

    fn is_matlab(&self) -> bool {
        self.is_matlab
    }

    fn is_octave_hdf5(&self) -> bool {
        self.is_octave
    }
}

fn short_text(dataset: H5Dataset) -> Option<String> {
    match dataset.total_elements() {
        ..MAX_TEXT_LENGTH if matlab::has_class(&dataset, "char") => matlab::text(dataset),
        1 if dataset.element_size() < MAX_TEXT_LENGTH => dataset.read_strings_lossy().ok()?.pop(),
        _ => None,
    }
}
