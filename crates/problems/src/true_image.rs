//! The true image of a simulated problem: the keys `image`, `images`, `size` and `oversample`.

use std::path::Path;

use irmgl_core::{Image, Planes, Shape, phantom};

use crate::error::{Result, refuse};
use crate::input::files::{Files, InputFile, Levels};
use crate::input::keys::Keys;
use crate::input::planes::slice_spacing;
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

/// The picture that `name` stands for in an experiment in `folder`, at its own size. Of a
/// volume it is the middle slice.
pub fn named_picture(folder: &Path, name: &str) -> Result<Image> {
    match name {
        "shepp-logan" => Ok(phantom::shepp_logan(SHEPP_LOGAN_SIZE)?),
        "camera" => Ok(camera()),
        _ => {
            let file = Files::default().register(&folder.join(name))?;
            let middle_slice = || file.image_with(Levels::ByFormat, Planes::slices(1, 1.0)?);
            file.image().or_else(|cause| middle_slice().map_err(|_| cause))
        }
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
    /// That of one plane.
    shape: Shape,
    planes: Planes,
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
        let (source, planes) = Source::read(keys)?;
        let size = keys.optional("size", Rule::count(1..=MAX_SIZE / oversample))?;
        let square = |side: usize| Shape::new(side, side);
        let shape = match (&source, size) {
            (Source::SheppLogan, size) => square(size.unwrap_or(SHEPP_LOGAN_SIZE)),
            (Source::Camera, size) => square(size.unwrap_or(256 / oversample)),
            (Source::File(..), Some(size)) if resizes => square(size),
            (Source::File(file, levels), size) => {
                let (name, fine) = (file.name(), keys.files.glance(file, *levels, planes)?.shape);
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
        Ok(Self {
            loading_bytes: source.loading_bytes(keys, planes)?,
            source,
            shape,
            planes,
            oversample,
        })
    }

    /// For a kind whose operator fixes the number of pixels. A list of that many values is laid
    /// out as a square, or as `size` says.
    pub(crate) fn read_with_pixels(keys: &mut Keys<'_>, pixels: usize) -> Result<Self> {
        let resizes = keys.has("images");
        let (source, planes) = Source::read(keys)?;
        if !pixels.is_multiple_of(planes.count()) {
            refuse!("the matrix's {pixels} columns do not divide into {} slices", planes.count());
        }
        let (columns, pixels) = (pixels, pixels / planes.count());
        let stored = match &source {
            Source::File(file, levels) if !resizes => {
                Some(keys.files.glance(file, *levels, planes)?.shape)
            }
            Source::File(..) | Source::SheppLogan | Source::Camera => None,
        };
        if let Some(stored) = stored.filter(|stored| stored.len() != pixels) {
            refuse!("the image is {stored}, but the matrix has {columns} columns");
        }
        let picture = stored.filter(|stored| stored.rows.min(stored.cols) > 1);
        let square = Shape::new(pixels.isqrt(), pixels.isqrt());
        let shape = keys.or("size", Rule::shape(), spelled(picture.unwrap_or(square)))?;
        if shape.len() != pixels || picture.is_some_and(|picture| picture != shape) {
            refuse!(
                "a {shape} image does not fit the matrix's {columns} columns and the file: give size = \"HEIGHTxWIDTH\""
            );
        }
        Ok(Self {
            loading_bytes: source.loading_bytes(keys, planes)?,
            source,
            shape,
            planes,
            oversample: 1,
        })
    }

    /// The shape that the solver works on.
    pub fn shape(&self) -> Shape {
        self.planes.whole_shape(self.shape)
    }

    /// A single plane, unless the kind has the key `colour` or `volume` and it is set.
    #[doc(hidden)]
    pub fn planes(&self) -> Planes {
        self.planes
    }

    pub(crate) fn plane_shape(&self) -> Shape {
        self.shape
    }

    /// Reads or draws the image.
    pub fn load(&self) -> Result<Image> {
        Ok(self
            .planes
            .map(&self.load_unresized()?, |plane| phantom::resized(plane, self.fine_shape()))?)
    }

    pub(crate) fn load_unresized(&self) -> Result<Image> {
        match &self.source {
            Source::SheppLogan => Ok(phantom::shepp_logan(self.fine_shape().rows)?),
            Source::Camera => Ok(camera()),
            Source::File(file, levels) => file.image_with(*levels, self.planes),
        }
    }

    /// That of one plane.
    pub(crate) fn fine_shape(&self) -> Shape {
        Shape::new(self.shape.rows * self.oversample, self.shape.cols * self.oversample)
    }
}

impl Source {
    fn loading_bytes(&self, keys: &mut Keys<'_>, planes: Planes) -> Result<usize> {
        // A decoded picture, and what the reader then asks to have free for its copies.
        const SAMPLE_BYTES: usize = 32;
        let Self::File(file, levels) = self else { return Ok(0) };
        Ok(SAMPLE_BYTES * keys.files.glance(file, *levels, planes)?.samples)
    }

    fn read(keys: &mut Keys<'_>) -> Result<(Self, Planes)> {
        let default_levels = if keys.has("images") { "type" } else { "format" };
        keys.rename("images", "image")?;
        let names = Rule::new("\"shepp-logan\", \"camera\" or an image file", |value| {
            let is_known = |name: &&str| BUILT_IN_IMAGES.contains(name) || name.contains('.');
            value.as_text().filter(is_known).map(String::from)
        });
        let name = keys.required("image", names)?;
        let (is_colour, spacing) =
            (keys.optional("colour", Rule::flag())? == Some(true), slice_spacing(keys)?);
        let file = match name.as_str() {
            _ if is_colour && spacing.is_some() => refuse!("give colour or volume, not both"),
            "shepp-logan" | "camera" if is_colour || spacing.is_some() => {
                refuse!("{name} is one grey picture; colour and volume need an image from a file")
            }
            "shepp-logan" => return Ok((Self::SheppLogan, Planes::Single)),
            "camera" => return Ok((Self::Camera, Planes::Single)),
            _ => keys.file("image")?.ok_or("image is missing")?,
        };
        let levels = Levels::named(keys.or(
            "image_levels",
            Rule::choice(&["format", "type"]),
            default_levels,
        )?);
        let planes = match spacing {
            Some(spacing) => {
                let stored = file.slices().map_err(|cause| keys.blame("image", cause))?;
                if stored == 1 {
                    refuse!(
                        "volume needs a stack of slices × height × width, and {name} is one picture"
                    );
                }
                Planes::slices(keys.or("slices", Rule::count(1..=stored), stored)?, spacing)?
            }
            None if is_colour => Planes::Colour,
            None => Planes::Single,
        };
        let glance = keys.files.glance(&file, levels, planes).map_err(|cause| {
            let is_stack = planes == Planes::Single && file.slices().is_ok_and(|slices| slices > 1);
            let advice = if is_stack { "; volume = true takes a stack as one image" } else { "" };
            keys.blame("image", format!("{cause}{advice}").into())
        })?;
        if spacing.is_some() && glance.shape.cols <= 4 {
            refuse!(
                "{name} looks like a colour picture, for which the key is colour; a volume is slices × height × width"
            );
        }
        keys.files.brightness.insert(file.name().to_owned(), glance.brightest);
        Ok((Self::File(file, levels), planes))
    }
}
