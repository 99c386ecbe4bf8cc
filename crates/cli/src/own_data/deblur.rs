//! `irmgl deblur`

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::{ArgGroup, Args};
use irmgl_core::{Convolution, GaussianBlur, Image, LinearOperator};
use irmgl_io::{OutputFormat, Picture, PngDepth, read_picture};
use irmgl_scan::picture_noise_std;

use super::batch::Batch;
use super::input::to_image;
use super::method_args::MethodArgs;
use super::output::{Destination, Levels};
use super::solve::{Plane, Setup};
use super::summary::{Summary, rounded};
use crate::exit;

/// The usual error of JPEG compression, which is too coarse for the noise estimate to see.
const JPEG_NOISE_STD: f64 = 1.25 / 255.0;

const EXAMPLES: &str = "Examples:
  irmgl deblur photo.png -o sharp.png --blur-sigma 1.5
  irmgl deblur stars.tif -o sharp.tif --psf psf.tif --noise-std 12";

/// Remove a known blur from a grey or colour picture
#[derive(Args)]
#[command(after_help = EXAMPLES)]
#[command(group = ArgGroup::new("blur").required(true))]
pub struct Deblur {
    /// The blurred picture. PNG and JPEG values run from 0 to 1; others are used as stored
    image: PathBuf,
    /// The picture to write: .npy, .tif or .png
    #[arg(short, long, value_name = "IMAGE")]
    output: PathBuf,
    /// A Gaussian blur of this standard deviation, in pixels
    #[arg(long, value_name = "S", group = "blur", allow_negative_numbers = true)]
    blur_sigma: Option<f64>,
    /// A point-spread function, centred in its array
    #[arg(long, value_name = "FILE", group = "blur")]
    psf: Option<PathBuf>,
    /// Print the summary as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    method: MethodArgs,
}

impl Deblur {
    pub fn run(self) -> Result<()> {
        let mut summary = Summary::new(&self.output);
        let solver = self.method.solver()?;
        let destination = Destination::check(
            &self.output,
            [Some(&*self.image), self.psf.as_deref(), self.method.init_file()],
        )?;
        let picture = read_picture(&self.image)?;
        let (stored_white, picture) = (picture.white, picture.normalized());
        let planes = self.planes(&picture)?;
        let shape = planes[0].data.shape();
        let operator: Box<dyn LinearOperator> = match &self.psf {
            Some(path) => Box::new(Convolution::new(shape, &read_psf(path, &mut summary)?)?),
            None => Box::new(GaussianBlur::new(shape, self.blur_sigma.unwrap_or_default())?),
        };
        let levels = png_levels(&planes, stored_white);
        let alpha = match &picture.alpha {
            Some(_) if destination.format == OutputFormat::Tiff && planes.len() == 1 => {
                summary.note("dropped the alpha channel, which .png and .npy would keep");
                None
            }
            alpha => alpha.as_ref().map(|alpha| to_image(alpha, &self.image)).transpose()?,
        };
        let channels = planes.len() + usize::from(alpha.is_some());
        let mut output = destination.open(1, [shape.rows, shape.cols, channels])?;

        let setup = Setup { args: &self.method, solver, operator, unit: 1.0 };
        let (mut batch, mut solutions) = (Batch::new(&setup, planes.len(), "channel"), Vec::new());
        for group in planes.chunks(rayon::current_num_threads()) {
            solutions.extend(batch.solve(group, &mut summary)?);
        }
        let is_sound = batch.finish();
        let images: Vec<&Image> =
            solutions.iter().map(|solution| &solution.image).chain(&alpha).collect();
        let samples = (0..shape.len() * channels)
            .map(|index| images[index % channels].as_slice()[index / channels]);
        output.push(&samples.collect::<Vec<_>>())?;
        output.finish(levels)?.into_iter().for_each(|note| summary.note(note));
        summary.shape = [1, shape.rows, shape.cols, channels];
        summary.method =
            Some(setup.summary(solutions.into_iter().map(|solution| solution.run).collect()));
        summary.print(self.json)?;
        if is_sound { Ok(()) } else { Err(exit::failed("the iteration diverged")) }
    }

    fn planes(&self, picture: &Picture) -> Result<Vec<Plane>> {
        let is_blank =
            picture.channels.iter().flat_map(|channel| channel.values()).all(|&value| value == 0.0);
        ensure!(!is_blank, "{}: the picture is all zero", self.image.display());
        if let Some(std) = self.method.noise_std.filter(|_| picture.white.is_some()) {
            let in_unit = rounded(std / 255.0);
            ensure!(
                std < 0.5,
                "PNG and JPEG values run from 0 to 1: for {std} levels in 255, give --noise-std {in_unit}"
            );
        }
        let starts = self
            .method
            .init_file()
            .map(|path| anyhow::Ok((path, read_picture(path)?.normalized())))
            .transpose()?;
        let floor = if picture.is_lossy { JPEG_NOISE_STD } else { 0.0 };
        let mut planes = Vec::new();
        for (index, channel) in picture.channels.iter().enumerate() {
            let data = to_image(channel, &self.image)?;
            let start = match &starts {
                Some((path, starts)) => {
                    let (given, needed) = (starts.channels.len(), picture.channels.len());
                    ensure!(
                        given == needed,
                        "--init has {given} channels, and the picture has {needed}"
                    );
                    Some(to_image(&starts.channels[index], path)?)
                }
                None => None,
            };
            planes.push(Plane {
                index,
                estimated_noise_std: picture_noise_std(&data).max(floor),
                data,
                start,
            });
        }
        Ok(planes)
    }
}

/// Levels that keep the look of the input, if it has a recognisable white.
fn png_levels(planes: &[Plane], stored_white: Option<f64>) -> Option<Levels> {
    let values = || planes.iter().flat_map(|plane| plane.data.as_slice());
    let (white, depth) = match stored_white {
        Some(255.0) => (1.0, PngDepth::Eight),
        Some(_) => (1.0, PngDepth::Sixteen),
        None if values().all(|value| (0.0..=255.0).contains(value) && value.fract() == 0.0) => {
            (255.0, PngDepth::Eight)
        }
        None => return None,
    };
    Some(Levels { black: 0.0, white, depth })
}

/// The point-spread function in a file, scaled to keep brightness.
fn read_psf(path: &Path, summary: &mut Summary) -> Result<Image> {
    let psf = to_image(&read_picture(path)?.normalized().into_grey(), path)?;
    let (psf, sum) =
        irmgl_scan::normalized_psf(&psf).with_context(|| path.display().to_string())?;
    if (sum - 1.0).abs() > 1e-3 {
        summary.note(format!("divided the point-spread function by its sum, {}", rounded(sum)));
    }
    Ok(psf)
}
