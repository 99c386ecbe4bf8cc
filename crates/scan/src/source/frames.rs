//! Flat and dark frames.

use std::ops::Range;

use irmgl_io::internal::Field;
use irmgl_io::{Array, ArrayFile};
use irmgl_statistics::summaries::mean;

use crate::error::refuse;
use crate::{Layout, Result};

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
        let fits =
            |axes: &Layout| shape[axes.slices] == slices && shape[axes.detectors] == detectors;
        let Some(layout) = layouts.find(fits) else {
            let [pages, rows, cols] = shape;
            refuse!(
                "the {field} field is {pages}×{rows}×{cols}, which does not match {slices} slices of {detectors} detectors"
            );
        };
        Ok(Self::Measured { file: Box::new(file), layout })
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
