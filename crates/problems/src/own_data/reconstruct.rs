//! From a scan's keys to its slices.

use irmgl_core::{Image, Shape};
use irmgl_scan::ScanFile;

use super::batch::{Batch, Listener};
use super::choice::{self, Choice};
use super::pages::Pages;
use super::plane::{Plane, Setup};
use super::summary::{ScanSummary, Summary};
use crate::error::{Result, refuse};
use crate::keys::Keys;
use crate::kind::Key;
use crate::kinds::projector;
use crate::kinds::scan::{FOR_IMAGES, Measurement};
use crate::syntax::Syntax;

/// How many samples are read from a stack at once.
const SAMPLES_PER_READ: usize = 1 << 23;

/// A scan that is open and checked, with the method to solve it.
pub struct Reconstruction {
    measurement: Measurement,
    file: ScanFile,
    starts: Option<Pages>,
    setup: Setup,
    syntax: Syntax,
}

impl Reconstruction {
    /// Every key that it takes.
    pub fn keys() -> Vec<String> {
        let own = Measurement::keys();
        own.iter().map(Key::name).chain(choice::KEYS).map(String::from).collect()
    }

    /// Opens the scan and settles its geometry; nothing is solved yet.
    pub fn open(keys: &mut Keys<'_>, choice: Choice) -> Result<Self> {
        let mut measurement = Measurement::read(keys, &FOR_IMAGES)?;
        let starts = choice.init_file.as_ref().map(|file| Pages::open(file.path())).transpose()?;
        let given = starts.as_ref().map(Pages::shape);
        measurement.options.size = measurement.options.size.or(given.map(|(_, shape)| shape));
        let file = measurement.open()?;
        let (slices, image) = (file.slices().len(), file.geometry().sampling.image);
        if let Some((pages, shape)) = given.filter(|&given| given != (slices, image)) {
            refuse!("--init has {pages} × {shape} pixels, and the result has {slices} × {image}");
        }

        let (intensity_scale, noise_std) = (measurement.intensity_scale, measurement.noise_std);
        let length_factor = intensity_scale.length_factor(file.geometry().sampling.pixel_size);
        let geometry = measurement.used_geometry(file.geometry()).scaled(length_factor);
        let setup = Setup {
            choice,
            operator: geometry.operator()?,
            geometry: projector::facts(&geometry),
            length_factor,
            intensity_scale,
            noise_std,
        };
        Ok(Self { measurement, file, starts, setup, syntax: keys.syntax })
    }

    /// The number of slices, and the shape of each.
    pub fn shape(&self) -> (usize, Shape) {
        (self.file.slices().len(), self.file.geometry().sampling.image)
    }

    /// Solves one slice for each thread at a time, and gives them to `take` in order.
    pub fn run(
        mut self,
        listener: &dyn Listener,
        take: &mut dyn FnMut(&Image) -> Result<()>,
    ) -> Result<Summary> {
        let ((count, shape), slices) = (self.shape(), self.file.slices());
        let mut batch =
            Batch::new(&self.setup, listener, self.syntax, (count > 1).then_some("slice"));
        self.file.notes().iter().for_each(|note| batch.note(note));

        let (threads, sampling) = (rayon::current_num_threads(), &self.file.geometry().sampling);
        let samples = sampling.angles.len() * sampling.detectors;
        let slices_per_read = (SAMPLES_PER_READ / samples).max(1).next_multiple_of(threads);
        let mut runs = Vec::new();
        for first in slices.clone().step_by(slices_per_read) {
            let scans = self.file.read(first..slices.end.min(first + slices_per_read))?;
            let mut numbered = (first..).zip(scans).peekable();
            while numbered.peek().is_some() {
                let (mut planes, mut held_back) = (Vec::new(), Vec::new());
                for (index, scan) in numbered.by_ref().take(threads) {
                    batch.note_on(index, &scan.notes);
                    let (used, rest) = self.measurement.split(scan)?;
                    let start =
                        self.starts.as_mut().map(|starts| starts.read(index - slices.start));
                    let (data, estimated_noise_std) = (used.sinogram, used.noise_std);
                    planes.push(Plane {
                        index,
                        data,
                        estimated_noise_std,
                        start: start.transpose()?,
                    });
                    held_back.push(rest);
                }
                for (mut solution, rest) in batch.solve(&planes)?.into_iter().zip(held_back) {
                    take(&solution.image)?;
                    solution.run.held_back_error =
                        rest.map(|rest| rest.relative_error(&solution.image)).transpose()?;
                    runs.push(solution.run);
                }
            }
        }
        Ok(Summary {
            shape: [count, shape.rows, shape.cols, 1],
            geometry: Some(ScanSummary::of(&self.measurement.used_geometry(self.file.geometry()))),
            method: Some(self.setup.summary(runs)),
            notes: batch.notes,
        })
    }
}
