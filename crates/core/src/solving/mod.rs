//! What a solver is given, its start, the loop that it runs in, and IRMGL.

pub(crate) mod denoise;
mod descent;
pub(crate) mod driver;
pub(crate) mod facts;
pub(crate) mod initializer;
pub(crate) mod irmgl;
mod ncp;
pub(crate) mod negativity;
pub(crate) mod problem;
pub(crate) mod start;
pub(crate) mod step_rule;
pub(crate) mod stopping;
pub(crate) mod subsets;
pub(crate) mod switch;
