//! From a blurred picture's keys to its sharp channels.

use std::sync::Arc;

use irmgl_core::{Facts, Image, LinearOperator, Planes, Shape};
use irmgl_io::{Picture, read_picture};
use irmgl_photo::{Light, Photograph};
use irmgl_problems::internal::{Blurring, FREE, IntensityScale, NoiseLevel, Syntax};
use irmgl_problems::internal::{refuse, rounded};
use irmgl_problems::{InputFile, Instance, Key, Keys, Result, Rule};
use irmgl_scan::Warning;

use crate::batch::{Batch, Listener, Piece};
use crate::choice::{self, Choice};
use crate::pages::{Pages, to_image, to_image_with_gaps};
use crate::summary::Summary;

/// A picture with more pixels than this takes minutes, and gigabytes if its channels are solved together.
const LARGE_PIXELS: usize = 2_000_000;

/// A joint solve has one noise level. Where one channel's is this many times another's, the wrong
/// weights cost more than the shared graph gains.
const UNLIKE_NOISE: f64 = 2.0;

/// One colour channel as the file has it, or all three.
struct Channel {
    data: Image,
    estimated_noise_std: f64,
    start: Option<Image>,
}

impl Channel {
    fn joined(channels: Vec<Self>) -> Result<Self> {
        let variances = channels.iter().map(|channel| channel.estimated_noise_std.powi(2));
        let estimated_noise_std = (variances.sum::<f64>() / channels.len() as f64).sqrt();
        let (data, starts): (Vec<_>, Vec<_>) =
            channels.into_iter().map(|channel| (channel.data, channel.start)).unzip();
        let start =
            starts.into_iter().collect::<Option<Vec<_>>>().map(Image::stacked).transpose()?;
        Ok(Self { data: Image::stacked(data)?, estimated_noise_std, start })
    }
}

/// A picture that is read and checked, with the method to sharpen it.
pub struct Deblurring {
    channels: Vec<Channel>,
    shape: Shape,
    /// What each of `channels` consists of.
    planes: Planes,
    weights: Option<Arc<Image>>,
    notes: Vec<String>,
    fault: Option<Warning>,
    choice: Choice,
    operator: Arc<dyn LinearOperator>,
    geometry: Facts,
    intensity_scale: IntensityScale,
    noise_std: Option<f64>,
    syntax: Syntax,
    /// The opacity, which is copied to the result as its last channel.
    pub alpha: Option<Image>,
    /// The value of white in the file, if its format has one.
    pub stored_white: Option<f64>,
}

impl Deblurring {
    /// Every key that it takes.
    pub fn keys() -> Vec<String> {
        let (own, blurring) = (
            ["data", "noise_std", "intensity_scale", "channels", "volume", "slice_spacing"],
            Blurring::keys(),
        );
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
        let is_joint = keys
            .optional("channels", Rule::choice(&["joint", "separate"]))?
            .map(|way| way == "joint");
        let picture = read_picture(file.path()).map_err(|cause| {
            let is_stack = Pages::open(file.path()).is_ok_and(|pages| pages.shape().0 > 1);
            let advice = format!(
                "; {} takes a stack as one image, and colours belong on the last axis",
                keys.syntax.switch("volume")
            );
            format!("{cause}{}", if is_stack { &advice } else { "" })
        })?;
        let (stored_white, picture) = (picture.white, picture.normalized());
        if let Some(std) = noise_std.filter(|&std| stored_white.is_some() && std >= 0.5) {
            let in_unit = keys.syntax.number("noise_std", rounded(std / 255.0));
            refuse!("PNG and JPEG values run from 0 to 1: for {std} levels in 255, give {in_unit}");
        }
        if picture.channels.iter().flat_map(|channel| channel.values()).all(|&value| value == 0.0) {
            refuse!("{}: the picture is all zero", file.name());
        }
        let mut starts = starts(&picture, choice.init_file.as_ref(), keys.syntax)?.into_iter();
        let stored =
            picture.channels.into_iter().map(|channel| to_image_with_gaps(&channel, file.path()));
        let Photograph { channels, weights, noise_stds, light, notes, warning } = blurring
            .photograph(stored.collect::<Result<_>>()?, picture.is_lossy)
            .map_err(|cause| format!("{}: {cause}", file.name()))?;
        let mut notes = [blurring.notes.clone(), notes].concat();
        if light != Light::Unknown {
            notes.extend(choice.suit_photons(light == Light::CountedPoints, keys.syntax)?);
        }
        let channel = |(data, estimated_noise_std)| Channel {
            data,
            estimated_noise_std,
            start: starts.next(),
        };
        let mut channels: Vec<Channel> =
            channels.into_iter().zip(noise_stds).map(channel).collect();
        let (shape, alpha) = (channels[0].data.shape(), picture.alpha);
        let noises =
            || channels.iter().map(|channel| noise_std.unwrap_or(channel.estimated_noise_std));
        let is_noise_alike =
            noises().fold(0.0, f64::max) <= UNLIKE_NOISE * noises().fold(f64::MAX, f64::min);
        let is_colour = channels.len() == 3;
        let joins = is_joint.unwrap_or(choice.solver.joins_channels() && is_noise_alike);
        let planes = if is_colour && joins { Planes::Colour } else { Planes::Single };
        let note = (is_colour && !joins && is_joint.is_none()).then_some(match is_noise_alike {
            true => "solved each channel alone, since this method has no graph that they can share",
            false => "solved each channel alone, since their noise levels differ widely",
        });
        notes.extend(note.map(String::from));
        if planes == Planes::Colour {
            channels = vec![Channel::joined(channels)?];
        }
        let mut choice = choice.or_start(blurring.default_start());
        if shape.len() > LARGE_PIXELS {
            choice.favour_speed()?;
        }
        let alpha = alpha.map(|alpha| to_image(&alpha, file.path())).transpose()?;
        Ok(Self {
            channels,
            shape,
            planes,
            operator: blurring.weighted_operator(shape, planes, weights.as_ref())?.into(),
            weights,
            notes,
            fault: warning,
            choice,
            geometry: blurring.facts()?,
            intensity_scale,
            noise_std,
            syntax: keys.syntax,
            alpha,
            stored_white,
        })
    }

