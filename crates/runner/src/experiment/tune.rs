//! The `[tune]` table.

use std::collections::BTreeSet;
use std::sync::Arc;

use irmgl_methods::Value;
use irmgl_problems::Rule;
use irmgl_problems::internal::{Files, named_picture};
use irmgl_results::Cause;

use super::file_lists::listed;
use super::grid::{Grid, Point};
use super::problem::{IMAGE_KEYS, ProblemReader, ProblemTable};
use super::run::Problem;
use super::section::Section;
use super::thumbnail::Thumbnail;

pub(super) struct Tune {
    section: Section,
    pub images: Vec<String>,
    /// Their measured data, unless those of `[problem]` include them.
    pub data: Option<Vec<String>>,
    pub seeds: Option<Vec<u64>>,
}

impl Tune {
    pub(super) fn read(section: Section, files: &mut Files) -> Result<Self, Cause> {
        section.allow(&["images", "metric", "seeds", "data"])?;
        let absence =
            || section.fail("images is missing; it must be a list of files, folders or patterns");
        Ok(Self {
            images: listed(&section, "images", files)?.ok_or_else(absence)?,
            data: listed(&section, "data", files)?,
            seeds: section.seeds()?,
            section,
        })
    }

    /// What it chooses by: the PSNR, the SSIM, or one of the experiment's `own` metrics.
    pub(super) fn metric(
        &self,
        own: impl Iterator<Item = &'static str>,
    ) -> Result<&'static str, Cause> {
        let names = Vec::from_iter(["psnr", "ssim"].into_iter().chain(own));
        Ok(self.section.optional("metric", Rule::choice(&names))?.unwrap_or("psnr"))
    }

    /// The problem of `geometry` with each tuning image.
    pub(super) fn problems(
        &self,
        table: &ProblemTable,
        geometry: &Point<'_>,
        reader: &mut ProblemReader<'_>,
    ) -> Result<Vec<Arc<Problem>>, Cause> {
        let problem = |image: &String| {
            let (image, mut point): (Value, Point<'_>) = (image.as_str().into(), geometry.clone());
            point.insert("images", &image);
            table.problem(&point, reader).map(Arc::new)
        };
        self.images.iter().map(problem).collect()
    }

    /// The lists of `table` without its images: each point is one geometry to tune for.
    pub(super) fn geometries(&self, table: &ProblemTable) -> Result<Grid, Cause> {
        let mut grid = table.grid.clone();
        grid.axes.retain(|key, _| !IMAGE_KEYS.contains(&key.as_str()));
        if grid.axes.len() == table.grid.axes.len() {
            return Err(table
                .section
                .fail("[tune] needs problems with a true image, and this one has none"));
        }
        Ok(grid)
    }

    /// Fails if a tuning image is also reported on, under whatever name, size or format.
    pub(super) fn check_apart(&self, tables: &[ProblemTable], files: &Files) -> Result<(), Cause> {
        let thumbnail = |image: &str| {
            named_picture(files.folder(), image).map(|picture| Thumbnail::of(&picture))
        };
        let mut tuning = Vec::new();
        for image in &self.images {
            tuning.push((image, thumbnail(image).map_err(|cause| self.section.fail(cause))?));
        }
        let reported: BTreeSet<String> = tables.iter().flat_map(ProblemTable::images).collect();
        for image in reported {
            // An image that cannot be read is blamed where its problem is read.
            let Ok(own) = thumbnail(&image) else { continue };
            if let Some((twin, _)) = tuning.iter().find(|(_, other)| other.is_copy_of(&own)) {
                return Err(self.section.fail(format_args!(
                    "{twin} is the same picture as {image} of [problem], or a coarser or compressed copy; an image that a method is tuned on cannot also be reported on"
                )));
            }
        }
        Ok(())
    }
}
