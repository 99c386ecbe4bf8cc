//! Flat and dark frames.

use std::fmt;
use std::ops::Range;

use irmgl_io::{Array, ArrayFile};

use crate::error::refuse;
use crate::statistics::mean;
use crate::{Layout, Result};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Field {
    /// Taken without the object.
    Flat,
    /// Taken without the beam.
    Dark,
}

impl fmt::Display for Field {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Flat => "flat",
            Self::Dark => "dark",
        })
    }
}

pub(super) enum Frames {
    /// The frames take the place of the angles in `layout`.
    Measured { file: Box<ArrayFile>, layout: Layout },
    /// One value for every detector.
    Level { value: f64, detectors: usize },
}

impl Frames {
    /// The frames in `file`, for `data` whose axes are in the order `scan`.
    pub(super) fn new(
        field: Field,
        file: ArrayFile,
        data: &ArrayFile,
        scan: Layout,
    ) -> Result<Self> {
        let (slices, detectors) = (data.shape()[scan.slices], data.shape()[scan.detectors]);
        let shape = file.shape();
        let mut layouts = Layout::stated_in(&file).into_iter().chain([scan]).chain(Layout::ALL);
        match layouts
            .find(|layout| shape[layout.slices] == slices && shape[layout.detectors] == detectors)
        {
            Some(layout) => Ok(Self::Measured { file: Box::new(file), layout }),
            None => refuse!(
                "the {field} field is {}×{}×{}, which does not match {slices} slices of {detectors} detectors",
                shape[0],
                shape[1],
                shape[2]
            ),
        }
    }

    /// The mean frame of each slice.
    pub(super) fn means(&mut self, slices: Range<usize>) -> Result<Vec<Vec<f64>>> {
        let mean_frame = |frames: Array| {
            let by_detector = frames.transposed();
            (0..frames.shape().1)
                .map(|detector| mean(by_detector.row(detector).iter().copied()))
                .collect()
        };
        Ok(match self {
            Self::Measured { file, layout } => {
                layout.read(file, slices)?.into_iter().map(mean_frame).collect()
            }
            Self::Level { value, detectors } => vec![vec![*value; *detectors]; slices.len()],
        })
    }
}