    /// The blurred values of all colour channels.
    pub fn values(&self) -> impl Iterator<Item = &f32> {
        self.channels.iter().flat_map(|channel| channel.data.as_slice())
    }

    /// The number of colour channels.
    pub fn colours(&self) -> usize {
        self.channels.len() * self.planes.count()
    }

    /// The number of solves.
    pub fn pieces(&self) -> usize {
        self.channels.len()
    }

    /// The shape of the picture.
    pub fn shape(&self) -> Shape {
        self.shape
    }

    /// Solves the channels, and gives the samples as height × width × channels.
    pub fn run(mut self, listener: &dyn Listener) -> Result<(Vec<f32>, Summary)> {
        let (label, shape) = ((self.channels.len() > 1).then_some("channel"), self.shape());
        let mut batch = Batch::new(listener, self.syntax, label);
        self.notes.iter().for_each(|note| batch.note(note));
        // A large picture has work for all threads, and its channels together would take too much memory.
        let at_once = if shape.len() > LARGE_PIXELS { 1 } else { rayon::current_num_threads() };
        let (mut solutions, mut channels) =
            (Vec::new(), (0..).zip(std::mem::take(&mut self.channels)));
        loop {
            let group = channels.by_ref().take(at_once).map(|(index, one)| self.piece(index, one));
            let group: Vec<Piece> = group.collect::<Result<_>>()?;
            if group.is_empty() {
                break;
            }
            for mut solution in batch.solve(&group, &self.choice)? {
                solution.image =
                    self.planes.reframed(&solution.image, self.planes.whole_shape(shape))?;
                solutions.push(solution);
            }
        }
        let images = solutions.iter().map(|solution| &solution.image).chain(&self.alpha);
        let planes: Vec<&[f32]> =
            images.flat_map(|image| image.as_slice().chunks(shape.len())).collect();
        let channels = planes.len();
        let sample = |index: usize| planes[index % channels][index / channels];
        let samples = (0..shape.len() * channels).map(sample).collect();
        let summary = Summary {
            shape: [1, shape.rows, shape.cols, channels],
            geometry: None,
            method: Some(self.choice.summary(
                solutions.into_iter().flat_map(|solution| solution.summaries).collect(),
                self.noise_std.is_none(),
            )),
            notes: batch.finish(),
        };
        Ok((samples, summary))
    }

    fn piece(&self, index: usize, channel: Channel) -> Result<Piece> {
        let noise = NoiseLevel { stated: self.noise_std, estimated: channel.estimated_noise_std };
        let instance = Instance::measured(
            self.operator.clone(),
            &channel.data,
            noise,
            self.intensity_scale,
            1.0,
        )?;
        Ok(Piece {
            index,
            instance: instance
                .with_weights(self.operator.clone(), self.weights.as_ref())
                .with_fault(self.fault.clone())
                .with_facts(self.geometry.clone()),
            start: channel.start,
        })
    }
}

/// The channels of the picture `init`, if there is one.
fn starts(picture: &Picture, init: Option<&InputFile>, syntax: Syntax) -> Result<Vec<Image>> {
    let Some(init) = init else { return Ok(Vec::new()) };
    let (key, channels) = (syntax.name("init"), read_picture(init.path())?.normalized().channels);
    let [given, needed] = [&channels[0], &picture.channels[0]].map(|channel| channel.shape());
    if given != needed {
        refuse!("{key} is {}×{}, and the picture is {}×{}", given.0, given.1, needed.0, needed.1);
    }
    let (given, needed) = (channels.len(), picture.channels.len());
    if given != needed {
        refuse!("{key} has {given} channels, and the picture has {needed}");
    }
    channels.iter().map(|start| to_image(start, init.path())).collect()
}
