//! The true image of a simulated problem: the keys `image`, `images`, `size` and `oversample`.

use std::path::Path;

use irmgl_core::{Image, Shape, phantom};

use crate::error::{Result, refuse};
use crate::input::files::{Files, InputFile, Levels};
use crate::input::keys::Keys;
use crate::input::rule::{Rule, spelled};
use crate::kind::Key;

const MAX_SIZE: usize = 16_384;
const SHEPP_LOGAN_SIZE: usize = 128;
const MAX_OVERSAMPLE: usize = 16;

/// The images that need no file.
pub const BUILT_IN_IMAGES: [&str; 2] = ["shepp-logan", "camera"];

/// The built-in 256² photograph: CC0, by Lav Varshney.
pub fn camera() -> Image {
    let picture = irmgl_io::decode_picture(include_bytes!("../assets/camera.png"));
    let grey = picture.expect("the built-in picture is a PNG").normalized().into_grey();
    irmgl_scan::to_image(&grey).expect("the built-in picture is finite")
}

/// The picture that `name` stands for in an experiment in `folder`, at its own size.
pub fn named_picture(folder: &Path, name: &str) -> Result<Image> {
    match name {
        "shepp-logan" => Ok(phantom::shepp_logan(SHEPP_LOGAN_SIZE)?),
        "camera" => Ok(camera()),
        _ => Files::default().register(&folder.join(name))?.image(),
    }
}

#[derive(Debug, Clone)]
enum Source {
    SheppLogan,
    Camera,
    File(InputFile, Levels),
}

/// A true image that is yet to be loaded. Reading it gives a kind of problem folders of images,
/// resizing and `[tune]`.
#[derive(Debug, Clone)]
pub struct TrueImage {
    source: Source,
    shape: Shape,
    /// About what reading its file takes, however small the image is made afterwards.
    pub(crate) loading_bytes: usize,
    /// The data are simulated on a grid this many times as fine as the solver's.
    pub(crate) oversample: usize,
}

impl TrueImage {
    /// The keys that [`read`](Self::read) reads or settles.
    pub fn keys() -> Vec<Key> {
        ["image", "images", "size", "image_levels"].map(Key::new).into()
    }

    /// Reads `image` or `images`, and `size`.
    pub fn read(keys: &mut Keys<'_>) -> Result<Self> {
        Self::read_finer(keys, 1)
    }

    /// The same, and `oversample`.
    pub(crate) fn read_oversampled(keys: &mut Keys<'_>) -> Result<Self> {
        let oversample = keys.or("oversample", Rule::count(1..=MAX_OVERSAMPLE), 1)?;
        Self::read_finer(keys, oversample)
    }

    fn read_finer(keys: &mut Keys<'_>, oversample: usize) -> Result<Self> {
        let resizes = keys.has("images");
        let source = Source::read(keys)?;
        let size = keys.optional("size", Rule::count(1..=MAX_SIZE / oversample))?;
        let square = |side: usize| Shape::new(side, side);
        let shape = match (&source, size) {
            (Source::SheppLogan, size) => square(size.unwrap_or(SHEPP_LOGAN_SIZE)),
            (Source::Camera, size) => square(size.unwrap_or(256 / oversample)),
            (Source::File(..), Some(size)) if resizes => square(size),
            (Source::File(file, levels), size) => {
                let (name, fine) = (file.name(), keys.files.glance(file, *levels)?.shape);
                if !fine.rows.is_multiple_of(oversample) || !fine.cols.is_multiple_of(oversample) {
                    refuse!(
                        "oversample must be a divisor of {name}'s sides, {fine}, not {oversample}"
                    );
                }
                let shape = Shape::new(fine.rows / oversample, fine.cols / oversample);
                if let Some(size) = size.filter(|&size| square(size) != shape) {
                    refuse!(
                        "size is {size}, but {name} gives {shape}; write images, not image, to resize it"
                    );
                }
                shape
            }
        };
        keys.settle("size", spelled(shape));
        Ok(Self { loading_bytes: source.loading_bytes(keys)?, source, shape, oversample })
    }

    /// For a kind whose operator fixes the number of pixels. A list of that many values is laid
    /// out as a square, or as `size` says.
    pub(crate) fn read_with_pixels(keys: &mut Keys<'_>, pixels: usize) -> Result<Self> {
        let resizes = keys.has("images");
        let source = Source::read(keys)?;
        let stored = match &source {
            Source::File(file, levels) if !resizes => Some(keys.files.glance(file, *levels)?.shape),
            Source::File(..) | Source::SheppLogan | Source::Camera => None,
        };
        if let Some(stored) = stored.filter(|stored| stored.len() != pixels) {
            refuse!("the image is {stored}, but the matrix has {pixels} columns");
        }
        let picture = stored.filter(|stored| stored.rows.min(stored.cols) > 1);
        let square = Shape::new(pixels.isqrt(), pixels.isqrt());
        let shape = keys.or("size", Rule::shape(), spelled(picture.unwrap_or(square)))?;
        if shape.len() != pixels || picture.is_some_and(|picture| picture != shape) {
            refuse!(
                "a {shape} image does not fit the matrix's {pixels} columns and the file: give size = \"HEIGHTxWIDTH\""
            );
        }
        Ok(Self { loading_bytes: source.loading_bytes(keys)?, source, shape, oversample: 1 })
    }

    /// The shape that the solver works on.
    pub fn shape(&self) -> Shape {
        self.shape
    }

    /// Reads or draws the image.
    pub fn load(&self) -> Result<Image> {
        Ok(phantom::resized(&self.load_unresized()?, self.fine_shape())?)
    }

    pub(crate) fn load_unresized(&self) -> Result<Image> {
        match &self.source {
            Source::SheppLogan => Ok(phantom::shepp_logan(self.fine_shape().rows)?),
            Source::Camera => Ok(camera()),
            Source::File(file, levels) => file.image_with(*levels),
        }
    }

    pub(crate) fn fine_shape(&self) -> Shape {
        Shape::new(self.shape.rows * self.oversample, self.shape.cols * self.oversample)
    }
}

impl Source {
    fn loading_bytes(&self, keys: &mut Keys<'_>) -> Result<usize> {
        // A decoded picture, and what the reader then asks to have free for its copies.
        const SAMPLE_BYTES: usize = 32;
        let Self::File(file, levels) = self else { return Ok(0) };
        Ok(SAMPLE_BYTES * keys.files.glance(file, *levels)?.samples)
    }

    fn read(keys: &mut Keys<'_>) -> Result<Self> {
        let default_levels = if keys.has("images") { "type" } else { "format" };
        keys.rename("images", "image")?;
        let names = Rule::new("\"shepp-logan\", \"camera\" or an image file", |value| {
            let is_known = |name: &&str| BUILT_IN_IMAGES.contains(name) || name.contains('.');
            value.as_text().filter(is_known).map(String::from)
        });
        let file = match keys.required("image", names)?.as_str() {
            "shepp-logan" => return Ok(Self::SheppLogan),
            "camera" => return Ok(Self::Camera),
            _ => keys.file("image")?.ok_or("image is missing")?,
        };
        let levels =
            match keys.or("image_levels", Rule::choice(&["format", "type"]), default_levels)? {
                "type" => Levels::ByType,
                _ => Levels::ByFormat,
            };
        let glance =
            keys.files.glance(&file, levels).map_err(|cause| keys.blame("image", cause))?;
        keys.files.brightness.insert(file.name().to_owned(), glance.brightest);
        Ok(Self::File(file, levels))
    }
}
