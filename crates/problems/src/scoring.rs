//! How an image is set against the truth: the `[metrics]` of an experiment.

use std::borrow::Cow;

use irmgl_core::{Image, Planes, Shape, metrics};
use irmgl_methods::Value;

use crate::error::{Result, refuse};
use crate::input::rule::Rule;

/// The value of `peak` and `ssim_range` that stands for each true image's own range.
const OF_IMAGE: &str = "image";

/// The peak of the PSNR, or the data range of the SSIM.
#[derive(Debug, Clone, Copy)]
pub enum Peak {
    /// The same for all images.
    Fixed(f64),
    /// The true image's largest value less its least.
    OfImage,
}

impl Peak {
    /// The values that `peak` and `ssim_range` take.
    pub fn rule() -> Rule<Self> {
        Rule::new("a finite number above 0, or \"image\"", |value| match value.as_text() {
            Some(OF_IMAGE) => Some(Self::OfImage),
            _ => Rule::positive().apply("", value).ok().map(Self::Fixed),
        })
    }

    fn of(self, truth: &Image) -> Result<f64> {
        if let Self::Fixed(peak) = self {
            return Ok(peak);
        }
        let values = || truth.as_slice().iter().copied().map(f64::from);
        let range = values().fold(f64::MIN, f64::max) - values().fold(f64::MAX, f64::min);
        if range == 0.0 {
            refuse!(
                "the true image is constant, so it has no range of its own: give peak a number"
            );
        }
        Ok(range)
    }

    fn value(self) -> Value {
        match self {
            Self::Fixed(peak) => peak.into(),
            Self::OfImage => OF_IMAGE.into(),
        }
    }
}

/// The conventions of the scores.
#[derive(Debug, Clone, Copy)]
pub struct Scoring {
    /// The peak of the PSNR.
    pub peak: Peak,
    /// The data range of the SSIM.
    pub ssim_range: Peak,
    /// Whether the SSIM has Wang's window, and not scikit-image's uniform one.
    pub has_gaussian_window: bool,
    /// The pixels that are left out at each edge.
    pub crop: usize,
    /// What the images consist of. Each plane is cropped, and has an SSIM of its own.
    pub planes: Planes,
}

impl Scoring {
    /// The keys of `[metrics]`.
    pub const KEYS: [&str; 4] = ["peak", "ssim_range", "ssim_window", "crop"];

    /// Reads the values that the user has `given` for the keys.
    pub fn read(given: impl Fn(&str) -> Option<Value>) -> Result<Self> {
        let or = |key: &str, default: Value| given(key).unwrap_or(default);
        let peak = Peak::rule().apply("peak", &or("peak", 1.0.into()))?;
        let window = Rule::choice(&["uniform", "gaussian"])
            .apply("ssim_window", &or("ssim_window", "uniform".into()))?;
        let crops = Rule::new("a number of pixels, 0 or more", Value::as_count);
        Ok(Self {
            peak,
            ssim_range: Peak::rule().apply("ssim_range", &or("ssim_range", peak.value()))?,
            has_gaussian_window: window == "gaussian",
            crop: crops.apply("crop", &or("crop", 0_usize.into()))?,
            planes: Planes::Single,
        })
    }

    /// Its columns of `runs.csv`.
    pub fn settings(self) -> Vec<(&'static str, Value)> {
        let mut settings =
            vec![("peak", self.peak.value()), ("ssim_range", self.ssim_range.value())];
        settings.extend(self.has_gaussian_window.then(|| ("ssim_window", "gaussian".into())));
        settings.extend((self.crop > 0).then(|| ("crop", self.crop.into())));
        settings
    }

    /// Fails if the crop leaves nothing of an image of this `shape`.
    pub fn check_fits(self, shape: Shape) -> Result<()> {
        let shape = self.planes.plane_shape(shape);
        if self.crop.saturating_mul(2) >= shape.rows.min(shape.cols) {
            refuse!(
                "a crop of {} pixels at each edge leaves nothing of a {shape} image",
                self.crop
            );
        }
        Ok(())
    }

    /// The part of `image` that is scored. Its shape must pass [`check_fits`](Self::check_fits).
    pub fn cropped(self, image: &Image) -> Cow<'_, Image> {
        let Shape { rows, cols } = self.planes.plane_shape(image.shape());
        let inner = self.planes.whole_shape(Shape::new(rows - 2 * self.crop, cols - 2 * self.crop));
        match self.crop {
            0 => Cow::Borrowed(image),
            _ => Cow::Owned(
                self.planes.reframed(image, inner).expect("an image has its problem's planes"),
            ),
        }
    }

    /// The PSNR of an image that is cropped already.
    pub fn psnr(self, image: &Image, truth: &Image) -> Result<f64> {
        Ok(metrics::psnr(image, truth, self.peak.of(truth)?)?)
    }

    /// The SSIM of an image that is cropped already: the mean over its planes.
    pub fn ssim(self, image: &Image, truth: &Image) -> Result<f64> {
        let ssim = if self.has_gaussian_window { metrics::gaussian_ssim } else { metrics::ssim };
        let (range, pairs) =
            (self.ssim_range.of(truth)?, self.planes.split(image)?.zip(self.planes.split(truth)?));
        let sum: irmgl_core::Result<f64> =
            pairs.map(|(image, truth)| ssim(&image, &truth, range)).sum();
        Ok(sum? / self.planes.count() as f64)
    }
}
