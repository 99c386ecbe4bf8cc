//! A blur as its keys describe it.

use std::sync::Arc;

use irmgl_core::internal::SampleWeights;
use irmgl_core::{
    Convolution, Facts, FreeBorder, GaussianBlur, Image, LinearOperator, PeriodicBorder, Planes,
    Shape, VolumeBlur,
};
use irmgl_photo::{Options, Photograph, centre_note, remove_offset};
use irmgl_scan::Syntax;

use crate::error::{Result, refuse};
use crate::input::files::{InputFile, Levels};
use crate::input::keys::Keys;
use crate::input::planes::{on_each_plane, slice_spacing};
use crate::input::rule::Rule;
use crate::kind::Key;
use crate::solving::pipeline::rounded;

/// The start that is the blurred picture itself, with its edges repeated across a free border.
pub const DATA_START: &str = "data";

/// The default `border` of a simulated problem: the scene is the picture's mirror image outside the frame.
pub(super) const MIRROR: &str = "mirror";
/// The default `border` of a user's picture: nothing is assumed about the scene outside the frame.
pub const FREE: &str = "free";

/// The `border` at which the picture repeats.
const PERIODIC: &str = "periodic";

/// What the image is convolved with.
enum Kernel {
    Gaussian {
        sigma: f64,
    },
    /// A point-spread function with the sum 1. That of a picture has one slice.
    Slices(Vec<Image>),
}

/// A kernel and a border, and for measured data the keys that say which pixels to trust.
pub struct Blurring {
    kernel: Kernel,
    border: &'static str,
    is_volume: bool,
    mask: Option<Image>,
    repairs: bool,
    syntax: Syntax,
    /// What was done to a measured point-spread function, or found in it.
    pub notes: Vec<String>,
}

impl Blurring {
    /// The keys that [`read`](Self::read) reads.
    pub fn keys() -> Vec<Key> {
        let border = Key::new("border").captioned("{} border");
        vec![
            Key::new("blur_sigma").captioned("blur σ = {}"),
            Key::new("psf").captioned("blurred by {}"),
            border,
            Key::new("mask"),
            Key::new("repair"),
        ]
    }

    /// Reads the keys, and the files that they name.
    pub fn read(keys: &mut Keys<'_>, default_border: &str) -> Result<Self> {
        let (is_measured, is_volume, syntax) =
            (keys.has("data"), slice_spacing(keys)?.is_some(), keys.syntax);
        if let Some(key) = ["mask", "repair"].into_iter().find(|key| keys.has(key) && !is_measured)
        {
            refuse!("{key} is for measured pictures, so it needs data");
        }
        let repairs =
            keys.optional("repair", Rule::choice(&["auto", "off"]))? != Some("off") && is_measured;
        let mut notes = Vec::new();
        let kernel = match (keys.optional("blur_sigma", Rule::positive())?, keys.file("psf")?) {
            (Some(sigma), None) => Kernel::Gaussian { sigma },
            (None, Some(file)) => {
                let count = if is_volume { file.slices()? } else { 1 };
                Kernel::Slices(read_psf(&file, count, repairs.then_some(syntax), &mut notes)?)
            }
            _ => refuse!(
                "a blur needs either {} (pixels) or {} (an image file)",
                syntax.name("blur_sigma"),
                syntax.name("psf")
            ),
        };
        let border = keys.or("border", Rule::choice(&[FREE, MIRROR, PERIODIC]), default_border)?;
        let mask = keys.file("mask")?.map(|file| file.image()).transpose()?;
        Ok(Self { kernel, border, is_volume, mask, repairs, syntax, notes })
    }

    /// Prepares the `planes` of a measured picture: its channels, or the slices of a volume.
    pub fn photograph(&self, planes: Vec<Image>, is_lossy: bool) -> Result<Photograph> {
        let options = Options {
            mask: self.mask.as_ref(),
            repairs: self.repairs,
            is_lossy,
            syntax: self.syntax,
        };
        let psf = match &self.kernel {
            Kernel::Slices(slices) => slices[slices.len() / 2].clone(),
            Kernel::Gaussian { sigma } => {
                let shape = gaussian(Shape::new(1, 1), *sigma, FREE)?.domain();
                let point = Image::from_fn(shape, |row, col| {
                    f32::from((row, col) == (shape.rows / 2, shape.cols / 2))
                });
                gaussian(shape, *sigma, MIRROR)?.forward(&point)?
            }
        };
        let prepare = if self.is_volume { Photograph::prepare_stack } else { Photograph::prepare };
        Ok(prepare(planes, &psf, &options)?)
    }

    /// The [`operator`](Self::operator) under the `weights` of a [`Photograph`].
    pub fn weighted_operator(
        &self,
        frame: Shape,
        planes: Planes,
        weights: Option<&Arc<Image>>,
    ) -> Result<Box<dyn LinearOperator>> {
        let Some(weights) = weights else { return self.operator(frame, planes) };
        // The channels of a colour picture must share one operator.
        let own = if planes == Planes::Colour { Planes::Single } else { planes };
        let weighted = Box::new(SampleWeights::new(self.operator(frame, own)?, weights.clone())?);
        if own == planes { Ok(weighted) } else { on_each_plane(weighted, planes) }
    }

