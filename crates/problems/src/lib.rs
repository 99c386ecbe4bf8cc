//! The one description of a problem that the command, experiment files and Python share.
//!
//! Each of them translates its own syntax into [`Keys`]. A [`ProblemKind`] reads those into a
//! [`ProblemSpec`], which builds an [`Instance`]: the operator, the data, and what to score against.

mod error;
mod input;
mod kind;
mod kinds;
mod metrics;
mod noise;
mod paired;
mod registry;
mod scoring;
mod solving;
mod true_image;

pub use error::{Error, Result};
pub use input::files::InputFile;
pub use input::keys::Keys;
pub use input::rule::Rule;
pub use kind::{Key, ProblemKind, ProblemSpec};
pub use registry::Registry;
pub use solving::instance::Instance;
pub use true_image::TrueImage;

/// Shared with the other irmgl crates; not part of the stable interface.
#[doc(hidden)]
pub mod internal {
    pub use crate::input::files::{Files, Levels};
    pub use crate::input::keys::Given;
    pub use crate::input::planes::{slice_spacing, volume_keys};
    pub use crate::input::unknown_key::{UnknownKey, nearest_name};
    pub use crate::input::warning::{Warning, kind_of};
    pub use crate::kind::{Detection, Wording, with_data_shape};
    pub use crate::kinds::blur::{Blurring, DATA_START, FREE};
    pub use crate::kinds::matrix::MatrixFile;
    pub use crate::kinds::projector::bytes as projector_bytes;
    pub use crate::kinds::scan::{FOR_IMAGES, Measurement, scanner};
    pub use crate::metrics::{Metric, built_in_metrics};
    pub use crate::noise::{NOISE_KEYS, NOISE_MODELS, NoiseModel, NoiseSpec, estimated_noise_std};
    pub use crate::paired::PairedData;
    pub use crate::refuse;
    pub use crate::scoring::Scoring;
    pub use crate::solving::instance::{Draw, NoiseLevel};
    pub use crate::solving::intensity::IntensityScale;
    pub use crate::solving::pipeline::{Goal, Solution, Start, rounded};
    pub use crate::solving::verdict::overall_verdict;
    pub use crate::true_image::{BUILT_IN_IMAGES, camera, named_picture};
    pub use irmgl_scan::Syntax;
}
