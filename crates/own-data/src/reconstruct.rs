//! From a scan's keys to its slices.

use std::ops::Range;

use irmgl_core::{Image, Shape};
use irmgl_methods::default_start;
use irmgl_problems::internal::{FOR_IMAGES, Measurement, Syntax, refuse};
use irmgl_problems::{Key, Keys, Result};
use irmgl_scan::{Scan, ScanFile};

use crate::batch::{Batch, Listener, Piece, Solved};
use crate::choice::{self, Choice};
use crate::pages::Pages;
use crate::slabs::Slabs;
use crate::summary::{PlaneSummary, ScanSummary, Summary};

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

    /// The number of solves.
    pub fn pieces(&self) -> usize {
        self.slabs().map_or(self.shape().0, |slabs| slabs.ranges.len())
    }

    fn slabs(&self) -> Option<Slabs> {
        self.measurement.slice_spacing.map(|_| Slabs::new(self.file.slices(), self.shape().1, 0))
    }

    /// Solves one slice for each thread at a time, or one slab of a volume, and gives the slices to `take` in order.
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
        let (count, shape) = self.shape();
        let mut batch = Batch::new(listener, self.syntax, (count > 1).then_some("slice"));
        self.file.notes().iter().for_each(|note| batch.note(note));

        let mut geometry = ScanSummary::of(&self.measurement.used_geometry(self.file.geometry()));
        let mut runs = Vec::new();
        let mut finish = |with_margin: &Image, scan: &Scan, summary: PlaneSummary| {
            take(Slice {
                index: summary.index,
                image: with_margin.reframed(shape),
                with_margin,
                scan,
            })?;
            runs.push(summary);
            geometry.margin = scan.margin;
            geometry.projector = scan.grid().chosen_projector().name();
            Ok(())
        };
        match self.slabs() {
            Some(slabs) => self.solve_slabs(slabs, &mut batch, &mut finish)?,
            None => self.solve_slices(&mut batch, &mut finish)?,
        }
        Ok(Summary {
            shape: [count, shape.rows, shape.cols, 1],
            geometry: Some(geometry),
            method: Some(self.choice.summary(runs, self.measurement.noise_std.is_none())),
            notes: batch.finish(),
        })
    }

    fn solve_slices(&mut self, batch: &mut Batch<'_>, finish: &mut Finish<'_>) -> Result<()> {
        let (threads, sampling) = (rayon::current_num_threads(), &self.file.geometry().sampling);
        let (samples, slices) = (sampling.angles.len() * sampling.detectors, self.file.slices());
        let slices_per_read = (SAMPLES_PER_READ / samples).max(1).next_multiple_of(threads);
        for first in slices.clone().step_by(slices_per_read) {
            let scans = self.file.read(first..slices.end.min(first + slices_per_read))?;
            let mut numbered = (first..).zip(scans).peekable();
            while numbered.peek().is_some() {
                let group = numbered
                    .by_ref()
                    .take(threads)
                    .map(|(index, scan)| self.prepare(index..index + 1, vec![scan]));
                let group: Vec<Piece> = group.collect::<Result<_>>()?;
                for (mut solved, piece) in
                    batch.solve(&group, &self.choice)?.into_iter().zip(&group)
                {
                    finish(&solved.image, &piece.instance.scans()[0], solved.summaries.remove(0))?;
                }
            }
        }
        Ok(())
    }

    fn solve_slabs(
        &mut self,
        mut slabs: Slabs,
        batch: &mut Batch<'_>,
        finish: &mut Finish<'_>,
    ) -> Result<()> {
        for range in slabs.ranges.clone() {
            let scans = self.file.read(range.clone())?;
            let slab = [self.prepare(range, scans)?];
            let (Solved { image, summaries, .. }, instance) =
                (batch.solve(&slab, &self.choice)?.remove(0), &slab[0].instance);
            let slices = slabs.add(instance.planes().split(&image)?);
            for ((slice, scan), summary) in slices.iter().zip(instance.scans()).zip(summaries) {
                finish(slice, scan, summary)?;
            }
        }
        Ok(())
    }

    fn prepare(&mut self, slices: Range<usize>, scans: Vec<Scan>) -> Result<Piece> {
        let first = self.file.slices().start;
        let start = self
            .starts
            .as_mut()
            .map(|starts| starts.read_all(slices.start - first..slices.end - first))
            .transpose()?;
        Ok(Piece {
            index: slices.start,
            instance: self.measurement.instance(scans, self.shape().1)?,
            start,
        })
    }
}

/// Takes a finished slice, with its margin.
type Finish<'a> = dyn FnMut(&Image, &Scan, PlaneSummary) -> Result<()> + 'a;
