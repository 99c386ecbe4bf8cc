//! The `[problem]` tables.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::Path;

use irmgl_methods::Value;
use irmgl_problems::internal::{
    BUILT_IN_IMAGES, Detection, Files, Given, Peaks, Syntax, UnknownKey, Warning,
};
use irmgl_problems::{Key, Keys, Registry, Rule};
use irmgl_results::{Cause, Keyed};

use super::grid::{Grid, Point};
use super::run::Run;
use super::section::Section;
use crate::experiment::run::Problem;

/// The keys that name the true image.
pub(super) const IMAGE_KEYS: [&str; 2] = ["image", "images"];

/// A `[problem]` table with its lists, and with its folders and patterns as lists of files.
pub(super) struct ProblemTable {
    pub section: Section,
    pub grid: Grid,
}

impl ProblemTable {
    pub(super) fn read(section: Section, files: &mut Files) -> Result<Self, Cause> {
        section.check_spelling_of("kind")?;
        let mut grid = Grid::of(&section, &[])?;
        if let Some(images) = images(&section, files)? {
            grid.axes.insert("images".into(), images);
        }
        Ok(Self { section, grid })
    }

    pub(super) fn is_measured(&self) -> bool {
        self.grid.axes.get("kind").is_some_and(|kinds| *kinds == ["scan".into()])
    }

    /// Checks one combination.
    pub(super) fn problem(
        &self,
        point: &Point<'_>,
        reader: &mut ProblemReader<'_>,
    ) -> Result<Problem, Cause> {
        let failed = |cause: Cause| match cause.is::<UnknownKey>() {
            true => self.section.blame(cause),
            false => self.section.fail(cause),
        };
        reader.read(point, self.section.has("images")).map_err(failed)
    }
}

/// The files that `images` names, in natural order within each folder or pattern.
pub(super) fn images(section: &Section, files: &mut Files) -> Result<Option<Vec<Value>>, Cause> {
    let Some(entries) = section.list("images", Rule::text())? else { return Ok(None) };
    let mut names = Vec::new();
    for entry in entries {
        if BUILT_IN_IMAGES.contains(&entry.as_str()) && !files.folder().join(&entry).is_dir() {
            names.push(Value::Text(entry));
            continue;
        }
        let failed = |cause| section.fail(format_args!("images: {cause}"));
        let listing = irmgl_io::list_pictures(files.folder(), Path::new(&entry)).map_err(failed)?;
        if !listing.skipped.is_empty() {
            let skipped: Vec<_> =
                listing.skipped.iter().map(|file| file.display().to_string()).collect();
            let cause = "left out, as no picture by its extension";
            let subject = format!("{entry}: {}", skipped.join(", "));
            let text = format!("{entry}: {cause}: {}", skipped.join(", "));
            files.warnings.insert(Warning { kind: cause.into(), subject, text });
        }
        for file in listing.files {
            let text = file.to_str().ok_or_else(|| {
                section.fail(format_args!("images: the name {} is not UTF-8", file.display()))
            })?;
            let name = Value::Text(text.replace(std::path::MAIN_SEPARATOR, "/"));
            if !names.contains(&name) {
                names.push(name);
            }
        }
    }
    Ok(Some(names))
}

/// What all problems of an experiment are read with.
pub(super) struct ProblemReader<'a> {
    pub registry: &'a Registry,
    pub files: &'a mut Files,
    pub peaks: Peaks,
    /// How many have been read.
    pub count: usize,
}

impl ProblemReader<'_> {
    fn read(&mut self, point: &Point<'_>, is_from_images: bool) -> Result<Problem, Cause> {
        let given =
            point.iter().map(|(key, value)| (key.to_string(), Given::Value((*value).clone())));
        let mut keys = Keys::new(given, Syntax::Experiment, self.files);
        let names: Vec<_> = self.registry.kinds().map(|kind| kind.name()).collect();
        let name = keys.required("kind", Rule::choice(&names))?;
        let kind =
            self.registry.kinds().find(|kind| kind.name() == name).ok_or("the kind is gone")?;
        let known = kind.keys();
        let known: Vec<&str> = ["kind"].into_iter().chain(known.iter().map(Key::name)).collect();
        keys.allow(&known)?;
        let spec = kind.read(&mut keys)?;
        if let Some(key) = keys.settled().keys().find(|key| !known.contains(&key.as_str())) {
            return Err(format!(
                "the kind {name} reads {key:?}, but does not list it among its keys"
            )
            .into());
        }
        if spec.detection() != Detection::Measured {
            keys.settle("peak", self.peaks.psnr);
            keys.settle("ssim_range", self.peaks.ssim);
        }
        self.count += 1;
        Ok(Problem {
            number: self.count,
            spec,
            peaks: self.peaks,
            is_from_images,
            settings: keys.settled().iter().map(|(key, value)| (key, value.into())).collect(),
        })
    }
}

pub(super) fn peaks(metrics: Option<&Section>) -> Result<Peaks, Cause> {
    let Some(metrics) = metrics else { return Ok(Peaks { psnr: 1.0, ssim: 1.0 }) };
    metrics.allow(&["peak", "ssim_range"])?;
    let psnr = metrics.optional("peak", Rule::positive())?.unwrap_or(1.0);
    Ok(Peaks { psnr, ssim: metrics.optional("ssim_range", Rule::positive())?.unwrap_or(psnr) })
}

/// A warning for each true image that is far from running up to 1.
pub(super) fn off_scale_warnings(files: &Files) -> impl Iterator<Item = Warning> {
    let off_scale =
        files.brightness.iter().filter(|(_, brightest)| !(0.1..=2.0).contains(*brightest));
    off_scale.map(|(image, brightest)| Warning {
        kind: "off scale".into(),
        subject: format!("{image}, which reaches {brightest}"),
        text: format!(
            "{image} reaches {brightest}, but PSNR and SSIM assume a peak of 1 unless [metrics] sets peak, \
             and irmgl, graphla and it-graphla expect images in [0, 1]"
        ),
    })
}

/// What to say if two images are one file under two names. `hashes` has that of each file.
pub(super) fn repeated_image_warning(
    runs: &[Run],
    hashes: &BTreeMap<String, String>,
    folder: &Path,
) -> Option<String> {
    let images: BTreeSet<&str> = runs.iter().map(|run| run.text("image")).collect();
    let mut first_names = HashMap::new();
    images.into_iter().find_map(|image| {
        let variable = irmgl_io::split_variable(&folder.join(image)).1.map(String::from);
        let first = *first_names.entry((hashes.get(image)?, variable)).or_insert(image);
        (first != image).then(|| {
            format!("{first} and {image} are the same picture, which the means and the paired tests then count twice")
        })
    })
}
