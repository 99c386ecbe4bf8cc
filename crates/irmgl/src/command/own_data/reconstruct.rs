//! `irmgl reconstruct`

use std::path::{PathBuf, absolute};

use anyhow::{Result, ensure};
use clap::Args;
use irmgl_io::OutputFormat;
use irmgl_own_data::{Choice, MatrixInversion, Reconstruction};
use irmgl_problems::internal::Files;

use super::geometry_args::GeometryArgs;
use super::given::GivenKeys;
use super::method_args::MethodArgs;
use super::output::Destination;
use super::residual_picture;
use super::terminal::Terminal;
use super::volume_args::VolumeArgs;
use crate::command::exit::refused;
use crate::command::program::Program;

const EXAMPLES: &str = "Examples:
  irmgl reconstruct scan.h5 -o slices.tif
  irmgl reconstruct sinogram.npy -o image.npy --angles 60 --size 128
  irmgl reconstruct scan.mat:sino -o image.png --angles-file scan.mat:theta --center auto
  irmgl reconstruct walnut.mat:m -o image.png --matrix walnut.mat:A --size 164";

/// Reconstruct an image from a sinogram, or a stack from a scan
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Reconstruct {
    /// A sinogram or a stack: .npy, TIFF, PNG, DICOM, text, FILE[:NAME] for .npz, MATLAB and HDF5
    /// (Data Exchange, NXtomo), or a folder or quoted pattern of numbered files
    sinogram: PathBuf,
    /// The image to write: .npy, .tif or .png
    #[arg(short, long, value_name = "IMAGE")]
    output: PathBuf,
    /// The image's size in pixels [default: the field that the detector sees]
    #[arg(long, value_name = "N|HxW")]
    size: Option<String>,
    /// Also solve for this many pixels around the image [default: auto for an object wider than the detector, 0 with --size]
    #[arg(long, value_name = "N|auto")]
    margin: Option<String>,
    /// How line integrals are computed [default: auto, which is fourier from 512² pixels on, unless a fan beam has few views]
    #[arg(long, value_name = "auto|joseph|fourier")]
    projector: Option<String>,
    /// Also write a PNG picture of the middle slice beside its residual sinogram
    #[arg(long, value_name = "FILE")]
    residual_picture: Option<PathBuf>,
    /// The filter of the back-projection: ram-lak, shepp-logan, cosine, hamming or hann [default: hann]
    #[arg(long, value_name = "NAME")]
    filter: Option<String>,
    /// The operator as a sparse or dense matrix, in place of a scanner's geometry
    #[arg(long, value_name = "FILE", conflicts_with = "residual_picture")]
    matrix: Option<PathBuf>,
    /// Whether --matrix takes arrays row after row, or column after column [default: columns for MATLAB files]
    #[arg(long, value_name = "rows|columns", requires = "matrix")]
    order: Option<String>,
    /// Print the summary as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    data: DataArgs,
    #[command(flatten)]
    geometry: GeometryArgs,
    #[command(flatten)]
    volume: VolumeArgs,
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
    /// counts, of which −log is taken, or attenuation [default: counts if there is a flat or dark field]
    #[arg(long, value_name = "KIND")]
    values: Option<String>,
    /// The order of the axes, such as detectors,angles or angles,slices,detectors [default: from the shape]
    #[arg(long, value_name = "AXES")]
    layout: Option<String>,
    /// One slice of a stack, from 0, or those from FIRST up to but not including END [default: all]
    #[arg(long, visible_alias = "slices", value_name = "N|FIRST:END")]
    slice: Option<String>,
    /// Use only every Kth view, and report how well the image predicts the others [default: 1]
    #[arg(long, value_name = "K")]
    every: Option<usize>,
    /// Subtract what the air reads, for a beam that differs from the flat field [default: auto]
    #[arg(long, value_name = "auto|off")]
    beam: Option<String>,
    /// Remove the stripes that become rings [default: auto]
    #[arg(long, value_name = "auto|off")]
    rings: Option<String>,
    /// Shift views that jitter into place [default: auto]
    #[arg(long, value_name = "auto|off")]
    align: Option<String>,
    /// Replace each attenuation p by p + C·p², against beam hardening [default: 0]
    #[arg(long, value_name = "C", allow_negative_numbers = true)]
    hardening: Option<f64>,
    /// Follow an axis that drifts through a stack [default: auto]
    #[arg(long, value_name = "auto|off")]
    drift: Option<String>,
}

