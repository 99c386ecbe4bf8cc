//! Finding the parts of a scan in its files, and reading them as they are stored.

mod frames;

use std::ops::Range;
use std::path::{Path, PathBuf};

use irmgl_io::{Array, ArrayFile};

use self::frames::Frames;
use crate::error::refuse;
use crate::{Layout, Result, ScanOptions, Values, angles};

/// The stored data of a scan, with its angles and its flat and dark frames.
pub(crate) struct Source {
    data: ArrayFile,
    layout: Layout,
    angles: Vec<f64>,
    flat: Option<Frames>,
    dark: Option<Frames>,
    notes: Vec<String>,
}

/// One slice, before any correction.
pub(crate) struct RawSlice {
    /// Angles × detectors.
    pub values: Array,
    /// The mean flat frame, by detector.
    pub flat: Option<Vec<f64>>,
    /// The mean dark frame, by detector.
    pub dark: Option<Vec<f64>>,
}

impl Source {
    pub(crate) fn open(path: &Path, options: &ScanOptions) -> Result<Self> {
        let mut data = ArrayFile::open(path)?.into_grey()?;
        let angles = match (&options.angles, data.sibling("exchange/theta")?) {
            (Some(angles), _) => angles.radians(options.angle_unit)?,
            (None, Some(theta)) => angles::from_file(theta, options.angle_unit)?,
            (None, None) => refuse!("the file has no angles: give --angles or --angles-file"),
        };
        let layout = Layout::of(&mut data, options.layout, angles.len(), options.detectors)?;
        let mut notes = data.notes().to_vec();
        if data.shape()[layout.slices] > 1 {
            notes.push(format!("read the axes as {layout}"));
        } else if layout.detectors < layout.angles {
            notes.push("transposed the sinogram, which is stored as detectors × angles".to_owned());
        }

        let is_attenuation = options.values == Some(Values::Attenuation);
        if is_attenuation && (options.flat.is_some() || options.dark.is_some()) {
            refuse!(
                "flat and dark fields correct counts, but the values are said to be attenuation"
            );
        }
        let frames =
            |name: &str, given: &Option<PathBuf>, dataset: &str| -> Result<Option<Frames>> {
                let file = match given {
                    Some(path) => Some(ArrayFile::open(path)?.into_grey()?),
                    None if is_attenuation => None,
                    None => data.sibling(dataset)?,
                };
                let shape = [layout.slices, layout.detectors].map(|axis| data.shape()[axis]);
                file.map(|file| Frames::new(name, file, layout, shape)).transpose()
            };
        let flat = frames("flat", &options.flat, "exchange/data_white")?;
        let dark = frames("dark", &options.dark, "exchange/data_dark")?;
        Ok(Self { data, layout, angles, flat, dark, notes })
    }

    /// The angle of each view, in radians.
    pub(crate) fn angles(&self) -> &[f64] {
        &self.angles
    }

    /// What was skipped or assumed in reading, for telling the user.
    pub(crate) fn notes(&self) -> &[String] {
        &self.notes
    }

    pub(crate) fn slice_count(&self) -> usize {
        self.data.shape()[self.layout.slices]
    }

    pub(crate) fn detector_count(&self) -> usize {
        self.data.shape()[self.layout.detectors]
    }

    pub(crate) fn has_flat(&self) -> bool {
        self.flat.is_some()
    }

    pub(crate) fn has_dark(&self) -> bool {
        self.dark.is_some()
    }

    pub(crate) fn read(&mut self, slices: Range<usize>) -> Result<Vec<RawSlice>> {
        let means = |frames: &mut Option<Frames>| -> Result<_> {
            let means = frames.as_mut().map(|frames| frames.means(slices.clone())).transpose()?;
            Ok(means.unwrap_or_default().into_iter())
        };
        let (mut flats, mut darks) = (means(&mut self.flat)?, means(&mut self.dark)?);
        let sinograms = self.layout.read(&mut self.data, slices)?;
        let with_frames = |values| RawSlice { values, flat: flats.next(), dark: darks.next() };
        Ok(sinograms.into_iter().map(with_frames).collect())
    }
}
