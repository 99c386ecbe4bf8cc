//! From a blurred picture's keys to its sharp channels.

use irmgl_core::{Image, Shape};
use irmgl_io::{Picture, read_picture};
use irmgl_scan::picture_noise_std;

use super::batch::{Batch, Job, Listener};
use super::choice::{self, Choice};
use super::pages::to_image;
use super::plane::{Plane, Setup};
use super::summary::{Summary, rounded};
use crate::error::{Result, refuse};
use crate::files::InputFile;
use crate::intensity::IntensityScale;
use crate::keys::Keys;
use crate::kind::Key;
use crate::kinds::blur::{Blurring, DATA_START, FREE};
use crate::rule::Rule;
use crate::syntax::Syntax;

/// The usual error of JPEG compression, which is too coarse for the noise estimate to see.
const JPEG_NOISE_STD: f64 = 1.25 / 255.0;

/// A picture with more pixels than this takes minutes, and gigabytes if its channels are solved together.
const LARGE_PIXELS: usize = 2_000_000;

/// The default method's tolerance for such a picture. It saves a third of the steps.
const LARGE_TOLERANCE: f64 = 0.06;

/// A picture that is read and checked, with the method to sharpen it.
pub struct Deblurring {
    planes: Vec<Plane>,
    setup: Setup,
    psf_sum: f64,
    syntax: Syntax,
    /// The opacity, which is copied to the result as its last channel.
    pub alpha: Option<Image>,
    /// The value of white in the file, if its format has one.
    pub stored_white: Option<f64>,
}

impl Deblurring {
    /// Every key that it takes.
    pub fn keys() -> Vec<String> {
        let (own, blurring) = (["data", "noise_std", "intensity_scale"], Blurring::keys());
        own.into_iter()
            .chain(blurring.iter().map(Key::name))
            .chain(choice::KEYS)
            .map(String::from)
            .collect()
    }

    /// Reads the picture and the blur; nothing is solved yet.
    pub fn open(keys: &mut Keys<'_>, mut choice: Choice) -> Result<Self> {
        let file = keys.file("data")?.ok_or("the picture is missing")?;
        let (blurring, noise_std) =
            (Blurring::read(keys, FREE)?, keys.optional("noise_std", Rule::non_negative())?);
        let intensity_scale = keys.or("intensity_scale", IntensityScale::rule(), "auto")?;
        let picture = read_picture(file.path())?;
        let (stored_white, picture) = (picture.white, picture.normalized());
        if let Some(std) = noise_std.filter(|&std| stored_white.is_some() && std >= 0.5) {
            let in_unit = rounded(std / 255.0);
            refuse!(
                "PNG and JPEG values run from 0 to 1: for {std} levels in 255, give --noise-std {in_unit}"
            );
        }
        let planes = planes(&picture, &file, choice.init_file.as_ref())?;
        if blurring.has_free_border && choice.init.is_none() {
            choice.init = Some(DATA_START.into());
        }
        let is_large = planes[0].data.shape().len() > LARGE_PIXELS;
        if is_large && choice.solver.name() == "irmgl-accel" && !choice.has_own_tolerance {
            choice.solver.set("tolerance", LARGE_TOLERANCE)?;
        }
        let setup = Setup {
            choice,
            operator: blurring.operator(planes[0].data.shape())?,
            geometry: blurring.facts()?,
            length_factor: 1.0,
            intensity_scale,
            noise_std,
        };
        let alpha = picture.alpha.map(|alpha| to_image(&alpha, file.path())).transpose()?;
        Ok(Self {
            planes,
            setup,
            psf_sum: blurring.sum()?,
            syntax: keys.syntax,
            alpha,
            stored_white,
        })
    }

    /// The blurred colour channels.
    pub fn channels(&self) -> impl ExactSizeIterator<Item = &Image> {
        self.planes.iter().map(|plane| &plane.data)
    }

    /// The shape of the picture.
    pub fn shape(&self) -> Shape {
        self.planes[0].data.shape()
    }

    /// Solves each channel, and gives the samples as height × width × channels.
    pub fn run(mut self, listener: &dyn Listener) -> Result<(Vec<f32>, Summary)> {
        let (label, shape) = ((self.planes.len() > 1).then_some("channel"), self.shape());
        let mut batch = Batch::new(listener, self.syntax, label);
        if (self.psf_sum - 1.0).abs() > 1e-3 {
            batch.note(&format!(
                "divided the point-spread function by its sum, {}",
                rounded(self.psf_sum)
            ));
        }
        let scene = self.setup.operator.domain();
        let starts_from_data = self.setup.choice.init.as_deref() == Some(DATA_START);
        // A large picture has work for all threads, and its channels together would take too much memory.
        let at_once = if shape.len() > LARGE_PIXELS { 1 } else { rayon::current_num_threads() };
        let mut solutions = Vec::new();
        while !self.planes.is_empty() {
            let mut group: Vec<Plane> =
                self.planes.drain(..at_once.min(self.planes.len())).collect();
            for plane in &mut group {
                let start = if starts_from_data { Some(&plane.data) } else { plane.start.as_ref() };
                plane.start = start.map(|start| start.reframed(scene));
            }
            let job = |plane| Job { setup: &self.setup, plane, scan: None };
            for mut solution in batch.solve(&group.iter().map(job).collect::<Vec<_>>())? {
                solution.image = solution.image.reframed(shape);
                solutions.push(solution);
            }
        }
        let images: Vec<&Image> =
            solutions.iter().map(|solution| &solution.image).chain(&self.alpha).collect();
        let channels = images.len();
        let sample = |index: usize| images[index % channels].as_slice()[index / channels];
        let samples = (0..shape.len() * channels).map(sample).collect();
        let summary = Summary {
            shape: [1, shape.rows, shape.cols, channels],
            geometry: None,
            method: Some(
                self.setup.summary(solutions.into_iter().map(|solution| solution.run).collect()),
            ),
            notes: batch.finish(),
        };
        Ok((samples, summary))
    }
}

fn planes(picture: &Picture, file: &InputFile, init: Option<&InputFile>) -> Result<Vec<Plane>> {
    if picture.channels.iter().flat_map(|channel| channel.values()).all(|&value| value == 0.0) {
        refuse!("{}: the picture is all zero", file.name());
    }
    let mut starts = Vec::new();
    if let Some(init) = init {
        let channels = read_picture(init.path())?.normalized().channels;
        let [given, needed] = [&channels[0], &picture.channels[0]].map(|channel| channel.shape());
        if given != needed {
            refuse!(
                "--init is {}×{}, and the picture is {}×{}",
                given.0,
                given.1,
                needed.0,
                needed.1
            );
        }
        let (given, needed) = (channels.len(), picture.channels.len());
        if given != needed {
            refuse!("--init has {given} channels, and the picture has {needed}");
        }
        starts =
            channels.iter().map(|start| to_image(start, init.path())).collect::<Result<_>>()?;
    }
    let (floor, mut starts) =
        (if picture.is_lossy { JPEG_NOISE_STD } else { 0.0 }, starts.into_iter());
    let plane = |(index, channel)| {
        let data = to_image(channel, file.path())?;
        let estimated_noise_std = picture_noise_std(&data).max(floor);
        Ok(Plane { index, data, estimated_noise_std, start: starts.next() })
    };
    picture.channels.iter().enumerate().map(plane).collect()
}
