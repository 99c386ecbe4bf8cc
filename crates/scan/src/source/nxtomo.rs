//! The parts of a scan in an NXtomo entry.

use irmgl_io::ArrayFile;
use irmgl_io::internal::{Field, NxTomo};

use super::convention::Convention;
use super::frames::Frames;
use crate::layout::PROJECTIONS;
use crate::{Layout, Result, ScanOptions, angles};

impl Convention for NxTomo {
    fn usual_layout(&self) -> Option<Layout> {
        Some(PROJECTIONS)
    }

    fn angles(
        &self,
        data: &ArrayFile,
        options: &ScanOptions,
        notes: &mut Vec<String>,
    ) -> Result<Option<Vec<f64>>> {
        let Some(mut list) = self.rotation_angle(data)? else {
            return Ok(None);
        };
        // The angles of flats and darks mean nothing, and may be NaN.
        let of_views = self.of_views(angles::read_list(&mut list, notes)?);
        let views = data.shape()[0];
        if of_views.len() != views {
            let cause = format!("there are {} angles for {views} projections", of_views.len());
            return Err(list.error(cause).into());
        }
        angles::convert_listed(&list, of_views, options.angle_unit, options.syntax).map(Some)
    }

    fn of_views(&self, angles: Vec<f64>) -> Vec<f64> {
        self.among_views(angles)
    }

    fn frames(
        &self,
        field: Field,
        data: &ArrayFile,
        _: Layout,
        _: &mut Vec<String>,
    ) -> Result<Option<Frames>> {
        self.field(field, data)?
            .map(|frames| Frames::new(field, frames, data, PROJECTIONS))
            .transpose()
    }
}
