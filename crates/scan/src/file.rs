//! From a file to prepared slices.

use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::diagnosis::{Cause, Warning};
use crate::error::refuse;
use crate::geometry::match_lengths;
use crate::repair::to_image;
use crate::rings::remove_rings;
use crate::sinograms::{Sinogram, Sinograms};
use crate::source::Source;
use crate::survey::{Sample, Survey};
use crate::{Center, Error, Geometry, Result, Scan, ScanOptions, sinogram_noise_std};

/// The number of slices, spread evenly through a stack, that settle its geometry.
const SAMPLED_SLICES: usize = 5;

/// Reads and prepares slice `slice`, counted from 0, of a scan. Its notes include the file's.
pub fn load_scan(path: &Path, options: &ScanOptions, slice: usize) -> Result<Scan> {
    let mut file = ScanFile::open(path, options, Some(slice..slice.saturating_add(1)))?;
    let mut scan = file.read(file.slices())?.remove(0);
    scan.notes.splice(0..0, file.notes);
    Ok(scan)
}

/// A stack of sinograms or projections, read a few slices at a time.
pub struct ScanFile {
    path: PathBuf,
    sinograms: Sinograms,
    survey: Survey,
    slices: Range<usize>,
    removes_rings: bool,
    notes: Vec<String>,
    /// Those of `notes` that every scan of raw counts gets.
    routine_notes: Vec<String>,
}

impl ScanFile {
    /// Opens `slices` of a scan, or all of them, and settles the geometry on a few that are not empty.
    /// A range that ends at `usize::MAX` runs to the last slice.
    pub fn open(path: &Path, options: &ScanOptions, slices: Option<Range<usize>>) -> Result<Self> {
        Self::try_open(path, options, slices).map_err(|error| blame(path, error))
    }

    fn try_open(path: &Path, options: &ScanOptions, slices: Option<Range<usize>>) -> Result<Self> {
        let source = Source::open(path, options)?;
        let (count, detectors) = (source.slice_count(), source.detector_count());
        let mut slices = slices.unwrap_or(0..count);
        if slices.end == usize::MAX {
            slices.end = count;
        }
        if slices.is_empty() || slices.end > count {
            refuse!("the slices asked for are not among the file's, which are 0 to {}", count - 1);
        }
        let mut notes = source.notes().to_vec();
        let mut options = ScanOptions { detectors: Some(detectors), ..options.clone() };
        // Assumed angles are checked against the views as the user's are.
        options.angles = options.angles.or(source.assumed_angles());
        notes.extend(match_lengths(&mut options, detectors));
        let geometry = Geometry::new(source.angles().to_vec(), &options)?;
        let mut sinograms = Sinograms::new(source, &options);

        let center = options.center.or(sinograms.are_counts.then_some(Center::Auto));
        let samples = samples(&mut sinograms, &slices)?;
        let mut survey = Survey::of(&samples, geometry, center, &options)?;
        if survey.is_truncated && sinograms.lacks_flat() {
            let message = format!(
                "the object is wider than the detector, so the ends of a view are no flat field: give {}",
                options.syntax.name("flat")
            );
            survey.findings.suspected.insert(0, Warning::new(Cause::Truncation, &message));
            survey.notes.push(message);
        }
        let correction = sinograms.are_counts.then(|| sinograms.describe_correction());
        let routine_notes: Vec<String> =
            correction.into_iter().chain(survey.axis_note.take()).collect();
        notes.extend(routine_notes.iter().chain(&survey.notes).cloned());
        let (path, removes_rings) = (path.to_owned(), options.remove_rings);
        Ok(Self { path, sinograms, survey, slices, removes_rings, notes, routine_notes })
    }

    /// The geometry that all slices share. If the axis drifts, it is that of the middle slice.
    pub fn geometry(&self) -> &Geometry {
        &self.survey.geometry
    }

    /// The slices that were opened, as indices into the file.
    pub fn slices(&self) -> Range<usize> {
        self.slices.clone()
    }

    /// What was assumed or found about the whole file, for telling the user.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The [`notes`](Self::notes) without those that every scan of raw counts gets.
    pub fn unusual_notes(&self) -> impl Iterator<Item = &String> {
        self.notes.iter().filter(|note| !self.routine_notes.contains(note))
    }

    /// Reads and prepares `slices`. A stack of projections is read through once for each call.
    pub fn read(&mut self, slices: Range<usize>) -> Result<Vec<Scan>> {
        let scans = self.sinograms.read(slices.clone()).and_then(|sinograms| {
            slices.zip(sinograms).map(|(slice, sinogram)| self.finish(slice, sinogram)).collect()
        });
        scans.map_err(|error| blame(&self.path, error))
    }

    /// The steps that need the axis.
    fn finish(&self, slice: usize, sinogram: Sinogram) -> Result<Scan> {
        let Sinogram { mut values, mut notes, saturation, .. } = sinogram;
        let geometry = self.survey.geometry_of(slice);
        if self.removes_rings {
            notes.extend(remove_rings(&mut values, &geometry, self.survey.findings.syntax));
        }
        let (sinogram, mut findings) = (to_image(&values)?, self.survey.findings.clone());
        findings.certain.extend(saturation);
        let (noise_std, margin) = (sinogram_noise_std(&sinogram), self.survey.margin);
        Ok(Scan { sinogram, geometry, noise_std, notes, margin, findings })
    }
}

/// The slice nearest the middle that is not all zero, and then others from one end to the other.
fn samples(sinograms: &mut Sinograms, slices: &Range<usize>) -> Result<Vec<Sample>> {
    let is_empty = |sinogram: &Sinogram| sinogram.values.values().iter().all(|&value| value == 0.0);
    let middle = slices.start + slices.len() / 2;
    let mut order: Vec<usize> = slices.clone().collect();
    order.sort_by_key(|slice| slice.abs_diff(middle));
    let mut samples = Vec::new();
    for slice in order {
        let sinogram = sinograms.read(slice..slice + 1)?.remove(0);
        if let Some(mistake) = &sinogram.mistake {
            refuse!("{mistake}");
        }
        if !is_empty(&sinogram) {
            samples.push(Sample { slice, sinogram: to_image(&sinogram.values)? });
            break;
        }
    }
    if samples.is_empty() {
        refuse!("the data are all zero");
    }
    for step in 0..SAMPLED_SLICES {
        // The middles of equal parts, since the first and last rows of a detector are often dark.
        let slice = slices.start + (2 * step + 1) * slices.len() / (2 * SAMPLED_SLICES);
        if samples.iter().all(|sample| sample.slice != slice) {
            let sinogram = sinograms.read(slice..slice + 1)?.remove(0);
            if !is_empty(&sinogram) {
                samples.push(Sample { slice, sinogram: to_image(&sinogram.values)? });
            }
        }
    }
    Ok(samples)
}

fn blame(path: &Path, error: Error) -> Error {
    match error {
        Error::Data(message) => Error::Data(format!("{}: {message}", path.display())),
        other => other,
    }
}
