//! The steps that make attenuation of one slice's stored values, before its axis is known.

use std::ops::Range;

use irmgl_core::Image;
use irmgl_io::Array;

use crate::air::Air;
use crate::correction::{diagnose_attenuation, take_logarithm};
use crate::diagnosis::{Warning, saturation};
use crate::error::refuse;
use crate::order::{around_the_circle, lost_views};
use crate::repair::{repair, to_image};
use crate::source::{RawSlice, Source};
use crate::{Angles, Result, ScanOptions, Values};

/// The stored data, with what turns them into attenuation.
pub(crate) struct Sinograms {
    source: Source,
    options: ScanOptions,
    pub are_counts: bool,
    /// The stored index of each view that is used. Neighbours in this list are neighbours in angle.
    order: Vec<usize>,
    /// The views that had no beam.
    pub lost: Vec<usize>,
    /// The middle slice, which is asked for twice, with its index.
    middle: Option<(usize, Sinogram)>,
}

/// One slice as attenuation.
#[derive(Clone)]
pub(crate) struct Sinogram {
    /// In the order of [`Sinograms::angles`].
    pub views: Vec<Vec<f64>>,
    /// What was repaired.
    pub notes: Vec<String>,
    pub saturation: Option<Warning>,
    /// Why the values cannot be attenuation, if they were only assumed to be.
    pub mistake: Option<String>,
}

impl Sinograms {
    /// All slices must have the same views, so the slice `middle` decides which are lost.
    pub(crate) fn new(mut source: Source, options: &ScanOptions, middle: usize) -> Result<Self> {
        let are_counts =
            source.has_flat() || source.has_dark() || options.values == Some(Values::Counts);
        let raw = source.read(middle..middle + 1)?.remove(0);
        let mut views = raw.views.clone();
        if are_counts {
            // The ends of each view would hide its loss, so an even beam of any strength stands in.
            let dark = |at: usize| raw.dark.as_ref().map_or(0.0, |dark| dark[at]);
            let even: Vec<f64> = (0..source.detector_count()).map(|at| dark(at) + 1.0).collect();
            take_logarithm(&mut views, raw.flat.as_deref().or(Some(&even)), raw.dark.as_deref())?;
        }
        let lost = lost_views(&views, are_counts);
        let mut order = match options.angles {
            Some(Angles::Even { count, .. }) => (0..count).collect(),
            _ => around_the_circle(&source.angles),
        };
        order.retain(|view| !lost.contains(view));
        let mut sinograms =
            Self { source, options: options.clone(), are_counts, order, lost, middle: None };
        sinograms.middle = sinograms.prepare(raw).ok().map(|sinogram| (middle, sinogram));
        Ok(sinograms)
    }

    /// The angles of the views that are used, in the order in which the steps see them.
    pub(crate) fn angles(&self) -> Vec<f64> {
        self.order.iter().map(|&view| self.source.angles[view]).collect()
    }

    /// One item for each of [`angles`](Self::angles), back in the order of the file.
    pub(crate) fn in_stored_order<T>(&self, items: Vec<T>) -> Vec<T> {
        let mut numbered: Vec<_> = self.order.iter().zip(items).collect();
        numbered.sort_by_key(|(view, _)| **view);
        numbered.into_iter().map(|(_, item)| item).collect()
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
        if let Some((_, middle)) = self.middle.as_ref().filter(|(at, _)| slices == (*at..at + 1)) {
            return Ok(vec![middle.clone()]);
        }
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

    fn prepare(&self, RawSlice { mut views, flat, dark }: RawSlice) -> Result<Sinogram> {
        let ScanOptions { values, level_beam, hardening, syntax, .. } = self.options;
        let mut views: Vec<Vec<f64>> =
            self.order.iter().map(|&view| std::mem::take(&mut views[view])).collect();
        let saturation = if self.are_counts {
            let saturation = saturation::in_counts(&views, dark.as_deref());
            take_logarithm(&mut views, flat.as_deref(), dark.as_deref())?;
            saturation
        } else {
            saturation::in_attenuation(&views)
        };
        let mut notes = repair(&mut views, &self.order)?;
        let are_unstated = !self.are_counts && values.is_none();
        let mistake = are_unstated.then(|| diagnose_attenuation(&views, syntax)).flatten();
        if level_beam {
            notes.extend(Air::of(&views, &self.angles()).level(&mut views, syntax));
        }
        if hardening != 0.0 {
            views.iter_mut().flatten().for_each(|value| *value += hardening * *value * *value);
        }
        Ok(Sinogram { views, notes, saturation, mistake })
    }
}

/// `views` in single precision.
pub(crate) fn as_image(views: &[Vec<f64>]) -> Result<Image> {
    to_image(&Array::new(views.len(), views[0].len(), views.concat()))
}
