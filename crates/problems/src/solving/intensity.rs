//! The units in which a method sees measured data.
//!
//! The paper's methods have parameters for images in [0, 1] and pixels of about unit size.

use std::ops::RangeInclusive;

use irmgl_core::{Image, Initializer, LinearOperator, Problem, Result};

use crate::input::rule::Rule;

/// Images whose bright parts are in this range are close enough to [0, 1] to be left unscaled.
const NEAR_ONE: RangeInclusive<f64> = 0.5..=2.0;
/// The step limits of the paper's methods suit pixels of about this size, in whatever unit.
const ORDINARY_PIXELS: RangeInclusive<f64> = 0.5..=4.0;
/// One pixel in this many may be brighter than what counts as the bright parts.
const OUTLIERS: usize = 1000;

/// The image value that a method sees as 1: the key `intensity_scale`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum IntensityScale {
    /// The bright parts of a rough reconstruction, unless they are near 1.
    Auto,
    /// The brightest value of a rough reconstruction, with lengths in pixels.
    Peak,
    /// 1, with lengths as they are.
    None,
    /// The value that the user gave.
    Value(f64),
}

impl IntensityScale {
    /// The values that the key takes.
    pub fn rule() -> Rule<Self> {
        Rule::new("above 0, \"auto\", \"peak\" or \"none\"", |value| match value.as_text() {
            Some("auto") => Some(Self::Auto),
            Some("peak") => Some(Self::Peak),
            Some("none") => Some(Self::None),
            Some(_) => None,
            None => {
                value.as_number().filter(|scale| scale.is_normal() && *scale > 0.0).map(Self::Value)
            }
        })
    }

    /// The factor from the user's lengths to the solver's.
    pub(crate) fn length_factor(self, pixel_size: f64) -> f64 {
        match self {
            Self::None => 1.0,
            Self::Auto | Self::Value(_) if ORDINARY_PIXELS.contains(&pixel_size) => 1.0,
            Self::Auto | Self::Value(_) | Self::Peak => 1.0 / pixel_size,
        }
    }

    /// What the solver's 1 is in the data, given a `rough` reconstruction of them.
    pub fn unit(self, length_factor: f64, rough: impl Fn() -> Result<Image>) -> Result<f64> {
        let magnitude_below = |outliers: fn(usize) -> usize| -> Result<f64> {
            let mut magnitudes = rough()?.map(f32::abs).into_vec();
            let rank = magnitudes.len() - 1 - outliers(magnitudes.len());
            let magnitude = f64::from(*magnitudes.select_nth_unstable_by(rank, f32::total_cmp).1);
            Ok(if magnitude.is_normal() { magnitude } else { 1.0 })
        };
        Ok(match self {
            Self::None => 1.0,
            Self::Value(scale) => scale / length_factor,
            Self::Peak => magnitude_below(|_| 0)?,
            Self::Auto => match magnitude_below(|pixels| pixels / OUTLIERS)? {
                bright if NEAR_ONE.contains(&bright) => 1.0,
                bright => bright,
            },
        })
    }

    /// The units for `data`, where `operator` has its lengths multiplied by `length_factor`.
    pub(crate) fn rescaling(
        self,
        operator: &dyn LinearOperator,
        length_factor: f64,
        data: &Image,
    ) -> Result<Rescaling> {
        let rough = || match operator.tomography() {
            Some(_) => Initializer::FBP.reconstruct(&Problem::new(operator, data, 0.0)?),
            None => Ok(data.clone()),
        };
        let data_unit = self.unit(length_factor, rough)?;
        Ok(Rescaling { data_unit, image_unit: data_unit * length_factor })
    }
}

/// What the solver's 1 is in the user's units.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Rescaling {
    pub data_unit: f64,
    pub image_unit: f64,
}

impl Rescaling {
    pub(crate) const NONE: Self = Self { data_unit: 1.0, image_unit: 1.0 };

    pub(crate) fn data(self, data: &Image) -> Image {
        times(data, 1.0 / self.data_unit)
    }

    pub(crate) fn for_solver(self, image: &Image) -> Image {
        times(image, 1.0 / self.image_unit)
    }

    pub(crate) fn for_user(self, image: &Image) -> Image {
        times(image, self.image_unit)
    }
}

fn times(image: &Image, factor: f64) -> Image {
    image.map(|value| (f64::from(value) * factor) as f32)
}
