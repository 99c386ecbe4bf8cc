//! `kind = "blur"`, and the blur of `irmgl deblur`.

use irmgl_core::{
    Convolution, Facts, FreeBorder, GaussianBlur, Image, LinearOperator, PeriodicBorder, Planes,
    Shape, VolumeBlur,
};

use crate::error::{Result, refuse};
use crate::input::files::{InputFile, Levels};
use crate::input::keys::Keys;
use crate::input::planes::{on_each_plane, volume_keys};
use crate::input::rule::Rule;
use crate::kind::{Key, ProblemKind, ProblemSpec, with_data_shape};
use crate::solving::instance::Instance;
use crate::true_image::TrueImage;

/// The start that is the blurred picture itself, with its edges repeated across a free border.
pub const DATA_START: &str = "data";

/// The default `border` of a simulated problem: the scene is the picture's mirror image outside the frame.
const MIRROR: &str = "mirror";
/// The default `border` of a user's picture: nothing is assumed about the scene outside the frame.
pub const FREE: &str = "free";

/// The `border` at which the picture repeats.
const PERIODIC: &str = "periodic";

pub(super) struct Blur;

/// What the image is convolved with.
enum Kernel {
    Gaussian { sigma: f64 },
    File(InputFile),
}

/// A blur as its keys describe it.
pub struct Blurring {
    kernel: Kernel,
    border: &'static str,
}

impl Blurring {
    /// The keys that [`read`](Self::read) reads.
    pub fn keys() -> Vec<Key> {
        let border = Key::new("border").captioned("{} border");
        vec![Key::new("blur_sigma").captioned("blur {}"), Key::new("psf"), border]
    }

    /// Reads the kernel and the border.
    pub fn read(keys: &mut Keys<'_>, default_border: &str) -> Result<Self> {
        let kernel = match (keys.optional("blur_sigma", Rule::positive())?, keys.file("psf")?) {
            (Some(sigma), None) => Kernel::Gaussian { sigma },
            (None, Some(file)) => Kernel::File(file),
            _ => refuse!(
                "a blur needs either {} (pixels) or {} (an image file)",
                keys.syntax.name("blur_sigma"),
                keys.syntax.name("psf")
            ),
        };
        let border = keys.or("border", Rule::choice(&[FREE, MIRROR, PERIODIC]), default_border)?;
        Ok(Self { kernel, border })
    }

    /// Whether nothing is assumed about the scene outside the frame.
    fn has_free_border(&self) -> bool {
        self.border == FREE
    }