    /// Whether nothing is assumed about the scene outside the frame.
    pub(super) fn has_free_border(&self) -> bool {
        self.border == FREE
    }

    /// The adjoint, or with a free border the data, because the adjoint fades to black across that.
    pub fn default_start(&self) -> &'static str {
        if self.has_free_border() { DATA_START } else { irmgl_methods::default_start(false) }
    }

    /// The blur whose data are `planes` of the shape `frame`. With a free border its images are larger.
    pub fn operator(&self, frame: Shape, planes: Planes) -> Result<Box<dyn LinearOperator>> {
        self.of_planes(frame, planes, self.border, 1)
    }

    /// The blur of a whole scene, on a grid `fineness` times as fine as the solver's. Its border is
    /// mirrored, unless it is periodic.
    pub(super) fn of_scene(
        &self,
        shape: Shape,
        planes: Planes,
        fineness: usize,
    ) -> Result<Box<dyn LinearOperator>> {
        self.of_planes(
            shape,
            planes,
            if self.border == FREE { MIRROR } else { self.border },
            fineness,
        )
    }

    fn of_planes(
        &self,
        shape: Shape,
        planes: Planes,
        border: &str,
        fineness: usize,
    ) -> Result<Box<dyn LinearOperator>> {
        let is_volume = matches!(planes, Planes::Slices { .. });
        let blur = match &self.kernel {
            Kernel::Gaussian { sigma } => {
                let in_plane = gaussian(shape, sigma * fineness as f64, border)?;
                if !is_volume {
                    return on_each_plane(in_plane, planes);
                }
                VolumeBlur::gaussian(in_plane, *sigma, planes)?
            }
            Kernel::Slices(slices) => {
                if let [only] = &slices[..] {
                    return on_each_plane(convolution(shape, only, border)?, planes);
                }
                VolumeBlur::convolution(slices, planes, |slice| convolution(shape, slice, border))?
            }
        };
        Ok(Box::new(if border == PERIODIC { blur.periodic() } else { blur }))
    }

    /// How many slices, which are `spacing` pixels apart, the blur reaches to either side.
    pub fn reach_in_slices(&self, spacing: f64) -> usize {
        match &self.kernel {
            // The first slice takes light from the last.
            _ if self.border == PERIODIC => usize::MAX,
            // Beyond two standard deviations lies a twentieth of the light.
            Kernel::Gaussian { sigma } => (2.0 * sigma / spacing).ceil() as usize,
            Kernel::Slices(slices) => slices.len() / 2,
        }
    }

    /// What an outside method is told of the blur.
    pub fn facts(&self) -> Result<Facts> {
        let mut facts = Facts::from([("border".into(), self.border.into())]);
        match &self.kernel {
            Kernel::Gaussian { sigma } => drop(facts.insert("blur_sigma".into(), (*sigma).into())),
            Kernel::Slices(slices) => {
                facts.extend(self.is_volume.then(|| ("psf_slices".into(), slices.len().into())));
                facts.insert("psf".into(), Image::stacked(slices.clone())?.into());
            }
        }
        Ok(facts)
    }
}

fn gaussian(shape: Shape, sigma: f64, border: &str) -> irmgl_core::Result<Box<dyn LinearOperator>> {
    Ok(match border {
        FREE => Box::new(FreeBorder::gaussian(shape, sigma)?),
        PERIODIC => Box::new(PeriodicBorder::new(FreeBorder::gaussian(shape, sigma)?)),
        _ => Box::new(GaussianBlur::new(shape, sigma)?),
    })
}

fn convolution(
    shape: Shape,
    psf: &Image,
    border: &str,
) -> irmgl_core::Result<Box<dyn LinearOperator>> {
    Ok(match border {
        FREE => Box::new(FreeBorder::convolution(shape, psf)?),
        PERIODIC => Box::new(PeriodicBorder::new(FreeBorder::convolution(shape, psf)?)),
        _ => Box::new(Convolution::new(shape, psf)?),
    })
}

/// The `count` slices of a point-spread function, divided by their sum. Its offset is removed only
/// if repairs are on, which the caller says by giving the syntax for their note.
fn read_psf(
    file: &InputFile,
    count: usize,
    mending: Option<Syntax>,
    notes: &mut Vec<String>,
) -> Result<Vec<Image>> {
    let planes = if count > 1 { Planes::slices(count, 1.0)? } else { Planes::Single };
    let mut psf = file.image_with(Levels::ByFormat, planes)?;
    if let Some(syntax) = mending.filter(|_| count == 1)
        && let Some((mended, offset)) = remove_offset(&psf)
    {
        let (offset, off) = (rounded(offset), syntax.word("repair", "off"));
        notes.push(format!(
            "subtracted an offset of {offset} from the point-spread function; {off} keeps it"
        ));
        psf = mended;
    }
    let (psf, sum) =
        irmgl_scan::normalized_psf(&psf).map_err(|error| format!("{}: {error}", file.name()))?;
    if (sum - 1.0).abs() > 1e-3 {
        notes.push(format!("divided the point-spread function by its sum, {}", rounded(sum)));
    }
    notes.extend(centre_note(&psf).filter(|_| count == 1));
    Ok(planes.split(&psf)?.collect())
}
