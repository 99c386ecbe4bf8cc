//! What a solver is given, its start, the loop that it runs in, and IRMGL.

pub(crate) mod denoise;
pub(crate) mod driver;
pub(crate) mod facts;
pub(crate) mod initializer;
pub(crate) mod irmgl;
pub(crate) mod negativity;
pub(crate) mod problem;
pub(crate) mod start;
pub(crate) mod step_rule;
pub(crate) mod switch;
