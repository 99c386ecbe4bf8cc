//! From a blurred stack's keys to its sharp slices: `irmgl deblur --volume`.

use std::sync::Arc;

use irmgl_core::{Image, LinearOperator, Planes, Shape};
use irmgl_photo::Photograph;
use irmgl_problems::internal::{
    Blurring, FREE, IntensityScale, NoiseLevel, Syntax, refuse, slice_spacing,
};
use irmgl_problems::{Instance, Keys, Result, Rule};

use crate::batch::{Batch, Listener, Piece, Solved};
use crate::choice::Choice;
use crate::pages::{Pages, to_image_with_gaps};
use crate::slabs::Slabs;
use crate::summary::Summary;

/// A stack that is open and checked, with the method to sharpen it.
pub struct VolumeDeblurring {
    pages: Pages,
    starts: Option<Pages>,
    slabs: Slabs,
    spacing: f64,
    blurring: Blurring,
    choice: Choice,
    intensity_scale: IntensityScale,
    noise_std: Option<f64>,
    syntax: Syntax,
}

impl VolumeDeblurring {
    /// Whether `keys` ask for a volume.
    pub fn is_wanted(keys: &mut Keys<'_>) -> Result<bool> {
        Ok(slice_spacing(keys)?.is_some())
    }

    /// Opens the stack and reads the blur; nothing is solved yet.
    pub fn open(keys: &mut Keys<'_>, choice: Choice) -> Result<Self> {
        let (file, syntax) = (keys.file("data")?.ok_or("the stack is missing")?, keys.syntax);
        let (blurring, spacing) =
            (Blurring::read(keys, FREE)?, slice_spacing(keys)?.unwrap_or(1.0));
        if keys.has("channels") {
            refuse!("{} is for a colour picture, and a volume is grey", syntax.name("channels"));
        }
        let pages = Pages::open(file.path())?;
        let (count, shape) = pages.shape();
        if count == 1 {
            let volume = syntax.switch("volume");
            refuse!(
                "{volume} needs a stack of slices × height × width, and {} is one picture",
                file.name()
            );
        }
        let starts = choice.init_file.as_ref().map(|file| Pages::open(file.path())).transpose()?;
        if let Some((pages, given)) =
            starts.as_ref().map(Pages::shape).filter(|&given| given != (count, shape))
        {
            refuse!(
                "{} has {pages} × {given} pixels, and the stack has {count} × {shape}",
                syntax.name("init")
            );
        }
        let slabs = Slabs::new(0..count, shape, blurring.reach_in_slices(spacing).min(count));
        blurring.operator(shape, Planes::slices(slabs.ranges[0].len(), spacing)?)?;
        Ok(Self {
            pages,
            starts,
            slabs,
            spacing,
            choice: choice.or_start(blurring.default_start()),
            blurring,
            intensity_scale: keys.or("intensity_scale", IntensityScale::rule(), "auto")?,
            noise_std: keys.optional("noise_std", Rule::non_negative())?,
            syntax,
        })
    }

    /// The number of slices, and the shape of each.
    pub fn shape(&self) -> (usize, Shape) {
        self.pages.shape()
    }

    /// The number of solves.
    pub fn pieces(&self) -> usize {
        self.slabs.ranges.len()
    }

    /// Solves one slab at a time, and gives the slices to `take` in order.
    pub fn run(
        mut self,
        listener: &dyn Listener,
        take: &mut dyn FnMut(&Image) -> Result<()>,
    ) -> Result<Summary> {
        let ((count, shape), mut runs) = (self.shape(), Vec::new());
        let mut batch = Batch::new(listener, self.syntax, (self.pieces() > 1).then_some("slice"));
        self.blurring.notes.iter().for_each(|note| batch.note(note));
        for range in self.slabs.ranges.clone() {
            let planes = Planes::slices(range.len(), self.spacing)?;
            let stored = range.clone().map(|page| self.pages.read_as(page, to_image_with_gaps));
            let Photograph { channels, weights, noise_stds, notes, .. } =
                self.blurring.photograph(stored.collect::<Result<_>>()?, false)?;
            notes.iter().for_each(|note| batch.note_on(range.start..=range.end - 1, note));
            let noise = NoiseLevel { stated: self.noise_std, estimated: noise_stds[0] };
            let operator: Arc<dyn LinearOperator> =
                self.blurring.weighted_operator(shape, planes, weights.as_ref())?.into();
            let instance = Instance::measured(
                operator.clone(),
                &channels[0],
                noise,
                self.intensity_scale,
                1.0,
            )?;
            drop(channels);
            let slab = Piece {
                index: range.start,
                instance: instance
                    .with_weights(operator, weights.as_ref())
                    .with_facts(self.blurring.facts()?),
                start: self.starts.as_mut().map(|starts| starts.read_all(range)).transpose()?,
            };
            let Solved { image, summaries, .. } = batch.solve(&[slab], &self.choice)?.remove(0);
            let slices = self.slabs.add(planes.split(&image)?.map(|slice| slice.reframed(shape)));
            slices.iter().try_for_each(&mut *take)?;
            runs.extend(summaries.into_iter().take(slices.len()));
        }
        Ok(Summary {
            shape: [count, shape.rows, shape.cols, 1],
            geometry: None,
            method: Some(self.choice.summary(runs, self.noise_std.is_none())),
            notes: batch.finish(),
        })
    }
}
