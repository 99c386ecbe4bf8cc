//! `irmgl project`

use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};
use clap::Args;
use irmgl_core::Noise;
use irmgl_io::memory_limit;
use irmgl_own_data::{Pages, ScanSummary, Summary};
use irmgl_problems::internal::{Files, projector_bytes, scanner};
use irmgl_scan::{Center, Geometry};

use super::geometry_args::GeometryArgs;
use super::given::GivenKeys;
use super::output::Destination;
use super::terminal::Terminal;
use crate::command::exit::{self, refused};
use crate::command::interrupt;

/// Compute the sinogram of an image
#[derive(Args)]
#[command(
    after_help = "Example:\n  irmgl project phantom.png -o sinogram.npy --angles 60 --noise-std 0.2"
)]
pub struct Project {
    /// A picture, a matrix, or a stack of slices × height × width
    image: PathBuf,
    /// The sinogram to write, angles × detectors: .npy, .tif or .png
    #[arg(short, long, value_name = "SINOGRAM")]
    output: PathBuf,
    /// Add Gaussian noise of this standard deviation
    #[arg(long, value_name = "S")]
    noise_std: Option<f64>,
    /// The seed of that noise
    #[arg(long, value_name = "N", default_value_t = 0, requires = "noise_std")]
    seed: u64,
    /// Print the summary as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    geometry: GeometryArgs,
}

impl Project {
    pub fn run(self) -> Result<()> {
        let (terminal, mut summary, mut given) =
            (Terminal::new(), Summary::default(), GivenKeys::default());
        self.geometry.give(&mut given);
        let destination = Destination::check(&self.output, given.files().chain([&*self.image]))?;
        let (mut options, _) =
            scanner(&mut given.into_keys(&mut Files::default())).map_err(refused)?;
        ensure!(
            options.center != Some(Center::Auto),
            "--center auto needs a sinogram to look at: give a detector index"
        );
        let angles = options
            .angles
            .as_ref()
            .context("give --angles or --angles-file")?
            .radians(options.angle_unit)?;
        let mut images = Pages::open(&self.image).map_err(refused)?;
        if images.lost_colour {
            terminal.add_note(&mut summary, "projected the luma of the colour picture");
        }
        let (pages, shape) = images.shape();
        options.size = Some(shape);
        let geometry = Geometry::new(angles, &options)?;
        let (views, detectors) = (geometry.sampling.angles.len(), geometry.sampling.detectors);
        // Beside the projector: the sinogram, the noise, their sum, and its bytes in the file.
        let bytes = projector_bytes(shape, views * detectors, geometry.fan)
            + 4 * size_of::<f32>() * views * detectors;
        if let Some(shortage) = memory_limit(0).and_then(|limit| limit.shortage(bytes as u64)) {
            bail!("a sinogram of {views}×{detectors} {shortage}");
        }
        let projector = geometry.operator()?;

        let range = projector.range();
        let mut output = destination.open(pages, [range.rows, range.cols, 1])?;
        for page in 0..pages {
            if interrupt::requested() {
                return Err(exit::interrupted());
            }
            let mut sinogram = projector.forward(&images.read(page).map_err(refused)?)?;
            if let Some(std) = self.noise_std {
                sinogram =
                    Noise::Std(std).add_to(&sinogram, self.seed.wrapping_add(page as u64))?.data;
            }
            output.push(sinogram.as_slice())?;
        }
        output.finish(None)?.into_iter().for_each(|note| terminal.add_note(&mut summary, note));
        terminal.add_note(
            &mut summary,
            format!(
                "to reconstruct on the same grid, add --size {}x{} to these options",
                shape.rows, shape.cols
            ),
        );
        summary.shape = [pages, range.rows, range.cols, 1];
        summary.geometry = Some(ScanSummary::of(&geometry));
        terminal.conclude(summary, &self.output, self.json)
    }
}
