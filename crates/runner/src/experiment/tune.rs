//! The `[tune]` table.

use irmgl_methods::Value;
use irmgl_problems::Rule;
use irmgl_problems::internal::{Files, named_picture};
use irmgl_results::Cause;

use super::grid::Grid;
use super::problem::{IMAGE_KEYS, ProblemTable, images};
use super::section::Section;
use super::thumbnail::Thumbnail;

pub(super) struct Tune {
    section: Section,
    pub images: Vec<Value>,
    pub metric: &'static str,
    pub seeds: Option<Vec<u64>>,
}

impl Tune {
    pub(super) fn read(section: Section, files: &mut Files) -> Result<Self, Cause> {
        section.allow(&["images", "metric", "seeds"])?;
        let absence =
            || section.fail("images is missing; it must be a list of files, folders or patterns");
        Ok(Self {
            images: images(&section, files)?.ok_or_else(absence)?,
            metric: section.optional("metric", Rule::choice(&["psnr", "ssim"]))?.unwrap_or("psnr"),
            seeds: section.seeds()?,
            section,
        })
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
        let thumbnail = |image: &Value| {
            named_picture(files.folder(), &image.to_string()).map(|picture| Thumbnail::of(&picture))
        };
        let mut tuning = Vec::new();
        for image in &self.images {
            tuning.push((image, thumbnail(image).map_err(|cause| self.section.fail(cause))?));
        }
        let mut reported: Vec<&Value> = Vec::new();
        for image in tables
            .iter()
            .flat_map(|table| IMAGE_KEYS.map(|key| table.grid.axes.get(key)))
            .flatten()
            .flatten()
        {
            if !reported.contains(&image) {
                reported.push(image);
            }
        }
        for image in reported {
            // An image that cannot be read is blamed where its problem is read.
            let Ok(own) = thumbnail(image) else { continue };
            if let Some((twin, _)) = tuning.iter().find(|(_, other)| other.is_copy_of(&own)) {
                return Err(self.section.fail(format_args!(
                    "{twin} is the same picture as {image} of [problem], or a coarser or compressed copy; an image that a method is tuned on cannot also be reported on"
                )));
            }
        }
        Ok(())
    }
}
