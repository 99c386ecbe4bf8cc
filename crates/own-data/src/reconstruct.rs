//! From a scan's keys to its slices.

use irmgl_core::{Image, Shape};
use irmgl_methods::default_start;
use irmgl_problems::internal::{FOR_IMAGES, Measurement, Syntax, refuse};
use irmgl_problems::{Key, Keys, Result};
use irmgl_scan::{Scan, ScanFile};

use crate::batch::{Batch, Listener, Plane, Solved};
use crate::choice::{self, Choice};
use crate::pages::Pages;
use crate::summary::{ScanSummary, Summary};

/// How many samples are read from a stack at once.
const SAMPLES_PER_READ: usize = 1 << 23;

/// A scan that is open and checked, with the method to solve it.
pub struct Reconstruction {
    measurement: Measurement,
    file: ScanFile,
    starts: Option<Pages>,
    choice: Choice,
    syntax: Syntax,
}

/// A slice of the result.
#[non_exhaustive]
pub struct Slice<'a> {
    /// Its index in the file.
    pub index: usize,
    /// The image.
    pub image: Image,
    with_margin: &'a Image,
    scan: &'a Scan,
}

impl Slice<'_> {
    /// The views that were used, less their prediction.
    pub fn residual(&self) -> Result<Image> {
        Ok(self.scan.residual(self.with_margin)?)
    }
}

impl Reconstruction {
    /// Every key that it takes.
    pub fn keys() -> Vec<String> {
        let own = Measurement::keys();
        own.iter()
            .map(Key::name)
            .chain(["matrix", "order"])
            .chain(choice::KEYS)
            .map(String::from)
            .collect()
    }

    /// Opens the scan and settles its geometry; nothing is solved yet.
    pub fn open(keys: &mut Keys<'_>, choice: Choice) -> Result<Self> {
        if keys.has("order") {
            refuse!("{} needs {}", keys.syntax.name("order"), keys.syntax.name("matrix"));
        }
        let mut measurement = Measurement::read(keys, &FOR_IMAGES)?;
        let starts = choice.init_file.as_ref().map(|file| Pages::open(file.path())).transpose()?;
        let given = starts.as_ref().map(Pages::shape);
        measurement.options.size = measurement.options.size.or(given.map(|(_, shape)| shape));
        let file = measurement.open()?;
        let (slices, image) = (file.slices().len(), file.geometry().sampling.image);
        if let Some((pages, shape)) = given.filter(|&given| given != (slices, image)) {
            let key = keys.syntax.name("init");
            refuse!("{key} has {pages} × {shape} pixels, and the result has {slices} × {image}");
        }
        let choice = choice.or_start(default_start(true));
        Ok(Self { measurement, file, starts, choice, syntax: keys.syntax })
    }

    /// The number of slices, and the shape of each.
    pub fn shape(&self) -> (usize, Shape) {
        (self.file.slices().len(), self.file.geometry().sampling.image)
    }

    /// Solves one slice for each thread at a time, and gives them to `take` in order.
    pub fn run(
        self,
        listener: &dyn Listener,
        take: &mut dyn FnMut(&Image) -> Result<()>,
    ) -> Result<Summary> {
        self.run_slices(listener, &mut |slice| take(&slice.image))
    }

    /// The same for a caller that wants more than the images.
    pub fn run_slices(
        mut self,
        listener: &dyn Listener,
        take: &mut dyn FnMut(Slice<'_>) -> Result<()>,
    ) -> Result<Summary> {
        let ((count, shape), slices) = (self.shape(), self.file.slices());
        let mut batch = Batch::new(listener, self.syntax, (count > 1).then_some("slice"));
        self.file.notes().iter().for_each(|note| batch.note(note));

        let mut geometry = ScanSummary::of(&self.measurement.used_geometry(self.file.geometry()));
        let (threads, sampling) = (rayon::current_num_threads(), &self.file.geometry().sampling);
        let samples = sampling.angles.len() * sampling.detectors;
        let slices_per_read = (SAMPLES_PER_READ / samples).max(1).next_multiple_of(threads);
        let mut runs = Vec::new();
        for first in slices.clone().step_by(slices_per_read) {
            let scans = self.file.read(first..slices.end.min(first + slices_per_read))?;
            let mut numbered = (first..).zip(scans).peekable();
            while numbered.peek().is_some() {
                let group =
                    numbered.by_ref().take(threads).map(|(index, scan)| self.prepare(index, scan));
                let group: Vec<Plane> = group.collect::<Result<_>>()?;
                for (solved, plane) in batch.solve(&group, &self.choice)?.into_iter().zip(&group) {
                    let Solved { image: with_margin, summary, .. } = solved;
                    let scan = plane.instance.scan().expect("a slice has its views");
                    let image = with_margin.reframed(shape);
                    take(Slice { index: plane.index, image, with_margin: &with_margin, scan })?;
                    runs.push(summary);
                    geometry.margin = scan.margin;
                }
            }
        }
        Ok(Summary {
            shape: [count, shape.rows, shape.cols, 1],
            geometry: Some(geometry),
            method: Some(self.choice.summary(runs, self.measurement.noise_std.is_none())),
            notes: batch.finish(),
        })
    }

    fn prepare(&mut self, index: usize, scan: Scan) -> Result<Plane> {
        let page = index - self.file.slices().start;
        let start = self.starts.as_mut().map(|starts| starts.read(page)).transpose()?;
        Ok(Plane { index, instance: self.measurement.instance(scan, self.shape().1)?, start })
    }
}
