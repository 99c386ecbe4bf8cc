//! `irmgl deblur`

use std::path::PathBuf;

use anyhow::Result;
use clap::{ArgGroup, Args};
use irmgl_io::{OutputFormat, PngDepth};
use irmgl_own_data::{Choice, Deblurring};
use irmgl_problems::internal::Files;

use super::given::GivenKeys;
use super::method_args::MethodArgs;
use super::output::{Destination, Levels};
use super::terminal::Terminal;
use crate::command::exit::refused;
use crate::command::program::Program;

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
    /// What lies outside the frame: anything, the picture's mirror image, or the picture again [default: free]
    #[arg(long, value_name = "free|mirror|periodic")]
    border: Option<String>,
    /// Print the summary as JSON
    #[arg(long)]
    json: bool,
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
        let mut deblurring = Deblurring::open(&mut keys, choice).map_err(refused)?;
        let (levels, colours, shape) =
            (png_levels(&deblurring), deblurring.channels().len(), deblurring.shape());
        let holds_no_alpha = destination.format == OutputFormat::Tiff && colours == 1;
        let dropped = deblurring
            .alpha
            .take_if(|_| holds_no_alpha)
            .map(|_| "dropped the alpha channel, which .png and .npy would keep".to_owned());
        let channels = colours + usize::from(deblurring.alpha.is_some());
        let mut output = destination.open(1, [shape.rows, shape.cols, channels])?;
        let (samples, mut summary) =
            terminal.watch(colours, |listener| deblurring.run(listener))?;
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
        self.method.give(&mut keys);
        keys
    }
}

/// Levels that keep the look of the input, if it has a recognisable white.
fn png_levels(deblurring: &Deblurring) -> Option<Levels> {
    let values = || deblurring.channels().flat_map(|channel| channel.as_slice());
    let (white, depth) = match deblurring.stored_white {
        Some(255.0) => (1.0, PngDepth::Eight),
        Some(_) => (1.0, PngDepth::Sixteen),
        None if values().all(|value| (0.0..=255.0).contains(value) && value.fract() == 0.0) => {
            (255.0, PngDepth::Eight)
        }
        None => return None,
    };
    Some(Levels { black: 0.0, white, depth })
}
