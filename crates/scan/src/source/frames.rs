//! Flat and dark frames.

use std::ops::Range;

use irmgl_io::{Array, ArrayFile};

use crate::error::refuse;
use crate::statistics::mean;
use crate::{Layout, Result};

/// Flat or dark frames.
pub(crate) struct Frames {
    file: ArrayFile,
    /// The frames take the place of the angles.
    layout: Layout,
}

impl Frames {
    /// `scan` is the layout of the data, and `shape` their slices and detectors.
    pub(crate) fn new(
        name: &str,
        file: ArrayFile,
        scan: Layout,
        [slices, detectors]: [usize; 2],
    ) -> Result<Self> {
        let shape = file.shape();
        let mut layouts = std::iter::once(scan).chain(Layout::ALL);
        match layouts
            .find(|layout| shape[layout.slices] == slices && shape[layout.detectors] == detectors)
        {
            Some(layout) => Ok(Self { file, layout }),
            None => refuse!(
                "the {name} field is {}×{}×{}, which does not match {slices} slices of {detectors} detectors",
                shape[0],
                shape[1],
                shape[2]
            ),
        }
    }

    /// The mean frame of each slice.
    pub(crate) fn means(&mut self, slices: Range<usize>) -> Result<Vec<Vec<f64>>> {
        let mean_frame = |frames: Array| {
            let by_detector = frames.transposed();
            (0..frames.shape().1)
                .map(|detector| mean(by_detector.row(detector).iter().copied()))
                .collect()
        };
        Ok(self.layout.read(&mut self.file, slices)?.into_iter().map(mean_frame).collect())
    }
}
