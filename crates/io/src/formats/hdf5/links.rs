//! From a path in an HDF5 file to the object that it names, through soft and external links.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rust_hdf5::{DatasetAccess, H5Dataset, H5File, H5Group, Hdf5Error, LinkClass};
use tempfile::TempPath;

use super::superblock;
use crate::error::{Error, Result, refuse};
use crate::source::Origin;

/// HDF5 itself gives up after 16 links.
const MAX_LINKS: usize = 32;

struct File {
    library: H5File,
    path: PathBuf,
    /// The files whose links led here.
    reached_through: Vec<PathBuf>,
    /// The library reads only from disk, so bytes in memory are put there.
    _copy: Option<TempPath>,
}

/// A group or a dataset, by the file that holds it and a path with no links in it.
#[derive(Clone)]
pub(super) struct Node {
    file: Arc<File>,
    names: Vec<String>,
}

/// A name in a group.
pub(super) struct Member {
    pub name: String,
    pub is_link: bool,
    pub node: Result<Node>,
}

impl Node {
    pub(super) fn root(origin: &Origin) -> Result<Self> {
        Self::open(origin, Vec::new())
    }

    fn open(origin: &Origin, reached_through: Vec<PathBuf>) -> Result<Self> {
        superblock::require_whole(origin)?;
        let (path, _copy) = match origin {
            Origin::File(path) => (path.clone(), None),
            Origin::Bytes(bytes) => {
                let copy = tempfile::NamedTempFile::new()?.into_temp_path();
                std::fs::write(&copy, bytes)?;
                (copy.to_path_buf(), Some(copy))
            }
        };
        // A lock fails on many network drives, and beside a viewer that has the file open.
        let library = H5File::options().no_locking().open(&path).map_err(damaged)?;
        Ok(Self {
            file: Arc::new(File { library, path, reached_through, _copy }),
            names: Vec::new(),
        })
    }

    pub(super) fn file_path(&self) -> &Path {
        &self.file.path
    }

    /// The files that were needed to reach this object.
    pub(super) fn files(&self) -> Vec<PathBuf> {
        self.file.reached_through.iter().chain([&self.file.path]).cloned().collect()
    }

    /// The same for every way of reaching one object.
    pub(super) fn identity(&self) -> String {
        let file = self.file.path.canonicalize().unwrap_or_else(|_| self.file.path.clone());
        let name = self.group().map_or_else(|| self.names.join("/"), |group| group.name().into());
        format!("{}:{name}", file.display())
    }

    pub(super) fn group(&self) -> Option<H5Group> {
        let root = self.file.library.root_group();
        if self.names.is_empty() { Some(root) } else { root.group(&self.names.join("/")).ok() }
    }

    /// `None` for a group or a named type.
    pub(super) fn dataset(&self) -> Result<Option<H5Dataset>> {
        if self.group().is_some() {
            return Ok(None);
        }
        // Values that are kept in a plain file are looked for beside the HDF5 file.
        let access = DatasetAccess::new().efile_prefix("${ORIGIN}");
        match self.file.library.dataset_with(&self.names.join("/"), access) {
            Ok(dataset) => Ok(Some(dataset)),
            Err(Hdf5Error::NotFound(_)) => Ok(None),
            Err(error) => Err(damaged(error)),
        }
    }

    /// The hard links of a group, and then the others.
    pub(super) fn members(&self) -> Result<Vec<Member>> {
        let Some(group) = self.group() else {
            return Ok(Vec::new());
        };
        let member = |name: String| Member {
            is_link: !matches!(group.link_class(&name), Ok(LinkClass::Hard)),
            node: self
                .find(&name)
                .and_then(|node| node.ok_or_else(|| damaged(format!("{name} is lost")))),
            name,
        };
        let mut members: Vec<_> =
            group.link_names().map_err(damaged)?.into_iter().map(member).collect();
        members.sort_by_key(|member| member.is_link);
        Ok(members)
    }

    /// `None` if there is nothing of that name. A link on the way that leads nowhere is an error.
    pub(super) fn find(&self, path: &str) -> Result<Option<Self>> {
        self.walk(path, &mut 0)
    }

    fn walk(&self, path: &str, links_followed: &mut usize) -> Result<Option<Self>> {
        let mut node = self.clone();
        if path.starts_with('/') {
            node.names.clear();
        }
        for name in path.split('/').filter(|name| !matches!(*name, "" | ".")) {
            let link = match node.group().map(|group| group.link_class(name)) {
                None | Some(Err(Hdf5Error::NotFound(_))) => return Ok(None),
                Some(link) => link.map_err(damaged)?,
            };
            node = node.follow(name, &link, links_followed)?;
        }
        Ok(Some(node))
    }

    fn follow(&self, name: &str, link: &LinkClass, links_followed: &mut usize) -> Result<Self> {
        let names = [&self.names[..], &[name.to_owned()]].concat();
        let own_path = names.join("/");
        let (target, start, path) = match link {
            LinkClass::Hard => return Ok(Self { file: self.file.clone(), names }),
            LinkClass::Soft { path } => (path.clone(), Ok(self.clone()), path),
            LinkClass::External { file, path } => {
                (format!("{file}:{path}"), self.other_file(file), path)
            }
            LinkClass::UserDefined { .. } => refuse!("the link {own_path} is of an unknown kind"),
        };
        *links_followed += 1;
        let found = start.and_then(|start| {
            if *links_followed > MAX_LINKS {
                refuse!("the links form a loop");
            }
            start.walk(path, links_followed)?.ok_or_else(|| Error::new("there is no such object"))
        });
        let broken = |cause: &dyn fmt::Display| {
            Error::new(format!("the link {own_path} to {target} cannot be followed: {cause}"))
        };
        // A loop is named once, not at every turn.
        found.map_err(|error| {
            if *links_followed > MAX_LINKS {
                broken(&"the links form a loop")
            } else {
                broken(&error)
            }
        })
    }

    /// The root of a file that this one names.
    pub(super) fn other_file(&self, name: &str) -> Result<Self> {
        Self::open(&Origin::File(self.locate(name)?), self.files())
    }

    /// Looks where HDF5 does: beside this file, also for the last part of an absolute name, and in the working folder.
    pub(super) fn locate(&self, name: &str) -> Result<PathBuf> {
        let (own, name) = (&self.file.path, Path::new(name));
        let last_part = name.file_name().filter(|_| name.is_absolute()).map(Path::new);
        let places = [Some(own.clone()), own.canonicalize().ok()];
        let folders = || places.iter().flatten().filter_map(|place| place.parent());
        let beside = [name]
            .into_iter()
            .chain(last_part)
            .flat_map(|name| folders().map(move |folder| folder.join(name)));
        let found = beside.chain([name.to_owned()]).find(|path| path.is_file());
        found.ok_or_else(|| {
            Error::new(format!("there is no file {}: put it beside this one", name.display()))
        })
    }
}

pub(super) fn damaged(error: impl fmt::Display) -> Error {
    Error::new(format!(
        "the HDF5 file is truncated, damaged or uses an unsupported feature: {error}"
    ))
}
