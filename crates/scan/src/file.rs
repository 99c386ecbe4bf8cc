//! From a file to prepared slices.

use std::ops::Range;
use std::path::{Path, PathBuf};

use irmgl_core::Image;
use irmgl_io::Array;

use crate::correction::{diagnose_attenuation, take_logarithm};
use crate::error::refuse;
use crate::repair::{repair, to_image};
use crate::source::{RawSlice, Source};
use crate::{Angles, Center, Error, Geometry, Result, Scan, ScanOptions, Values};
use crate::{FoundCenter, axis, find_center, sinogram_noise_std};

/// Reads and prepares slice `slice`, counted from 0, of a scan. Its notes include the file's.
pub fn load_scan(path: &Path, options: &ScanOptions, slice: usize) -> Result<Scan> {
    let mut file = ScanFile::open(path, options, Some(slice..slice.saturating_add(1)))?;
    let mut scan = file.read(file.slices())?.remove(0);
    scan.notes.splice(0..0, file.notes);
    Ok(scan)
}

/// A stack of sinograms or projections, read a few slices at a time.
pub struct ScanFile {
    sinograms: Sinograms,
    geometry: Geometry,
    slices: Range<usize>,
    notes: Vec<String>,
}

/// The stored data, with what turns them into attenuation.
struct Sinograms {
    path: PathBuf,
    source: Source,
    are_counts: bool,
}

impl ScanFile {
    /// Opens `slices` of a scan, or all of them, and settles the geometry on the middle one that is not empty.
    pub fn open(path: &Path, options: &ScanOptions, slices: Option<Range<usize>>) -> Result<Self> {
        Self::try_open(path, options, slices).map_err(|error| blame(path, error))
    }

    fn try_open(path: &Path, options: &ScanOptions, slices: Option<Range<usize>>) -> Result<Self> {
        let source = Source::open(path, options)?;
        let (count, detectors) = (source.slice_count(), source.detector_count());
        let slices = slices.unwrap_or(0..count);
        if slices.is_empty() || slices.end > count {
            refuse!("the slices asked for are not among the file's, which are 0 to {}", count - 1);
        }
        let mut notes = source.notes().to_vec();
        let geometry = Geometry::new(
            source.angles().to_vec(),
            &ScanOptions { detectors: Some(detectors), ..options.clone() },
        )?;
        let sinograms = Sinograms::new(path, source, options);
        if sinograms.are_counts {
            notes.push(sinograms.describe_correction());
        }
        let mut file = Self { sinograms, geometry, slices, notes };
        let sample = file.telling_slice(options.values.is_none())?;
        file.settle_axis(&sample, options.center)?;
        if matches!(options.angles, Some(Angles::Even { arc: 180.0, .. }))
            && axis::looks_like_twice_the_arc(&sample, &file.geometry.sampling.angles)
        {
            refuse!(
                "the views look like a full turn, not a half: give --arc 360, or the angles in a file"
            );
        }
        Ok(file)
    }

    /// The slice nearest the middle that is not all zero.
    fn telling_slice(&mut self, check_values: bool) -> Result<Image> {
        let middle = self.slices.start + self.slices.len() / 2;
        let mut order: Vec<usize> = self.slices.clone().collect();
        order.sort_by_key(|slice| slice.abs_diff(middle));
        for slice in order {
            let (sinogram, _) = self.sinograms.read(slice..slice + 1)?.remove(0);
            if let Some(mistake) = diagnose_attenuation(&sinogram)
                .filter(|_| check_values && !self.sinograms.are_counts)
            {
                refuse!("{mistake}");
            }
            if sinogram.values().iter().any(|&value| value != 0.0) {
                return to_image(&sinogram);
            }
        }
        refuse!("the data are all zero")
    }

    fn settle_axis(&mut self, sample: &Image, center: Option<Center>) -> Result<()> {
        let middle = self.geometry.center();
        match center.or(self.sinograms.are_counts.then_some(Center::Auto)) {
            Some(Center::Auto) => {
                let FoundCenter { index, uncertainty } = find_center(sample, &self.geometry)?;
                self.geometry.sampling.center = Some(index);
                let doubt = if uncertainty > 0.25 {
                    format!(", give or take {uncertainty:.1}")
                } else {
                    String::new()
                };
                self.notes.push(format!("found the rotation axis at detector {index:.2}{doubt}"));
            }
            None => {
                if let Ok(FoundCenter { index, uncertainty }) = find_center(sample, &self.geometry)
                    && (index - middle).abs() > 0.35 + 4.0 * uncertainty
                {
                    self.notes.push(format!(
                        "used the middle of the detector, {middle}, but the data put the rotation axis at {index:.2}: try --center auto"
                    ));
                }
            }
            Some(Center::Middle | Center::At(_)) => {}
        }
        Ok(())
    }

    /// The geometry that all slices share.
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

    /// Reads and prepares `slices`. A stack of projections is read through once for each call.
    pub fn read(&mut self, slices: Range<usize>) -> Result<Vec<Scan>> {
        let prepare = |(sinogram, notes): (Array, Vec<String>)| {
            let sinogram = to_image(&sinogram)?;
            Ok(Scan {
                noise_std: sinogram_noise_std(&sinogram),
                sinogram,
                geometry: self.geometry.clone(),
                notes,
            })
        };
        let scans = self
            .sinograms
            .read(slices)
            .and_then(|sinograms| sinograms.into_iter().map(prepare).collect());
        scans.map_err(|error| blame(&self.sinograms.path, error))
    }
}

impl Sinograms {
    fn new(path: &Path, source: Source, options: &ScanOptions) -> Self {
        let are_counts =
            source.has_flat() || source.has_dark() || options.values == Some(Values::Counts);
        Self { path: path.to_owned(), source, are_counts }
    }

    fn describe_correction(&self) -> String {
        let flat = if self.source.has_flat() { "the flat field" } else { "the ends of each view" };
        let dark = if self.source.has_dark() { "subtracted the dark field, " } else { "" };
        format!("{dark}divided by {flat} and took −log")
    }

    /// Each slice as repaired attenuation, with notes on the repairs.
    fn read(&mut self, slices: Range<usize>) -> Result<Vec<(Array, Vec<String>)>> {
        let is_stack = self.source.slice_count() > 1;
        let mut sinograms = Vec::new();
        for (index, raw) in self.source.read(slices.clone())?.into_iter().enumerate() {
            let RawSlice { values: mut sinogram, flat, dark } = raw;
            let mut prepare = || {
                if self.are_counts {
                    take_logarithm(&mut sinogram, flat.as_deref(), dark.as_deref())?;
                }
                repair(&mut sinogram)
            };
            let notes = match prepare() {
                Err(error) if is_stack => refuse!("slice {}: {error}", slices.start + index),
                notes => notes?,
            };
            sinograms.push((sinogram, notes));
        }
        Ok(sinograms)
    }
}

fn blame(path: &Path, error: Error) -> Error {
    match error {
        Error::Data(message) => Error::Data(format!("{}: {message}", path.display())),
        other => other,
    }
}
