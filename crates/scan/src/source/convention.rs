//! What a file of named arrays says about the parts of its scan.

use irmgl_io::ArrayFile;
use irmgl_io::internal::Field;

use super::frames::Frames;
use crate::{Angles, Layout, Result, ScanOptions};

/// A part is looked for only if the user has not given it, so that an option mends a faulty one.
pub(super) trait Convention {
    /// The order of the axes, where the file states none and this one fits.
    fn usual_layout(&self) -> Option<Layout>;

    /// The file's own angle of each view, in radians.
    fn angles(
        &self,
        data: &ArrayFile,
        options: &ScanOptions,
        notes: &mut Vec<String>,
    ) -> Result<Option<Vec<f64>>>;

    /// The convention's default, for a file that has no angles of its own.
    fn assumed_angles(
        &self,
        _data: &ArrayFile,
        _options: &ScanOptions,
        _notes: &mut Vec<String>,
    ) -> Option<Angles> {
        None
    }

    /// Those of the user's angles that belong to views.
    fn of_views(&self, angles: Vec<f64>) -> Vec<f64> {
        angles
    }

    /// The file's own flat or dark frames. `layout` is that of `data`.
    fn frames(
        &self,
        field: Field,
        data: &ArrayFile,
        layout: Layout,
        notes: &mut Vec<String>,
    ) -> Result<Option<Frames>>;
}
