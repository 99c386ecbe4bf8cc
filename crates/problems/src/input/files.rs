//! The files that a problem names. In an experiment their contents are part of the cache key.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::fs::File;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use irmgl_core::{Image, Planes, Shape};
use irmgl_io::{Array, ArrayFile, Picture};
use irmgl_scan::to_image_with_gaps;

use super::warning::Warning;
use crate::error::{Result, refuse};

/// A file that a key names.
#[derive(Debug, Clone)]
pub struct InputFile {
    name: String,
    path: PathBuf,
    /// As it was when the experiment was read.
    contents: Option<Contents>,
}

#[derive(Debug, Clone)]
struct Contents {
    hash: String,
    stamp: Option<Stamp>,
}

/// The length and the time of change of each file, which spare hashing them after every run.
type Stamp = Vec<(u64, SystemTime)>;

fn stamp(path: &Path) -> Option<Stamp> {
    let of_file = |file: &PathBuf| {
        let metadata = file.metadata().ok()?;
        Some((metadata.len(), metadata.modified().ok()?))
    };
    irmgl_io::input_files(path).ok()?.iter().map(of_file).collect()
}

/// How stored samples become intensities.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Levels {
    /// PNG and JPEG run from 0 to 1; every other format is used as stored.
    ByFormat,
    /// Integers run from 0 to 1 in any format.
    ByType,
}

impl Levels {
    /// Those that the key `image_levels` names, if it is set.
    pub fn named(name: &str) -> Self {
        if name == "type" { Self::ByType } else { Self::ByFormat }
    }

    fn scale(self, picture: Picture) -> Picture {
        match self {
            Self::ByFormat => picture.normalized(),
            Self::ByType => picture.scaled_by_type(),
        }
    }
}

impl InputFile {
    /// The name that the user gave.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Where it is. In a MATLAB or HDF5 file this may end in `:NAME`.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Reads it as one grey picture. PNG and JPEG run from 0 to 1; other formats are used as stored.
    pub fn image(&self) -> Result<Image> {
        self.image_with(Levels::ByFormat, Planes::Single)
    }

    /// Reads it as `planes`. A grey picture gives three equal colours, and a taller stack its middle slices.
    #[doc(hidden)]
    pub fn image_with(&self, levels: Levels, planes: Planes) -> Result<Image> {
        self.stacked(levels.scale(self.picture(planes)?), planes, irmgl_scan::to_image)
    }

    /// The same with its NaN, and whether the file is a JPEG.
    pub(crate) fn image_with_gaps(&self, levels: Levels, planes: Planes) -> Result<(Image, bool)> {
        let picture = levels.scale(self.picture(planes)?);
        let is_lossy = picture.is_lossy;
        Ok((self.stacked(picture, planes, to_image_with_gaps)?, is_lossy))
    }

    /// How many slices it has, if it is a stack; otherwise 1.
    pub(crate) fn slices(&self) -> Result<usize> {
        let file = ArrayFile::open(&self.path)?;
        Ok(if file.has_channels() { 1 } else { file.shape()[0] })
    }

    fn picture(&self, planes: Planes) -> Result<Picture> {
        let mut file = ArrayFile::open(&self.path)?;
        let Planes::Slices { count, .. } = planes else { return Ok(file.picture()?) };
        let Some(spare) = file.shape()[0].checked_sub(count) else {
            refuse!("{} has {} slices, but {count} are needed", self.name, file.shape()[0]);
        };
        Ok(file.volume(spare / 2..spare / 2 + count)?)
    }

    fn stacked(
        &self,
        picture: Picture,
        planes: Planes,
        to_image: fn(&Array) -> irmgl_scan::Result<Image>,
    ) -> Result<Image> {
        self.check_unchanged()?;
        let arrays =
            if planes == Planes::Single { vec![picture.into_grey()] } else { picture.channels };
        let to_image = |array| to_image(array).map_err(|error| format!("{}: {error}", self.name));
        let images = arrays.iter().cycle().take(planes.count()).map(to_image);
        Ok(Image::stacked(images.collect::<std::result::Result<Vec<_>, _>>()?)?)
    }

    /// Fails if the file has changed since the experiment was read: a result would be stored
    /// under the key of the old contents. Call it after reading the file yourself.
    pub fn check_unchanged(&self) -> Result<()> {
        match &self.contents {
            Some(old) if old.stamp != stamp(&self.path) && old.hash != hash_of(&self.path)? => {
                refuse!("{} changed during the sweep", self.name)
            }
            _ => Ok(()),
        }
    }
}

/// Of all that `path` stands for: numbered files, and the files that its links lead to.
fn hash_of(path: &Path) -> Result<String> {
    let mut hasher = blake3::Hasher::new();
    for path in irmgl_io::input_files(path)? {
        let read = File::open(&path).and_then(|file| hasher.update_reader(file).map(drop));
        read.map_err(|error| format!("cannot read {}: {error}", path.display()))?;
    }
    Ok(hasher.finalize().to_hex().to_string())
}

