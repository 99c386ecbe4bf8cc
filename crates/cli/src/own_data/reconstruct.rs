//! `irmgl reconstruct`

use std::num::NonZeroUsize;
use std::ops::{Range, RangeInclusive};
use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::Args;
use irmgl_core::Shape;
use irmgl_scan::{Layout, Scan, ScanFile, Values};

use super::batch::Batch;
use super::geometry_args::{GeometryArgs, parse_size};
use super::input::Pages;
use super::method_args::MethodArgs;
use super::output::Destination;
use super::solve::{Plane, Setup};
use super::summary::Summary;
use crate::exit;

/// How many samples are read from a stack at once.
const SAMPLES_PER_READ: usize = 1 << 23;
/// The step limits of the paper's methods suit pixels of about this size, in whatever unit.
const ORDINARY_PIXELS: RangeInclusive<f64> = 0.5..=4.0;

const EXAMPLES: &str = "Examples:
  irmgl reconstruct scan.h5 -o slices.tif
  irmgl reconstruct sinogram.npy -o image.npy --angles 60 --size 128
  irmgl reconstruct scan.mat:sino -o image.png --angles-file scan.mat:theta --center auto";

/// Reconstruct an image from a sinogram, or a stack from a scan
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Reconstruct {
    /// A sinogram or a stack: .npy, TIFF, PNG, text, or FILE[:NAME] for MATLAB and HDF5
    sinogram: PathBuf,
    /// The image to write: .npy, .tif or .png
    #[arg(short, long, value_name = "IMAGE")]
    output: PathBuf,
    /// The image's size in pixels [default: as wide as the detector]
    #[arg(long, value_name = "N|HxW", value_parser = parse_size)]
    size: Option<Shape>,
    /// The filter of the back-projection: ram-lak, shepp-logan, cosine, hamming or hann [default: hann]
    #[arg(long, value_name = "NAME")]
    filter: Option<String>,
    /// Print the summary as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    data: DataArgs,
    #[command(flatten)]
    geometry: GeometryArgs,
    #[command(flatten)]
    method: MethodArgs,
}

#[derive(Args)]
#[command(next_help_heading = "Data")]
struct DataArgs {
    /// Frames taken without the object; the data are then counts
    #[arg(long, value_name = "FILE")]
    flat: Option<PathBuf>,
    /// Frames taken without the beam
    #[arg(long, value_name = "FILE")]
    dark: Option<PathBuf>,
    /// counts, of which −log is taken, or attenuation [default: counts if there is a flat field]
    #[arg(long, value_name = "KIND")]
    values: Option<Values>,
    /// The order of the axes, such as detectors,angles or angles,slices,detectors [default: from the shape]
    #[arg(long, value_name = "AXES")]
    layout: Option<Layout>,
    /// One slice of a stack, from 0, or those from FIRST up to but not including END [default: all]
    #[arg(long, visible_alias = "slices", value_name = "N|FIRST:END", value_parser = parse_slices)]
    slice: Option<Range<usize>>,
    /// Use only every Kth view, and report how well the image predicts the others
    #[arg(long, value_name = "K", default_value = "1")]
    every: NonZeroUsize,
}

fn parse_slices(text: &str) -> Result<Range<usize>, std::num::ParseIntError> {
    match text.split_once(':') {
        Some((first, end)) => Ok(first.parse()?..end.parse()?),
        None => text.parse().map(|slice: usize| slice..slice.saturating_add(1)),
    }
}

