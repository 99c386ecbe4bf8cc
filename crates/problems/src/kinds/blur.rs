//! `kind = "blur"`, and the blur of `irmgl deblur`.

use irmgl_core::{
    Convolution, Facts, FreeBorder, GaussianBlur, Image, LinearOperator, PeriodicBorder, Shape,
};

use crate::error::{Result, refuse};
use crate::input::files::InputFile;
use crate::input::keys::Keys;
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
    pub fn has_free_border(&self) -> bool {
        self.border == FREE
    }

    /// The blur whose data have the shape `frame`. With a free border its images are larger.
    pub fn operator(&self, frame: Shape) -> Result<Box<dyn LinearOperator>> {
        Ok(match &self.kernel {
            _ if !self.has_free_border() => self.of_scene(frame, 1)?,
            Kernel::Gaussian { sigma } => Box::new(FreeBorder::gaussian(frame, *sigma)?),
            Kernel::File(file) => Box::new(FreeBorder::convolution(frame, &read_psf(file)?.0)?),
        })
    }

    /// The blur of a whole scene, on a grid `fineness` times as fine as the solver's. Its border is
    /// mirrored, unless it is periodic.
    fn of_scene(&self, shape: Shape, fineness: usize) -> Result<Box<dyn LinearOperator>> {
        Ok(match (&self.kernel, self.border) {
            (Kernel::Gaussian { sigma }, PERIODIC) => {
                Box::new(PeriodicBorder::new(FreeBorder::gaussian(shape, sigma * fineness as f64)?))
            }
            (Kernel::File(file), PERIODIC) => {
                Box::new(PeriodicBorder::new(FreeBorder::convolution(shape, &read_psf(file)?.0)?))
            }
            (Kernel::Gaussian { sigma }, _) => {
                Box::new(GaussianBlur::new(shape, sigma * fineness as f64)?)
            }
            (Kernel::File(file), _) => Box::new(Convolution::new(shape, &read_psf(file)?.0)?),
        })
    }

    /// The sum that a point-spread function is divided by, to keep brightness.
    pub fn sum(&self) -> Result<f64> {
        match &self.kernel {
            Kernel::Gaussian { .. } => Ok(1.0),
            Kernel::File(file) => Ok(read_psf(file)?.1),
        }
    }

    /// What an outside method is told of the blur.
    pub fn facts(&self) -> Result<Facts> {
        let kernel = match &self.kernel {
            Kernel::Gaussian { sigma } => ("blur_sigma".into(), (*sigma).into()),
            Kernel::File(file) => ("psf".into(), read_psf(file)?.0.into()),
        };
        Ok(Facts::from([kernel, ("border".into(), self.border.into())]))
    }
}

fn read_psf(file: &InputFile) -> Result<(Image, f64)> {
    let normalized = irmgl_scan::normalized_psf(&file.image()?);
    Ok(normalized.map_err(|error| format!("{}: {error}", file.name()))?)
}

struct Spec {
    /// The whole scene.
    image: TrueImage,
    blurring: Blurring,
    /// The part that is seen and scored. With a free border, the blur brings nothing into it from outside the scene.
    frame: Shape,
}

impl ProblemKind for Blur {
    fn name(&self) -> &'static str {
        "blur"
    }

    fn keys(&self) -> Vec<Key> {
        [TrueImage::keys(), vec![Key::new("oversample")], Blurring::keys()].concat()
    }

    fn read(&self, keys: &mut Keys<'_>) -> Result<Box<dyn ProblemSpec>> {
        let (image, blurring) = (TrueImage::read_oversampled(keys)?, Blurring::read(keys, MIRROR)?);
        if matches!(blurring.kernel, Kernel::File(_)) && image.oversample > 1 {
            refuse!("oversample must be 1 with a psf, not {}", image.oversample);
        }
        let (pixel, scene) = (Shape::new(1, 1), image.shape());
        blurring.of_scene(image.fine_shape(), image.oversample)?;
        // Measured data are as large as their true image, whatever lay outside it.
        let needs_margin = blurring.has_free_border() && !keys.has("data");
        let reach = if needs_margin { blurring.operator(pixel)?.domain() } else { pixel };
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
        self.frame
    }

    fn build(&self) -> Result<Instance> {
        let (fine, oversample) = (self.image.load()?, self.image.oversample);
        let blurred = self.blurring.of_scene(fine.shape(), oversample)?.forward(&fine)?;
        let seen = |fine: &Image| fine.binned(oversample).map(|scene| scene.reframed(self.frame));
        let instance =
            Instance::with_data(self.blurring.operator(self.frame)?, seen(&fine)?, seen(&blurred)?);
        Ok(instance.with_window(self.frame).with_facts(self.blurring.facts()?))
    }

    /// The adjoint fades to black across a free border.
    fn default_start(&self) -> &'static str {
        if self.blurring.has_free_border() {
            DATA_START
        } else {
            irmgl_methods::default_start(false)
        }
    }

    fn arrange_data(&self, stored: Image) -> Result<Image> {
        with_data_shape(stored, self.frame)
    }

    fn extra_bytes(&self) -> usize {
        // The fine image and its blur.
        2 * size_of::<f32>() * self.image.fine_shape().len() + self.image.loading_bytes
    }
}
