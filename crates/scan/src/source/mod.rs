//! Finding the parts of a scan in its files, and reading them as they are stored.

mod beam;
mod convention;
mod exchange;
mod frames;
mod nxtomo;

use std::ops::Range;
use std::path::{Path, PathBuf};

use irmgl_io::internal::{Field, NxTomo};
use irmgl_io::{Array, ArrayFile};

use self::beam::Divergent;
use self::convention::Convention;
use self::exchange::Exchange;
use self::frames::Frames;
use crate::error::refuse;
use crate::{Angles, Layout, Result, ScanOptions, Values};

/// The stored data of a scan, with its angles and its flat and dark frames.
pub(crate) struct Source {
    data: ArrayFile,
    layout: Layout,
    /// The angle of each view, in radians.
    pub angles: Vec<f64>,
    /// What `angles` are, if neither the user nor the file gave any.
    pub assumed_angles: Option<Angles>,
    flat: Option<Frames>,
    dark: Option<Frames>,
    /// Whether the detector stores each view from right to left.
    is_flipped: bool,
    /// A cone beam, of which only the middle slice may be read.
    cone: Option<Divergent>,
    /// What was skipped or assumed in reading, for telling the user.
    pub notes: Vec<String>,
}

/// One slice, before any correction.
pub(crate) struct RawSlice {
    pub views: Vec<Vec<f64>>,
    /// The mean flat frame, by detector.
    pub flat: Option<Vec<f64>>,
    /// The mean dark frame, by detector.
    pub dark: Option<Vec<f64>>,
}

impl Source {
    pub(crate) fn open(path: &Path, options: &ScanOptions) -> Result<Self> {
        let mut data = ArrayFile::open(path)?.into_grey()?;
        let (mut notes, syntax) = (data.notes().to_vec(), options.syntax);
        let nxtomo = NxTomo::of(&data)?;
        let beam = Divergent::of(&data, nxtomo.as_ref().map(NxTomo::entry), syntax)?;
        let is_flipped = nxtomo.as_ref().is_some_and(|nxtomo| nxtomo.is_flipped(&data));
        if is_flipped {
            notes.push(
                "mirrored the views, since the file says that its detector is flipped".to_owned(),
            );
        }
        let convention: Box<dyn Convention> = match nxtomo {
            Some(nxtomo) => {
                data = nxtomo.views(data)?;
                notes.push(nxtomo.describe());
                Box::new(nxtomo)
            }
            None => Box::new(Exchange::of(&data)),
        };
        let cone = match beam {
            Some(beam) if beam.is_cone && !data.shape().contains(&1) => Some(beam),
            Some(fan) if options.fan.is_none() => {
                notes.push(fan.parallel_note());
                None
            }
            _ => None,
        };

        let mut angles = match &options.angles {
            Some(given) => {
                let angles = given.noted_radians(options.angle_unit, syntax, &mut notes)?;
                // A list may have an angle for every frame, but even steps are those of the views alone.
                let is_even = matches!(given, Angles::Even { .. });
                Some(if is_even { angles } else { convention.of_views(angles) })
            }
            None => convention.angles(&data, options, &mut notes)?,
        };
        let mut assumed_angles = None;
        if angles.is_none() {
            assumed_angles = convention.assumed_angles(&data, options, &mut notes);
            angles = assumed_angles.as_ref().map(|assumed| assumed.radians(None)).transpose()?;
        }
        let Some(angles) = angles else {
            match cone.filter(|_| options.fan.is_none()) {
                Some(cone) => refuse!("{}", cone.cone_refusal(None)),
                None => refuse!(
                    "the file has no angles: give {} or {}",
                    syntax.name("angles"),
                    syntax.name("angles_file")
                ),
            }
        };
        let layout = Layout::of(&mut data, options, convention.usual_layout(), angles.len())?;
        if let Some(cone) = cone.as_ref().filter(|_| options.fan.is_none()) {
            refuse!("{}", cone.cone_refusal(Some(data.shape()[layout.slices] / 2)));
        }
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
        let mut frames = |field, given: &Option<PathBuf>| match given {
            Some(path) => {
                Frames::new(field, given_frames(field, path, &mut notes)?, &data, layout).map(Some)
            }
            None if is_attenuation => Ok(None),
            None => convention.frames(field, &data, layout, &mut notes),
        };
        let (flat, dark) =
            (frames(Field::Flat, &options.flat)?, frames(Field::Dark, &options.dark)?);
        Ok(Self { data, layout, angles, assumed_angles, flat, dark, is_flipped, cone, notes })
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
        let middle = self.slice_count() / 2;
        if let Some(cone) = self.cone.as_ref().filter(|_| slices != (middle..middle + 1)) {
            refuse!("{}", cone.cone_refusal(Some(middle)));
        }
        let means = |frames: &mut Option<Frames>| -> Result<_> {
            let means = frames.as_mut().map(|frames| frames.means(slices.clone())).transpose()?;
            Ok(means.unwrap_or_default().into_iter())
        };
        let (mut flats, mut darks) = (means(&mut self.flat)?, means(&mut self.dark)?);
        let sinograms = self.layout.read(&mut self.data, slices)?;
        let with_frames = |values: Array| {
            let views = values.values().chunks(values.shape().1).map(Vec::from).collect();
            let mut raw = RawSlice { views, flat: flats.next(), dark: darks.next() };
            let rows = raw.views.iter_mut().chain(&mut raw.flat).chain(&mut raw.dark);
            rows.filter(|_| self.is_flipped).for_each(|row| row.reverse());
            raw
        };
        Ok(sinograms.into_iter().map(with_frames).collect())
    }
}

fn given_frames(field: Field, path: &Path, notes: &mut Vec<String>) -> Result<ArrayFile> {
    let file = ArrayFile::open_frames(path)?.into_grey()?;
    notes.extend(file.notes().iter().map(|note| format!("the {field} field: {note}")));
    match NxTomo::of(&file)? {
        Some(nxtomo) => Ok(nxtomo.given_as(field, file)?),
        None => Ok(file),
    }
}
