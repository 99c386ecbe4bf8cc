//! The steps that make attenuation of one slice's stored values, before its axis is known.

use std::ops::Range;

use irmgl_io::Array;

use crate::beam::level_beam;
use crate::correction::{diagnose_attenuation, take_logarithm};
use crate::diagnosis::{Warning, saturation};
use crate::error::refuse;
use crate::repair::repair;
use crate::source::{RawSlice, Source};
use crate::{Result, ScanOptions, Syntax, Values};

/// The stored data, with what turns them into attenuation.
pub(crate) struct Sinograms {
    source: Source,
    pub are_counts: bool,
    /// Whether the values are taken for attenuation only because nothing says otherwise.
    are_unstated: bool,
    levels_beam: bool,
    syntax: Syntax,
}

/// One slice as attenuation.
pub(crate) struct Sinogram {
    pub values: Array,
    /// What was repaired.
    pub notes: Vec<String>,
    pub saturation: Option<Warning>,
    /// Why the values cannot be attenuation, if they were only assumed to be.
    pub mistake: Option<String>,
}

impl Sinograms {
    pub(crate) fn new(source: Source, options: &ScanOptions) -> Self {
        let are_counts =
            source.has_flat() || source.has_dark() || options.values == Some(Values::Counts);
        let are_unstated = !are_counts && options.values.is_none();
        Self {
            source,
            are_counts,
            are_unstated,
            levels_beam: options.level_beam,
            syntax: options.syntax,
        }
    }

    /// Whether the ends of each view stand in for a flat field.
    pub(crate) fn lacks_flat(&self) -> bool {
        self.are_counts && !self.source.has_flat()
    }

    pub(crate) fn describe_correction(&self) -> String {
        let flat = if self.source.has_flat() { "the flat field" } else { "the ends of each view" };
        let dark = if self.source.has_dark() { "subtracted the dark field, " } else { "" };
        format!("{dark}divided by {flat} and took −log")
    }

    pub(crate) fn read(&mut self, slices: Range<usize>) -> Result<Vec<Sinogram>> {
        let is_stack = self.source.slice_count() > 1;
        let mut sinograms = Vec::new();
        for (slice, raw) in slices.clone().zip(self.source.read(slices)?) {
            sinograms.push(match self.prepare(raw) {
                Err(error) if is_stack => refuse!("slice {slice}: {error}"),
                sinogram => sinogram?,
            });
        }
        Ok(sinograms)
    }

    fn prepare(&self, RawSlice { mut values, flat, dark }: RawSlice) -> Result<Sinogram> {
        let detectors = values.shape().1;
        let saturation = if self.are_counts {
            let saturation = saturation::in_counts(values.values(), detectors, dark.as_deref());
            take_logarithm(&mut values, flat.as_deref(), dark.as_deref())?;
            saturation
        } else {
            saturation::in_attenuation(values.values(), detectors)
        };
        let mut notes = repair(&mut values)?;
        let mistake =
            self.are_unstated.then(|| diagnose_attenuation(&values, self.syntax)).flatten();
        if self.levels_beam {
            notes.extend(level_beam(&mut values, self.syntax));
        }
        Ok(Sinogram { values, notes, saturation, mistake })
    }
}
