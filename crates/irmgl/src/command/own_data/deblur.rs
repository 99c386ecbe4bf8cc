//! `irmgl deblur`

use std::path::PathBuf;

use anyhow::Result;
use clap::{ArgGroup, Args};
use irmgl_io::{OutputFormat, PngDepth};
use irmgl_own_data::{Choice, Deblurring, VolumeDeblurring};
use irmgl_problems::internal::Files;

use super::given::GivenKeys;
use super::method_args::MethodArgs;
use super::output::{Destination, Levels};
use super::terminal::Terminal;
use super::volume_args::VolumeArgs;
use crate::command::exit::refused;
use crate::command::program::Program;

const EXAMPLES: &str = "Examples:
  irmgl deblur photo.png -o sharp.png --blur-sigma 1.5
  irmgl deblur stars.tif -o sharp.tif --psf psf.tif --noise-std 12
  irmgl deblur cells.tif -o sharp.tif --volume --psf psf-3d.tif";

/// Remove a known blur from a grey or colour picture, or from a volume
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
    /// What lies outside the frame: anything, the picture's mirror image, or the picture again [default: free]
    #[arg(long, value_name = "free|mirror|periodic")]
    border: Option<String>,
    /// A picture that is 0 at the pixels to leave out of the fit
    #[arg(long, value_name = "FILE")]
    mask: Option<PathBuf>,
    /// Leave hot and saturated pixels and a blank margin out of the fit, and take an offset off --psf [default: auto]
    #[arg(long, value_name = "auto|off")]
    repair: Option<String>,
    /// Solve the colours together, with one graph, or each alone [default: joint, if the method has a graph and the colours have like noise]
    #[arg(long, value_name = "joint|separate")]
    channels: Option<String>,
    /// Print the summary as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    volume: VolumeArgs,
    #[command(flatten)]
    method: MethodArgs,
}

impl Deblur {
    pub fn run(self, program: &Program) -> Result<()> {
        let (terminal, given, mut files) = (Terminal::new(), self.given(), Files::default());
        let destination = Destination::check(&self.output, given.files())?;
        let mut keys = given.into_keys(&mut files);
        let choice = Choice::read(&mut keys, &self.method.parameters()?, &program.registry)
            .map_err(refused)?;
        if self.volume.volume {
            let deblurring = VolumeDeblurring::open(&mut keys, choice).map_err(refused)?;
            let (slices, shape) = deblurring.shape();
            let mut output = destination.open(slices, [shape.rows, shape.cols, 1])?;
            let summary = terminal.watch(deblurring.pieces(), |listener| {
                deblurring.run(listener, &mut |slice| Ok(output.push(slice.as_slice())?))
            })?;
            output.finish(None)?;
            return terminal.conclude(summary, &self.output, self.json);
        }
        let mut deblurring = Deblurring::open(&mut keys, choice).map_err(refused)?;
        let (levels, colours, shape) =
            (png_levels(&deblurring), deblurring.colours(), deblurring.shape());
        let holds_no_alpha = destination.format == OutputFormat::Tiff && colours == 1;
        let dropped = deblurring
            .alpha
            .take_if(|_| holds_no_alpha)
            .map(|_| "dropped the alpha channel, which .png and .npy would keep".to_owned());
        let channels = colours + usize::from(deblurring.alpha.is_some());
        let mut output = destination.open(1, [shape.rows, shape.cols, channels])?;
        let (samples, mut summary) =
            terminal.watch(deblurring.pieces(), |listener| deblurring.run(listener))?;
        output.push(&samples)?;
        drop(samples);
        dropped
            .into_iter()
            .chain(output.finish(levels)?)
            .for_each(|note| terminal.add_note(&mut summary, note));
        terminal.conclude(summary, &self.output, self.json)
    }

    fn given(&self) -> GivenKeys {
        let mut keys = GivenKeys::default();
        keys.file("data", Some(&self.image));
        keys.value("blur_sigma", self.blur_sigma);
        keys.file("psf", self.psf.as_deref());
        keys.value("border", self.border.as_deref());
        keys.file("mask", self.mask.as_deref());
        keys.value("repair", self.repair.as_deref());
        keys.value("channels", self.channels.as_deref());
        self.volume.give(&mut keys);
        self.method.give(&mut keys);
        keys
    }
}

/// Levels that keep the look of the input, if it has a recognisable white.
fn png_levels(deblurring: &Deblurring) -> Option<Levels> {
    let (white, depth) = match deblurring.stored_white {
        Some(255.0) => (1.0, PngDepth::Eight),
        Some(_) => (1.0, PngDepth::Sixteen),
        None if deblurring
            .values()
            .all(|value| (0.0..=255.0).contains(value) && value.fract() == 0.0) =>
        {
            (255.0, PngDepth::Eight)
        }
        None => return None,
    };
    Some(Levels { black: 0.0, white, depth })
}
