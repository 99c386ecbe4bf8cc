//! The one way from a problem to a judged image.

pub(crate) mod instance;
pub(crate) mod intensity;
pub(crate) mod pipeline;
pub(crate) mod verdict;