/// What a sweep needs to know of a picture, so that it is read once and not for each setting.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Glance {
    /// That of one plane.
    pub shape: Shape,
    /// The number of values in the file, in all channels.
    pub samples: usize,
    /// The largest magnitude.
    pub brightest: f32,
}

/// The same of a matrix.
#[derive(Debug, Clone, Copy)]
pub(crate) struct MatrixOutline {
    pub rows: usize,
    pub columns: usize,
    pub entries: usize,
    pub is_matlab: bool,
}

/// The input files of one command or experiment.
#[derive(Debug, Default)]
pub struct Files {
    folder: PathBuf,
    /// Whether contents are hashed; where nothing is cached they need not be.
    is_tracked: bool,
    /// By the name that the experiment uses.
    contents: BTreeMap<String, Contents>,
    /// The hash of several files together, by the setting that stands for them.
    bound: BTreeMap<String, String>,
    glances: HashMap<(String, Levels, usize), Glance>,
    outlines: HashMap<String, MatrixOutline>,
    /// The largest magnitude in each true image.
    pub brightness: BTreeMap<String, f32>,
    /// What is allowed in these files, but probably not meant.
    pub warnings: BTreeSet<Warning>,
}

impl Files {
    /// For an experiment: names are relative to `folder`, and contents are hashed.
    pub fn tracked(folder: &Path) -> Self {
        Self { folder: folder.to_owned(), is_tracked: true, ..Self::default() }
    }

    /// The folder that names are relative to.
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// The file called `name`, whose contents now count in the key of any run with that setting.
    pub fn register(&mut self, name: &Path) -> Result<InputFile> {
        let (path, name) = (self.folder.join(name), name.to_string_lossy().into_owned());
        if self.is_tracked && !self.contents.contains_key(&name) {
            let stamp = stamp(&path);
            self.contents.insert(name.clone(), Contents { hash: hash_of(&path)?, stamp });
        }
        Ok(InputFile { contents: self.contents.get(&name).cloned(), name, path })
    }

    /// Makes the names and contents of all `files` count in the key of any run that has `setting` as a value.
    pub fn bind(&mut self, setting: &str, files: &[InputFile]) {
        let mut hasher = blake3::Hasher::new();
        for (name, contents) in
            files.iter().filter_map(|file| Some((&file.name, file.contents.as_ref()?)))
        {
            hasher.update(name.as_bytes()).update(contents.hash.as_bytes());
        }
        self.bound.insert(setting.to_owned(), hasher.finalize().to_hex().to_string());
    }

    /// The hash behind each name or setting.
    pub fn hashes(&self) -> BTreeMap<String, String> {
        let own =
            self.contents.iter().map(|(name, contents)| (name.clone(), contents.hash.clone()));
        own.chain(self.bound.clone()).collect()
    }

    /// The shape of the picture in `file`, which is thereby proved readable.
    pub fn picture_shape(&mut self, file: &InputFile) -> Result<Shape> {
        Ok(self.glance(file, Levels::ByFormat, Planes::Single)?.shape)
    }

    pub(crate) fn glance(
        &mut self,
        file: &InputFile,
        levels: Levels,
        planes: Planes,
    ) -> Result<Glance> {
        let key =
            (file.name.clone(), levels, if planes == Planes::Colour { 0 } else { planes.count() });
        if let Some(glance) = self.glances.get(&key) {
            return Ok(*glance);
        }
        let picture = file.picture(planes)?;
        let samples =
            picture.channels.iter().chain(&picture.alpha).map(|plane| plane.values().len()).sum();
        let image = file.stacked(levels.scale(picture), planes, irmgl_scan::to_image)?;
        let brightest = image.as_slice().iter().fold(0.0, |most, value| value.abs().max(most));
        Ok(*self.glances.entry(key).or_insert(Glance {
            shape: planes.plane_shape(image.shape()),
            samples,
            brightest,
        }))
    }

    pub(crate) fn matrix_outline(&mut self, file: &InputFile) -> Result<MatrixOutline> {
        if let Some(outline) = self.outlines.get(&file.name) {
            return Ok(*outline);
        }
        let matrix = irmgl_io::read_matrix(&file.path)?;
        self.warnings.extend(matrix.notes().iter().map(|note| Warning::about(&file.name, note)));
        let ((rows, columns), entries) = (matrix.shape(), matrix.entries().count());
        let outline = MatrixOutline { rows, columns, entries, is_matlab: matrix.is_matlab() };
        Ok(*self.outlines.entry(file.name.clone()).or_insert(outline))
    }
}
