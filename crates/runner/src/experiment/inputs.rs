//! The files that an experiment names.

use std::collections::BTreeMap;
use std::fs::File;
use std::path::{Path, PathBuf};

use irmgl_core::{Image, Shape};

use crate::error::Cause;

/// The built-in 256² photograph: CC0, by Lav Varshney.
pub fn camera() -> Image {
    let picture = irmgl_io::decode_picture(include_bytes!("../../assets/camera.png"));
    let grey = picture.expect("the built-in picture is a PNG").normalized().into_grey();
    irmgl_scan::to_image(&grey).expect("the built-in picture is finite")
}

#[derive(Debug)]
pub(crate) struct Inputs {
    folder: PathBuf,
    /// The hash of each file's contents, by the name that the experiment uses.
    pub hashes: BTreeMap<String, String>,
    pictures: BTreeMap<String, (Shape, f32)>,
}

impl Inputs {
    pub(super) fn beside(experiment: &Path) -> Self {
        let folder = experiment.parent().unwrap_or(Path::new("")).to_owned();
        Self { folder, hashes: BTreeMap::new(), pictures: BTreeMap::new() }
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.folder.join(name)
    }

    fn hash(&self, name: &str) -> Result<String, Cause> {
        let path = self.path(name);
        let path = irmgl_io::split_variable(&path).0;
        let mut hasher = blake3::Hasher::new();
        let read = File::open(path).and_then(|file| hasher.update_reader(file).map(drop));
        read.map_err(|error| format!("cannot read {}: {error}", path.display()))?;
        Ok(hasher.finalize().to_hex().to_string())
    }

    /// Notes the contents of `name`, which become part of the cache key.
    pub(super) fn register(&mut self, name: &str) -> Result<PathBuf, Cause> {
        if !self.hashes.contains_key(name) {
            self.hashes.insert(name.to_owned(), self.hash(name)?);
        }
        Ok(self.path(name))
    }

    /// Registers a picture and proves that it can be read.
    pub(super) fn register_image(&mut self, name: &str) -> Result<Shape, Cause> {
        if !self.pictures.contains_key(name) {
            self.register(name)?;
            let image = self.image(name)?;
            let brightest = image.as_slice().iter().fold(0.0, |most, value| value.abs().max(most));
            self.pictures.insert(name.to_owned(), (image.shape(), brightest));
        }
        Ok(self.pictures[name].0)
    }

    /// Fails if `name` is a registered file that has changed: its result would
    /// be stored under the key of the old contents.
    pub(crate) fn check_unchanged(&self, name: &str) -> Result<(), Cause> {
        match self.hashes.get(name) {
            Some(hash) if *hash != self.hash(name)? => {
                Err(format!("{name} changed during the sweep").into())
            }
            _ => Ok(()),
        }
    }

    pub(crate) fn psf(&self, name: &str) -> Result<Image, Cause> {
        Ok(irmgl_scan::normalized_psf(&self.image(name)?)
            .map_err(|error| format!("{name}: {error}"))?
            .0)
    }

    /// The largest magnitude in a registered picture.
    pub(super) fn brightest(&self, name: &str) -> Option<f32> {
        self.pictures.get(name).map(|picture| picture.1)
    }

    pub(crate) fn image(&self, name: &str) -> Result<Image, Cause> {
        let grey = irmgl_io::read_picture(self.path(name))?.normalized().into_grey();
        self.check_unchanged(name)?;
        irmgl_scan::to_image(&grey).map_err(|error| format!("{name}: {error}").into())
    }
}
