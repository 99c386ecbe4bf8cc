//! The key `init` of a `[[method]]`.

use std::collections::hash_map::Entry;
use std::collections::{BTreeMap, HashMap};
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use irmgl_core::{Image, Shape};
use irmgl_methods::INITIALIZERS;
use irmgl_problems::InputFile;
use irmgl_problems::internal::{DATA_START, Detection, Files, Levels, Warning, refuse};
use irmgl_results::{Cause, Keyed, METHOD_PREFIX};
use ustr::ustr;

use super::file_lists::{by_stem, pictures, stem};
use super::run::{Problem, Run};

/// What the key `init` names.
pub(crate) enum Init {
    Initializer(&'static str),
    /// The blurred picture itself.
    Data,
    Truth,
    File(Box<StartFile>),
    /// A file for each image, by its stem.
    Folder(HashMap<String, StartFile>),
    /// The result of the method with this label or name.
    Method(&'static str),
}

pub(crate) struct StartFile {
    pub file: InputFile,
    /// Its shape when it is read as so many planes, so that it is read once for all problems.
    shapes: Mutex<HashMap<usize, Shape>>,
}

impl StartFile {
    fn open(name: &str, files: &mut Files) -> Result<Self, Cause> {
        let file = files.register(Path::new(name))?;
        irmgl_io::ArrayFile::open(file.path())?;
        Ok(Self { file, shapes: Mutex::default() })
    }

    /// Reads it as the true image of `problem` is read, so that both are on one scale.
    pub(crate) fn load(&self, problem: &Problem) -> Result<Image, Cause> {
        self.file
            .image_with(Levels::named(problem.settings.text("image_levels")), problem.spec.planes())
    }

    fn shape(&self, problem: &Problem) -> Result<Shape, Cause> {
        let mut shapes = self.shapes.lock().unwrap_or_else(PoisonError::into_inner);
        Ok(match shapes.entry(problem.spec.planes().count()) {
            Entry::Occupied(known) => *known.get(),
            Entry::Vacant(place) => {
                *place.insert(self.load(problem).map_err(|cause| format!("init: {cause}"))?.shape())
            }
        })
    }
}

impl Init {
    pub(super) fn read(init: &str, files: &mut Files) -> Result<Self, Cause> {
        if let Some(name) = INITIALIZERS.iter().find(|&&name| name == init) {
            return Ok(Self::Initializer(name));
        }
        if let Some(name) = init.strip_prefix(METHOD_PREFIX) {
            return Ok(Self::Method(ustr(name).as_str()));
        }
        let path = files.folder().join(init);
        let is_pattern =
            init.contains(['*', '?', '[']) && !irmgl_io::split_variable(&path).0.exists();
        let opened = match init {
            "truth" => Ok(Self::Truth),
            DATA_START => Ok(Self::Data),
            _ if (path.is_dir() && !init.is_empty()) || is_pattern => Self::folder(init, files),
            _ if init.contains('.') => {
                StartFile::open(init, files).map(|file| Self::File(Box::new(file)))
            }
            _ => refuse!(
                "init must be {}, truth or an image file, a folder of them or \"{METHOD_PREFIX}NAME\", not {init:?}",
                INITIALIZERS.join(", ")
            ),
        };
        opened.map_err(|cause| format!("init: {cause}").into())
    }

    fn folder(init: &str, files: &mut Files) -> Result<Self, Cause> {
        let names = pictures(init, files)?;
        let (mut starts, mut all) = (HashMap::new(), Vec::new());
        for (stem, name) in by_stem(&names)? {
            let start = StartFile::open(name, files)?;
            all.push(start.file.clone());
            starts.insert(stem.to_owned(), start);
        }
        files.bind(init, &all);
        Ok(Self::Folder(starts))
    }

    /// The file that starts `problem`, if this names files and has one for it.
    pub(crate) fn file_for(&self, problem: &Problem) -> Option<&StartFile> {
        match self {
            Self::File(file) => Some(file),
            Self::Folder(starts) => starts.get(stem(subject(problem))),
            Self::Initializer(_) | Self::Data | Self::Truth | Self::Method(_) => None,
        }
    }

    /// Fails if it makes no sense for `problem`.
    pub(super) fn check(&self, problem: &Problem) -> Result<(), Cause> {
        let shape = problem.spec.shape();
        match (self, self.file_for(problem)) {
            (Self::Initializer("fbp"), _) if !problem.spec.is_tomographic() => refuse!(
                "init \"fbp\" needs a CT problem; this one allows adjoint, tikhonov, tv, zero, truth or an image file"
            ),
            (Self::Truth, _) if problem.spec.detection() == Detection::Measured => {
                refuse!("init \"truth\" needs a simulated problem; a scan has no truth")
            }
            (Self::Data, _) if problem.settings.text("kind") != "blur" => {
                refuse!("init \"data\" needs a blur")
            }
            (Self::Folder(_), None) => {
                let image = subject(problem);
                refuse!(
                    "init has no start for {image}: it needs a file whose name begins with {}.",
                    stem(image)
                )
            }
            (_, Some(start)) if start.shape(problem)? != shape => {
                let [given, needed] = [start.shape(problem)?, shape]
                    .map(|whole| problem.spec.planes().plane_shape(whole));
                refuse!(
                    "init {:?} is {given}, but the problem's image is {needed}",
                    start.file.name()
                )
            }
            _ => Ok(()),
        }
    }
}

/// The true image of `problem`, or else its scan.
fn subject(problem: &Problem) -> &'static str {
    Some(problem.settings.text("image"))
        .filter(|image| !image.is_empty())
        .unwrap_or(problem.settings.text("data"))
}

/// What to say of a file that starts several images, or is a true image. `hashes` has that of each file.
pub(super) fn warnings(runs: &[Run], hashes: &BTreeMap<String, String>) -> Vec<Warning> {
    let (mut first_images, mut warnings) = (HashMap::new(), Vec::new());
    for run in runs.iter().filter(|run| run.seed == runs[0].seed) {
        let Some(start) = run.method.start.file_for(&run.case.problem) else { continue };
        let (name, image) = (start.file.name(), subject(&run.case.problem));
        let variable = |name: &str| name.rsplit_once(':').map(|(_, variable)| variable.to_owned());
        if hashes.get(name) == hashes.get(image) && variable(name) == variable(image) {
            warnings.push(Warning::about(
                name,
                "this start is the true image, so its method sees the truth",
            ));
        }
        if *first_images.entry(name).or_insert(image) != image {
            let cause = "this one file starts several images; a folder as init gives each its own, by file stem";
            warnings.push(Warning::about(name, cause));
        }
    }
    warnings
}
