//! `kind = "blur"`, and the blur of `irmgl deblur`.

use irmgl_core::{Convolution, Facts, GaussianBlur, Image, LinearOperator, Shape};

use crate::error::{Result, refuse};
use crate::files::InputFile;
use crate::instance::Instance;
use crate::keys::Keys;
use crate::kind::{Key, ProblemKind, ProblemSpec};
use crate::rule::Rule;
use crate::true_image::TrueImage;

pub(super) struct Blur;

/// What the image is convolved with.
pub(crate) enum Kernel {
    Gaussian { sigma: f64 },
    File(InputFile),
}

impl Kernel {
    pub(crate) fn keys() -> Vec<Key> {
        vec![Key::new("blur_sigma").captioned("blur {}"), Key::new("psf")]
    }

    pub(crate) fn read(keys: &mut Keys<'_>) -> Result<Self> {
        match (keys.optional("blur_sigma", Rule::positive())?, keys.file("psf")?) {
            (Some(sigma), None) => Ok(Self::Gaussian { sigma }),
            (None, Some(file)) => Ok(Self::File(file)),
            _ => refuse!("a blur needs either --blur-sigma (pixels) or --psf (an image file)"),
        }
    }

    /// The blur on a grid of `shape` that is `fineness` times as fine as the solver's.
    pub(crate) fn operator(
        &self,
        shape: Shape,
        fineness: usize,
    ) -> Result<Box<dyn LinearOperator>> {
        Ok(match self {
            Self::Gaussian { sigma } => {
                Box::new(GaussianBlur::new(shape, sigma * fineness as f64)?)
            }
            Self::File(file) => Box::new(Convolution::new(shape, &read_psf(file)?.0)?),
        })
    }

    /// The sum that a point-spread function is divided by, to keep brightness.
    pub(crate) fn sum(&self) -> Result<f64> {
        match self {
            Self::Gaussian { .. } => Ok(1.0),
            Self::File(file) => Ok(read_psf(file)?.1),
        }
    }

    pub(crate) fn facts(&self) -> Result<Facts> {
        Ok(Facts::from([match self {
            Self::Gaussian { sigma } => ("blur_sigma".into(), (*sigma).into()),
            Self::File(file) => ("psf".into(), read_psf(file)?.0.into()),
        }]))
    }
}

fn read_psf(file: &InputFile) -> Result<(Image, f64)> {
    let normalized = irmgl_scan::normalized_psf(&file.image()?);
    Ok(normalized.map_err(|error| format!("{}: {error}", file.name()))?)
}

struct Spec {
    image: TrueImage,
    kernel: Kernel,
}

impl ProblemKind for Blur {
    fn name(&self) -> &'static str {
        "blur"
    }

    fn keys(&self) -> Vec<Key> {
        [TrueImage::keys(), vec![Key::new("oversample")], Kernel::keys()].concat()
    }

    fn read(&self, keys: &mut Keys<'_>) -> Result<Box<dyn ProblemSpec>> {
        let (image, kernel) = (TrueImage::read_oversampled(keys)?, Kernel::read(keys)?);
        if matches!(kernel, Kernel::File(_)) && image.oversample > 1 {
            refuse!("oversample must be 1 with a psf, not {}", image.oversample);
        }
        kernel.operator(Shape::new(1, 1), image.oversample)?;
        Ok(Box::new(Spec { image, kernel }))
    }

    fn data_title(&self) -> &'static str {
        "Blurred image"
    }
}

impl ProblemSpec for Spec {
    fn shape(&self) -> Shape {
        self.image.shape()
    }

    fn build(&self) -> Result<Instance> {
        let (fine, oversample) = (self.image.load()?, self.image.oversample);
        let clean =
            self.kernel.operator(fine.shape(), oversample)?.forward(&fine)?.binned(oversample)?;
        let operator = self.kernel.operator(self.shape(), 1)?;
        Ok(Instance::with_data(operator, fine.binned(oversample)?, clean)
            .with_facts(self.kernel.facts()?))
    }

    fn extra_bytes(&self) -> usize {
        // The fine image and its blur.
        2 * size_of::<f32>() * self.image.fine_shape().len()
    }
}
