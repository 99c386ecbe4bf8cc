//! A kind of problem in one file: an image of which only some pixels are seen.

use irmgl::problems::{Instance, Key, Keys, ProblemKind, ProblemSpec, Result, Rule, TrueImage};
use irmgl::{Image, LinearOperator, Shape};

pub struct Inpainting;

impl ProblemKind for Inpainting {
    fn name(&self) -> &'static str {
        "inpainting"
    }

    fn keys(&self) -> Vec<Key> {
        [TrueImage::keys(), vec![Key::new("seen").captioned("{} seen")]].concat()
    }

    fn read(&self, keys: &mut Keys<'_>) -> Result<Box<dyn ProblemSpec>> {
        let shares = Rule::number_where("above 0 and at most 1", |seen| seen > 0.0 && seen <= 1.0);
        Ok(Box::new(Spec { image: TrueImage::read(keys)?, seen: keys.or("seen", shares, 0.5)? }))
    }
}

struct Spec {
    image: TrueImage,
    /// The share of the pixels that are seen.
    seen: f64,
}

impl ProblemSpec for Spec {
    fn shape(&self) -> Shape {
        self.image.shape()
    }

    fn build(&self) -> Result<Instance> {
        // Multiples of these two numbers, modulo 1, scatter evenly over the plane.
        let is_seen = |row, col| {
            (0.754_877_666 * row as f64 + 0.569_840_291 * col as f64).fract() < self.seen
        };
        let mask = Image::from_fn(self.shape(), |row, col| f32::from(is_seen(row, col)));
        let operator = Mask(mask.clone());
        irmgl::check_adjoint(&operator)?;
        Ok(Instance::simulated(operator, self.image.load()?)?.with_fact("mask", mask))
    }
}

/// Multiplies by 1 where a pixel is seen, and by 0 elsewhere.
struct Mask(Image);

impl LinearOperator for Mask {
    fn domain(&self) -> Shape {
        self.0.shape()
    }

    fn range(&self) -> Shape {
        self.0.shape()
    }

    fn apply(&self, image: &[f32], data: &mut [f32]) {
        for ((sample, pixel), seen) in data.iter_mut().zip(image).zip(self.0.as_slice()) {
            *sample = pixel * seen;
        }
    }

    fn transpose(&self, data: &[f32], image: &mut [f32]) {
        self.apply(data, image);
    }
}