    /// The adjoint fades to black across a free border.
    pub fn default_start(&self) -> &'static str {
        if self.has_free_border() { DATA_START } else { irmgl_methods::default_start(false) }
    }

    /// The blur whose data are `planes` of the shape `frame`. With a free border its images are larger.
    pub fn operator(&self, frame: Shape, planes: Planes) -> Result<Box<dyn LinearOperator>> {
        self.of_planes(frame, planes, self.border, 1)
    }

    /// The blur of a whole scene, on a grid `fineness` times as fine as the solver's. Its border is
    /// mirrored, unless it is periodic.
    fn of_scene(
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
            Kernel::File(file) => {
                let psf = Psf::read(file, is_volume)?;
                if psf.slices.len() == 1 {
                    return on_each_plane(convolution(shape, &psf.slices[0], border)?, planes);
                }
                VolumeBlur::convolution(&psf.slices, planes, |slice| {
                    convolution(shape, slice, border)
                })?
            }
        };
        Ok(Box::new(if border == PERIODIC { blur.periodic() } else { blur }))
    }

    /// How many slices, which are `spacing` pixels apart, the blur reaches to either side.
    pub fn reach_in_slices(&self, spacing: f64) -> Result<usize> {
        Ok(match &self.kernel {
            // The first slice takes light from the last.
            _ if self.border == PERIODIC => usize::MAX,
            // Beyond two standard deviations lies a twentieth of the light.
            Kernel::Gaussian { sigma } => (2.0 * sigma / spacing).ceil() as usize,
            Kernel::File(file) => file.slices()? / 2,
        })
    }

    /// The sum that a point-spread function is divided by, to keep brightness.
    pub fn sum(&self, is_volume: bool) -> Result<f64> {
        match &self.kernel {
            Kernel::Gaussian { .. } => Ok(1.0),
            Kernel::File(file) => Ok(Psf::read(file, is_volume)?.sum),
        }
    }

    /// What an outside method is told of the blur.
    pub fn facts(&self, is_volume: bool) -> Result<Facts> {
        let mut facts = Facts::from([("border".into(), self.border.into())]);
        match &self.kernel {
            Kernel::Gaussian { sigma } => drop(facts.insert("blur_sigma".into(), (*sigma).into())),
            Kernel::File(file) => {
                let slices = Psf::read(file, is_volume)?.slices;
                facts.extend(is_volume.then(|| ("psf_slices".into(), slices.len().into())));
                facts.insert("psf".into(), Image::stacked(slices)?.into());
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

/// A point-spread function, divided by its `sum`. That of a picture has one slice.
struct Psf {
    slices: Vec<Image>,
    sum: f64,
}

impl Psf {
    fn read(file: &InputFile, is_volume: bool) -> Result<Self> {
        let count = if is_volume { file.slices()? } else { 1 };
        let planes = if count > 1 { Planes::slices(count, 1.0)? } else { Planes::Single };
        let normalized = irmgl_scan::normalized_psf(&file.image_with(Levels::ByFormat, planes)?);
        let (psf, sum) = normalized.map_err(|error| format!("{}: {error}", file.name()))?;
        Ok(Self { slices: planes.split(&psf)?.collect(), sum })
    }
}

struct Spec {
    /// The whole scene.
    image: TrueImage,
    blurring: Blurring,
    /// The part of a plane that is seen and scored. With a free border, the blur brings nothing into it from outside the scene.
    frame: Shape,
}

impl ProblemKind for Blur {
    fn name(&self) -> &'static str {
        "blur"
    }

    fn keys(&self) -> Vec<Key> {
        [
            TrueImage::keys(),
            vec![Key::new("oversample"), Key::new("colour").usually("true")],
            volume_keys(),
            Blurring::keys(),
        ]
        .concat()
    }

    fn read(&self, keys: &mut Keys<'_>) -> Result<Box<dyn ProblemSpec>> {
        let (image, blurring) = (TrueImage::read_oversampled(keys)?, Blurring::read(keys, MIRROR)?);
        if matches!(blurring.kernel, Kernel::File(_)) && image.oversample > 1 {
            refuse!("oversample must be 1 with a psf, not {}", image.oversample);
        }
        let (pixel, scene) = (Shape::new(1, 1), image.plane_shape());
        let planes = image.planes();
        blurring.of_scene(image.fine_shape(), planes, image.oversample)?;
        // Measured data are as large as their true image, whatever lay outside it.
        let needs_margin = blurring.has_free_border() && !keys.has("data");
        let reach = if needs_margin {
            planes.plane_shape(blurring.operator(pixel, planes)?.domain())
        } else {
            pixel
        };
        if scene.rows < reach.rows || scene.cols < reach.cols {
            refuse!("a free border leaves nothing of a {scene} image: the blur is {reach}");
        }
        let frame = Shape::new(scene.rows + 1 - reach.rows, scene.cols + 1 - reach.cols);
        Ok(Box::new(Spec { image, blurring, frame }))
    }

    fn data_title(&self) -> &'static str {
        "Blurred image"
    }
}

impl ProblemSpec for Spec {
    fn shape(&self) -> Shape {
        self.image.planes().whole_shape(self.frame)
    }

    fn planes(&self) -> Planes {
        self.image.planes()
    }

    fn data_planes(&self) -> Planes {
        self.image.planes()
    }

    fn build(&self) -> Result<Instance> {
        let (fine, oversample, planes) = (self.image.load()?, self.image.oversample, self.planes());
        let blurred =
            self.blurring.of_scene(self.image.fine_shape(), planes, oversample)?.forward(&fine)?;
        let seen = |fine: &Image| planes.reframed(&fine.binned(oversample)?, self.shape());
        let instance = Instance::with_data(
            self.blurring.operator(self.frame, planes)?,
            seen(&fine)?,
            seen(&blurred)?,
        );
        let facts = self.blurring.facts(matches!(planes, Planes::Slices { .. }))?;
        Ok(instance.with_window(self.shape()).with_facts(facts))
    }

    fn default_start(&self) -> &'static str {
        self.blurring.default_start()
    }

    fn arrange_data(&self, stored: Image) -> Result<Image> {
        with_data_shape(stored, self.shape())
    }

    fn extra_bytes(&self) -> usize {
        // The fine image and its blur.
        2 * size_of::<f32>() * self.image.fine_shape().len() * self.planes().count()
            + self.image.loading_bytes
    }
}