impl Reconstruct {
    pub fn run(self) -> Result<()> {
        let mut summary = Summary::new(&self.output);
        let mut solver = self.method.solver()?;
        if let Some(filter) = &self.filter {
            solver.set("fbp_filter", filter.as_str())?;
        }
        let files =
            [&self.geometry.angles_file, &self.data.flat, &self.data.dark].map(Option::as_deref);
        let destination = Destination::check(
            &self.output,
            [Some(&*self.sinogram), self.method.init_file()].into_iter().chain(files),
        )?;
        let mut starts = self.method.init_file().map(Pages::open).transpose()?;
        let mut file = self.open_scan(starts.as_ref())?;
        file.notes().iter().for_each(|note| summary.note(note));

        let (slices, mut geometry) = (file.slices(), file.geometry().clone());
        let (threads, samples) = (
            rayon::current_num_threads(),
            geometry.sampling.angles.len() * geometry.sampling.detectors,
        );
        geometry.sampling.angles =
            geometry.sampling.angles.into_iter().step_by(self.data.every.get()).collect();
        let (shape, pixel_size) = (geometry.sampling.image, geometry.sampling.pixel_size);
        let unit = if ORDINARY_PIXELS.contains(&pixel_size) { 1.0 } else { 1.0 / pixel_size };
        let setup =
            Setup { args: &self.method, solver, operator: geometry.scaled(unit).operator()?, unit };
        let mut output = destination.open(slices.len(), [shape.rows, shape.cols, 1])?;

        let (mut batch, mut runs) = (Batch::new(&setup, slices.len(), "slice"), Vec::new());
        let slices_per_read = (SAMPLES_PER_READ / samples).max(1).next_multiple_of(threads);
        for first in slices.clone().step_by(slices_per_read) {
            let scans = file.read(first..slices.end.min(first + slices_per_read))?;
            for group in (first..).zip(scans).collect::<Vec<_>>().chunks(threads) {
                let (mut planes, mut held_back) = (Vec::new(), Vec::new());
                for &(index, ref scan) in group {
                    batch.note(index, &scan.notes, &mut summary);
                    let (used, rest) = self.split(scan)?;
                    let start = starts
                        .as_mut()
                        .map(|starts| starts.read(index - slices.start))
                        .transpose()?;
                    planes.push(Plane {
                        index,
                        data: used.sinogram,
                        estimated_noise_std: used.noise_std,
                        start,
                    });
                    held_back.push(rest);
                }
                for (mut solution, rest) in
                    batch.solve(&planes, &mut summary)?.into_iter().zip(held_back)
                {
                    output.push(solution.image.as_slice())?;
                    solution.run.held_back_error =
                        rest.map(|rest| rest.relative_error(&solution.image)).transpose()?;
                    runs.push(solution.run);
                }
            }
        }
        let is_sound = batch.finish();
        output.finish(None)?.into_iter().for_each(|note| summary.note(note));
        summary.shape = [slices.len(), shape.rows, shape.cols, 1];
        summary.set_geometry(&geometry);
        summary.method = Some(setup.summary(runs));
        summary.print(self.json)?;
        if is_sound { Ok(()) } else { Err(exit::failed("the iteration diverged")) }
    }

    fn open_scan(&self, starts: Option<&Pages>) -> Result<ScanFile> {
        let mut options = self.geometry.options();
        options.size = self.size.or(starts.map(|starts| starts.shape().1));
        (options.flat, options.dark) = (self.data.flat.clone(), self.data.dark.clone());
        (options.values, options.layout) = (self.data.values, self.data.layout);
        let file = ScanFile::open(&self.sinogram, &options, self.data.slice.clone())?;
        if let Some((pages, shape)) = starts.map(Pages::shape) {
            let (slices, image) = (file.slices().len(), file.geometry().sampling.image);
            ensure!(
                (pages, shape) == (slices, image),
                "--init has {pages} × {shape} pixels, and the result has {slices} × {image}"
            );
        }
        Ok(file)
    }

    /// The views to use, and those held back.
    fn split(&self, scan: &Scan) -> Result<(Scan, Option<Scan>)> {
        Ok(match self.data.every.get() {
            1 => (scan.clone(), None),
            every => scan.split_views(every).map(|(used, rest)| (used, Some(rest)))?,
        })
    }
}
