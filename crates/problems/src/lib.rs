//! The one description of a problem that the command, experiment files and Python share.
//!
//! Each of them translates its own syntax into [`Keys`]. A [`ProblemKind`] reads those into a
//! [`ProblemSpec`], which builds an [`Instance`]: the operator, the data, and what to score against.

mod error;
mod files;
mod instance;
mod intensity;
mod keys;
mod kind;
mod kinds;
mod metrics;
mod noise;
mod own_data;
mod registry;
mod room;
mod rule;
mod syntax;
mod true_image;
mod verdict;

pub use error::{Error, Result};
pub use files::InputFile;
pub use instance::Instance;
pub use keys::Keys;
pub use kind::{Key, ProblemKind, ProblemSpec};
pub use registry::Registry;
pub use rule::Rule;
pub use true_image::TrueImage;

/// Shared with the command and the Python package; not part of the stable interface.
#[doc(hidden)]
pub mod internal {
    pub use crate::files::Files;
    pub use crate::instance::Draw;
    pub use crate::keys::Given;
    pub use crate::kind::{Detection, Wording};
    pub use crate::kinds::blur::DATA_START;
    pub use crate::kinds::scan::scanner;
    pub use crate::metrics::{Metric, Peaks, built_in_metrics};
    pub use crate::noise::{NOISE_KEYS, NOISE_MODELS, NoiseModel, NoiseSpec};
    pub use crate::own_data::*;
    pub use crate::room::{Room, room};
    pub use crate::syntax::Syntax;
    pub use crate::true_image::{BUILT_IN_IMAGES, camera, picture_fingerprint};
}