impl Reconstruct {
    pub fn run(self, program: &Program) -> Result<()> {
        let (terminal, given, mut files) = (Terminal::new(), self.given(), Files::default());
        let destination = Destination::check(&self.output, given.files())?;
        if let Some(path) = &self.residual_picture {
            let is_png = Destination::check(path, given.files())?.format == OutputFormat::Png;
            ensure!(is_png, "--residual-picture must end in .png");
            ensure!(
                absolute(path)? != absolute(&self.output)?,
                "--residual-picture is also the output"
            );
        }
        let mut keys = given.into_keys(&mut files);
        let choice = Choice::read(&mut keys, &self.method.parameters()?, &program.registry)
            .map_err(refused)?;
        if self.matrix.is_some() {
            let inversion = MatrixInversion::open(&mut keys, choice).map_err(refused)?;
            let (slices, shape) = inversion.shape();
            let mut output = destination.open(slices, [shape.rows, shape.cols, 1])?;
            let (image, mut summary) = terminal.watch(1, |listener| inversion.run(listener))?;
            image.as_slice().chunks(shape.len()).try_for_each(|slice| output.push(slice))?;
            output.finish(None)?.into_iter().for_each(|note| terminal.add_note(&mut summary, note));
            return terminal.conclude(summary, &self.output, self.json);
        }
        let reconstruction = Reconstruction::open(&mut keys, choice).map_err(refused)?;
        let (slices, shape) = reconstruction.shape();
        let mut output = destination.open(slices, [shape.rows, shape.cols, 1])?;
        let (mut until_middle, mut shown) = ((0..=slices / 2).rev(), None);
        let mut summary = terminal.watch(reconstruction.pieces(), |listener| {
            reconstruction.run_slices(listener, &mut |slice| {
                output.push(slice.image.as_slice())?;
                if until_middle.next() == Some(0) && self.residual_picture.is_some() {
                    shown = Some((slice.index, slice.residual()?, slice.image));
                }
                Ok(())
            })
        })?;
        output.finish(None)?.into_iter().for_each(|note| terminal.add_note(&mut summary, note));
        if let (Some(path), Some((index, residual, image))) = (&self.residual_picture, shown) {
            terminal
                .add_note(&mut summary, residual_picture::write(path, index, &image, &residual)?);
        }
        terminal.conclude(summary, &self.output, self.json)
    }

    fn given(&self) -> GivenKeys {
        let mut keys = GivenKeys::default();
        keys.file("data", Some(&self.sinogram));
        keys.file("matrix", self.matrix.as_deref());
        keys.value("order", self.order.as_deref());
        keys.value("size", self.size.as_deref());
        keys.value("filter", self.filter.as_deref());
        keys.file("flat", self.data.flat.as_deref());
        keys.file("dark", self.data.dark.as_deref());
        keys.value("values", self.data.values.as_deref());
        keys.value("layout", self.data.layout.as_deref());
        keys.value("slice", self.data.slice.as_deref());
        keys.value("every", self.data.every);
        keys.value("margin", self.margin.as_deref());
        keys.value("projector", self.projector.as_deref());
        keys.value("beam", self.data.beam.as_deref());
        keys.value("rings", self.data.rings.as_deref());
        keys.value("align", self.data.align.as_deref());
        keys.value("hardening", self.data.hardening);
        keys.value("drift", self.data.drift.as_deref());
        self.geometry.give(&mut keys);
        self.volume.give(&mut keys);
        self.method.give(&mut keys);
        keys
    }
}
