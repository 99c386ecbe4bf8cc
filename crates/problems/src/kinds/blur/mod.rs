//! `kind = "blur"`.

mod blurring;

use irmgl_core::{Image, Planes, Shape};

use self::blurring::MIRROR;
pub use self::blurring::{Blurring, DATA_START, FREE};
use crate::error::{Result, refuse};
use crate::input::keys::Keys;
use crate::input::planes::volume_keys;
use crate::kind::{Key, ProblemKind, ProblemSpec, with_data_shape};
use crate::solving::instance::Instance;
use crate::true_image::TrueImage;

pub(super) struct Blur;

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
        if keys.has("psf") && image.oversample > 1 {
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
        Ok(instance.with_window(self.shape()).with_facts(self.blurring.facts()?))
    }

    fn blurring(&self) -> Option<&Blurring> {
        Some(&self.blurring)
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
