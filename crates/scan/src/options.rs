//! What the user may say about a scan.

use std::path::PathBuf;
use std::str::FromStr;

use irmgl_core::Shape;
use irmgl_core::limits::MAX_SIDE;

use crate::{Fan, Layout, Projector, Syntax};

/// How to read a scan. `None` means: take it from the file, or work it out from the data.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ScanOptions {
    /// The angle of each view. A Data Exchange or NXtomo file has its own.
    pub angles: Option<Angles>,
    /// The unit of angles read from a file. Without it they are degrees, unless the file says
    /// otherwise, and a list that looks like radians is refused.
    pub angle_unit: Option<AngleUnit>,
    /// The number of detectors, which the data must then have.
    pub detectors: Option<usize>,
    /// The order of the axes in the file.
    pub layout: Option<Layout>,
    /// The rotation axis. Without it, the axis is found for raw counts and is the middle otherwise.
    pub center: Option<Center>,
    /// Whether the values are counts. Without it they are if there is a flat or dark field.
    pub values: Option<Values>,
    /// Frames taken without the object. A Data Exchange or NXtomo file has its own.
    pub flat: Option<PathBuf>,
    /// Frames taken without the beam. A Data Exchange or NXtomo file has its own.
    pub dark: Option<PathBuf>,
    /// The image's shape. Without it, a square around the field that the detector sees.
    pub size: Option<Shape>,
    /// The side of a pixel.
    pub pixel_size: f64,
    /// The distance between detectors, in the same unit.
    pub detector_spacing: f64,
    /// The distances of a fan beam; `None` for a parallel beam.
    pub fan: Option<Fan>,
    /// How line integrals are computed. Joseph's projector by default.
    pub projector: Projector,
    /// The length that was left at its default. If there is no `size` either, and the image would
    /// be far coarser or finer than the detector, it is set so that a pixel is a detector at the axis.
    pub unstated_length: Option<Length>,
    /// The pixels around the image that are solved for too. Without it, as many as an object wider
    /// than the detector needs, and none if `size` is given.
    pub margin: Option<Margin>,
    /// Whether to subtract what the air beside the object reads. On by default.
    pub level_beam: bool,
    /// Whether to remove the stripes that become rings. On by default.
    pub remove_rings: bool,
    /// Whether to shift views that jitter into place. On by default.
    pub align_views: bool,
    /// The c with which each attenuation p becomes p + c·p², against beam hardening. 0 by default.
    pub hardening: f64,
    /// Whether an axis that is found may drift through a stack. On by default.
    pub follow_drift: bool,
    /// How notes and errors spell the options that they advise.
    #[doc(hidden)]
    pub syntax: Syntax,
}

impl Default for ScanOptions {
    fn default() -> Self {
        Self {
            angles: None,
            angle_unit: None,
            detectors: None,
            layout: None,
            center: None,
            values: None,
            flat: None,
            dark: None,
            size: None,
            pixel_size: 1.0,
            detector_spacing: 1.0,
            fan: None,
            projector: Projector::Joseph,
            unstated_length: None,
            margin: None,
            level_beam: true,
            remove_rings: true,
            align_views: true,
            hardening: 0.0,
            follow_drift: true,
            syntax: Syntax::Command,
        }
    }
}

/// The angles of the views, in the order of the data.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Angles {
    /// The angles k·`arc`/`count`.
    Even {
        /// The number of views.
        count: usize,
        /// In degrees: 180 for a half turn. A negative arc turns the other way.
        arc: f64,
    },
    /// A list in a file.
    File(PathBuf),
    /// A list, in radians.
    Radians(Vec<f64>),
}

/// The unit of a list of angles. Parsed from `degrees` or `radians`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum AngleUnit {
    /// 360 to a turn.
    Degrees,
    /// 2π to a turn.
    Radians,
}

/// Where the rotation axis is. Parsed from `auto`, `middle` or a number.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Center {
    /// Found from the data by [`find_center`](crate::find_center).
    Auto,
    /// The middle of the detector.
    Middle,
    /// At this detector index, counted from 0.
    At(f64),
}

/// What the stored values are. Parsed from `counts` or `attenuation`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Values {
    /// Transmitted intensities. Without a flat field, the ends of each view stand in for one.
    Counts,
    /// Line integrals, used as they are.
    Attenuation,
}

/// One of the two lengths of a scan's sampling.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Length {
    /// [`ScanOptions::pixel_size`].
    PixelSize,
    /// [`ScanOptions::detector_spacing`].
    DetectorSpacing,
}

/// How far the solver's grid reaches beyond the image. Parsed from `auto` or a number.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Margin {
    /// Far enough to hold the object.
    Auto,
    /// This many pixels on each side.
    Pixels(usize),
}

impl FromStr for Margin {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match (text, text.parse()) {
            ("auto", _) => Ok(Self::Auto),
            (_, Ok(pixels)) if pixels <= MAX_SIDE => Ok(Self::Pixels(pixels)),
            _ => Err("expected a number of pixels, or auto".to_owned()),
        }
    }
}

impl FromStr for AngleUnit {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.trim().to_lowercase().as_str() {
            "deg" | "degree" | "degrees" => Ok(Self::Degrees),
            "rad" | "radian" | "radians" => Ok(Self::Radians),
            _ => Err("expected degrees or radians".to_owned()),
        }
    }
}

impl FromStr for Center {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match (text, text.parse::<f64>()) {
            ("auto", _) => Ok(Self::Auto),
            ("middle", _) => Ok(Self::Middle),
            (_, Ok(index)) if index.is_finite() => Ok(Self::At(index)),
            _ => Err("expected a detector index, auto or middle".to_owned()),
        }
    }
}

impl FromStr for Values {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text {
            "counts" => Ok(Self::Counts),
            "attenuation" => Ok(Self::Attenuation),
            _ => Err("expected counts or attenuation".to_owned()),
        }
    }
}
