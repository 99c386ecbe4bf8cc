//! From a file to prepared slices.

use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::alignment::align;
use crate::diagnosis::stripes::remaining_stripes;
use crate::diagnosis::{Cause, Warning};
use crate::error::refuse;
use crate::geometry::match_lengths;
use crate::noise::noise_std_of;
use crate::rings::remove_rings;
use crate::sinograms::{Sinogram, Sinograms, as_image};
use crate::source::Source;
use crate::survey::{Sample, Survey};
use crate::{Center, Error, Geometry, Result, Scan, ScanOptions};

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
    /// That of `survey`, with the views in the order of the file.
    geometry: Geometry,
    options: ScanOptions,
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
        let mut notes = source.notes.clone();
        let mut options = ScanOptions { detectors: Some(detectors), ..options.clone() };
        // Assumed angles are checked against the views as the user's are.
        options.angles = options.angles.or(source.assumed_angles.clone());
        notes.extend(match_lengths(&mut options, detectors));
        let mut sinograms = Sinograms::new(source, &options, slices.start + slices.len() / 2)?;
        if let Some(first) = sinograms.lost.first() {
            let count = sinograms.lost.len();
            notes.push(format!(
                "dropped views that are blank or have no beam: {count}, from view {first} on"
            ));
        }
        let geometry = Geometry::new(sinograms.angles(), &options)?;

        let center = options.center.or(sinograms.are_counts.then_some(Center::Auto));
        let samples = samples(&mut sinograms, &slices)?;
        let mut survey = Survey::of(samples, geometry, center, &options)?;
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
        let (path, mut geometry) = (path.to_owned(), survey.geometry.clone());
        geometry.sampling.angles = sinograms.in_stored_order(sinograms.angles());
        Ok(Self { path, sinograms, survey, slices, geometry, options, notes, routine_notes })
    }

    /// The geometry that all slices share. If the axis drifts, it is that of the middle slice.
    pub fn geometry(&self) -> &Geometry {
        &self.geometry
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
        let Sinogram { mut views, mut notes, saturation, .. } = sinogram;
        let (mut geometry, syntax) = (self.survey.geometry_of(slice), self.options.syntax);
        if self.options.remove_rings {
            notes.extend(remove_rings(&mut views, &geometry, syntax));
        }
        // Aligning smooths the noise, which would then be underestimated.
        let noise_std = noise_std_of(&views);
        if self.options.align_views
            && let Some(aligned) = align(&views, &geometry, || noise_std)
        {
            notes.push(aligned.note(syntax));
            views = aligned.views;
        }
        let stripes = remaining_stripes(&views, &geometry, &self.options);
        let sinogram = as_image(&self.sinograms.in_stored_order(views))?;
        geometry.sampling.angles.clone_from(&self.geometry.sampling.angles);
        let mut findings = self.survey.findings.clone();
        // Rays that are clipped also look hardened.
        findings.certain.splice(0..0, saturation);
        findings.certain.extend(stripes);
        Ok(Scan { sinogram, geometry, noise_std, notes, margin: self.survey.margin, findings })
    }
}

/// The slice nearest the middle that is not all zero, and then others from one end to the other.
fn samples(sinograms: &mut Sinograms, slices: &Range<usize>) -> Result<Vec<Sample>> {
    let mut read = |slice: usize, is_first: bool| {
        let Sinogram { views, mistake, .. } = sinograms.read(slice..slice + 1)?.remove(0);
        if let Some(mistake) = mistake.filter(|_| is_first) {
            refuse!("{mistake}");
        }
        let is_empty = as_image(&views)?.as_slice().iter().all(|&value| value == 0.0);
        Ok((!is_empty).then_some(Sample { slice, views }))
    };
    let middle = slices.start + slices.len() / 2;
    let mut order: Vec<usize> = slices.clone().collect();
    order.sort_by_key(|slice| slice.abs_diff(middle));
    let Some(first) = order.into_iter().find_map(|slice| read(slice, true).transpose()) else {
        refuse!("the data are all zero");
    };
    let mut samples: Vec<Sample> = vec![first?];
    for step in 0..SAMPLED_SLICES {
        // The middles of equal parts, since the first and last rows of a detector are often dark.
        let slice = slices.start + (2 * step + 1) * slices.len() / (2 * SAMPLED_SLICES);
        if samples.iter().all(|sample| sample.slice != slice) {
            samples.extend(read(slice, false)?);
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
